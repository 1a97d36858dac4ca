"""The running strategy: its workers, its queue of results and its statistics."""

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
from ansible_localscope.seams.patching import like, stock
from ansible_localscope.seams.progress import Progress
from ansible_localscope.seams.results import Result, new_result
from ansible_localscope.seams.tasks import id_of
from ansible_localscope.seams.variables import VariableSource
from ansible_localscope.seams.warmth import warm_up

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

_WORKERS_WORTH_PRELOADING = 2

_queue_task = stock(parts.Strategy, "_queue_task")
_execute_meta = stock(parts.Strategy, "_execute_meta")
_process_pending_results = stock(parts.Strategy, "_process_pending_results")
_process_include_results = stock(parts.IncludedFile, "process_include_results")


class _Gate(deque[Any]):
    """The strategy's results, let through one at a time so that each write is known to be one task's."""

    admitted: object = None

    def popleft(self) -> Any:
        if not self or self[0] is not self.admitted:
            raise IndexError
        return super().popleft()


class Strategy:
    def __init__(self, strategy: parts.Strategy, iterator: parts.PlayIterator, play_context: PlayContext) -> None:
        self._strategy = strategy
        self._iterator = iterator
        self._gate = strategy._results = _Gate()
        self._held: deque[object] = deque()
        self._workers_started = 0
        self._held_back: list[str] = []
        self._just_blocked: dict[str, bool] = {}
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

    def close(self) -> None:
        """Our parts refer to each other. If they kept a callback alive, a file that it leaves open would be lost."""
        self.variables.close()
        for part in (self.inline, self.progress, self):
            vars(part).pop("_strategy")

    @property
    def host_count(self) -> int:
        """Of all the play's batches."""
        return len(self._strategy._inventory.get_hosts(self.play.hosts or "all", ignore_restrictions=True))

    def host_named(self, name: str) -> Host:
        return self.progress.host_named(name)

    def known_host(self, name: str) -> Host | None:
        """Unlike `host_named`, this never makes the implicit localhost."""
        inventory = self._strategy._inventory
        return self.host_named(name) if name in inventory.hosts or inventory.localhost else None

    def hosts_of(self, result: Result) -> list[str]:
        """The hosts that a result goes to, its own first."""
        names = self._strategy.get_task_hosts(self._iterator, result.host, result.task)
        return [result.host.name, *(name for name in names if name != result.host.name)]

    @property
    def variable_options(self) -> dict[str, Value]:
        return {"_hosts": self._strategy._hosts_cache, "_hosts_all": self._strategy._hosts_cache_all}

    def add_run_variables(self, variables: Variables) -> None:
        self._strategy.add_tqm_variables(variables, play=self.play)

    def callback(self, event: str, *args: object, **kwargs: object) -> None:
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

    def find_task_file(self, host: Host, include: Task, file: str) -> str:
        """Where the builtin `include_tasks` would load it from."""
        result = new_result(host, include, {"include": file})
        [found] = _process_include_results([result], self._iterator, self.loader, self._strategy._variable_manager)
        return str(found._filename)

    # Running tasks

    def run_meta(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        return list(_execute_meta(self._strategy, task, play_context, self._iterator, host))

    def wait_for_worker(self, meanwhile: Callable[[], None]) -> None:
        serve_workers = getattr(self._strategy, "_process_rpc_queue", lambda: None)
        while all(worker is not None and worker.is_alive() for worker in self._strategy._workers):
            serve_workers()
            meanwhile()
            time.sleep(0.0005)

    def run_in_worker(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None:
        self._workers_started += 1
        if self._workers_started > _WORKERS_WORTH_PRELOADING:
            warm_up(self.loader)
        self._block(host)
        _queue_task(self._strategy, host, task, variables, play_context)

    def run_inline(
        self, host: Host, copies: tuple[Task, Task], variables: Variables, rules: InlineRules, *, may_act: bool
    ) -> None:
        """Of the copies, one runs and one is shown. Raises `NeedsWorker`, having done nothing, if it needs one."""
        install_memos()
        with guarded(rules):
            sent = self.inline.run(host, copies[0], dict(variables), self.play_context, may_act=may_act)
        self._expect(host, copies[1], variables)
        results_thread_main(like(self._strategy, _final_q=sent, _results=self._held))

    def report(self, host: Host, task: Task, data: dict[str, Value]) -> None:
        """Gives a task the result `data` without running it."""
        self._expect(host, task, {})
        self._held.append(new_result(host, task, data))

    def report_retry(self, host: Host, task: Task, data: dict[str, Value]) -> None:
        self.callback("v2_runner_retry", new_result(host, task, data))

    def _block(self, host: Host) -> None:
        self._strategy._blocked_hosts[host.name] = self._just_blocked[host.name] = True

    def _expect(self, host: Host, task: Task, variables: Variables) -> None:
        queued = {"host": host, "task": task, "task_vars": variables, "play_context": self.play_context}
        self._strategy._queued_task_cache[host.name, id_of(task)] = queued
        self._block(host)
        self._strategy._pending_results += 1
        self.callback("v2_runner_on_start", host, task)

    def keep_places(self, *, has_unseen_workers: bool) -> None:
        """`host_pinned` would give a new host the place of one that waits for a worker that it does not know of."""
        if not self._pins_hosts:
            return
        blocked = self._strategy._blocked_hosts
        while self._held_back:
            blocked.pop(self._held_back.pop(), None)
        if has_unseen_workers:
            names = self._strategy._hosts_cache
            waiting = [name for name in names if not self.progress.has_started(name)]
            busy = [name for name in {*names} - {*waiting} if blocked.get(name) or any(self.progress.upcoming(name))]
            self._held_back = waiting[max(0, len(self._strategy._workers) - len(busy)) :]
            blocked.update(dict.fromkeys(self._held_back, True))

    # Taking results

    def next_result(self, *, all_hosts_started: bool) -> Result | None:
        """An inline result waits for the other hosts to start the task, so that none sees its effect early."""
        # Older releases of `free` unblock a host after a meta task, though a marker may have started work.
        self._strategy._blocked_hosts.update(self._just_blocked)
        self._just_blocked.clear()
        if all_hosts_started and self._held:
            with self._strategy._results_lock:
                self._gate.extend(self._held)
            self._held.clear()
        return Result(self._gate[0]) if self._gate else None

    def process(self, result: Result | None) -> list[object]:
        """Lets Ansible take one result, or with None do what else it does while it waits."""
        self._gate.admitted = result and result.raw
        try:
            return list(_process_pending_results(self._strategy, self._iterator, one_pass=True))
        finally:
            self._gate.admitted = None

    def swallow(self, result: Result) -> None:
        """Takes a result that Ansible is not to see."""
        with self._strategy._results_lock:
            deque.popleft(self._gate)
        self._strategy._queued_task_cache.pop((result.host.name, id_of(result.task)), None)
        self._strategy._blocked_hosts.pop(result.host.name, None)
        self._strategy._pending_results -= 1
