"""Prepares what a task's executor gets: the keywords in which its copy of the task differs, and its plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Task, Value, Variables, reads, tasks
from ansible_localscope.seams.executor import ExecutorPlan
from ansible_localscope.seams.reads import Recorder
from ansible_localscope.tasks import builtin_actions
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.variables import signature

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, RoleSource


class ExecutorPlanner:
    """Asks each part that has work in an executor to add that to the plan."""

    def __init__(self, context: BatchContext, calls: Calls, actions: Actions) -> None:
        self._rules = context.rules
        self._frames = context.frames
        self._scopes = context.scopes
        self._keywords = context.keywords
        self._read_tracker = context.read_tracker
        self._callees = calls.callees
        self._call_tasks = calls.call_tasks
        self._actions = actions

    def changes(self, placement: Placement, variables: Variables) -> dict[str, Value]:
        """The keywords in which the executor's copy must differ from the task."""
        if placement.action == "include_defaults":
            # Defaults belong to the role on the task's own host, wherever the task is delegated to.
            return {**tasks.as_builtin("include_vars"), "delegate_facts": False}
        changes: dict[str, Value] = {}
        if placement.action:
            changes["args"] = {}  # Localscope's actions evaluate their own options.
        if placement.action == "set":
            changes["register"] = None  # On `set` it names the variable to update.
        if placement.is_call:
            changes.update(self._call_tasks.changes(placement, self._keywords.value(placement, "when"), variables))
        return changes

    def callee(self, placement: Placement, variables: Variables) -> RoleSource | None:
        """The role that the task calls. The sidecar needs it only to judge the task's reads."""
        if not placement.is_call or not self._read_tracker.is_on:
            return None
        role = self._callees.called_by(placement, variables)
        return role_source(*role) if role else None

    def plan(self, host: Host, placement: Placement, task: Task, variables: Variables) -> ExecutorPlan:
        """`task` is the copy that the executor is given."""
        plan = ExecutorPlan(host, placement.task)
        site = placement.site
        if site and site.declared["scoped"] and task.loop is not None:
            # To a scoped role, the item of its caller's loop is one more argument.
            plan.shadowed = {name for call in site.chain for name in call.loop}
        if placement.is_call:
            self._call_tasks.add_to_plan(plan, placement)
        elif tasks.is_role_validation(task):
            plan.before_pass = lambda given: self._prepare_validation(host, placement, task, given)
        else:
            self._actions.add_to_plan(plan, placement)
        builtin_action = tasks.builtin_action(task)
        builtin_actions.watch(plan, placement, builtin_action, self._scopes, variables)
        plan.connects = not placement.action and builtin_action not in self._rules["connectionless"]
        if self._read_tracker.is_on:
            plan.recorder = self._recorder(host, placement, task, variables)
            if builtin_action is None and not placement.action:
                # Someone else's action plugin may take any variable without a template.
                plan.recorder.unfollowed.append({"kind": "action", "name": str(task.action)})
        return plan

    def _recorder(self, host: Host, placement: Placement, task: Task, variables: Variables) -> Recorder:
        keywords = self._keywords.inherited(placement)
        if placement.is_call:
            own_when: Keyword = {
                "depth": len(placement.site.chain) if placement.site else 0,
                "onCall": self._call_tasks.is_eager(placement, variables),
                "isWhen": True,
            }
            keywords = [(task.when, own_when), *keywords]
        return self._read_tracker.recorder(host, placement, variables, keywords, self.callee(placement, variables))

    def _prepare_validation(self, host: Host, placement: Placement, task: Task, variables: Variables) -> Variables:
        """Ansible's check of `argument_specs` has a role's parameters as written. This gives it their values."""
        frame = self._frames.get(host.name, placement.site)
        if frame and frame.site.eager:
            site = frame.site
            passed = {name: value for name, value in frame.arguments.items() if name not in frame.omitted}
            if site.has_signature:
                task.args["argument_spec"] = signature.spec_to_validate(site, variables, passed, self._scopes.loader)
                task.args["provided_arguments"] = {}
            else:
                task.args["provided_arguments"] = {name: passed[name] for name in site.params if name in passed}
        for name in task.args.get("argument_spec") or ():
            reads.note(str(name), variables)  # The action takes the options straight from the variables.
        return {}
