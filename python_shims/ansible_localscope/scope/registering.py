"""`register` on a call: the result arrives when the call ends, or for a loop when its last pass does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.values import attempt
from ansible_localscope.scope.writes import Write
from ansible_localscope.seams import Host, Variables, tasks
from ansible_localscope.seams.templating import trusted

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


def with_result(
    run: PlayRun, names: dict[str, str | None], variables: Variables, result: Any, latest: Any
) -> Variables:
    """The registered names, and the `_task` that projections and conditions read from 2.21 on."""
    current = {"result": latest, "polymorphic_result": result, "loop_result": result}
    bound: Variables = {"_task": current}
    for name, projection in names.items():
        if projection is None:
            bound[name] = result
            continue
        outcome = attempt(trusted(f"{{{{ {projection} }}}}"), {**variables, **bound}, run.strategy.loader)
        reason = f"the register expression of {name} failed"
        bound[name] = outcome.value if outcome.state == "value" else trusted(f"{{{{ undef({reason!r}) }}}}")
    return bound


@dataclass
class Registration:
    """One host's `register` for one run of an `include_role` task."""

    host: Host
    placement: Placement
    hosts: list[str]
    stock: dict[str, Any]
    """What Ansible would have registered, which stands for the passes that make no call."""
    secret: bool
    remaining: int = 0

    def __post_init__(self) -> None:
        self.names = tasks.register_of(self.placement.task)
        self._results: dict[int, dict[str, Any]] = {
            index: entry
            for index, entry in enumerate(self.stock.get("results") or [])
            if entry.get("skipped") or entry.get("failed")
        }

    def deliver_stock(self) -> None:
        self._write(self.stock, self.stock)

    def deliver(self, index: int, item: Variables, result: dict[str, Any], *, secret: bool, abandons: bool) -> None:
        """Between passes the name holds the latest result, as in any loop."""
        self.secret |= secret
        if self.placement.task.loop is None:
            self._write(result, result)
            return
        latest = self._results[index] = {**result, **item}
        self.remaining -= 1
        if self.remaining > 0 and not abandons:
            self._write(latest, latest)
            return
        results = [self._results[each] for each in sorted(self._results)]
        summary = {state: any(each.get(state) for each in results) for state in ("changed", "failed")}
        self._write({"results": results, **summary}, latest)

    def _write(self, result: dict[str, Any], latest: dict[str, Any]) -> None:
        run, task, site = self.placement.run, self.placement.task, self.placement.site
        projects = any(self.names.values())
        variables = run.scopes.at(self.host, tasks.parent_of(task), site, task) if projects else {}
        bound = with_result(run, self.names, variables, result, latest)
        writes = [Write(self.hosts, name, bound[name], "register", self.secret or projects) for name in self.names]
        run.writes.commit(self.host, site, self.placement.place, writes)
