"""A task as its executor gets it: with the conditions already decided cut, and the caller's keywords the caller's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.sites import Site, conditions_of
from ansible_localscope.seams import Task, Variables, tasks
from ansible_localscope.seams.templating import Deferred, has_template, is_template

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_READ_BY_STRATEGY = ("run_once", "throttle", "any_errors_fatal")
_ACCUMULATING = ("environment", "module_defaults")


def _deferring(value: Any, scope: Callable[[Variables], Variables]) -> Any:
    """Keeps the value's shape, which Ansible looks at before it renders the parts."""
    if isinstance(value, dict):
        return {key: _deferring(item, scope) for key, item in value.items()}
    if isinstance(value, list):
        return [_deferring(item, scope) for item in value]
    return Deferred(value, scope) if is_template(value) else value


def _writers(run: PlayRun, task: Task, site: Site) -> Iterator[tuple[Any, int, bool]]:
    """Whatever gives the task keywords, nearest first, with its depth and whether it is part of the next call."""
    own_ids = {tasks.id_of(node) for each in site.chain for node in each.own_nodes}
    for node in tasks.lineage(task):
        if node is task or not tasks.is_dynamic_include(node):
            owner = run.sites.of(node)
            yield node, len(owner.chain) if owner else 0, tasks.id_of(node) in own_ids
    for each in reversed(site.chain):
        yield each.role, len(each.chain) - 1, True
    yield run.strategy.play, 0, False


def _as_written_at(run: PlayRun, site: Site, value: Any, depth: int, is_own: bool) -> Any:
    closures = site.declared["overlay"]["closures"]
    if depth >= len(closures) or (inner := closures[depth]) is None:
        return value
    call = site.chain[inner - 1]
    scope = run.scopes.closure(call, lenient=not call.declared["scoped"], own=is_own and inner == depth + 1)
    return _deferring(value, scope)


def _bound(run: PlayRun, task: Task, site: Site, keyword: str) -> Any:
    value = getattr(task, keyword)
    if keyword == "tags" or not has_template(value):
        return value
    written = [(tasks.own(writer, keyword), depth, is_own) for writer, depth, is_own in _writers(run, task, site)]
    if keyword in _ACCUMULATING:
        # Ansible's own list drops an entry that reads like the one before it, though it may mean another value.
        return [
            _as_written_at(run, site, entry, depth, is_own)
            for entries, depth, is_own in reversed(written)
            for entry in tasks.as_list(entries)
        ]
    # The play's may be a copy, so compare by value.
    depth, is_own = next((each[1:] for each in written if each[0] == value), (0, False))
    return _as_written_at(run, site, value, depth, is_own)


def keywords_of(placement: Placement) -> dict[str, Any]:
    """The keywords in which the task's executor must differ from what Ansible would give it."""
    run, task, site = placement.run, placement.task, placement.site
    if site is None or not placement.has_overlay:
        return {}
    if "keywords" not in placement.memo:
        own = tasks.as_list(tasks.own(task, "when"))
        keywords = {"when": [*site.undecided, *conditions_of(placement.nodes[1:]), *own]}
        keywords.update({name: _bound(run, task, site, name) for name in tasks.INHERITED_KEYWORDS})
        placement.memo["keywords"] = keywords
    return placement.memo["keywords"]  # type: ignore[no-any-return]


def bind_strategy_keywords(placement: Placement) -> None:
    """A strategy renders these on the playbook's own task, before any copy is made."""
    keywords = keywords_of(placement)
    for name in _READ_BY_STRATEGY:
        if type(keywords.get(name)) is Deferred:
            setattr(placement.task, name, keywords[name])


def prepared(placement: Placement, changes: dict[str, Any]) -> Task:
    """A copy of the task for one executor. `changes` must be the same each time."""
    if "prepared" not in placement.memo:
        clone = tasks.detached(placement.task, placement.run.strategy.play, {**keywords_of(placement), **changes})
        clone.localscope_placement = placement
        placement.memo["prepared"] = clone
    clone = tasks.for_one_run(placement.memo["prepared"])
    clone.name = placement.task.name
    return clone
