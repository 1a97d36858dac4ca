"""The running strategy: its queues, its statistics and its place in the play."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from ansible.plugins.strategy import StrategyBase, results_thread_main

from ansible_localscope.seams import Block, Handler, Host, Play, Task, Variables
from ansible_localscope.seams.connections import Connections
from ansible_localscope.seams.executor import run_in_controller
from ansible_localscope.seams.guard import guarded
from ansible_localscope.seams.memos import install_memos
from ansible_localscope.seams.results import Result, new_result
from ansible_localscope.seams.tasks import id_of
from ansible_localscope.seams.variables import Like, VariableSource
from ansible_localscope.seams.warmth import preload_filters, skip_last_collection

_WORKERS_WORTH_PRELOADING = 2

_queue_task = StrategyBase._queue_task
_execute_meta = StrategyBase._execute_meta
_process_pending_results = StrategyBase._process_pending_results


class _Gate(deque[Any]):
    """The strategy's results, let through one at a time so that each write is known to be one task's."""

    admitted: Any = None

    def popleft(self) -> Any:
        if not self or self[0] is not self.admitted:
            raise IndexError
        return super().popleft()


class Strategy:
    def __init__(self, strategy: Any, iterator: Any, play_context: Any) -> None:
        self._strategy = strategy
        self._iterator = iterator
        self._play_context = play_context
        self._gate = strategy._results = _Gate()
        self._held: deque[Any] = deque()
        self.play: Play = iterator._play
        self.loader: Any = strategy._loader
        self._workers_started = 0
        self._has_run_inline = False
        self._connections = Connections()
        self.variables = VariableSource(strategy._variable_manager, self.play)
        self.in_lockstep = not hasattr(strategy, "_host_pinned")
        self.pins_hosts = bool(getattr(strategy, "_host_pinned", False))

    def host_named(self, name: str) -> Host:
        return self._strategy._inventory.get_host(name)

    def hosts_of(self, host: Host, task: Task) -> list[str]:
        """The hosts that the task's result goes to."""
        return self._strategy.get_task_hosts(self._iterator, host, task)  # type: ignore[no-any-return]

    @property
    def variable_options(self) -> dict[str, Any]:
        return {"_hosts": self._strategy._hosts_cache, "_hosts_all": self._strategy._hosts_cache_all}

    def add_run_variables(self, variables: Variables) -> None:
        self._strategy.add_tqm_variables(variables, play=self.play)

    def callback(self, event: str, *args: Any, **kwargs: Any) -> None:
        self._strategy._tqm.send_callback(event, *args, **kwargs)

    def uncount(self, what: str, host: Host) -> None:
        """Takes one off a column of the recap."""
        counts = getattr(self._strategy._tqm._stats, what)
        if counts.get(host.name):
            counts[host.name] -= 1
            if not counts[host.name] and what != "ok":
                del counts[host.name]

    def forgive(self, host: Host) -> None:
        """Undoes what another host's failed `run_once` task has marked on this one."""
        self._strategy._tqm._failed_hosts.pop(host.name, None)
        self.play._removed_hosts[:] = [name for name in self.play._removed_hosts if name != host.name]

    def matching_handlers(self, notification: str) -> list[Handler]:
        return list(self._strategy.search_handlers_by_notification(notification, self._iterator))

    # Running tasks

    def run_meta(self, host: Host, task: Task, play_context: Any) -> list[Any]:
        return _execute_meta(self._strategy, task, play_context, self._iterator, host)  # type: ignore[no-any-return]

    def wait_for_worker(self, meanwhile: Callable[[], None]) -> None:
        serve_workers = getattr(self._strategy, "_process_rpc_queue", lambda: None)
        while all(worker is not None and worker.is_alive() for worker in self._strategy._workers):
            serve_workers()
            meanwhile()
            time.sleep(0.0005)

    def run_in_worker(self, host: Host, task: Task, variables: Variables, play_context: Any = None) -> None:
        self._workers_started += 1
        if self._workers_started > _WORKERS_WORTH_PRELOADING:
            preload_filters()
        self._strategy._blocked_hosts[host.name] = True
        _queue_task(self._strategy, host, task, variables, play_context or self._play_context)

    def run_inline(self, host: Host, task: Task, announced: Task, variables: Variables, play_context: Any) -> None:
        """Raises `NeedsWorker`, having done nothing, if the task turns out to need one."""
        if not self._has_run_inline:
            self._has_run_inline = True
            install_memos()
            skip_last_collection(self._strategy._tqm._callback_plugins)
        with guarded():
            sent = run_in_controller(self._strategy, host, task, dict(variables), play_context, self._connections)
        self._expect(host, announced, variables)
        results_thread_main(Like(self._strategy, _final_q=sent, _results=self._held))

    def report(self, host: Host, task: Task, data: dict[str, Any]) -> None:
        """Gives a task the result `data` without running it."""
        self._expect(host, task, {})
        self._held.append(new_result(host, task, data))

    def report_retry(self, host: Host, task: Task, data: dict[str, Any]) -> None:
        self.callback("v2_runner_retry", new_result(host, task, data))

    def _expect(self, host: Host, task: Task, variables: Variables) -> None:
        queued = {"host": host, "task": task, "task_vars": variables, "play_context": self._play_context}
        self._strategy._queued_task_cache[host.name, id_of(task)] = queued
        self._strategy._blocked_hosts[host.name] = True
        self._strategy._pending_results += 1
        self.callback("v2_runner_on_start", host, task)

    # Taking results

    def next_result(self, *, all_hosts_started: bool) -> Result | None:
        """An inline result waits for the other hosts to start the task, so that none sees its effect early."""
        if all_hosts_started and self._held:
            with self._strategy._results_lock:
                self._gate.extend(self._held)
            self._held.clear()
        return Result(self._gate[0]) if self._gate else None

    def process(self, result: Result | None) -> list[Any]:
        """Lets Ansible take one result, or with None do what else it does while it waits."""
        self._gate.admitted = result and result.raw
        try:
            return _process_pending_results(self._strategy, self._iterator, one_pass=True)  # type: ignore[no-any-return]
        finally:
            self._gate.admitted = None

    def swallow(self, result: Result) -> None:
        """Takes a result that Ansible is not to see."""
        with self._strategy._results_lock:
            deque.popleft(self._gate)
        self._strategy._queued_task_cache.pop((result.host.name, id_of(result.task)), None)
        self._strategy._blocked_hosts.pop(result.host.name, None)
        self._strategy._pending_results -= 1

    # Moving through the play

    def upcoming(self, host_name: str) -> Iterator[Task]:
        """The tasks that the host would run if none failed."""
        state = self._iterator.get_state_for_host(host_name).copy()
        while True:
            state, task = self._iterator._get_next_task_from_state(state, host=self.host_named(host_name))
            if task is None:
                return
            yield task

    def skip_while(self, host: Host, skips: Callable[[Task], bool]) -> None:
        while True:
            state, task = self._iterator.get_next_task_for_host(host, peek=True)
            if task is None or not skips(task):
                return
            self._iterator.set_state_for_host(host.name, state)

    def bookmark(self, host: Host) -> Callable[[], None]:
        """Returns what takes the host back to where it is now."""
        state = self._iterator.get_host_state(host)
        return lambda: self._iterator.set_state_for_host(host.name, state)

    def run_again(self, host: Host, blocks: list[Block], variables: Variables) -> None:
        chosen = [block.filter_tagged_tasks(variables) for block in blocks]
        self._iterator.add_tasks(host, chosen)
        position = self._iterator.cur_task
        self._iterator.all_tasks[position:position] = [task for block in chosen for task in block.get_tasks()]

    def rewrite_play(self, rewrite: Callable[[list[Block], Task | None], list[Block]]) -> None:
        """Replaces the play's blocks. `rewrite` is told where `--start-at-task` begins, and adds nothing before it."""
        iterator = self._iterator
        if self._play_context.start_at_task is not None and not self._strategy._tqm._start_at_done:
            return  # It begins in a later play.
        setup, *blocks = iterator._blocks
        setup_ids = {id_of(task) for task in setup.block}
        moved = (name for name, state in iterator.host_states.items() if state.did_start_at_task)
        start = next((task for name in moved for task in self.upcoming(name) if id_of(task) not in setup_ids), None)
        iterator._blocks[1:] = rewrite(blocks, start)
        for state in iterator.host_states.values():
            state._blocks[:] = iterator._blocks
        iterator.all_tasks = [task for block in iterator._blocks for task in block.get_tasks()]
