"""Judges a call's result: against the manifest's `returns`, and by the keywords that treat the call as one task."""

from __future__ import annotations

import copy
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ansible.errors import AnsibleError
from ansible.module_utils.common.arg_spec import ArgumentSpecValidator
from ansible.utils.display import Display

from ansible_localscope.scope.frames import Frame
from ansible_localscope.scope.keywords import keywords_of
from ansible_localscope.scope.registering import with_result
from ansible_localscope.scope.sites import Site
from ansible_localscope.scope.values import evaluate
from ansible_localscope.seams import Host, tasks
from ansible_localscope.seams.guard import refuse_if_guarded
from ansible_localscope.seams.templating import OMITTED, holds

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_DEFAULT_RETRIES = 3


@dataclass
class Verdict:
    changed: bool
    failed: bool
    message: str = ""
    retries: int = 0
    """How many the task allows, where it is to be tried again now."""
    breaks_loop: bool = False


def _faults(spec: dict[str, Any], values: dict[str, Any]) -> list[str]:
    try:
        return list(ArgumentSpecValidator(copy.deepcopy(spec)).validate(values).error_messages)
    except (TypeError, ValueError, KeyError) as error:
        return [str(error)]


def check_returns(frame: Frame) -> str | None:
    """What is wrong with the result, if anything. The values stay as they are."""
    site, spec = frame.site, frame.site.declared["returns"]
    if spec is None:
        return None
    declared = {*spec, *(alias for entry in spec.values() for alias in entry.get("aliases") or [])}
    for key in frame.result.keys() - declared:
        Display().warning(
            f'The role {site.name!r} returns {str(key)!r}, which "returns" in its manifest does not list.'
        )
    values = {key: value for key, value in frame.result.items() if key in declared}
    if not (faults := _faults(spec, values)):
        return None
    if frame.result_is_secret or site.no_log or any(entry.get("no_log") for entry in spec.values()):
        # The validator quotes values.
        wrong = (name for name in spec if _faults({name: spec[name]}, {name: values[name]} if name in values else {}))
        faults = [f"{name!r} is {'wrong' if name in values else 'missing'}" for name in wrong]
    subject = f"The result of the role {site.name!r}, called at {site.place},"
    return f'{subject} does not match "returns" in its manifest: {"; ".join(faults)}'


def is_judged(site: Site) -> bool:
    task = site.task
    if task is None:
        return False
    conditions = (task.changed_when, task.failed_when, task.until, tasks.break_conditions(task))
    return bool(task.retries) or any(map(tasks.as_list, conditions))


def keyword(run: PlayRun, host: Host, site: Site, name: str) -> Any:
    """The value of a keyword of our `include_role`."""
    assert site.include is not None
    placement = site.include.placement
    raw = keywords_of(placement).get(name, getattr(placement.task, name))
    if not raw or isinstance(raw, int | float):
        return raw
    value = evaluate(raw, run.scopes.at_call(host, site), run.strategy.loader)
    return None if value is OMITTED else value


def judge(run: PlayRun, host: Host, frame: Frame, verdict: Verdict, attempt: int) -> Verdict:
    """Waits out the delay if the call is to be tried again, so that a worker can do the waiting."""
    site, task = frame.site, frame.site.task
    assert task is not None
    verdict = copy.copy(verdict)
    scope = run.scopes.at_call(host, site)
    stage = ""

    def test(name: str, conditions: Any) -> bool:
        nonlocal stage
        stage = name
        result = {**frame.result, "changed": verdict.changed, "failed": verdict.failed}
        bound = with_result(run, tasks.register_of(task), scope, result, result)
        return holds(tasks.as_list(conditions), {**scope, **bound}, run.strategy.loader)

    try:
        if tasks.as_list(task.changed_when):
            verdict.changed = test("changed_when", task.changed_when)
        if tasks.as_list(task.failed_when):
            verdict.failed = test("failed_when", task.failed_when)
            verdict.message = verdict.message or f'"failed_when" holds for the role {site.name!r}.'
        stage, until = "retries", tasks.as_list(task.until)
        allowed = keyword(run, host, site, "retries")
        retries = max(0, int(allowed)) if allowed is not None else _DEFAULT_RETRIES if until else 0
        if retries and not (test("until", until) if until else not verdict.failed):
            if attempt <= retries:
                stage = "delay"
                delay = float(keyword(run, host, site, "delay") or 0)
                if delay:
                    refuse_if_guarded()
                    time.sleep(delay if delay > 0 else 1)
                verdict.retries = retries
                return verdict
            if not verdict.failed:
                verdict.message = f'"until" does not hold for the role {site.name!r} after {attempt} attempts.'
            verdict.failed = True
        if conditions := tasks.break_conditions(task):
            verdict.breaks_loop = test("break_when", conditions)
    except (AnsibleError, ValueError, TypeError) as error:
        return Verdict(
            verdict.changed, True, f'Cannot evaluate "{stage}" for the role {site.name!r} at {site.place}: {error}'
        )
    return verdict
