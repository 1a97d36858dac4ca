"""A call's own result, given to Ansible as a task's, so that recap, callbacks, `rescue` and handlers treat it so."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ansible.errors import AnsibleError
from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.scope.judging import keyword
from ansible_localscope.scope.sites import Site
from ansible_localscope.scope.values import attempt
from ansible_localscope.seams import Host, Task, tasks

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_NEUTRAL: dict[str, Any] = {
    "run_once": False,
    "throttle": 0,
    "delegate_to": None,
    "when": [],
    "notify": None,
    "debugger": None,
}


def stand_in(run: PlayRun, site: Site, purpose: str) -> Task:
    """A task in the caller that stands for the call. Hosts get copies of one task, as they do of any."""
    if purpose not in site.memo:
        play = run.strategy.play
        parent = site.node if site.node else run.scopes.start_of(site.parent)
        task = tasks.task_at(play, parent, site.parent and site.parent.role, site.node)
        task.name = (site.node and site.node.name) or f"Call {site.name}"
        if (written := tasks.own(site.role, "ignore_errors")) is not tasks.UNSET:
            task.ignore_errors = written
        site.memo[purpose] = tasks.detached(task, play, _NEUTRAL)
    return tasks.for_one_run(site.memo[purpose])


class Report:
    """Made while the call's frame is still there, since its keywords may read the arguments."""

    def __init__(
        self, run: PlayRun, host: Host, site: Site, data: dict[str, Any], *, repeats_failure: bool = False
    ) -> None:
        self._run, self._host, self._site, self._data = run, host, site, data
        self._repeats_failure = repeats_failure
        task = self._task = stand_in(run, site, "report")
        task.no_log = site.no_log and self._flag(
            tasks.own(site.task, "no_log", True) if site.task else True, default=True
        )
        if site.task is None:
            task.ignore_errors = self._flag(task.ignore_errors, default=False)
            return
        try:
            task.ignore_errors = boolean(keyword(run, host, site, "ignore_errors") or False, strict=False)
            task.notify = tasks.as_list(keyword(run, host, site, "notify"))
        except AnsibleError as error:
            task.ignore_errors = False
            self._data = {
                **data,
                "failed": True,
                "msg": f"Cannot evaluate the keywords of the call at {site.place}: {error}",
            }

    def _flag(self, raw: Any, *, default: bool) -> bool:
        if raw is None or isinstance(raw, bool):
            return bool(raw)
        outcome = attempt(raw, self._run.scopes.at_call(self._host, self._site), self._run.strategy.loader)
        return bool(boolean(outcome.value, strict=False)) if outcome.state == "value" else default

    @property
    def stops_host(self) -> bool:
        return bool(self._data.get("failed")) and not self._task.ignore_errors

    def send(self) -> None:
        self._run.steps.report(self._host, self._site, self._task, self._data, repeats_failure=self._repeats_failure)

    def send_retry(self, attempt: int, retries: int) -> None:
        self._run.strategy.report_retry(
            self._host, self._task, {**self._data, "attempts": attempt, "retries": retries + 1}
        )
