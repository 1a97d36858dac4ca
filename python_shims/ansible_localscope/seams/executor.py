"""Gives a task's executor a plan of what to do for localscope, and brings back what it has found.

Stock Ansible forks a worker for each task, and there a `TaskExecutor` evaluates the task, runs its action once for each
pass of its loop, and returns a result. The controller sets the plan before the fork, so the worker inherits it. What is
to go back travels in an outbox inside the result. An inline task takes the same way, without the fork.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible import constants

from ansible_localscope.seams import Host, Task, Value, Variables, parts
from ansible_localscope.seams.check import UNIFIED
from ansible_localscope.seams.patching import like, replace, stock, wraps
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.seams.results import attach_outbox, new_payload, payload_as_dict

if TYPE_CHECKING:
    from ansible_localscope.protocol import Read, Unfollowed

if UNIFIED:
    from ansible._internal._task import TaskContext


class Refused(BaseException):
    """Fails the task wherever it has got to. It is not an `Exception`, so no template or keyword can catch it."""


@dataclass
class Outbox:
    """What an executor sends back to the controller beside the task's result."""

    items: list[Value] = field(default_factory=list)
    """The plan's `items`."""
    reads: list[Read] = field(default_factory=list)
    unfollowed: list[Unfollowed] = field(default_factory=list)


@dataclass
class ExecutorPlan:
    """What the executor of one task does for localscope. A worker inherits it."""

    host: Host
    task: Task | None = None
    """The task in the playbook. The executor may have been given a copy."""
    items: list[Value] = field(default_factory=list)
    """The plan's functions append here whatever the controller is to get."""
    recorder: Recorder | None = None
    """Records the task's reads, if reads are followed."""
    work: Callable[[], Value] | None = None
    """Runs in place of the task. What it returns is the one item."""
    before_pass: Callable[[Variables], Variables] | None = None
    """Called before each pass of the task's loop. It returns the variables to change for that pass alone."""
    after_pass: Callable[[Task, Variables], None] | None = None
    """Called after each pass, with the task, whose options are now evaluated, and what its action has returned."""
    perform: Callable[[Variables, Task], None] | None = None
    """The body of one of localscope's actions. It gets the executor's copy of the task."""
    connects: bool = True
    """Whether the task's action uses the connection, and so depends on its settings."""
    evaluate_keyword: Callable[[str, Variables, Callable[[Value, Variables], Value]], Value] | None = None
    """Evaluates the `when` or the `loop` of a task that calls a role or a file."""
    shadowed: Collection[str] = ()
    """Names that the task may take for its loop variable without Ansible's warning that they are in use."""


_plan: ExecutorPlan | None = None


def current_plan() -> ExecutorPlan | None:
    return _plan


@contextlib.contextmanager
def following_plan(plan: ExecutorPlan | None) -> Iterator[None]:
    """An executor that runs inside this, or in a worker that is forked inside this, follows the plan."""
    global _plan
    outer = _plan
    _plan = plan
    try:
        yield
    finally:
        _plan = outer


def _run_by_plan(stock_run: Any, executor: parts.TaskExecutor, plan: ExecutorPlan) -> Any:
    if plan.work is not None:
        plan.items.append(plan.work())
        return new_payload({"changed": False})
    given_task = executor._task
    try:
        with recording(plan.recorder):
            if recorder := plan.recorder:
                for name in recorder.while_loading:
                    recorder.use(recorder.current.child(name, whileLoading=True))
            return stock_run(executor)
    except Refused as refusal:
        if not UNIFIED:
            executor._task = given_task  # In a loop the executor has swapped it for a copy.
        # The failure is not to be ignored or registered, and its result is not that of a loop.
        task = executor._task
        task.ignore_errors = False
        task.register = None
        task.loop = None
        task.loop_with = None
        return new_payload({"changed": False, "failed": True, "msg": str(refusal)})


def _connection_variables(
    executor: parts.TaskExecutor, plugin_variables: list[str], among: Collection[str]
) -> list[str]:
    """The names in `among` that decide where and how the task runs. Ansible reads these without any template."""
    becomes = executor._connection.become is not None
    names = {*plugin_variables, "ansible_become", "ansible_package_use", "ansible_facts_modules", "ansible_network_os"}
    for setting, aliases in constants.MAGIC_VARIABLE_MAPPING.items():
        if becomes or not setting.startswith("become"):
            names.update(aliases)
    return [name for name in among if name in names or (name.startswith("ansible_") and name.endswith("_interpreter"))]


def note_reads_before_acting(executor: parts.TaskExecutor, plugin_variables: list[str], variables: Variables) -> None:
    """Records the reads that are certain once the task's `when` has held and its connection is set up."""
    if _plan is None or _plan.recorder is None:
        return
    recorder = _plan.recorder
    names = list(recorder.before_acting)
    if _plan.connects:
        names += _connection_variables(executor, plugin_variables, recorder.scoped_names)
    for name in names:
        recorder.note(name, variables)


def _variables_of_pass(executor: parts.TaskExecutor, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Variables:
    """The variables that `_execute` is about to use, found from the arguments that it was called with."""
    variables: Variables
    if UNIFIED:
        variables = TaskContext.current().task_vars
    else:
        variables = kwargs.get("variables", args[-1] if args else executor._job_vars)
    return variables


def _hook_loop_warning() -> None:
    """Ansible warns when a loop's variable exists already. In a scoped role it may be the item of a caller's loop."""
    display: Any = stock(parts.TaskExecutorModule, "display")

    def warning(msg: str, *args: Any, **kwargs: Any) -> None:
        shadowed = _plan.shadowed if _plan else ()
        if not any(f"'{name}' is already in use" in msg for name in shadowed):
            display.warning(msg, *args, **kwargs)

    replace(parts.TaskExecutorModule, "display", like(display, warning=warning))


def hook_executor() -> None:
    @wraps(parts.TaskExecutor)
    def run(stock: Any, self: parts.TaskExecutor) -> Any:
        if (plan := _plan) is None:
            return stock(self)
        payload = _run_by_plan(stock, self, plan)
        outbox = Outbox(plan.items)
        if plan.recorder:
            outbox.reads = plan.recorder.reads
            outbox.unfollowed = plan.recorder.unfollowed
        if outbox.items or outbox.reads or outbox.unfollowed:
            attach_outbox(payload, outbox)
        return payload

    @wraps(parts.TaskExecutor)
    def _set_connection_options(stock: Any, self: parts.TaskExecutor, variables: Variables, templar: Any) -> Any:
        plugin_variables = stock(self, variables, templar)
        note_reads_before_acting(self, plugin_variables, variables)
        return plugin_variables

    @wraps(parts.TaskExecutor)
    def _execute(stock: Any, self: parts.TaskExecutor, *args: Any, **kwargs: Any) -> Any:
        # Ansible calls this once for each pass of a loop, and once for a task that has no loop.
        if _plan is None or not (_plan.before_pass or _plan.after_pass):
            return stock(self, *args, **kwargs)
        variables = _variables_of_pass(self, args, kwargs)
        changes = _plan.before_pass(variables) if _plan.before_pass else {}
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

    _hook_loop_warning()
