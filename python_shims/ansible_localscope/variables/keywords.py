"""A task as its executor gets it: with the conditions already decided cut, and the caller's keywords the caller's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site, conditions_of
from ansible_localscope.seams import Node, Play, Role, Task, Value, tasks
from ansible_localscope.seams.bindings import binding_of
from ansible_localscope.seams.templating import has_template
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword

_READ_BY_STRATEGY = ("run_once", "throttle", "any_errors_fatal")
_ACCUMULATING = ("environment", "module_defaults")


class _Writer(NamedTuple):
    item: Node | Role | Play
    depth: int
    on_call: bool
    """It is part of the call that comes next in the chain."""


@dataclass
class _Keywords:
    values: dict[str, Value] = field(default_factory=dict)
    """Where the executor must differ from what Ansible would give it."""
    inherited: list[tuple[Value, Keyword]] = field(default_factory=list)
    """What is written outside the task's call, and where."""


class Keywords:
    def __init__(self, play: Play, sites: Sites, scopes: Scopes) -> None:
        self._play, self._sites, self._scopes = play, sites, scopes
        self._known: dict[Placement, _Keywords] = {}
        self._copies: dict[Placement, Task] = {}
        self._lent: list[tuple[Task, str, Value]] = []

    def _writers(self, task: Task, site: Site) -> Iterator[_Writer]:
        """Whatever gives the task keywords, nearest first."""
        own_ids = {tasks.id_of(node) for each in site.chain for node in each.own_nodes}
        for node in tasks.lineage(task):
            if node is task or not tasks.is_dynamic_include(node):
                owner = self._sites.of(node)
                yield _Writer(node, len(owner.chain) if owner else 0, tasks.id_of(node) in own_ids)
        yield from (_Writer(each.own_role, len(each.chain) - 1, True) for each in reversed(site.chain) if each.own_role)
        yield _Writer(self._play, 0, False)

    def _where_written(self, found: _Keywords, site: Site, value: Value, writer: _Writer) -> Value:
        evaluation_depths = site.declared["overlay"]["evaluationDepths"]
        if writer.depth >= len(evaluation_depths):
            return value
        if (inner := evaluation_depths[writer.depth]) is not None:
            on_call = writer.on_call and inner == writer.depth + 1
            value = self._scopes.around(site.chain[inner - 1], lasting=True, on_call=on_call).of(value)
        found.inherited.append((value, {"depth": writer.depth, "onCall": writer.on_call, "isWhen": False}))
        return value

    def _work_out(self, placement: Placement, site: Site) -> _Keywords:
        task, found = placement.task, _Keywords()
        writers = list(self._writers(task, site))
        for writer in (each for each in writers if each.depth < len(site.chain)):
            keyword: Keyword = {"depth": writer.depth, "onCall": writer.on_call, "isWhen": True}
            found.inherited.append((tasks.as_list(tasks.own(writer.item, "when")), keyword))
        own = tasks.as_list(tasks.own(task, "when"))
        found.values["when"] = [*site.undecided, *conditions_of(placement.nodes[1:]), *own]
        for name in tasks.INHERITED_KEYWORDS:
            value = found.values[name] = getattr(task, name)
            if name == "tags" or not has_template(value):
                continue
            if name in _ACCUMULATING:
                # Ansible's own list drops an entry that reads like the one before it, though it may mean another value.
                entries = [
                    (entry, each) for each in reversed(writers) for entry in tasks.as_list(tasks.own(each.item, name))
                ]
                found.values[name] = [self._where_written(found, site, *entry) for entry in entries]
            else:  # The play's may be a copy, so compare by value.
                writer = next((each for each in writers if tasks.own(each.item, name) == value), writers[-1])
                found.values[name] = self._where_written(found, site, value, writer)
        return found

    def _of(self, placement: Placement) -> _Keywords:
        if placement not in self._known:
            self._known[placement] = self._work_out(placement, placement.site) if placement.site else _Keywords()
        return self._known[placement]

    def of(self, placement: Placement) -> dict[str, Value]:
        return self._of(placement).values if placement.has_overlay else {}

    def value(self, placement: Placement, name: str) -> Value:
        values = self.of(placement)
        return values[name] if name in values else getattr(placement.task, name)

    def inherited(self, placement: Placement) -> list[tuple[Value, Keyword]]:
        return self._of(placement).inherited

    def lend_to_strategy(self, placement: Placement) -> None:
        """A strategy renders these on the playbook's own task, before any copy is made."""
        task, values = placement.task, self.of(placement)
        for name in _READ_BY_STRATEGY:
            if binding_of(values.get(name)) and not binding_of(tasks.own(task, name)):
                self._lent.append((task, name, tasks.own(task, name)))
                setattr(task, name, values[name])

    def take_back(self) -> None:
        """The next batch uses the same tasks."""
        for task, name, before in reversed(self._lent):
            if binding_of(tasks.own(task, name)):
                setattr(task, name, before)

    def copy_of(self, placement: Placement, changes: dict[str, Value]) -> Task:
        """A copy of the task for one executor. `changes` must mean the same each time."""
        if placement not in self._copies:
            self._copies[placement] = tasks.detached(placement.task, self._play, {**self.of(placement), **changes})
        clone = tasks.for_one_run(self._copies[placement])
        clone.name = placement.task.name
        return clone
