"""Runs localscope's own evaluations: in the controller, unless they turn out to need a worker."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from ansible_localscope.errors import RunError
from ansible_localscope.scope.reports import stand_in
from ansible_localscope.scope.sites import Site
from ansible_localscope.seams import Host, tasks
from ansible_localscope.seams.executor import Errand, on_errand
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.results import Result

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

T = TypeVar("T")


class Jobs:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._waiting: dict[tuple[str, str], tuple[Site, Callable[[Any], None]]] = {}

    def run(self, host: Host, site: Site, work: Callable[[], T], done: Callable[[T], None]) -> None:
        strategy = self._run.strategy
        if strategy.pins_hosts:  # It would give the host's place to another while the worker ran.
            done(work())
            return
        if self._run.inline:
            try:
                with guarded():
                    value = work()
            except NeedsWorker:
                pass
            else:
                done(value)
                return
        self._run.flush()
        task = stand_in(self._run, site, "job")
        task.implicit = True
        self._waiting[host.name, tasks.id_of(task)] = site, done
        with on_errand(Errand(host, work=work)):
            strategy.run_in_worker(host, task, {})

    def finish(self, result: Result) -> bool:
        """Takes the result if it is a job's."""
        site, done = self._waiting.pop((result.host.name, tasks.id_of(result.task)), (None, None))
        if site is None or done is None:
            return False
        self._run.strategy.swallow(result)
        self._run.scopes.forget()
        if not (outbox := result.take_outbox()):
            raise RunError(f"Cannot evaluate the call of {site.name!r} at {site.place}: {' '.join(result.messages)}")
        done(outbox[0])
        return True
