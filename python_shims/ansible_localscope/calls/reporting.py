"""A call's own result, given to Ansible as a task's, so that recap, callbacks, `rescue` and handlers treat it so."""

from __future__ import annotations

from typing import NamedTuple

from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Play, Task, Value, tasks
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy

_NEUTRAL: dict[str, Value] = {
    **{"run_once": False, "throttle": 0, "delegate_to": None},
    **{"when": [], "notify": None, "debugger": None},
}


class StandIns:
    """Tasks in the caller that stand for a call. Hosts get copies of one task, as they do of any."""

    def __init__(self, play: Play) -> None:
        self._play = play
        self._made: dict[tuple[Site, str], Task] = {}

    def of(self, site: Site, purpose: str) -> Task:
        if (site, purpose) not in self._made:
            parent = site.node or (site.parent.start if site.parent else None)
            task = tasks.task_at(self._play, parent, site.parent.role if site.parent else None, site.node)
            task.name = (site.node and site.node.name) or f"Call {site.name}"
            if site.own_role and (written := tasks.own(site.own_role, "ignore_errors")) is not tasks.UNSET:
                task.ignore_errors = written
            self._made[site, purpose] = tasks.detached(task, self._play, _NEUTRAL)
        return tasks.for_one_run(self._made[site, purpose])


class Report(NamedTuple):
    site: Site
    repeats_failure: bool
    """It passes on the failure of one of the call's tasks."""


class Reports:
    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy
        self._sent: dict[tuple[str, str], Report] = {}
        self.announced: str | None = None
        """The task whose heading was printed last."""

    def send(self, host: Host, task: Task, data: dict[str, Value], report: Report) -> None:
        strategy, task_id = self._strategy, tasks.id_of(task)
        if self.announced != task_id or not strategy.in_lockstep:
            strategy.callback("v2_playbook_on_task_start", task, is_conditional=False)
        self.announced = task_id
        self._sent[host.name, task_id] = report
        strategy.report(host, task, data)

    def claim(self, result: Result) -> Report | None:
        return self._sent.pop((result.host.name, tasks.id_of(result.task)), None)
