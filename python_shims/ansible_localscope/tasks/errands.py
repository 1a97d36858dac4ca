"""What a task's executor gets: a copy of the task where it must differ, and an errand."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.calls.call_task import CallTasks
from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, Loader, Task, Value, Variables, reads, tasks
from ansible_localscope.seams.executor import Errand
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.variables import signature
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.reading import Reading

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, RoleSource


class Errands:
    def __init__(
        self,
        call_tasks: CallTasks,
        actions: Actions,
        keywords: Keywords,
        reading: Reading,
        frames: Frames,
        loader: Loader,
    ) -> None:
        self._call_tasks, self._actions, self._keywords = call_tasks, actions, keywords
        self._reading, self._frames, self._loader = reading, frames, loader

    def changes(self, placement: Placement, variables: Variables) -> dict[str, Value]:
        if placement.action == "include_defaults":
            return tasks.as_builtin("include_vars")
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

    def errand(self, host: Host, placement: Placement, task: Task, variables: Variables) -> Errand:
        """`task` is what the executor is given."""
        errand, site = Errand(host, placement.task), placement.site
        if site and site.declared["scoped"] and task.loop is not None:
            # To a scoped role, the item of its caller's loop is one more argument.
            errand.shadowed = {name for each in site.chain for name in each.loop}
        if placement.is_call:
            self._call_tasks.equip(errand, placement)
        elif tasks.is_role_validation(task):
            errand.adjust = lambda given: self._prepare_validation(host, placement, task, given)
        else:
            self._actions.equip(errand, placement)
        if self._reading.is_on:
            inherited = self._keywords.inherited(placement)
            if placement.is_call:
                is_eager, depth = self._call_tasks.is_eager(placement, variables), len(site.chain) if site else 0
                own: Keyword = {"depth": depth, "onCall": is_eager, "isWhen": True}
                inherited = [(task.when, own), *inherited]
            errand.recorder = self._reading.recorder(
                host, placement, variables, inherited, self.callee(placement, variables)
            )
        return errand

    def _prepare_validation(self, host: Host, placement: Placement, task: Task, variables: Variables) -> Variables:
        frame = self._frames.get(host.name, placement.site)
        if frame and frame.site.eager:
            site = frame.site
            task.args["provided_arguments"] = {name: frame.params[name] for name in site.params if name in frame.params}
            if site.declared["typedBy"] == len(site.chain):
                task.args["argument_spec"] = signature.spec_to_validate(site, variables, frame.arguments, self._loader)
                task.args["provided_arguments"] = signature.by_alias(site, frame.arguments)
        # The action takes the options straight from the variables.
        for name in task.args.get("argument_spec") or ():
            reads.note(str(name), variables)
        return {}
