"""A host comes to a task: its frames are brought in line, and the strategy gets the task's variables."""

from __future__ import annotations

from ansible_localscope.calls.call_task import CallTasks
from ansible_localscope.calls.handlers import Handlers
from ansible_localscope.calls.lives import Lives
from ansible_localscope.errors import TaskError
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Value, Variables, tasks
from ansible_localscope.seams.bindings import forget_passing
from ansible_localscope.seams.variables import put
from ansible_localscope.tasks.static_imports import StaticImports
from ansible_localscope.values.options import check_include_defaults
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.scopes import Scopes


def _fault_in_include_defaults(placement: Placement) -> str | None:
    try:
        if tasks.role_of(placement.task) is None:
            raise TaskError("it is outside a role, so there are no defaults to add to. Use include_vars here.")
        check_include_defaults(placement.task.args)
    except TaskError as error:
        return f"Cannot run {placement.task.action} at {placement.place}: {error}"
    return None


class Starting:
    def __init__(
        self,
        lives: Lives,
        handlers: Handlers,
        call_tasks: CallTasks,
        scopes: Scopes,
        keywords: Keywords,
        imports: StaticImports,
    ) -> None:
        self._lives, self._handlers, self._call_tasks = lives, handlers, call_tasks
        self._scopes, self._keywords, self._imports = scopes, keywords, imports
        self._reached: dict[str, Placement] = {}
        """Per host, the task that the sidecar knows it is about to run."""
        self._objections: dict[str, Variables] = {}

    def reach(self, host: Host, placement: Placement) -> None:
        """A strategy may ask for the same task's variables several times before it runs it."""
        if self._reached.get(host.name) is placement:
            return
        forget_passing()
        self._scopes.forget()
        run_id = self._handlers.run_id(placement)
        objection = self._lives.reach(host, placement.site, placement, run_id)
        self._reached[host.name] = placement
        self._keywords.lend_to_strategy(placement)
        if run_id is not None:
            self._handlers.started(host, run_id)
        fault = self._imports.objection(host, placement) if placement.has_overlay and not objection else None
        fault = fault or (_fault_in_include_defaults(placement) if placement.action == "include_defaults" else None)
        self._objections.pop(host.name, None)
        if objection or fault:
            self._objections[host.name] = objection or {"changed": False, "failed": True, "msg": fault}

    def objection(self, host: Host) -> Variables | None:
        """The result that the host's task gets, if it must not run."""
        return self._objections.pop(host.name, None)

    def passed(self, host: Host) -> None:
        self._reached.pop(host.name, None)

    def variables(self, host: Host, placement: Placement, options: dict[str, Value], owner: Host | None) -> Variables:
        variables = self._scopes.of_task(host, placement, options, owner)
        if placement.is_call and owner is None:
            for name, value in self._call_tasks.before_loop(host, placement, variables).items():
                put(variables, name, value)
        return variables
