"""`localscope.core.set` and `localscope.core.return`: their work in the executor, and what comes of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.errors import TaskError
from ansible_localscope.protocol import Message
from ansible_localscope.scope.options import evaluate_options, read_set
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.previews import preview
from ansible_localscope.scope.updates import Update
from ansible_localscope.scope.values import evaluate, type_name
from ansible_localscope.scope.writes import Write
from ansible_localscope.seams import Variables, tasks
from ansible_localscope.seams.executor import Errand


def target_of(placement: Placement) -> str:
    """The name that `set` updates."""
    return next(iter(tasks.register_of(placement.task)), "local")


def _updated(placement: Placement, variables: Variables, updates: list[Update]) -> dict[Any, Any]:
    run, name = placement.run, target_of(placement)
    value = variables.get(name, {})
    frame = run.frames.get(variables["inventory_hostname"], placement.site)
    if not (frame and frame.facts.get(name) is value and frame.fact_secrecy.get(name) is not None):
        value = evaluate(value, variables, run.strategy.loader)
    if not isinstance(value, dict):
        raise TaskError(f'"{name}" holds {type_name(value)}, and only a mapping can be updated.')
    for update in updates:
        value = update.applied_to(value, run.recall)
    return value


def equip_set(errand: Errand, placement: Placement) -> None:
    """The outbox gets each pass's update, with the value that it gave."""
    name, task = target_of(placement), placement.task

    def perform(variables: Variables, defaults: dict[str, Any]) -> None:
        if list(tasks.register_of(task).values()) not in ([], [None]):
            raise TaskError('its "register" takes one name, to update in place of "local".')
        if name in placement.run.strategy.variables.extra:
            raise TaskError(f'"{name}" is an extra variable, which nothing can change.')
        options = evaluate_options(task.args, variables, placement.run.strategy.loader, keys=True)
        update = read_set({**defaults, **options})
        errand.outbox.append((update, _updated(placement, variables, [update])))

    errand.perform = perform
    errand.adjust = lambda _: {name: errand.outbox[-1][1]} if errand.outbox else {}


def writes_of_set(placement: Placement, outbox: list[Any], hosts: list[str], *, secret: bool) -> list[Write]:
    """`hosts` begins with the one that ran the task. Under `run_once` the others each update their own value."""
    run, name = placement.run, target_of(placement)
    writes = [Write(hosts[:1], name, outbox[-1][1], "set", secret)]
    for other in hosts[1:]:
        variables = run.overlays.variables(run.strategy.host_named(other), placement.task, {})
        if not isinstance(variables.get(name, {}), dict):
            variables[name] = {}
        writes.append(Write([other], name, _updated(placement, variables, [update for update, _ in outbox]), "set"))
    return writes


def equip_return(errand: Errand, placement: Placement) -> None:
    def perform(variables: Variables, defaults: dict[str, Any]) -> None:
        if placement.site is None:
            raise TaskError("it is outside a role, so there is no call to return from. Use set_fact here.")
        returned = evaluate_options(placement.task.args, variables, placement.run.strategy.loader, keys=True)
        errand.outbox.append({**defaults, **returned})

    errand.perform = perform


def record_return(
    placement: Placement, outbox: list[Any], hosts: list[str], is_secret: Callable[[Any], bool]
) -> Message:
    """Adds to the result in each host's frame, and describes the addition for the sidecar."""
    returned = {key: value for mapping in outbox for key, value in mapping.items()}
    flags = {name: boolean(returned.pop(name), strict=False) for name in ("changed", "failed") if name in returned}
    for frame in filter(None, (placement.run.frames.get(name, placement.site) for name in hosts)):
        frame.result.update(returned)
        frame.has_returned = True
        frame.result_is_secret |= any(map(is_secret, returned))
    values = [
        {"name": str(key), "preview": preview(key, value, secret=is_secret(key))} for key, value in returned.items()
    ]
    return {"hosts": hosts, "values": values, **flags}
