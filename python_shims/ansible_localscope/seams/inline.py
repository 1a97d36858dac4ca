"""Runs a task inline: does in the controller what a worker would do for it.

Stock Ansible's `WorkerProcess` makes a `TaskExecutor`, runs it, and puts its result and its callbacks on the queue that
the controller reads. Here the same executor runs without a fork, and writes to a queue in memory.
"""

from __future__ import annotations

import inspect
import pickle
from collections import deque
from typing import Any

from ansible.executor.task_executor import TaskExecutor
from ansible.executor.task_queue_manager import FinalQueue
from ansible.plugins import loader as plugin_loader

from ansible_localscope.seams import Host, PlayContext, Task, Variables, parts
from ansible_localscope.seams.check import RELEASE, TAGGED, UNIFIED
from ansible_localscope.seams.connections import Connections
from ansible_localscope.seams.guard import NeedsWorker, is_bundled
from ansible_localscope.seams.patching import replace_on

if TAGGED:
    from ansible._internal._task import TaskContext
if TAGGED and not UNIFIED:
    from ansible.executor.task_result import _RawTaskResult

_EXECUTOR_PARAMETERS = tuple(inspect.signature(TaskExecutor).parameters)


class HeldQueue(FinalQueue):  # type: ignore[misc]
    """Keeps what an executor sends until it has finished, so that an abandoned attempt leaves no trace."""

    def __init__(self) -> None:
        self._messages: deque[Any] = deque()

    def put(self, message: Any) -> None:
        try:
            # A worker's result is pickled on its way, so it shares no object with any variable. Nor may this one.
            self._messages.append(pickle.loads(pickle.dumps(message)))
        except Exception:
            raise NeedsWorker from None

    def get(self) -> Any:
        if not self._messages:
            raise EOFError  # This ends Ansible's loop that reads the queue.
        return self._messages.popleft()


class InlineRunner:
    def __init__(self, strategy: parts.Strategy) -> None:
        self._strategy = strategy
        self._connections = Connections()
        self.has_foreign_connection = False
        """Whether a strategy such as Mitogen's has put its own connection plugin in place of a builtin one."""

    def _executor(self, given: dict[str, object], *, may_act: bool) -> parts.TaskExecutor:
        # The executor's parameters differ between releases, so it gets those of these that it asks for.
        namespace = getattr(plugin_loader, "get_plugin_loader_namespace", None)
        available = {
            **given,
            "new_stdin": None,
            "loader": self._strategy._loader,
            "shared_loader_obj": namespace() if namespace else plugin_loader,
            "variable_manager": self._strategy._variable_manager,
        }
        executor: parts.TaskExecutor = TaskExecutor(**{name: available[name] for name in _EXECUTOR_PARAMETERS})
        stock_get_connection = executor._get_connection

        def get_connection(*args: Any, **kwargs: Any) -> Any:
            if not may_act:
                raise NeedsWorker
            connection = stock_get_connection(*args, **kwargs)
            if not is_bundled(inspect.getfile(type(connection))):
                self.has_foreign_connection = True
                raise NeedsWorker
            return connection

        replace_on(executor, parts.TaskExecutor, "_get_connection", get_connection)
        return executor

    def run(self, host: Host, task: Task, variables: Variables, context: PlayContext, *, may_act: bool) -> HeldQueue:
        """Returns what a worker would have sent. Without `may_act` the task must end before it needs a connection."""
        queue = HeldQueue()
        given = {"host": host, "task": task, "job_vars": variables, "play_context": context, "final_q": queue}
        executor = self._executor(given, may_act=may_act)
        if may_act:
            self._connections.equip(executor, task, variables)
        # Each branch does what `WorkerProcess` does in those releases.
        if UNIFIED:
            task_context = TaskContext.create(task=task, task_vars=variables, host_name=host.name)
            try:
                with task_context:
                    result = executor.run()
                    result.finalize_registered_values()
                    task.ignore_errors = result.ignore_errors
                    task.ignore_unreachable = result.ignore_unreachable
                    queue.send_task_result(host, task, result)
            finally:
                if RELEASE >= (2, 22):
                    task_context._new_secrets.unregister()
        elif TAGGED:  # Goes with ansible-core 2.20.
            with TaskContext(task):
                queue.send_task_result(_RawTaskResult(host, task, executor.run(), task.dump_attrs()))
        else:  # Goes with ansible-core 2.18.
            queue.send_task_result(host.name, task._uuid, executor.run(), task_fields=task.dump_attrs())
        return queue
