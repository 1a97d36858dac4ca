"""From the results of `include_role` tasks to the roles that Ansible loads, keeping each host's part."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.arguments import Key
from ansible_localscope.scope.call_steps import Item
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.registering import Registration
from ansible_localscope.scope.values import Outcome
from ansible_localscope.seams import Task, Variables, tasks
from ansible_localscope.seams.includes import ROLE_OPTIONS, Inclusion
from ansible_localscope.seams.results import Result

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


@dataclass
class Loop:
    """What one host's passes of one task share."""

    is_broken: bool = False


@dataclass
class Pass:
    """One host's part in one dynamic call."""

    index: int
    item: Item
    registration: Registration | None
    loop: Loop
    attempt: int = 1

    @property
    def known(self) -> dict[Key, Outcome]:
        return self.item.known


@dataclass
class Include:
    """One dynamic call, as its task gave it."""

    placement: Placement
    loop: Variables
    options: dict[str, Any] = field(default_factory=dict)
    index: int = 0
    passes: dict[str, Pass] = field(default_factory=dict)

    @property
    def vars(self) -> Variables:
        return self.placement.task.vars  # type: ignore[no-any-return]

    @property
    def function(self) -> Task | None:
        return self.placement.task if self.placement.action else None


def _same_item(first: Variables, second: Variables) -> bool:
    name = first.get("ansible_loop_var")
    return name is None or bool(first[name] == second.get(name))


class Includes:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._waiting: dict[tuple[str, str], tuple[Placement, list[Pass]]] = {}
        self._gathered: dict[int, Include] = {}

    def expect(
        self, result: Result, placement: Placement, items: list[Item], registration: Registration | None
    ) -> None:
        """Notes the calls that a task's result makes."""
        succeeded = [] if result.status in ("failed", "unreachable") else result.items_succeeded
        loop = Loop()
        called = (index for index, makes_call in enumerate(succeeded[: len(items)]) if makes_call)
        passes = [Pass(index, items[index], registration, loop) for index in called]
        self._waiting[result.host.name, tasks.id_of(result.task)] = placement, passes
        if registration:
            registration.remaining = len(passes)
            if not passes:
                registration.deliver_stock()

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        """Adds the calls of our `include_role` to those that Ansible has found for the builtin."""
        for inclusion in (each for each in found if each.is_role):
            self._adopt(inclusion)
        made: list[tuple[Inclusion, Include]] = []
        for result in results:
            placement, passes = self._waiting.pop((result.host.name, tasks.id_of(result.task)), (None, []))
            for each in passes if placement and placement.action else []:
                assert placement is not None
                inclusion, include = self._shared(made, placement, each)
                inclusion.add(result)
                include.passes[result.host.name] = each
        return found + [inclusion for inclusion, include in sorted(made, key=lambda pair: pair[1].index)]

    def claim(self, inclusion: Inclusion) -> Include | None:
        return self._gathered.pop(id(inclusion.raw), None)

    def _adopt(self, inclusion: Inclusion) -> None:
        for host in inclusion.hosts:
            placement, passes = self._waiting[host.name, tasks.id_of(inclusion.task)]
            include = self._gathered.setdefault(id(inclusion.raw), Include(placement, inclusion.loop))
            index = next((i for i, each in enumerate(passes) if _same_item(each.item.loop, inclusion.loop)), 0)
            if passes:
                include.passes[host.name] = passes.pop(index)
                include.index = include.passes[host.name].index

    def _shared(
        self, made: list[tuple[Inclusion, Include]], placement: Placement, each: Pass
    ) -> tuple[Inclusion, Include]:
        """Hosts share one loaded role, however their inputs differ."""
        item, task = each.item, placement.task
        if "input" in item.options:
            item.known["option", "input"] = Outcome("value", item.options.pop("input"))
        for inclusion, include in made:
            same_pass = include.placement is placement and include.index == each.index
            if same_pass and include.options == item.options and _same_item(item.loop, include.loop):
                return inclusion, include
        options = {name: value for name, value in item.options.items() if name in ROLE_OPTIONS}
        if "apply" in options:
            options["apply"] = dict(options["apply"])
        # While a role loads, its static imports read its arguments as they are written.
        members = task.args.get("input")
        written = {**task.vars, **(members if isinstance(members, dict) else {})}
        shown = {**item.loop, **({"_ansible_no_log": True} if placement.no_log or task.no_log else {})}
        if item.loop:
            shown["_ansible_item_label"] = item.label
        inclusion = Inclusion.of_role(task, options, written, shown)
        include = self._gathered[id(inclusion.raw)] = Include(placement, item.loop, item.options, each.index)
        made.append((inclusion, include))
        return inclusion, include
