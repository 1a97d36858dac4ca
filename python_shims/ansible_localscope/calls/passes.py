"""One host's run of an include task: the passes of its loop, and the result that they register.

Ansible runs the whole loop of an include, and registers its result, before any of the included tasks. A call's result
exists only once those tasks have run. So the passes are remembered here, and the register is written as each one ends.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.effects import Write, result_of_call
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import is_loop_detail
from ansible_localscope.seams import Host, Task, Value, Variables, tasks
from ansible_localscope.values.evaluation import attempt, reference_to, undefined
from ansible_localscope.variables.arguments import Known

if TYPE_CHECKING:
    from ansible_localscope.protocol import LoopResult, Turn

_loop_numbers = itertools.count()


@dataclass
class Item:
    """What the executor of an include task sends back for one item of its loop, or for the task if it has no loop."""

    loop: Variables
    """The variables that the loop has set, such as `item`."""
    is_eager: bool = False
    label: Value = None
    options: dict[str, Value] = field(default_factory=dict)
    known: Known = field(default_factory=dict)
    """The templates that `when` or an option has evaluated already. They are kept so that no lookup runs twice."""
    cyclic: set[str] = field(default_factory=set)
    """The arguments that have turned out to read themselves."""
    input: Value = None
    """The option `input`, where one template has given all the options."""


@dataclass
class Loop:
    """What the passes of one include task share on one host. A task without a loop has one pass."""

    placement: Placement
    hosts: list[str]
    """The hosts that `register` writes to. Under `run_once` there are several."""
    stock_result: Variables | None
    """What Ansible would have registered, or None without `register`. It stands for the items that make no call."""
    secret: bool
    count: int = 0
    """How many of the items make a call."""
    results: dict[int, Variables] = field(default_factory=dict)
    """The results of the passes that have ended, by the index of their item."""
    is_over: bool = False
    number: int = field(default_factory=lambda: next(_loop_numbers))

    @property
    def is_looped(self) -> bool:
        return self.placement.task.loop is not None

    @property
    def turn(self) -> Turn:
        """The loop as the sidecar knows it."""
        return {"loop": self.number, "count": self.count, "isLooped": self.is_looped}


@dataclass
class Pass:
    """One host's call for one item of a loop. An item that is skipped or fails has no pass."""

    index: int
    item: Item
    loop: Loop
    is_retry: bool = False
    completed_before: list[Value] | None = None
    """The roles that Ansible had marked as run when the first attempt began."""


def with_result(task: Task, variables: Variables, result: Variables, latest: Variables) -> Variables:
    """Adds the names that the task registers, and the `_task` that projections and conditions read from 2.21 on."""
    registered = {
        name: result if projection is None else reference_to(projection)
        for name, projection in tasks.register_of(task).items()
    }
    of_task = {"result": latest, "polymorphic_result": result, "loop_result": result}
    return {**variables, "_task": of_task, **registered}


class CallRegister:
    """Carries out `register` on an include task, in place of Ansible."""

    def __init__(self, context: BatchContext) -> None:
        self._mirror = context.mirror
        self._scopes = context.scopes

    def write_stock_result(self, host: Host, loop: Loop, *, skipped: bool) -> None:
        """A task that has made no call registers what it would on stock Ansible."""
        if loop.stock_result is not None:
            self._write(host, loop, loop.stock_result, loop.stock_result, {}, skipped=skipped)

    def write_load_failure(self, host: Host, loop_pass: Pass) -> None:
        """Ansible could not load the role or the file, which ends the loop too."""
        failure: LoopResult = {"changed": False, "failed": True}
        loop_result = failure if loop_pass.loop.is_looped else None
        self.write_pass(host, loop_pass, {**failure}, loop_result, secret=False)

    def write_pass(
        self, host: Host, loop_pass: Pass, result: Variables, loop_result: LoopResult | None, *, secret: bool
    ) -> str | None:
        """Registers the result of a pass that has ended. Returns why a projection has failed, if one has.

        Between passes the name holds the latest result, as in any loop. `loop_result` comes with the last pass of a
        loop, and then the name gets the `results` of them all.
        """
        loop = loop_pass.loop
        loop_variables = loop_pass.item.loop
        loop.secret |= secret
        loop.is_over = loop_result is not None
        if loop.stock_result is None:
            return None

        item = {name: value for name, value in loop_variables.items() if not is_loop_detail(name)}
        latest = {**result, **item}
        if loop.is_looped:
            loop.results[loop_pass.index] = latest
        if loop_result is None:
            fault = self._write(host, loop, latest, latest, loop_variables, skipped=bool(result.get("skipped")))
            # A projection may need the whole loop's result, so its failure between passes does not count.
            return None if loop.is_looped else fault

        stock_results = loop.stock_result.get("results") or []
        by_index = {index: entry for index, entry in enumerate(stock_results) if entry.get("skipped")}
        by_index.update(loop.results)
        results = [by_index[index] for index in sorted(by_index)]
        return self._write(host, loop, {"results": results, **loop_result}, latest, loop_variables)

    def _write(
        self,
        host: Host,
        loop: Loop,
        result: Variables,
        latest: Variables,
        loop_variables: Variables,
        *,
        skipped: bool = False,
    ) -> str | None:
        placement = loop.placement
        task = placement.task
        registered = tasks.register_of(task)
        projected = [name for name, projection in registered.items() if projection]
        values: Variables = dict.fromkeys(registered, result)
        faults = []
        if projected:
            at_task = self._scopes.at(host, task, placement.site, task)
            variables = with_result(task, {**at_task, **loop_variables}, result, latest)
            for name in projected:
                outcome = attempt(reference_to(name), variables, self._scopes.loader)
                if outcome.state == "value":
                    values[name] = outcome.value
                else:
                    faults.append(f"The register projection {name!r} failed.")
                    values[name] = undefined(faults[-1])

        # Nothing follows what a projection reads, so its value may hold a secret.
        secret = loop.secret or bool(projected)
        writes = [Write(loop.hosts, name, value, "register", secret, skipped=skipped) for name, value in values.items()]
        self._mirror.commit(result_of_call(host.name, placement.site_id, placement.place), writes)
        return " ".join(faults) or None
