"""Runs localscope's own evaluations: in the controller, unless they turn out to need a worker."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from ansible_localscope.calls.reporting import StandIns
from ansible_localscope.errors import RunError
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Value, tasks
from ansible_localscope.seams.executor import ExecutorPlan, following_plan
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.sidecar.client import Client

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

T = TypeVar("T")


class Jobs:
    def __init__(self, strategy: Strategy, client: Client, stand_ins: StandIns, rules: InlineRules) -> None:
        self._strategy, self._client, self._stand_ins, self._rules = strategy, client, stand_ins, rules
        self._waiting: dict[tuple[str, str], tuple[Site, Callable[[Value], None]]] = {}

    def run(self, host: Host, site: Site, work: Callable[[], T], done: Callable[[T], None]) -> None:
        try:
            if not self._rules["isOn"]:
                raise NeedsWorker
            with guarded(self._rules):
                value = work()
        except NeedsWorker:
            pass
        else:
            done(value)
            return
        self._client.flush()
        task = self._stand_ins.of(site, "job")
        task.implicit = True
        self._waiting[host.name, tasks.id_of(task)] = site, done
        with following_plan(ExecutorPlan(host, work=work)):
            self._strategy.run_in_worker(host, task, {}, self._strategy.play_context)
        self.keep_places()

    def keep_places(self) -> None:
        self._strategy.keep_places(has_unseen_workers=bool(self._waiting))

    def finish(self, result: Result) -> bool:
        """Takes the result if it is a job's."""
        if (key := (result.host.name, tasks.id_of(result.task))) not in self._waiting:
            return False
        site, done = self._waiting.pop(key)
        self._strategy.swallow(result)
        if (outbox := result.take_outbox()) is None:
            raise RunError(f"Cannot evaluate the call of {site.name!r} at {site.place}: {' '.join(result.messages)}")
        done(outbox.items[0])
        return True
