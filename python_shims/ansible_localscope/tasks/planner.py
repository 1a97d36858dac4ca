"""What a task's executor gets: a copy of the task where it must differ, and an plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.calls.call_task import CallTasks
from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Task, Value, Variables, reads, tasks
from ansible_localscope.seams.executor import ExecutorPlan
from ansible_localscope.tasks import builtin_actions
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.variables import signature
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.reading import Reading
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules, Keyword, RoleSource


class ExecutorPlanner:
    def __init__(
        self,
        call_tasks: CallTasks,
        actions: Actions,
        keywords: Keywords,
        reading: Reading,
        frames: Frames,
        scopes: Scopes,
        rules: InlineRules,
    ) -> None:
        self._scopes, self._rules = scopes, rules
        self._call_tasks, self._actions, self._keywords = call_tasks, actions, keywords
        self._reading, self._frames, self._loader = reading, frames, scopes.loader

    def changes(self, placement: Placement, variables: Variables) -> dict[str, Value]:
        if placement.action == "include_defaults":
            # Defaults belong to the role on the task's own host, wherever the task is delegated to.
            return {**tasks.as_builtin("include_vars"), "delegate_facts": False}
        changes: dict[str, Value] = {"args": {}} if placement.action else {}
        if placement.action == "set":
            changes["register"] = None
        if placement.is_call:
            changes.update(self._call_tasks.changes(placement, self._keywords.value(placement, "when"), variables))
        return changes

    def copy(self, placement: Placement, changes: dict[str, Value]) -> Task:
        return self._keywords.copy_of(placement, changes)

    def callee(self, placement: Placement, variables: Variables) -> RoleSource | None:
        role = self._call_tasks.callees.of(placement, variables) if placement.is_call and self._reading.is_on else None
        return role and role_source(*role)

    def plan(self, host: Host, placement: Placement, task: Task, variables: Variables) -> ExecutorPlan:
        """`task` is what the executor is given."""
        plan, site = ExecutorPlan(host, placement.task), placement.site
        if site and site.declared["scoped"] and task.loop is not None:
            # To a scoped role, the item of its caller's loop is one more argument.
            plan.shadowed = {name for each in site.chain for name in each.loop}
        if placement.is_call:
            self._call_tasks.equip(plan, placement)
        elif tasks.is_role_validation(task):
            plan.adjust = lambda given: self._prepare_validation(host, placement, task, given)
        else:
            self._actions.equip(plan, placement)
        action = tasks.builtin_action(task)
        builtin_actions.watch(plan, placement, action, self._scopes, variables)
        plan.connects = not placement.action and action not in self._rules["connectionless"]
        if self._reading.is_on:
            inherited = self._keywords.inherited(placement)
            if placement.is_call:
                is_eager, depth = self._call_tasks.is_eager(placement, variables), len(site.chain) if site else 0
                own: Keyword = {"depth": depth, "onCall": is_eager, "isWhen": True}
                inherited = [(task.when, own), *inherited]
            plan.recorder = self._reading.recorder(
                host, placement, variables, inherited, self.callee(placement, variables)
            )
            if action is None and not placement.action:
                plan.recorder.unfollowed.append({"kind": "action", "name": str(task.action)})
        return plan

    def _prepare_validation(self, host: Host, placement: Placement, task: Task, variables: Variables) -> Variables:
        frame = self._frames.get(host.name, placement.site)
        if frame and frame.site.eager:
            site = frame.site
            passed = {name: value for name, value in frame.arguments.items() if name not in frame.omitted}
            task.args["provided_arguments"] = {name: passed[name] for name in site.params if name in passed}
            if site.has_signature:
                task.args["argument_spec"] = signature.spec_to_validate(site, variables, passed, self._loader)
                task.args["provided_arguments"] = {}
        # The action takes the options straight from the variables.
        for name in task.args.get("argument_spec") or ():
            reads.note(str(name), variables)
        return {}
