"""The actions `localscope.core.set`, `unset` and `return`.

Each has two halves. In the executor it evaluates its options, and sends back one item for each pass of its loop. In the
controller those items become writes, requests or a call's result.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.context import BatchContext
from ansible_localscope.errors import TaskError
from ansible_localscope.mirror.effects import Write
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Task, Value, Variables, tasks
from ansible_localscope.seams.executor import ExecutorPlan
from ansible_localscope.values.evaluation import evaluate, type_name
from ansible_localscope.values.options import evaluate_options, read_set, read_unset
from ansible_localscope.values.updates import Update

if TYPE_CHECKING:
    from ansible_localscope.protocol import MergeReply, MergeRequest, Returned


_MERGES_REMEMBERED = 256


class SetItem(NamedTuple):
    """What one pass of `set` sends back."""

    update: Update
    value: Value
    """The mapping after this pass and the earlier ones."""


class UnsetItem(NamedTuple):
    """What one pass of `unset` sends back."""

    names: list[str]
    delegate: str | None
    """The host to act on, under `delegate_facts`."""


def target_of(placement: Placement) -> str:
    """The name that `set` updates."""
    return next(iter(tasks.register_of(placement.task)), "local")


class Actions:
    """Both halves of `set`, `unset` and `return`."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._client = context.client
        self._previews = context.previews
        self._frames = context.frames
        self._scopes = context.scopes
        self._extra_vars = context.extra_vars

        @functools.lru_cache(_MERGES_REMEMBERED)
        def merge(request_as_json: str) -> MergeReply:
            return context.client.merge(json.loads(request_as_json))

        self._cached_merge = merge

    def _ask_how_to_merge(self, request: MergeRequest) -> MergeReply:
        """Answers are cached: a request holds only keys, so hosts and passes mostly ask the same."""
        return self._cached_merge(json.dumps(request))

    # In the executor

    def add_to_plan(self, plan: ExecutorPlan, placement: Placement) -> None:
        """If the task is one of these actions, has the executor send back an item for each pass."""
        bodies = {"set": self._set, "unset": self._unset, "return": self._return}
        if placement.action not in bodies:
            return
        body = bodies[placement.action]

        def perform(variables: Variables, running: Task) -> None:
            plan.items.append(body(placement, variables, running))

        def value_after_last_pass(_variables: Variables) -> Variables:
            return {target_of(placement): plan.items[-1].value} if plan.items else {}

        plan.perform = perform
        if placement.action == "set":
            plan.before_pass = value_after_last_pass

    def _options(self, placement: Placement, variables: Variables, running: Task) -> dict[Value, Value]:
        """`running`, the executor's copy of the task, has only the options from `module_defaults`."""
        free_form = "names" if placement.action == "unset" else None
        written = evaluate_options(placement.task.args, variables, self._scopes.loader, keys=True, free_form=free_form)
        return {**running.args, **written}

    def _unset(self, placement: Placement, variables: Variables, running: Task) -> UnsetItem:
        delegate = str(running.delegate_to) if running.delegate_to and running.delegate_facts else None
        return UnsetItem(read_unset(self._options(placement, variables, running)), delegate)

    def _return(self, placement: Placement, variables: Variables, running: Task) -> dict[Value, Value]:
        if placement.site is None:
            raise TaskError("it is outside a role, so there is no call to return from. Use set_fact here.")
        return self._options(placement, variables, running)

    def _set(self, placement: Placement, variables: Variables, running: Task) -> SetItem:
        projections = list(tasks.register_of(placement.task).values())
        if projections not in ([], [None]):
            raise TaskError('its "register" takes one name, to update in place of "local".')
        name = target_of(placement)
        if name in self._extra_vars:
            raise TaskError(f'"{name}" is an extra variable, which nothing can change.')
        update = read_set(self._options(placement, variables, running))
        return SetItem(update, self._updated(placement, variables, [update]))

    def _updated(self, placement: Placement, variables: Variables, updates: list[Update]) -> dict[Value, Value]:
        name = target_of(placement)
        value = variables.get(name, {})
        if not self._is_evaluated(variables["inventory_hostname"], placement, value):
            value = evaluate(value, variables, self._scopes.loader)
        if not isinstance(value, dict):
            raise TaskError(f'"{name}" holds {type_name(value)}, and only a mapping can be updated.')
        for update in updates:
            value = update.applied_to(value, self._ask_how_to_merge)
        return value

    def _is_evaluated(self, host_name: str, placement: Placement, value: Value) -> bool:
        """A fact of the task's own frame holds no template, unless a lazy argument has brought one into `local`."""
        frame = self._frames.get(host_name, placement.site)
        if frame is None or frame.has_lazy_arguments:
            return False
        held = self._frames.held(host_name, frame, "facts", target_of(placement))
        return held is not None and held.value is value

    # In the controller

    def writes_of_set(
        self, placement: Placement, items: list[SetItem], hosts: list[str], *, secret: bool
    ) -> list[Write]:
        """`hosts` begins with the one that ran the task. Under `run_once` the others each update their own value."""
        name = target_of(placement)
        updates = [item.update for item in items]
        writes = [Write(hosts[:1], name, items[-1].value, "set", secret)]
        for other in hosts[1:]:
            variables = self._scopes.of_task(self._strategy.host_named(other), placement, {})
            if not isinstance(variables.get(name, {}), dict):
                variables[name] = {}
            writes.append(Write([other], name, self._updated(placement, variables, updates), "set"))
        return writes

    def tell_unset(self, placement: Placement, items: list[UnsetItem], hosts: list[str]) -> None:
        for names, delegate in items:
            # A delegated fact is always the host's, whichever call has set it.
            call = None if delegate else placement.site_id
            targets = [delegate] if delegate else hosts
            self._client.tell_unset({"hosts": targets, "call": call, "place": placement.place, "names": names})

    def add_to_result(
        self, placement: Placement, items: list[Value], hosts: list[str], is_secret: Callable[[Value], bool]
    ) -> Returned:
        """Adds what `return` gives to the result in each host's frame, and describes the addition for the sidecar."""
        values = {key: value for mapping in items for key, value in mapping.items()}
        returned: Returned = {"hosts": hosts, "values": []}
        if "changed" in values:
            returned["changed"] = boolean(values.pop("changed"), strict=False)
        if "failed" in values:
            returned["failed"] = boolean(values.pop("failed"), strict=False)
        for host_name in hosts:
            if frame := self._frames.get(host_name, placement.site):
                frame.result.update(values)
                frame.has_returned = True
                frame.result_is_secret |= any(is_secret(key) or self._previews.hides_name(key) for key in values)
        for key, value in values.items():
            preview = self._previews.of(key, value, secret=is_secret(key))
            returned["values"].append({"name": str(key), "preview": preview})
        return returned
