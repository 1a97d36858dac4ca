"""Evaluates what the sidecar asks for at the end of a call: its keywords, and the manifest's `returns`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible.errors import AnsibleError
from ansible.module_utils.parsing.convert_bool import boolean
from ansible.utils.display import Display

from ansible_localscope.calls.registering import with_result
from ansible_localscope.calls.reporting import StandIns
from ansible_localscope.mirror.frames import Frame
from ansible_localscope.mirror.placements import Placements
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Value, tasks
from ansible_localscope.seams.templating import OMITTED, has_template, holds
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import evaluate
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import EvaluateStep

Answer = tuple[bool | float | None, str | None]
"""A value, or why there is none."""


def check_returns(frame: Frame) -> str | None:
    """What is wrong with the result, if anything. The values stay as they are."""
    site, spec = frame.site, frame.site.declared["returns"] or {}
    declared = specs.names_of(spec)
    for key in frame.result.keys() - declared:
        Display().warning(
            f'The role {site.name!r} returns {str(key)!r}, which "returns" in its manifest does not list.'
        )
    values = {key: value for key, value in frame.result.items() if key in declared}
    if site.is_partial:
        spec = {name: {**option, "required": False} for name, option in spec.items()}
    if faults := specs.faults_in(spec, values, secret=frame.result_is_secret or site.no_log):
        subject = f"The result of the role {site.name!r}, called at {site.place},"
        return f'{subject} does not match "returns" in its manifest: {"; ".join(faults)}'
    return None


class Judging:
    def __init__(self, scopes: Scopes, keywords: Keywords, placements: Placements, stand_ins: StandIns) -> None:
        self._scopes, self._keywords, self._placements, self._stand_ins = scopes, keywords, placements, stand_ins

    def _written(self, site: Site, name: str) -> Value:
        if site.task is None:
            return getattr(self._stand_ins.of(site, "report"), name)
        return self._keywords.value(self._placements.of(site.task), name)

    def is_literal(self, site: Site, what: str) -> bool:
        """Whether the answer needs no template, and so no worker."""
        return what == "returns" or (
            what in ("ignore_errors", "retries", "delay") and not has_template(self._written(site, what))
        )

    def keyword(self, host: Host, site: Site, name: str) -> Value:
        raw = self._written(site, name)
        value = evaluate(raw, self._scopes.after_call(host, site), self._scopes.loader) if has_template(raw) else raw
        return None if value is OMITTED else value

    def answer(self, host: Host, site: Site, frame: Frame | None, step: EvaluateStep) -> Answer:
        what = step["what"]
        try:
            if what == "returns":
                return None, check_returns(frame) if frame else None
            if what in ("retries", "delay"):
                value = self.keyword(host, site, what)
                return None if value is None else int(value) if what == "retries" else float(value), None
            if what == "ignore_errors":
                return bool(boolean(self.keyword(host, site, what) or False, strict=False)), None
            assert site.task is not None and frame is not None
            conditions = tasks.break_conditions(site.task) if what == "break_when" else getattr(site.task, what)
            result = {**frame.result, "changed": step["changed"], "failed": step["failed"]}
            scope = with_result(site.task, self._scopes.after_call(host, site), result, result)
            return holds(tasks.as_list(conditions), scope, self._scopes.loader), None
        except (AnsibleError, ValueError, TypeError) as error:
            return None, str(error)

    def report_task(self, host: Host, site: Site) -> Task:
        """The task under which the call is shown. Raises if its `notify` cannot be evaluated."""
        task = self._stand_ins.of(site, "report")
        task.no_log = site.no_log and self._hides(host, site)
        task.notify = tasks.as_list(self.keyword(host, site, "notify")) if site.task else None
        return task

    def bare_report_task(self, site: Site) -> Task:
        task = self._stand_ins.of(site, "report")
        task.no_log = site.no_log
        return task

    def _hides(self, host: Host, site: Site) -> bool:
        if site.task is None or tasks.own(site.task, "no_log") is tasks.UNSET:
            return True
        try:
            return bool(boolean(self.keyword(host, site, "no_log"), strict=False))
        except AnsibleError:
            return True
