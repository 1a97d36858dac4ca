"""Tasks that the shim makes up to stand for a call, since only a task can have a result or get a worker.

A *report* gives Ansible the call's own result, so that the recap, callbacks, `rescue` and handlers treat the call as
one task. A *job* carries one of the shim's own evaluations to a worker, and no callback sees it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from ansible_localscope.context import BatchContext
from ansible_localscope.errors import RunError
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Value, tasks
from ansible_localscope.seams.executor import ExecutorPlan, following_plan
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.results import Result

T = TypeVar("T")
_Purpose = Literal["report", "job"]

_NOT_INHERITED: dict[str, Value] = {
    "run_once": False,
    "throttle": 0,
    "delegate_to": None,
    "when": [],
    "notify": None,
    "debugger": None,
}
"""A synthetic task stands inside the call's include, and would otherwise inherit these keywords."""


class Report(NamedTuple):
    """What is remembered of a report until Ansible takes its result."""

    site: Site
    repeats_failure: bool
    """It passes on the failure of one of the call's tasks."""


class _Job(NamedTuple):
    """What is remembered of a job while a worker runs it."""

    site: Site
    on_done: Callable[[Value], None]


class SyntheticTasks:
    """Makes reports and jobs, and knows their results from those of the playbook's tasks."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._client = context.client
        self._rules = context.rules
        self._originals: dict[tuple[Site, _Purpose], Task] = {}
        # Both are by the host's name and the task's id.
        self._reports: dict[tuple[str, str], Report] = {}
        self._jobs: dict[tuple[str, str], _Job] = {}
        self._last_heading: str | None = None
        """The id of the report whose heading was printed last, if no other task has started since."""

    def _task(self, site: Site, purpose: _Purpose) -> Task:
        """Hosts get copies of one task, as they do of any, so that callbacks show them together."""
        if (site, purpose) not in self._originals:
            self._originals[site, purpose] = self._new_task(site)
        return tasks.for_one_run(self._originals[site, purpose])

    def _new_task(self, site: Site) -> Task:
        play = self._strategy.play
        caller = site.parent
        if caller is None:
            task = tasks.task_at(play, site.node, None, site.node)
        else:
            task = tasks.task_at(play, site.node or caller.start, caller.role, site.node)
        task.name = site.node.name if site.node and site.node.name else f"Call {site.name}"
        if site.own_role:
            ignore_errors = tasks.own(site.own_role, "ignore_errors")
            if ignore_errors is not tasks.UNSET:
                task.ignore_errors = ignore_errors
        return tasks.detached(task, play, _NOT_INHERITED)

    # Reports

    def report_task(self, site: Site) -> Task:
        return self._task(site, "report")

    def send_report(self, host: Host, task: Task, result: dict[str, Value], report: Report) -> None:
        """Hands Ansible the call's result. Under `linear` the hosts share one heading, as they do for any task."""
        task_id = tasks.id_of(task)
        if self._last_heading != task_id or not self._strategy.in_lockstep:
            self._strategy.callback("v2_playbook_on_task_start", task, is_conditional=False)
        self._last_heading = task_id
        self._reports[host.name, task_id] = report
        self._strategy.report(host, task, result)

    def forget_heading(self) -> None:
        """Another task has started, so the next report needs a heading of its own."""
        self._last_heading = None

    def claim_report(self, result: Result) -> Report | None:
        return self._reports.pop((result.host.name, tasks.id_of(result.task)), None)

    # Jobs

    def run_job(self, host: Host, site: Site, work: Callable[[], T], on_done: Callable[[T], None]) -> None:
        """Runs `work` inline if it can. Otherwise a worker runs it, and `on_done` is called when its result comes."""
        if self._rules["isOn"]:
            try:
                with guarded(self._rules):
                    value = work()
            except NeedsWorker:
                pass
            else:
                on_done(value)
                return
        self._client.flush()
        task = self._task(site, "job")
        task.implicit = True
        self._jobs[host.name, tasks.id_of(task)] = _Job(site, on_done)
        with following_plan(ExecutorPlan(host, work=work)):
            self._strategy.run_in_worker(host, task, {}, self._strategy.play_context)
        self.keep_places()

    def keep_places(self) -> None:
        """Stops `host_pinned`, which does not know of jobs, from starting a new host while a job's host waits."""
        self._strategy.keep_places(has_unseen_workers=bool(self._jobs))

    def finish_job(self, result: Result) -> bool:
        """If the result is a job's, takes it out of Ansible's queue and returns True."""
        job = self._jobs.pop((result.host.name, tasks.id_of(result.task)), None)
        if job is None:
            return False
        self._strategy.swallow(result)
        outbox = result.take_outbox()
        if outbox is None:
            cause = " ".join(result.messages)
            raise RunError(f"Cannot evaluate the call of {job.site.name!r} at {job.site.place}: {cause}")
        job.on_done(outbox.items[0])
        return True
