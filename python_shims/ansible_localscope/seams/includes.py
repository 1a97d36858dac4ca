"""Reads and makes Ansible's records of the dynamic includes that are about to be loaded.

In stock Ansible an include task loads nothing itself. The strategy turns the results of such tasks into `IncludedFile`
records, one for all the hosts that include the same thing, and then loads each. localscope's own include actions get
records of the same kind, so that the strategy loads them as it does the builtin ones.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from ansible.playbook.included_file import IncludedFile
from ansible.playbook.role_include import IncludeRole
from ansible.playbook.task_include import TaskInclude
from ansible.utils.vars import get_unique_id

from ansible_localscope.seams import Host, Task, Value, Variables, parts
from ansible_localscope.seams.patching import replace_on, restore_on
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.tasks import is_role_call, own
from ansible_localscope.seams.templating import settled

ROLE_OPTIONS: frozenset[str] = IncludeRole.VALID_ARGS
FILE_OPTIONS: frozenset[str] = IncludeRole.FROM_ARGS


def _builtin_include(task_class: Any, action: str, task: Task, args: dict[str, Value], variables: Variables) -> Any:
    """Makes a builtin include that takes the place of `task`, which is one of localscope's own."""
    include = task_class(block=task._parent, role=task._role)
    for name in ("_loader", "_variable_manager", "_ds", "_origin", "_uuid"):
        if hasattr(task, name):
            setattr(include, name, getattr(task, name))
    include.action = f"ansible.builtin.{action}"
    include.name = task.name
    include.vars = variables
    include.collections = task.collections
    include.no_log = own(task, "no_log")
    include.args = args
    return include


def file_include(task: Task, options: dict[str, Value], variables: Variables) -> Task:
    """The builtin `include_tasks` that takes the place of localscope's."""
    args = {"_raw_params": settled(options["file"])}
    if "apply" in options:
        args["apply"] = options["apply"]
    include: Task = _builtin_include(TaskInclude, "include_tasks", task, args, variables)
    return include


@contextlib.contextmanager
def copied_alone(results: list[Result]) -> Iterator[None]:
    """Inside this, the `include_role` tasks of these results are copied without the tasks beside them.

    This patch only saves time. Ansible copies the whole block around each, though nothing reads it, so n calls in one
    block make n² copies. By a profile, the workload `growth` with ten times the calls takes about 55% longer without
    this patch.
    """
    includes = [result.task for result in results if is_role_call(result.task)]
    for task in includes:
        replace_on(task, parts.IncludeRole, "copy", functools.partial(task.copy, exclude_tasks=True))
    try:
        yield
    finally:
        for task in includes:
            restore_on(task, "copy")


class Inclusion:
    """One `IncludedFile`: a role or a file, and the hosts that share it."""

    def __init__(self, raw: parts.IncludedFile) -> None:
        self.raw = raw

    @classmethod
    def of_role(cls, task: Task, options: dict[str, Value], variables: Variables, loop: Variables) -> Inclusion:
        """The record that the builtin `include_role` would have led to. `loop` has the variables of this pass."""
        call: parts.IncludeRole = _builtin_include(IncludeRole, "include_role", task, dict(options), variables)
        call._role_name = options["name"]
        call._from_files = {key.removesuffix("_from"): options[key] for key in FILE_OPTIONS if key in options}
        for name in IncludeRole.OTHER_ARGS.intersection(options):
            setattr(call, name, options[name])
        shown = {key: value for key, value in options.items() if key != "apply"}
        return cls(IncludedFile(options["name"], shown, loop, call, is_role=True))

    @classmethod
    def of_file(cls, include: Task, path: str, loop: Variables) -> Inclusion:
        # Calls are told apart by the id of their include, so this one must not share its task's.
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
        """The loop variables of the pass that this record is for."""
        return self.raw._vars

    def add(self, result: Result) -> None:
        """Adds the result's host to those that share the include."""
        self.raw.add_host(result.host)
        # If loading fails, the strategy fails the hosts through these results. Without them it would say nothing.
        self.raw._results.append(result.raw)
