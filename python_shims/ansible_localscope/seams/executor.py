"""What travels with a task to its executor, and running that executor in the controller."""

from __future__ import annotations

import contextlib
import inspect
import pickle
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from ansible.executor import task_executor
from ansible.executor.task_executor import TaskExecutor
from ansible.executor.task_queue_manager import FinalQueue
from ansible.plugins import loader as plugin_loader

from ansible_localscope.seams import Host, Task, Variables
from ansible_localscope.seams.connections import Connections
from ansible_localscope.seams.results import UNIFIED, attach_outbox, new_payload
from ansible_localscope.seams.tasks import INHERITED_KEYWORDS
from ansible_localscope.seams.templating import TAGGED, has_template
from ansible_localscope.seams.variables import Like

if UNIFIED:
    from ansible._internal._task import TaskContext
elif TAGGED:
    from ansible._internal._task import TaskContext
    from ansible.executor.task_result import _RawTaskResult

_EXECUTOR_PARAMETERS = tuple(inspect.signature(TaskExecutor).parameters)


@dataclass
class Errand:
    """What the executor of one task does for localscope. A worker inherits it, and sends back `outbox`."""

    host: Host
    outbox: list[Any] = field(default_factory=list)
    work: Callable[[], Any] | None = None
    """Runs in place of the task."""
    adjust: Callable[[Variables], Variables] | None = None
    """Gives the variables to change for one pass of the task's loop."""
    perform: Callable[[Variables, dict[str, Any]], None] | None = None
    """The body of one of localscope's actions."""
    shadowed: Collection[str] = ()
    """Names that the task's loop may reuse without a warning."""


_errand: Errand | None = None


def current_errand() -> Errand | None:
    return _errand


@contextlib.contextmanager
def on_errand(errand: Errand) -> Iterator[None]:
    global _errand
    _errand = errand
    try:
        yield
    finally:
        _errand = None


def hook_executor() -> None:
    stock_run, stock_execute = TaskExecutor.run, TaskExecutor._execute

    def run(self: Any) -> Any:
        errand = _errand
        if errand is None:
            return stock_run(self)
        if errand.work is not None:
            errand.outbox.append(errand.work())
        payload = stock_run(self) if errand.work is None else new_payload({"changed": False})
        if errand.outbox:
            attach_outbox(payload, errand.outbox)
        return payload

    def execute(self: Any, *args: Any, **kwargs: Any) -> Any:
        errand = _errand
        if errand is None or errand.adjust is None:
            return stock_execute(self, *args, **kwargs)
        if UNIFIED:
            variables = TaskContext.current().task_vars
        else:
            variables = kwargs.get("variables", args[-1] if args else self._job_vars)
        changes = errand.adjust(variables)
        before = {name: variables[name] for name in changes if name in variables}
        variables.update(changes)
        try:
            return stock_execute(self, *args, **kwargs)
        finally:
            for name in changes.keys() - before.keys():
                variables.pop(name, None)
            variables.update(before)

    def warning(msg: str, *args: Any, **kwargs: Any) -> None:
        if not (_errand and any(f"'{name}' is already in use" in msg for name in _errand.shadowed)):
            display.warning(msg, *args, **kwargs)

    display = task_executor.display
    task_executor.display = Like(display, warning=warning)
    TaskExecutor.run = run
    TaskExecutor._execute = execute


class HeldQueue(FinalQueue):  # type: ignore[misc]
    """Keeps what an executor sends until it has finished, so that an abandoned attempt leaves no trace."""

    def __init__(self, *, pickles: bool) -> None:
        self._pickles = pickles
        self._messages: deque[Any] = deque()

    def put(self, message: Any) -> None:
        self._messages.append(pickle.loads(pickle.dumps(message)) if self._pickles else message)

    def get(self) -> Any:
        if not self._messages:
            raise EOFError
        return self._messages.popleft()


def run_in_controller(
    strategy: Any, host: Host, task: Task, variables: Variables, play_context: Any, connections: Connections
) -> HeldQueue:
    """Does what a worker would, and returns what it would have sent."""
    # Pickling, as on the way from a worker, turns the caller's keywords back into what was written.
    queue = HeldQueue(pickles=has_template([getattr(task, name) for name in INHERITED_KEYWORDS]))
    namespace = getattr(plugin_loader, "get_plugin_loader_namespace", None)
    available = {
        "host": host,
        "task": task,
        "job_vars": variables,
        "play_context": play_context,
        "new_stdin": None,
        "loader": strategy._loader,
        "shared_loader_obj": namespace() if namespace else plugin_loader,
        "final_q": queue,
        "variable_manager": strategy._variable_manager,
    }
    executor = TaskExecutor(**{name: available[name] for name in _EXECUTOR_PARAMETERS})
    connections.equip(executor, task, variables)
    if UNIFIED:
        with TaskContext.create(task=task, task_vars=variables, host_name=host.name):
            unified = executor.run()
            unified.finalize_registered_values()
            task.ignore_errors, task.ignore_unreachable = unified.ignore_errors, unified.ignore_unreachable
            queue.send_task_result(host, task, unified)
    elif TAGGED:  # Goes with ansible-core 2.20.
        with TaskContext(task):
            queue.send_task_result(_RawTaskResult(host, task, executor.run(), task.dump_attrs()))
    else:  # Goes with ansible-core 2.18.
        queue.send_task_result(host.name, task._uuid, executor.run(), task_fields=task.dump_attrs())
    return queue
