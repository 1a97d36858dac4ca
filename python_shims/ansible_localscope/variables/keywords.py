"""Works out the keywords that a task inside an eager call runs with.

They differ from stock Ansible's in two ways. A `when` that a call has already decided is not asked again by each task.
And a template in an inherited keyword, such as the play's `environment`, is bound to the place where it is written.
"""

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
"""The keywords for which a task gets a list of all its ancestors' values, and not only the nearest."""


class _Ancestor(NamedTuple):
    """A task, or a block, import, role or play that it inherits keywords from."""

    item: Node | Role | Play
    depth: int
    """The depth of the call that it is written in."""
    on_call: bool
    """It is part of the next call in the chain, as an `import_role` is, and not just a block around that call."""


@dataclass
class _TaskKeywords:
    """The keywords of one task."""

    values: dict[str, Value] = field(default_factory=dict)
    """The keywords that its executor gets, by name."""
    inherited: list[tuple[Value, Keyword]] = field(default_factory=list)
    """The values that are written outside the task's call, and where, so that their reads are counted there."""


class Keywords:
    """The keywords of the tasks of one batch, each worked out once."""

    def __init__(self, play: Play, sites: Sites, scopes: Scopes) -> None:
        self._play = play
        self._sites = sites
        self._scopes = scopes
        self._known: dict[Placement, _TaskKeywords] = {}
        self._copies: dict[Placement, Task] = {}
        self._replaced: list[tuple[Task, str, Value]] = []
        """Each keyword that has been replaced on one of the playbook's own tasks, with the value that it had."""

    def value(self, placement: Placement, name: str) -> Value:
        """One keyword, as the task's executor gets it."""
        values = self._overrides(placement)
        return values[name] if name in values else getattr(placement.task, name)

    def inherited(self, placement: Placement) -> list[tuple[Value, Keyword]]:
        return self._of(placement).inherited

    def copy_of(self, placement: Placement, changes: dict[str, Value]) -> Task:
        """A copy of the task for one executor. `changes` are applied once, so they must mean the same each time."""
        if placement not in self._copies:
            keywords = {**self._overrides(placement), **changes}
            self._copies[placement] = tasks.detached(placement.task, self._play, keywords)
        clone = tasks.for_one_run(self._copies[placement])
        clone.name = placement.task.name
        return clone

    def bind_for_strategy(self, placement: Placement) -> None:
        """A strategy evaluates a few keywords on the playbook's own task, before any copy is made, so they go there."""
        task = placement.task
        values = self._overrides(placement)
        for name in _READ_BY_STRATEGY:
            if binding_of(values.get(name)) and not binding_of(tasks.own(task, name)):
                self._replaced.append((task, name, tasks.own(task, name)))
                setattr(task, name, values[name])

    def restore_tasks(self) -> None:
        """Gives the playbook's tasks their own keywords again, since the next batch uses the same tasks."""
        for task, name, before in reversed(self._replaced):
            if binding_of(tasks.own(task, name)):
                setattr(task, name, before)

    def _overrides(self, placement: Placement) -> dict[str, Value]:
        """The keywords to use in place of Ansible's. A task outside all eager calls has none."""
        return self._of(placement).values if placement.has_overlay else {}

    def _of(self, placement: Placement) -> _TaskKeywords:
        if placement not in self._known:
            self._known[placement] = self._work_out(placement, placement.site) if placement.site else _TaskKeywords()
        return self._known[placement]

    def _work_out(self, placement: Placement, site: Site) -> _TaskKeywords:
        task = placement.task
        ancestors = list(self._ancestors(task, site))
        found = _TaskKeywords()

        for ancestor in ancestors:
            if ancestor.depth < len(site.chain):
                where: Keyword = {"depth": ancestor.depth, "onCall": ancestor.on_call, "isWhen": True}
                found.inherited.append((_own_list(ancestor.item, "when"), where))
        blocks = placement.nodes[1:]
        found.values["when"] = [*site.undecided, *conditions_of(blocks), *_own_list(task, "when")]

        for name in tasks.INHERITED_KEYWORDS:
            value = getattr(task, name)
            if name == "tags" or not has_template(value):
                found.values[name] = value
            elif name in _ACCUMULATING:
                # Ansible's own list drops an entry that reads like the one before it, though it may mean another value.
                found.values[name] = [
                    self._bind_and_note(entry, ancestor, site, found)
                    for ancestor in reversed(ancestors)
                    for entry in _own_list(ancestor.item, name)
                ]
            else:
                found.values[name] = self._bind_and_note(value, _inherited_from(ancestors, name, value), site, found)
        return found

    def _ancestors(self, task: Task, site: Site) -> Iterator[_Ancestor]:
        """The task and all that it inherits keywords from, nearest first. A dynamic include passes none on."""
        ids_on_calls = {tasks.id_of(node) for call in site.chain for node in call.own_nodes}
        for node in tasks.lineage(task):
            if node is task or not tasks.is_dynamic_include(node):
                written_in = self._sites.of(node)
                depth = len(written_in.chain) if written_in else 0
                yield _Ancestor(node, depth, on_call=tasks.id_of(node) in ids_on_calls)
        for call in reversed(site.chain):
            if call.own_role:
                yield _Ancestor(call.own_role, depth=len(call.chain) - 1, on_call=True)
        yield _Ancestor(self._play, depth=0, on_call=False)

    def _bind_and_note(self, value: Value, ancestor: _Ancestor, site: Site, found: _TaskKeywords) -> Value:
        """Binds a value that is written outside the task's call to its place, and notes it in `found` as inherited."""
        evaluation_depths = site.declared["overlay"]["evaluationDepths"]
        if ancestor.depth >= len(evaluation_depths):
            return value
        # The value is evaluated around the first eager call between the ancestor and the task, if there is one.
        eager_depth = evaluation_depths[ancestor.depth]
        if eager_depth is not None:
            eager_call = site.chain[eager_depth - 1]
            is_on_that_call = ancestor.on_call and eager_depth == ancestor.depth + 1
            value = self._scopes.binding_around(eager_call, lasting=True, on_call=is_on_that_call).of(value)
        found.inherited.append((value, {"depth": ancestor.depth, "onCall": ancestor.on_call, "isWhen": False}))
        return value


def _own_list(item: Node | Role | Play, keyword: str) -> list[Value]:
    """A keyword as it is written on the item itself, as a list."""
    return tasks.as_list(tasks.own(item, keyword))


def _inherited_from(ancestors: list[_Ancestor], keyword: str, value: Value) -> _Ancestor:
    """The nearest ancestor that has this value for the keyword, or else the play."""
    for ancestor in ancestors:
        # Ansible may have copied the play's value, so it is compared by equality.
        if tasks.own(ancestor.item, keyword) == value:
            return ancestor
    return ancestors[-1]
