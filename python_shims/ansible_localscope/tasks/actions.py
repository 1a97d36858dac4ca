"""`localscope.core.set`, `unset` and `return`: their work in the executor, and what comes of it."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.errors import TaskError
from ansible_localscope.mirror.effects import Write
from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Task, Value, Variables, tasks
from ansible_localscope.seams.executor import ExecutorPlan
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.evaluation import evaluate, type_name
from ansible_localscope.values.options import evaluate_options, read_set, read_unset
from ansible_localscope.values.previews import Previews
from ansible_localscope.values.updates import Update
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import MergeReply, MergeRequest, Returned


class Unset(NamedTuple):
    names: list[str]
    delegate: str | None
    """The host to act on, under `delegate_facts`."""


def target_of(placement: Placement) -> str:
    """The name that `set` updates."""
    return next(iter(tasks.register_of(placement.task)), "local")


class Actions:
    def __init__(self, strategy: Strategy, client: Client, frames: Frames, scopes: Scopes, previews: Previews) -> None:
        self._strategy, self._client, self._frames, self._scopes, self._previews = (
            strategy,
            client,
            frames,
            scopes,
            previews,
        )
        self._plans: Callable[[str], MergeReply] = functools.lru_cache(256)(lambda text: client.merge(json.loads(text)))

    def _plan(self, request: MergeRequest) -> MergeReply:
        return self._plans(json.dumps(request))

    def equip(self, plan: ExecutorPlan, placement: Placement) -> None:
        """The plan gets an item for each pass."""
        work = {"set": self._set, "unset": self._unset, "return": self._return}.get(placement.action or "")
        if work is not None:
            plan.perform = lambda variables, running: plan.items.append(work(placement, variables, running))
        if placement.action == "set":
            plan.adjust = lambda _: {target_of(placement): plan.items[-1][1]} if plan.items else {}

    def _options(self, placement: Placement, variables: Variables, running: Task) -> dict[Value, Value]:
        """The executor's copy of the task has only the options from `module_defaults`."""
        free_form = "names" if placement.action == "unset" else None
        return {
            **running.args,
            **evaluate_options(placement.task.args, variables, self._scopes.loader, keys=True, free_form=free_form),
        }

    def _unset(self, placement: Placement, variables: Variables, running: Task) -> Unset:
        delegate = str(running.delegate_to) if running.delegate_to and running.delegate_facts else None
        return Unset(read_unset(self._options(placement, variables, running)), delegate)

    def _return(self, placement: Placement, variables: Variables, running: Task) -> dict[Value, Value]:
        if placement.site is None:
            raise TaskError("it is outside a role, so there is no call to return from. Use set_fact here.")
        return self._options(placement, variables, running)

    def _set(self, placement: Placement, variables: Variables, running: Task) -> tuple[Update, Value]:
        if list(tasks.register_of(placement.task).values()) not in ([], [None]):
            raise TaskError('its "register" takes one name, to update in place of "local".')
        if (name := target_of(placement)) in self._strategy.variables.extra:
            raise TaskError(f'"{name}" is an extra variable, which nothing can change.')
        update = read_set(self._options(placement, variables, running))
        return update, self._updated(placement, variables, [update])

    def _updated(self, placement: Placement, variables: Variables, updates: list[Update]) -> dict[Value, Value]:
        name, host_name = target_of(placement), variables["inventory_hostname"]
        value, frame = variables.get(name, {}), self._frames.get(host_name, placement.site)
        held = frame and self._frames.held(host_name, frame, "facts", name)
        if not (frame and held and held.value is value and not frame.has_lazy_arguments):  # It may hold templates.
            value = evaluate(value, variables, self._scopes.loader)
        if not isinstance(value, dict):
            raise TaskError(f'"{name}" holds {type_name(value)}, and only a mapping can be updated.')
        for update in updates:
            value = update.applied_to(value, self._plan)
        return value

    def writes_of_set(self, placement: Placement, items: list[Value], hosts: list[str], *, secret: bool) -> list[Write]:
        """`hosts` begins with the one that ran the task. Under `run_once` the others each update their own value."""
        name = target_of(placement)
        writes = [Write(hosts[:1], name, items[-1][1], "set", secret)]
        for other in hosts[1:]:
            variables = self._scopes.of_task(self._strategy.host_named(other), placement, {})
            if not isinstance(variables.get(name, {}), dict):
                variables[name] = {}
            writes.append(
                Write([other], name, self._updated(placement, variables, [update for update, _ in items]), "set")
            )
        return writes

    def tell_unset(self, placement: Placement, items: list[Unset], hosts: list[str]) -> None:
        for names, delegate in items:
            # A delegated fact is always the host's, whichever call has set it.
            call = None if delegate else placement.site_id
            targets = [delegate] if delegate else hosts
            self._client.tell_unset({"hosts": targets, "call": call, "place": placement.place, "names": names})

    def add_to_result(
        self, placement: Placement, items: list[Value], hosts: list[str], is_secret: Callable[[Value], bool]
    ) -> Returned:
        """Adds to the result in each host's frame, and describes the addition for the sidecar."""
        values = {key: value for mapping in items for key, value in mapping.items()}
        returned: Returned = {"hosts": hosts, "values": []}
        if "changed" in values:
            returned["changed"] = boolean(values.pop("changed"), strict=False)
        if "failed" in values:
            returned["failed"] = boolean(values.pop("failed"), strict=False)
        for frame in filter(None, (self._frames.get(name, placement.site) for name in hosts)):
            frame.result.update(values)
            frame.has_returned = True
            frame.result_is_secret |= any(is_secret(key) or self._previews.hides_name(key) for key in values)
        for key, value in values.items():
            returned["values"].append(
                {"name": str(key), "preview": self._previews.of(key, value, secret=is_secret(key))}
            )
        return returned
