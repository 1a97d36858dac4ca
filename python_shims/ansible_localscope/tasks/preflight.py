"""What happens before a task runs: the host's stack is brought in line, and the strategy gets the task's variables.

Ansible has no hook for "this host comes to this task". The strategy's call of `get_vars` is the earliest sign of it,
and the variables depend on the stack, so both are done here.
"""

from __future__ import annotations

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext
from ansible_localscope.errors import TaskError
from ansible_localscope.handlers.runs import HandlerRuns
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Task, Value, Variables, tasks
from ansible_localscope.seams.bindings import drop_bindings_of_last_task
from ansible_localscope.seams.executor import current_plan
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.templating import has_template
from ansible_localscope.seams.variables import put
from ansible_localscope.tasks.static_imports import StaticImports
from ansible_localscope.values.options import check_include_defaults


def is_end_of_role(task: Task) -> bool:
    """Whether this is the hidden task that Ansible puts after each role's last."""
    return task.implicit and tasks.meta_action(task) == "role_complete"


def _fault_in_include_defaults(placement: Placement) -> str | None:
    """Its executor runs the builtin `include_vars`, so what is special to it has to be checked beforehand."""
    try:
        if tasks.role_of(placement.task) is None:
            raise TaskError("it is outside a role, so there are no defaults to add to. Use include_vars here.")
        check_include_defaults(placement.task.args)
    except TaskError as error:
        return f"Cannot run {placement.task.action} at {placement.place}: {error}"
    return None


class Preflight:
    """Answers `get_vars` for a task, and remembers for each host whether its next task may run."""

    def __init__(self, context: BatchContext, calls: Calls, handlers: HandlerRuns) -> None:
        self._strategy = context.strategy
        self._sites = context.sites
        self._placements = context.placements
        self._mirror = context.mirror
        self._scopes = context.scopes
        self._keywords = context.keywords
        self._call_tasks = calls.call_tasks
        self._loader = calls.loader
        self._runner = calls.runner
        self._handlers = handlers
        self._static_imports = StaticImports(context)
        # Both are by the host's name.
        self._reached: dict[str, Placement] = {}
        """The task that the sidecar knows the host is about to run."""
        self._refusals: dict[str, Variables] = {}
        """The result that the task gets in place of running."""

    def variables(self, host: Host, task: Task, options: dict[str, Value], *, comes_next: bool) -> Variables:
        """`comes_next` says that the strategy is asking, for the task that the host is about to run."""
        is_hidden = isinstance(task, Marker) or (comes_next and is_end_of_role(task))
        if is_hidden or comes_next:
            self._loader.is_loading_eager_call = False
            # Of a hidden task the strategy renders only these keywords, so most need no variables at all.
            if is_hidden and not has_template([task.any_errors_fatal, task.throttle, task.run_once]):
                return {}
            self._mirror.catch_up()
        if is_hidden:
            return self._variables_of_hidden_task(host, task, options)

        plan = current_plan()
        if plan and plan.task and tasks.id_of(plan.task) == tasks.id_of(task):
            task = plan.task  # An executor is asking, with its copy of the playbook's task.
        placement = self._placements.of(task)
        if comes_next:
            self._reach(host, placement)
        # An executor that asks for another host's variables is delegating to that host.
        delegating_host = plan.host if plan and plan.host.name != host.name else None
        variables = self._scopes.of_task(host, placement, options, delegating_host)
        if placement.is_call and delegating_host is None:
            for name, value in self._call_tasks.arguments_before_loop(host, placement, variables).items():
                put(variables, name, value)
        return variables

    def _variables_of_hidden_task(self, host: Host, task: Task, options: dict[str, Value]) -> Variables:
        """A marker or the end of a role has the call's own keywords, so it gets the variables that those read."""
        site = self._sites[task.call_id] if isinstance(task, Marker) else self._sites.of(task)
        variables = self._strategy.variables.stock(host, task, options)
        if site and site.has_overlay:
            return {**variables, **self._scopes.after_call(host, site)}
        return variables

    def _reach(self, host: Host, placement: Placement) -> None:
        # A strategy may ask for the same task's variables several times before it runs it.
        if self._reached.get(host.name) is placement:
            return
        drop_bindings_of_last_task()
        self._scopes.forget()
        handler_run = self._handlers.run_id(placement)
        refusal = self._runner.reach(host, placement.site, placement, handler_run)
        self._reached[host.name] = placement
        self._keywords.bind_for_strategy(placement)
        if handler_run is not None:
            self._handlers.note_started(host, handler_run)

        self._refusals.pop(host.name, None)
        if refusal:
            self._refusals[host.name] = refusal
        elif fault := self._fault(host, placement):
            self._refusals[host.name] = {"changed": False, "failed": True, "msg": fault}

    def _fault(self, host: Host, placement: Placement) -> str | None:
        if placement.has_overlay and (fault := self._static_imports.fault(host, placement)):
            return fault
        if placement.action == "include_defaults":
            return _fault_in_include_defaults(placement)
        return None

    def take_refusal(self, host: Host) -> Variables | None:
        """The result that the host's task gets in place of running, if it must not run."""
        return self._refusals.pop(host.name, None)

    def note_task_done(self, host: Host) -> None:
        """Forgets the host's task, so that the sidecar is told again if the same one comes next, as a handler may."""
        self._reached.pop(host.name, None)
