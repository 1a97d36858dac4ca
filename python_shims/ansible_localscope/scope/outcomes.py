"""Lets Ansible take one task's result, and tells the sidecar what it held."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope import actions
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.previews import holds_vault
from ansible_localscope.scope.references import names_in
from ansible_localscope.scope.registering import Registration
from ansible_localscope.scope.secrecy import Secrecy, loops_over_lookup
from ansible_localscope.scope.sites import Site
from ansible_localscope.scope.values import undefined_name
from ansible_localscope.scope.writes import Write
from ansible_localscope.seams import Task, Variables, tasks
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.templating import has_template

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_RETURN_SECRETS = ("pause", "setup", "gather_facts")
"""Actions whose results hold what was typed at a prompt, or a host's environment."""


@dataclass
class Step:
    placement: Placement | None
    """None for a call's own report."""
    site: Site | None
    place: str
    variables: Variables
    direct: bool = False
    repeats_failure: bool = False


def _is_withheld(placement: Placement, result: Result) -> bool:
    """A failure's message may quote anything."""
    return placement.no_log or result.no_log or result.status not in ("ok", "skipped")


def _options_stand_alone(task: Task) -> bool:
    """A templated key may be the same as another, and a later pass or attempt reads what an earlier one has set."""
    return not (has_template(list(task.args)) or task.loop is not None or task.until or task.retries)


def _is_secret(run: PlayRun, step: Step, result: Result, option: str | None = None) -> bool:
    """Of the task's result, or of the value that it makes of one of its options."""
    placement = step.placement
    if placement is None or _is_withheld(placement, result):
        return True
    task = placement.task
    if task.action.rpartition(".")[2] in _RETURN_SECRETS or loops_over_lookup(task):
        return True
    if option in task.args and _options_stand_alone(task):
        names, vaulted = names_in(task.args[option]), holds_vault(task.args[option])
    else:
        names, vaulted = set(placement.names_in_result), placement.writes_vault
    if task.loop is not None and task.loop_control.loop_var not in placement.names_in_loop:
        names.discard(task.loop_control.loop_var)
    if placement.action == "set":
        names.add(actions.target_of(placement))
    return vaulted or Secrecy(run, result.host, placement.site, task).of_names(names, step.variables)


def _hosts(run: PlayRun, result: Result) -> list[str]:
    """Those that the result goes to, its own first."""
    own = result.host.name
    return [own, *(name for name in run.strategy.hosts_of(result.host, result.task) if name != own)]


def _note_call(run: PlayRun, step: Step, result: Result, outbox: list[Any], writes: list[Write]) -> None:
    """Takes the write of `register` out of `writes`, to be made when the call ends."""
    placement = step.placement
    assert placement is not None
    held = [write for write in writes if write.kind == "register"]
    writes[:] = [write for write in writes if write.kind != "register"]
    registration = None
    if held:
        secret = _is_withheld(placement, result) or (placement.task.loop is not None and _is_secret(run, step, result))
        registration = Registration(result.host, placement, _hosts(run, result), held[0].value, secret)
    if placement.action and result.status == "ok":
        run.strategy.uncount("ok", result.host)  # Ansible counts the include itself.
    for item, label in zip(outbox, result.item_labels, strict=False):
        item.label = label
    run.includes.expect(result, placement, outbox, registration)


def take_result(run: PlayRun, step: Step, result: Result) -> list[Any]:
    host, placement, status = result.host, step.placement, result.status
    outbox = result.take_outbox()
    run.scopes.forget()
    run.reached.pop(host.name, None)
    if placement:
        tasks.set_parent(result.task, tasks.parent_of(placement.task))
    if status == "ok" and result.changed:
        result.take_notifications(lambda name: run.handlers.notify(host, step.site, name))
    is_call = placement is not None and placement.is_call
    is_secret = functools.cache(functools.partial(_is_secret, run, step, result))
    sets_facts = placement is not None and tasks.is_builtin_set_fact(placement.task)

    def secrecy_of(write: Write) -> bool | None:
        secret = is_secret(write.name if sets_facts and write.kind != "register" else None)
        return (holds_vault(write.value) or None) if write.included and not secret else secret

    with run.writes.capturing(result, secrecy_of, direct=step.direct, holds_register=is_call) as writes:
        taken = run.strategy.process(result)
    if is_call:
        _note_call(run, step, result, outbox, writes)
    returned = None
    if placement and outbox and status == "ok":
        if placement.action == "set":
            writes += actions.writes_of_set(placement, outbox, _hosts(run, result), secret=is_secret(None))
        elif placement.action == "return":
            returned = actions.record_return(placement, outbox, _hosts(run, result), is_secret)
    messages = result.messages if status == "failed" else []
    if status == "failed":
        run.calls.last_failure[host.name] = "" if result.no_log or not messages else messages[0]
    run.writes.commit(
        host,
        step.site,
        step.place,
        writes,
        status=status,
        changed=result.changed,
        reached=result.reached,
        repeatsFailure=step.repeats_failure,
        undefinedName=undefined_name(" ".join(messages)),
        applied=step.direct,
        returned=returned,
    )
    if placement and tasks.is_handler(placement.task):  # Its call has ended already.
        run.lazy_exports.settle_outwards(host, step.site)
    return taken
