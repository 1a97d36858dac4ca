"""`register` on a call: the result arrives when the call ends, or for a loop when its last pass does."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.calls.passes import Loop, Pass
from ansible_localscope.mirror.effects import Mirror, Write, result_of_call
from ansible_localscope.mirror.sites import is_loop_detail
from ansible_localscope.seams import Host, Task, Variables, tasks
from ansible_localscope.values.evaluation import attempt, reference_to, undefined
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import LoopResult


def with_result(task: Task, variables: Variables, result: Variables, latest: Variables) -> Variables:
    """Adds the registered names, and the `_task` that projections and conditions read from 2.21 on."""
    names = {name: result if text is None else reference_to(text) for name, text in tasks.register_of(task).items()}
    return {**variables, "_task": {"result": latest, "polymorphic_result": result, "loop_result": result}, **names}


class Registering:
    def __init__(self, mirror: Mirror, scopes: Scopes) -> None:
        self._mirror, self._scopes = mirror, scopes

    def without_a_call(self, host: Host, loop: Loop, *, skipped: bool) -> None:
        if loop.stock_result is not None:
            self._write(host, loop, loop.stock_result, loop.stock_result, {}, skipped=skipped)

    def not_loaded(self, host: Host, each: Pass) -> None:
        states: LoopResult = {"changed": False, "failed": True}
        self.deliver(host, each, {**states}, states if each.loop.turn["isLooped"] else None, secret=False)

    def deliver(
        self, host: Host, each: Pass, result: Variables, whole: LoopResult | None, *, secret: bool
    ) -> str | None:
        """Between passes the name holds the latest result, as in any loop. Returns why a projection failed."""
        loop, item = each.loop, each.item.loop
        loop.secret |= secret
        loop.is_over = whole is not None
        if loop.stock_result is None:
            return None
        latest = {**result, **{name: value for name, value in item.items() if not is_loop_detail(name)}}
        if loop.placement.task.loop is not None:
            loop.results[each.index] = latest
        if whole is None:
            fault = self._write(host, loop, latest, latest, item, skipped=bool(result.get("skipped")))
            return None if loop.results else fault
        uncalled = {n: entry for n, entry in enumerate(loop.stock_result.get("results") or []) if entry.get("skipped")}
        results = [entry for _, entry in sorted({**uncalled, **loop.results}.items())]
        return self._write(host, loop, {"results": results, **whole}, latest, item)

    def _write(
        self, host: Host, loop: Loop, result: Variables, latest: Variables, item: Variables, *, skipped: bool = False
    ) -> str | None:
        placement, faults = loop.placement, []
        names = tasks.register_of(placement.task)
        values: Variables = dict.fromkeys(names, result)
        if any(names.values()):
            around = self._scopes.at(host, placement.task, placement.site, placement.task)
            variables = with_result(placement.task, {**around, **item}, result, latest)
            for name in (name for name, text in names.items() if text):
                outcome = attempt(reference_to(name), variables, self._scopes.loader)
                faults += [] if outcome.state == "value" else [f"The register projection {name!r} failed."]
                values[name] = outcome.value if outcome.state == "value" else undefined(faults[-1])
        secret = loop.secret or any(names.values())
        writes = [Write(loop.hosts, name, value, "register", secret, skipped=skipped) for name, value in values.items()]
        self._mirror.commit(result_of_call(host.name, placement.site_id, placement.place), writes)
        return " ".join(faults) or None
