"""Evaluates the keywords that treat a call as one task, such as `failed_when` and `until`, and checks its `returns`.

The sidecar decides which of them apply and in what order, and asks for one at a time.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ansible.errors import AnsibleError
from ansible.module_utils.parsing.convert_bool import boolean
from ansible.utils.display import Display

from ansible_localscope.calls.passes import with_result
from ansible_localscope.calls.synthetic_tasks import SyntheticTasks
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.frames import Frame
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Value, tasks
from ansible_localscope.seams.templating import OMITTED, has_template, holds
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import evaluate

if TYPE_CHECKING:
    from ansible_localscope.protocol import EvaluateStep


class Answer(NamedTuple):
    """The value that the sidecar has asked for, or why there is none."""

    value: bool | float | None = None
    error: str | None = None


def _fault_in_result(frame: Frame) -> str | None:
    """Checks the call's result against `returns` in the manifest. The values stay as they are."""
    site = frame.site
    spec = site.declared["returns"] or {}
    declared = specs.names_of(spec)
    for key in frame.result.keys() - declared:
        Display().warning(
            f'The role {site.name!r} returns {str(key)!r}, which "returns" in its manifest does not list.'
        )
    values = {key: value for key, value in frame.result.items() if key in declared}
    if site.is_partial:
        spec = {name: {**option, "required": False} for name, option in spec.items()}
    faults = specs.faults_in(spec, values, secret=frame.result_is_secret or site.no_log)
    faults += dict.fromkeys(specs.collections_as_text(spec, values))
    if not faults:
        return None
    subject = f"The result of the role {site.name!r}, called at {site.place},"
    return f'{subject} does not match "returns" in its manifest: {"; ".join(faults)}'


class CallKeywords:
    """Evaluates a call's own keywords, with the variables that the caller has when the call ends."""

    def __init__(self, context: BatchContext, synthetic_tasks: SyntheticTasks) -> None:
        self._scopes = context.scopes
        self._keywords = context.keywords
        self._placements = context.placements
        self._synthetic_tasks = synthetic_tasks

    def _written(self, site: Site, name: str) -> Value:
        if site.task is None:
            # Only localscope's own includes have keywords for the whole call. Any other call has just those that it
            # inherits, and its report task inherits the same.
            return getattr(self._synthetic_tasks.report_task(site), name)
        return self._keywords.value(self._placements.of(site.task), name)

    def _value(self, host: Host, site: Site, name: str) -> Value:
        value = self._written(site, name)
        if has_template(value):
            value = evaluate(value, self._scopes.after_call(host, site), self._scopes.loader)
        return None if value is OMITTED else value

    def is_literal(self, site: Site, what: str) -> bool:
        """Whether the answer needs no Jinja, and so no worker. A condition always does."""
        if what in ("ignore_errors", "retries", "delay"):
            return not has_template(self._written(site, what))
        return what == "returns"

    def answer(self, host: Host, site: Site, frame: Frame | None, step: EvaluateStep) -> Answer:
        what = step["what"]
        try:
            if what == "returns":
                return Answer(error=_fault_in_result(frame) if frame else None)
            if what in ("retries", "delay"):
                number = self._value(host, site, what)
                if number is None:
                    return Answer()
                return Answer(int(number) if what == "retries" else float(number))
            if what == "ignore_errors":
                return Answer(bool(boolean(self._value(host, site, what) or False, strict=False)))
            assert frame is not None
            return Answer(self._condition_holds(host, site, frame, step))
        except (AnsibleError, ValueError, TypeError) as error:
            return Answer(error=str(error))

    def _condition_holds(self, host: Host, site: Site, frame: Frame, step: EvaluateStep) -> bool:
        """The condition reads the call's result so far under the name that the task registers."""
        task = site.task
        assert task is not None
        conditions = tasks.break_conditions(task) if step["what"] == "break_when" else getattr(task, step["what"])
        result = {**frame.result, "changed": step["changed"], "failed": step["failed"]}
        variables = with_result(task, self._scopes.after_call(host, site), result, result)
        return holds(tasks.as_list(conditions), variables, self._scopes.loader)

    def report_task(self, host: Host, site: Site) -> Task:
        """The task under which the call is shown. Raises if the call's `notify` cannot be evaluated."""
        task = self._synthetic_tasks.report_task(site)
        task.no_log = site.no_log and self._no_log_holds(host, site)
        task.notify = tasks.as_list(self._value(host, site, "notify")) if site.task else None
        return task

    def bare_report_task(self, site: Site) -> Task:
        """Like `report_task`, but evaluates nothing: the task notifies no one, and any `no_log` counts as true."""
        task = self._synthetic_tasks.report_task(site)
        task.no_log = site.no_log
        return task

    def _no_log_holds(self, host: Host, site: Site) -> bool:
        """A `no_log` that is inherited, or that cannot be evaluated, is taken to hold."""
        if site.task is None or tasks.own(site.task, "no_log") is tasks.UNSET:
            return True
        try:
            return bool(boolean(self._value(host, site, "no_log"), strict=False))
        except AnsibleError:
            return True
