"""Ansible's records of the dynamic includes that it is about to load."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator

from ansible.playbook.included_file import IncludedFile
from ansible.playbook.role_include import IncludeRole
from ansible.playbook.task_include import TaskInclude
from ansible.utils.vars import get_unique_id

from ansible_localscope.seams import Host, Task, Value, Variables, parts
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.tasks import is_role_call, own
from ansible_localscope.seams.templating import settled

ROLE_OPTIONS: frozenset[str] = IncludeRole.VALID_ARGS
FILE_OPTIONS: frozenset[str] = IncludeRole.FROM_ARGS


def _builtin(kind: Value, action: str, task: Task, args: dict[str, Value], variables: Variables) -> Value:
    """The builtin include that stands where `task`, one of localscope's own, stands."""
    call = kind(block=task._parent, role=task._role)
    for name in ("_loader", "_variable_manager", "_ds", "_origin", "_uuid"):
        if hasattr(task, name):
            setattr(call, name, getattr(task, name))
    call.action, call.name, call.vars = f"ansible.builtin.{action}", task.name, variables
    call.collections, call.no_log, call.args = task.collections, own(task, "no_log"), args
    return call


def file_include(task: Task, options: dict[str, Value], variables: Variables) -> Task:
    applied = {"apply": options["apply"]} if "apply" in options else {}
    include: Task = _builtin(
        TaskInclude, "include_tasks", task, {"_raw_params": settled(options["file"]), **applied}, variables
    )
    return include


@contextlib.contextmanager
def copied_alone(results: list[Result]) -> Iterator[None]:
    """Ansible copies an `include_role` with all the tasks beside it, which nothing reads: n calls make n² copies."""
    includes = [result.task for result in results if is_role_call(result.task)]
    for task in includes:
        vars(task)["copy"] = functools.partial(task.copy, exclude_tasks=True)
    try:
        yield
    finally:
        for task in includes:
            vars(task).pop("copy", None)


class Inclusion:
    """One `IncludedFile`: a role or a file, and the hosts that share it."""

    def __init__(self, raw: parts.IncludedFile) -> None:
        self.raw = raw

    @classmethod
    def of_role(cls, task: Task, options: dict[str, Value], variables: Variables, loop: Variables) -> Inclusion:
        call: parts.IncludeRole = _builtin(IncludeRole, "include_role", task, dict(options), variables)
        call._role_name = options["name"]
        call._from_files = {key.removesuffix("_from"): options[key] for key in FILE_OPTIONS if key in options}
        for name in IncludeRole.OTHER_ARGS.intersection(options):
            setattr(call, name, options[name])
        shown = {key: value for key, value in options.items() if key != "apply"}
        return cls(IncludedFile(options["name"], shown, loop, call, is_role=True))

    @classmethod
    def of_file(cls, include: Task, path: str, loop: Variables) -> Inclusion:
        # Each call is told from the others by its include.
        include._uuid = get_unique_id()
        return cls(IncludedFile(path, {}, loop, include))

    @property
    def path(self) -> str:
        return self.raw._filename

    @property
    def is_role(self) -> bool:
        return bool(self.raw._is_role)

    @property
    def task(self) -> Task:
        return self.raw._task

    @property
    def hosts(self) -> list[Host]:
        return self.raw._hosts

    @property
    def loop(self) -> Variables:
        return self.raw._vars

    def add(self, result: Result) -> None:
        self.raw.add_host(result.host)
        # Without its results, a role that fails to load is dropped in silence.
        self.raw._results.append(result.raw)
