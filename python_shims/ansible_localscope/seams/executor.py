"""What travels with a task to its executor, and what the executor sends back."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible import constants
from ansible.executor import task_executor

from ansible_localscope.seams import Host, Task, Value, Variables, parts
from ansible_localscope.seams.check import UNIFIED
from ansible_localscope.seams.patching import like, wraps
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.seams.results import attach_outbox, new_payload, payload_as_dict

if TYPE_CHECKING:
    from ansible_localscope.protocol import Read, Unfollowed

if UNIFIED:
    from ansible._internal._task import TaskContext


class Refused(BaseException):
    """Fails the task wherever it has got to. Not an `Exception`, so that no template or keyword can excuse it."""


@dataclass
class Outbox:
    items: list[Value] = field(default_factory=list)
    """What the plan's own functions have put there."""
    reads: list[Read] = field(default_factory=list)
    unfollowed: list[Unfollowed] = field(default_factory=list)


@dataclass
class ExecutorPlan:
    """What the executor of one task does for localscope. A worker inherits it."""

    host: Host
    task: Task | None = None
    """The playbook's own, where the executor has a copy."""
    items: list[Value] = field(default_factory=list)
    recorder: Recorder | None = None
    work: Callable[[], Value] | None = None
    """Runs in place of the task."""
    adjust: Callable[[Variables], Variables] | None = None
    """Gives the variables to change for one pass of the task's loop."""
    after_pass: Callable[[Task, Variables], None] | None = None
    """Gets the task with its options evaluated, and what its action has returned, for each pass of its loop."""
    perform: Callable[[Variables, Task], None] | None = None
    """The body of one of localscope's actions. It gets the executor's copy of the task."""
    connects: bool = True
    """Whether the task's action uses the connection, and so depends on its settings."""
    decide: Callable[[str, Variables, Callable[[Value, Variables], Value]], Value] | None = None
    """Evaluates a condition of a call."""
    shadowed: Collection[str] = ()
    """Names that the task's loop may reuse without a warning."""


_plan: ExecutorPlan | None = None


def current_plan() -> ExecutorPlan | None:
    return _plan


@contextlib.contextmanager
def following_plan(plan: ExecutorPlan | None) -> Iterator[None]:
    global _plan
    outer, _plan = _plan, plan
    try:
        yield
    finally:
        _plan = outer


def _run(stock: Any, executor: parts.TaskExecutor, plan: ExecutorPlan) -> Any:
    if plan.work is not None:
        plan.items.append(plan.work())
        return new_payload({"changed": False})
    given = executor._task
    try:
        with recording(recorder := plan.recorder):
            for name in recorder.while_loading if recorder else ():
                assert recorder is not None
                recorder.use(recorder.current.child(name, whileLoading=True))
            return stock(executor)
    except Refused as refusal:
        if not UNIFIED:
            executor._task = given  # In a loop it has been swapped for a copy.
        task = executor._task
        task.ignore_errors, task.register = False, None
        task.loop = task.loop_with = None
        return new_payload({"changed": False, "failed": True, "msg": str(refusal)})


def _connection_settings(executor: parts.TaskExecutor, of_plugins: list[str], among: Collection[str]) -> list[str]:
    """The variables that decide where and how a task runs. Ansible takes them straight from the task's variables."""
    becomes = executor._connection.become is not None
    names = {*of_plugins, "ansible_become", "ansible_package_use", "ansible_facts_modules", "ansible_network_os"}
    for setting, aliases in constants.MAGIC_VARIABLE_MAPPING.items():
        if becomes or not setting.startswith("become"):
            names.update(aliases)
    return [name for name in among if name in names or (name.startswith("ansible_") and name.endswith("_interpreter"))]


def note_reads_before_acting(executor: parts.TaskExecutor, of_plugins: list[str], variables: Variables) -> None:
    if _plan and (recorder := _plan.recorder):
        settings = _connection_settings(executor, of_plugins, recorder.scoped_names) if _plan.connects else []
        for name in (*recorder.before_acting, *settings):
            recorder.note(name, variables)


def hook_executor() -> None:
    @wraps(parts.TaskExecutor)
    def run(stock: Any, self: parts.TaskExecutor) -> Any:
        if (plan := _plan) is None:
            return stock(self)
        payload = _run(stock, self, plan)
        outbox = Outbox(plan.items)
        if plan.recorder:
            outbox.reads, outbox.unfollowed = plan.recorder.reads, plan.recorder.unfollowed
        if outbox.items or outbox.reads or outbox.unfollowed:
            attach_outbox(payload, outbox)
        return payload

    @wraps(parts.TaskExecutor)
    def _set_connection_options(stock: Any, self: parts.TaskExecutor, variables: Variables, templar: Any) -> Any:
        of_plugins = stock(self, variables, templar)
        note_reads_before_acting(self, of_plugins, variables)
        return of_plugins

    @wraps(parts.TaskExecutor)
    def _execute(stock: Any, self: parts.TaskExecutor, *args: Any, **kwargs: Any) -> Any:
        if _plan is None or not (_plan.adjust or _plan.after_pass):
            return stock(self, *args, **kwargs)
        if UNIFIED:
            variables = TaskContext.current().task_vars
        else:
            variables = kwargs.get("variables", args[-1] if args else self._job_vars)
        changes = _plan.adjust(variables) if _plan.adjust else {}
        before = {name: variables[name] for name in changes if name in variables}
        variables.update(changes)
        try:
            payload = stock(self, *args, **kwargs)
            if _plan.after_pass:
                _plan.after_pass(self._task, payload_as_dict(payload))
            return payload
        finally:
            for name in changes.keys() - before.keys():
                variables.pop(name, None)
            variables.update(before)

    def warning(msg: str, *args: Any, **kwargs: Any) -> None:
        if not (_plan and any(f"'{name}' is already in use" in msg for name in _plan.shadowed)):
            display.warning(msg, *args, **kwargs)

    display = task_executor.display
    task_executor.display = like(display, warning=warning)
