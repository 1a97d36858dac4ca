"""The running strategy: its workers, its queue of results and its statistics.

Stock Ansible's strategy starts a worker for each task, marks the host as blocked and counts one more pending result. A
thread appends the results to a deque, and `_process_pending_results` takes them from there, writes their variables and
calls the callbacks. This module keeps the same books for tasks that have no worker, so the strategy sees no difference.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ansible.plugins.strategy import results_thread_main

from ansible_localscope.seams import Host, PlayContext, Task, Value, Variables, parts
from ansible_localscope.seams.guard import allow_hosts, guarded
from ansible_localscope.seams.inline import InlineRunner
from ansible_localscope.seams.memos import install_memos
from ansible_localscope.seams.patching import like, replace_on, stock
from ansible_localscope.seams.progress import Progress
from ansible_localscope.seams.results import Result, new_result
from ansible_localscope.seams.tasks import id_of
from ansible_localscope.seams.variables import VariableSource
from ansible_localscope.seams.warmth import warm_up

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

_WORKERS_BEFORE_WARM_UP = 2
"""A batch that starts no more workers than this would not win back the time of `warm_up`."""

# These are taken before `hooks.py` wraps them.
_queue_task = stock(parts.Strategy, "_queue_task")
_execute_meta = stock(parts.Strategy, "_execute_meta")
_process_pending_results = stock(parts.Strategy, "_process_pending_results")
_process_include_results = stock(parts.IncludedFile, "process_include_results")


class _ResultQueue(deque[Any]):
    """The strategy's deque of results. Ansible can take only one at a time, so each write is known to be one task's."""

    admitted: object = None
    """The result that Ansible may take now. For any other, the queue seems to be empty."""

    def popleft(self) -> Any:
        if not self or self[0] is not self.admitted:
            raise IndexError
        return super().popleft()


class Strategy:
    """What the rest of the shim sees of the strategy that runs one batch."""

    def __init__(self, strategy: parts.Strategy, iterator: parts.PlayIterator, play_context: PlayContext) -> None:
        self._strategy = strategy
        self._iterator = iterator
        self._results = _ResultQueue()
        replace_on(strategy, parts.Strategy, "_results", self._results)
        self._inline_results: deque[object] = deque()
        """Results that came from no worker, until `next_result` moves them to the strategy's queue."""
        self._workers_started = 0
        self._hosts_held_back: list[str] = []
        """Hosts that `keep_places` has marked as blocked, so that they do not start yet."""
        self._just_blocked: dict[str, bool] = {}
        """Hosts that have started a task since `next_result` was last called."""
        self._pins_hosts = bool(getattr(strategy, "_host_pinned", False))
        self.play_context = play_context
        self.play = iterator._play
        self.loader = strategy._loader
        self.inline = InlineRunner(strategy)
        self.progress = Progress(strategy, iterator, play_context)
        self.variables = VariableSource(strategy._variable_manager, self.play)
        self.host_names: list[str] = list(iterator.host_states)
        allow_hosts(self.host_names)
        self.in_lockstep = not hasattr(strategy, "_host_pinned")
        """Whether all hosts run each task together, as under `linear`. Only `free` and its subclasses do not."""

    def close(self) -> None:
        """Lets go of Ansible's strategy, and so of the callbacks.

        The shim's objects refer to each other in circles, and may never be freed. If they kept a callback alive, what
        it has written to a file that it leaves open would be lost.
        """
        self.variables.close()
        for part in (self.inline, self.progress, self):
            vars(part).pop("_strategy")

    @property
    def host_count(self) -> int:
        """The number of hosts in all the play's batches."""
        return len(self._strategy._inventory.get_hosts(self.play.hosts or "all", ignore_restrictions=True))

    def host_named(self, name: str) -> Host:
        return self.progress.host_named(name)

    def known_host(self, name: str) -> Host | None:
        """Unlike `host_named`, this never makes the implicit localhost."""
        inventory = self._strategy._inventory
        return self.host_named(name) if name in inventory.hosts or inventory.localhost else None

    def hosts_of(self, result: Result) -> list[str]:
        """The hosts that a result applies to, its own first. Under `run_once` there are several."""
        names = self._strategy.get_task_hosts(self._iterator, result.host, result.task)
        return [result.host.name, *(name for name in names if name != result.host.name)]

    @property
    def variable_options(self) -> dict[str, Value]:
        """The keyword arguments that a strategy passes to `get_vars`."""
        return {"_hosts": self._strategy._hosts_cache, "_hosts_all": self._strategy._hosts_cache_all}

    def add_run_variables(self, variables: Variables) -> None:
        """Adds `ansible_current_hosts` and `ansible_failed_hosts`, as a strategy does for each task."""
        self._strategy.add_tqm_variables(variables, play=self.play)

    def callback(self, event: str, *args: object, **kwargs: object) -> None:
        self._strategy._tqm.send_callback(event, *args, **kwargs)

    def uncount(self, what: str, host: Host) -> None:
        """Takes one off the host's count in a column of the recap, such as `ok` or `rescued`."""
        counts = getattr(self._strategy._tqm._stats, what)
        if counts.get(host.name):
            counts[host.name] -= 1
            if not counts[host.name] and what != "ok":
                del counts[host.name]

    def forgive(self, host: Host) -> None:
        """Takes the host off the lists of failed hosts, where another host's failed `run_once` task has put it."""
        self._strategy._tqm._failed_hosts.pop(host.name, None)
        self.play._removed_hosts[:] = [name for name in self.play._removed_hosts if name != host.name]

    def find_task_file(self, host: Host, include: Task, file: str) -> str:
        """The path from which the builtin `include_tasks` would load the file."""
        result = new_result(host, include, {"include": file})
        [found] = _process_include_results([result], self._iterator, self.loader, self._strategy._variable_manager)
        return str(found._filename)

    # Running tasks

    def run_meta(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        return list(_execute_meta(self._strategy, task, play_context, self._iterator, host))

    def wait_for_worker(self, meanwhile: Callable[[], None]) -> None:
        """Returns once a worker is free. Ansible would wait too, but could not call `meanwhile`."""
        # In newer releases a worker may be waiting for the controller to answer it.
        serve_workers = getattr(self._strategy, "_process_rpc_queue", lambda: None)
        while all(worker is not None and worker.is_alive() for worker in self._strategy._workers):
            serve_workers()
            meanwhile()
            time.sleep(0.0005)

    def run_in_worker(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None:
        self._workers_started += 1
        if self._workers_started > _WORKERS_BEFORE_WARM_UP:
            warm_up(self.loader)
        self._block(host)
        _queue_task(self._strategy, host, task, variables, play_context)

    def run_inline(
        self, host: Host, copies: tuple[Task, Task], variables: Variables, rules: InlineRules, *, may_act: bool
    ) -> None:
        """Runs a task in the controller, or raises `NeedsWorker` having done nothing.

        The executor changes the task that it runs, which in a worker the controller would not see. So the first of the
        copies runs, and the second is what callbacks and the strategy get.
        """
        to_run, to_show = copies
        install_memos()
        with guarded(rules):
            sent = self.inline.run(host, to_run, dict(variables), self.play_context, may_act=may_act)
        self._expect_result(host, to_show, variables)
        # Ansible's own reader sorts what was sent into results, callbacks and messages to display.
        results_thread_main(like(self._strategy, _final_q=sent, _results=self._inline_results))

    def report(self, host: Host, task: Task, data: dict[str, Value]) -> None:
        """Gives a task the result `data` without running it."""
        self._expect_result(host, task, {})
        self._inline_results.append(new_result(host, task, data))

    def report_retry(self, host: Host, task: Task, data: dict[str, Value]) -> None:
        self.callback("v2_runner_retry", new_result(host, task, data))

    def _block(self, host: Host) -> None:
        self._strategy._blocked_hosts[host.name] = True
        self._just_blocked[host.name] = True

    def _expect_result(self, host: Host, task: Task, variables: Variables) -> None:
        """Keeps the books that Ansible keeps when it hands a task to a worker."""
        queued = {"host": host, "task": task, "task_vars": variables, "play_context": self.play_context}
        self._strategy._queued_task_cache[host.name, id_of(task)] = queued
        self._block(host)
        self._strategy._pending_results += 1
        self.callback("v2_runner_on_start", host, task)

    def keep_places(self, *, has_unseen_workers: bool) -> None:
        """Under `host_pinned`, keeps new hosts from starting in the place of hosts that are not finished.

        That strategy counts the workers that it has started. It does not know of one that evaluates something for a
        call, so it would take the place of the host that waits for it to be free.
        """
        if not self._pins_hosts:
            return
        blocked = self._strategy._blocked_hosts
        while self._hosts_held_back:
            blocked.pop(self._hosts_held_back.pop(), None)
        if not has_unseen_workers:
            return
        not_started: list[str] = []
        places_taken = 0
        for name in self._strategy._hosts_cache:
            if not self.progress.has_started(name):
                not_started.append(name)
            elif blocked.get(name) or any(self.progress.upcoming(name)):
                places_taken += 1
        free_places = max(0, len(self._strategy._workers) - places_taken)
        self._hosts_held_back = not_started[free_places:]
        blocked.update(dict.fromkeys(self._hosts_held_back, True))

    # Taking results

    def next_result(self, *, all_hosts_started: bool) -> Result | None:
        """The result that is next in the queue, where it stays until `process` or `swallow` takes it.

        An inline result joins the queue only once all hosts have started the task, so that none sees its effect early.
        """
        # Older releases of `free` unblock a host after a meta task, though a marker may have started work.
        self._strategy._blocked_hosts.update(self._just_blocked)
        self._just_blocked.clear()
        if all_hosts_started and self._inline_results:
            with self._strategy._results_lock:
                self._results.extend(self._inline_results)
            self._inline_results.clear()
        return Result(self._results[0]) if self._results else None

    def process(self, result: Result | None) -> list[object]:
        """Lets Ansible take this one result. With None it takes none, and only does its other work between results."""
        self._results.admitted = result.raw if result else None
        try:
            return list(_process_pending_results(self._strategy, self._iterator, one_pass=True))
        finally:
            self._results.admitted = None

    def swallow(self, result: Result) -> None:
        """Takes a result out of the queue and out of the strategy's books, so that Ansible never sees it."""
        with self._strategy._results_lock:
            deque.popleft(self._results)
        self._strategy._queued_task_cache.pop((result.host.name, id_of(result.task)), None)
        self._strategy._blocked_hosts.pop(result.host.name, None)
        self._strategy._pending_results -= 1
