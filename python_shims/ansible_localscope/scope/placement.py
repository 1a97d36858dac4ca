"""What the blocks and includes around a task give it, within its own role."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.previews import holds_vault
from ansible_localscope.scope.references import names_in, names_in_result, names_read_by, refers_to
from ansible_localscope.scope.sites import Site, nodes_in
from ansible_localscope.seams import Node, Task, Variables, tasks
from ansible_localscope.seams.imports import TemplatedImport, templated_imports
from ansible_localscope.seams.templating import Deferred, has_template

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_OUR_ACTIONS = {f"localscope.core.{name}": name for name in ("include_role", "set", "return")}


def self_referring(run: PlayRun, holder: Any, entries: Variables, parent: Node | None, site: Site | None) -> Variables:
    """The entries that refer to themselves, each made to read the value that its name has around `holder`."""

    def around(name: str) -> Deferred:
        def scope(variables: Variables) -> Variables:
            outer = run.scopes.at(run.host_of(variables), parent, site, holder)
            if name not in outer:
                return {key: value for key, value in variables.items() if key != name}
            return {**variables, name: Deferred(outer[name], lambda reader: {**reader, name: outer[name]})}

        return Deferred(entries[name], scope)

    return {name: around(name) for name, raw in entries.items() if refers_to(raw, name)}


def self_referring_vars(run: PlayRun, node: Node, site: Site | None) -> Variables:
    return self_referring(run, node, node.vars, tasks.parent_of(node), site) if node.vars else {}


def node_vars(run: PlayRun, nodes: list[Node], site: Site | None) -> dict[str, Variables]:
    """The `block_vars` and `include_vars` that nodes of one role, innermost first, supply."""
    layers: dict[str, Variables] = {"block_vars": {}, "include_vars": {}}
    for node in reversed(nodes):
        entries = {**node.vars, **self_referring_vars(run, node, site)}
        layers["block_vars"].update(entries)
        if tasks.is_dynamic_include(node):
            layers["include_vars"].update(entries)
    return layers


class Placement:
    """Worked out once per task, and kept on it."""

    def __init__(self, run: PlayRun, task: Task) -> None:
        self.run = run
        self.task = task
        self.site = run.sites.of(task)
        self.nodes = nodes_in(tasks.role_of(task), task)
        self.action = _OUR_ACTIONS.get(tasks.resolved_action(task))
        """Which of localscope's actions the task is, if any."""
        self.place = tasks.place_of(task)
        self.memo: dict[str, Any] = {}

    @classmethod
    def of(cls, run: PlayRun, task: Task) -> Placement:
        known: Placement | None = vars(task).get("localscope_placement")
        if known is None or known.run is not run:
            known = task.localscope_placement = cls(run, task)
        return known

    @property
    def is_call(self) -> bool:
        return self.action == "include_role" or tasks.is_role_call(self.task)

    @property
    def has_overlay(self) -> bool:
        """Whether some call around the task is eager."""
        return self.site is not None and self.site.declared["overlay"]["base"] != "stock"

    @functools.cached_property
    def layers(self) -> dict[str, Variables]:
        return node_vars(self.run, self.nodes, self.site)

    @functools.cached_property
    def self_references(self) -> list[tuple[str, Deferred]]:
        """Of the task and all around it, for mending the variables that Ansible has put together."""
        found = [self_referring_vars(self.run, node, self.run.sites.of(node)) for node in tasks.lineage(self.task)]
        return [entry for entries in found for entry in entries.items()]

    @functools.cached_property
    def imports(self) -> list[TemplatedImport]:
        return list(templated_imports(self.task))

    @functools.cached_property
    def names_in_result(self) -> set[str]:
        return names_in_result(self.task)

    @functools.cached_property
    def names_in_loop(self) -> set[str]:
        return names_in(self.task.loop)

    @functools.cached_property
    def writes_vault(self) -> bool:
        """Whether a vaulted value is written in the task's options or its loop."""
        return holds_vault([self.task.args, self.task.loop])

    @functools.cached_property
    def loop_is_literal(self) -> bool:
        return not (self.task.loop_with or has_template(self.task.loop) or self.writes_vault)

    @functools.cached_property
    def no_log(self) -> bool:
        return any(tasks.own(node, "no_log", False) for node in self.nodes) or bool(self.site and self.site.no_log)

    @functools.cached_property
    def summary(self) -> dict[str, Any] | None:
        """The name is the one written, since a rendered one may hold a secret."""
        task = self.task
        if task.implicit:
            return None
        source = tasks.source_of(task)
        name = source.get("name") if isinstance(source, dict) else task.name
        reads = names_read_by(task, self.run.strategy.loader.get_basedir()) if self.run.tracing else []
        return {"name": str(name or task.action), "place": self.place, "reads": reads}
