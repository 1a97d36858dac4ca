"""Ansible's records of the dynamic includes that it is about to load."""

from __future__ import annotations

from typing import Any

from ansible.playbook.included_file import IncludedFile
from ansible.playbook.role_include import IncludeRole

from ansible_localscope.seams import Host, Task, Variables
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.tasks import own

ROLE_OPTIONS: frozenset[str] = IncludeRole.VALID_ARGS
FILE_OPTIONS: frozenset[str] = IncludeRole.FROM_ARGS


class Inclusion:
    """One `IncludedFile`: a role or a file, and the hosts that share it."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw

    @classmethod
    def of_role(cls, task: Task, options: dict[str, Any], variables: Variables, loop: Variables) -> Inclusion:
        """What the builtin `include_role` would make, standing where `task` stands."""
        call = IncludeRole(block=task._parent, role=task._role)
        for name in ("_loader", "_variable_manager", "_ds", "_origin", "_uuid"):
            if hasattr(task, name):
                setattr(call, name, getattr(task, name))
        call.action, call.name, call.vars = "ansible.builtin.include_role", task.name, variables
        call.collections, call.no_log, call.args = task.collections, own(task, "no_log"), dict(options)
        call._role_name = options["name"]
        call._from_files = {key.removesuffix("_from"): options[key] for key in FILE_OPTIONS if key in options}
        for name in IncludeRole.OTHER_ARGS.intersection(options):
            setattr(call, name, options[name])
        shown = {key: value for key, value in options.items() if key != "apply"}
        return cls(IncludedFile(options["name"], shown, loop, call, is_role=True))

    @property
    def is_role(self) -> bool:
        return bool(self.raw._is_role)

    @property
    def task(self) -> Task:
        return self.raw._task

    @property
    def hosts(self) -> list[Host]:
        return self.raw._hosts  # type: ignore[no-any-return]

    @property
    def loop(self) -> Variables:
        return self.raw._vars  # type: ignore[no-any-return]

    def add(self, result: Result) -> None:
        self.raw.add_host(result.host)
        # Without its results, a role that fails to load is dropped in silence.
        self.raw._results.append(result.raw)
