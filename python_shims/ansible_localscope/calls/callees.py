"""Looks at the role that an include task is going to call, before Ansible has loaded it.

The role's level decides how the task evaluates its own `when` and `loop`, and those may read the role's defaults.
"""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from ansible.errors import AnsibleError

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Task, Value, Variables, roles, tasks
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.roles import FoundRole
from ansible_localscope.seams.templating import is_template
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.variables.arguments import Callee

if TYPE_CHECKING:
    from ansible_localscope.protocol import LevelReply


class Callees:
    """Finds roles, and reads their levels and their variables, each once in a batch."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._play = context.strategy.play
        self._client = context.client
        self._rules = context.rules
        self._role_files = context.sources.role_files
        self._found: dict[object, FoundRole] = {}
        self._levels: dict[FoundRole, LevelReply] = {}
        self._callees: dict[object, Callee] = {}

    def find(self, name: str, task: Task) -> FoundRole:
        """Raises Ansible's own error if there is no such role."""
        collections = task.collections
        key = (str(name), *(collections or ()))
        if key not in self._found:
            self._found[key] = roles.find_role(name, self._play, collections)
            # Reading the role's `argument_specs` makes its `no_log` options secret from now on.
            self._role_files.specs(self._found[key].path, self._play)
        return self._found[key]

    def called_by(self, placement: Placement, variables: Variables) -> FoundRole | None:
        """The role that the task names, if that can be told before it runs."""
        name = self._peek(placement, variables, "name", "role")
        if not name or not isinstance(name, str):
            return None
        try:
            return self.find(name, placement.task)
        except AnsibleError:
            return None  # The task itself reports it, if its `when` holds.

    def read_specs_of_play(self) -> None:
        """Reads the `argument_specs` of the play's roles, so that their `no_log` options hide the play's vars."""
        for role in self._play.roles:
            for each in (role, *role.get_all_dependencies()):
                self._role_files.specs(roles.path_of(each), self._play)

    def read_specs_of_includes(self) -> None:
        """Does the same for the roles that the play's `include_role` tasks name without a template."""
        for task in self._strategy.progress.all_tasks:
            name = task.args.get("name") if tasks.resolved_action(task).endswith("include_role") else None
            if isinstance(name, str) and not is_template(name):
                with contextlib.suppress(AnsibleError):
                    self.find(name, task)

    def is_scoped(self, role: FoundRole | None) -> bool:
        return role is not None and self._level(role)["scoped"]

    def is_public(self, role: FoundRole | None) -> bool:
        """Whether stock Ansible has the role's defaults and vars in the play before the call."""
        if role is None:
            return False
        return any(roles.path_of(public) == role.path for public in self._strategy.variables.public_roles)

    def with_variables(self, role: FoundRole, placement: Placement, variables: Variables) -> Callee:
        """The role with the defaults and vars that this task would load for it."""
        files = {}
        for part in ("tasks", "defaults", "vars"):
            name = self._peek(placement, variables, f"{part}_from")
            if isinstance(name, str) and name != "main":
                files[part] = name
        key = (role, *files.items())
        if key not in self._callees:
            self._callees[key] = Callee(*role, self._read_variables(role, files))
        return self._callees[key]

    def _read_variables(self, role: FoundRole, files: dict[str, str]) -> Variables:
        entries: Variables = {}
        if self._level(role)["usesSpec"]:
            spec = specs.of_entry_point(self._role_files.specs(role.path, self._play), files.get("tasks", "main"))
            entries.update(specs.defaults_of(spec or {}))
        with contextlib.suppress(AnsibleError):  # Ansible reports a broken file when it loads the role.
            for source in self._role_files.variables(*role, self._play, files):
                entries.update(source.entries)
        return entries

    def _level(self, role: FoundRole) -> LevelReply:
        if role not in self._levels:
            self._levels[role] = self._client.level({"role": role_source(*role)})
        return self._levels[role]

    def _peek(self, placement: Placement, variables: Variables, *aliases: str) -> Value:
        """The value of one of the task's options, or None if evaluating it could have an effect."""
        options = placement.task.args
        written = next((options[name] for name in aliases if name in options), None)
        if not is_template(written):
            return written
        try:
            with guarded(self._rules), recording(None):
                return attempt(written, variables, self._strategy.loader).value
        except NeedsWorker:
            return None
