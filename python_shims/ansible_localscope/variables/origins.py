"""Says where a value came from. The sidecar's rules say which origins are secret."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.sites import Site
from ansible_localscope.mirror.sources import (
    RoleFiles,
    has_literal_loop,
    origin_of_place,
    sources_of_node,
    sources_of_play,
)
from ansible_localscope.seams import Host, Node, Role, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.bindings import as_written, binding_of
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import LOOKUP_FUNCTIONS, has_template, leaves
from ansible_localscope.values.previews import Previews, holds_vault
from ansible_localscope.values.references import filters_in, names_in, templates_in
from ansible_localscope.variables.host_sources import HostSources

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, Store

_STORES: tuple[Store, ...] = ("facts", "included", "loaded_defaults")


class Origins:
    def __init__(
        self, strategy: Strategy, frames: Frames, host_sources: HostSources, previews: Previews, role_files: RoleFiles
    ) -> None:
        self.role_files = role_files
        self.strategy, self.frames, self.host_sources, self.previews = strategy, frames, host_sources, previews

    def at(self, host: Host, site: Site | None, node: Node | None, call: Site | None = None) -> Tracer:
        """`call` is one that is being made there."""
        return Tracer(self, host, site, node, call)

    def of_loop(self, task: Task) -> Iterator[Origin]:
        transparent = self.previews.rules["transparentLoops"]
        if task.loop_with is not None and task.loop_with.rpartition(".")[2] not in transparent:
            yield "lookup"


class Tracer:
    """Traces values for one host, at one place in the play."""

    def __init__(self, origins: Origins, host: Host, site: Site | None, node: Node | None, call: Site | None) -> None:
        self._origins, self._previews = origins, origins.previews
        self._host, self._site, self._node, self._call = host, site, node, call
        self._seen: set[tuple[str, int]] = set()

    def is_secret(self, raw: Value, variables: Variables, names: Iterable[str] = (), *, lookups: bool = True) -> bool:
        """Of a value that is built from `raw` and from the variables `names`."""
        self._seen = set()
        found = (*self._of_value(raw, variables), *self._of_names(names, variables))
        return self._previews.hides(origin for origin in found if lookups or origin != "lookup")

    def item_is_secret(self, variables: Variables) -> bool:
        self._seen = set()
        return self._previews.hides(self._of_item(variables))

    def _of_item(self, variables: Variables) -> Iterator[Origin]:
        assert self._call is not None and self._call.include is not None
        task = self._call.include.task
        yield origin_of_place(tasks.place_of(task))
        yield from self._origins.of_loop(task)
        yield from self._of_value(task.loop, variables)

    def _of_value(self, raw: Value, variables: Variables) -> Iterator[Origin]:
        if holds_vault(raw):
            yield "vault"
        for text in templates_in(raw):
            if self._previews.secret_name.search(text):
                yield "secret_name"
            filters = filters_in(text)
            if filters is None or not filters.issubset(self._previews.rules["transparentFilters"]):
                yield "lookup"
            binding = binding_of(text)
            yield from self._of_names(names_in(text), binding.scope(text, variables) if binding else variables)

    def _of_names(self, names: Iterable[str], variables: Variables) -> Iterator[Origin]:
        for name in (each for each in names if each not in self._previews.rules["publicNames"]):
            if name not in variables:
                if name in LOOKUP_FUNCTIONS:
                    yield "lookup"
            elif (name, id(value := variables[name])) not in self._seen:
                self._seen.add((name, id(value)))
                yield from self._of_variable(name, value, variables)

    def _of_variable(self, name: str, value: Value, variables: Variables) -> Iterator[Origin]:
        written = as_written(value)
        if self._call and name in self._call.loop and self._call.loop[name] is written:
            yield from self._of_item(variables)
            return
        written = self._before_conversion(name, written)
        places = list(self._holders(name, written))
        if not places:
            places = [(origin, True) for origin in self._origins.host_sources.origins_of(self._host, name, written)]
        yield from (origin for origin, _ in places)
        if self._previews.hides(origin for origin, _ in places):
            return
        if self._previews.hides_name(name) or self._has_secret_key(written):
            yield "secret_name"
        if any(is_lazy for _, is_lazy in places) or has_template(value):
            yield from self._of_value([value, written] if written is not as_written(value) else value, variables)

    def _has_secret_key(self, value: Value) -> bool:
        texts = (leaf for leaf in leaves(value) if isinstance(leaf, str) and leaf.isidentifier())
        return isinstance(value, dict | list) and any(map(self._previews.hides_name, texts))

    def _before_conversion(self, name: str, value: Value) -> Value:
        """The value that a signature has made this one from, if one has."""
        for site in reversed(self._site.chain if self._site else []):
            frame = self._origins.frames.get(self._host.name, site)
            if frame and name in frame.converted and frame.converted[name].typed is value:
                value = as_written(frame.converted[name].given)
        return value

    def _in_role(self, role: Role, name: str) -> Iterator[tuple[Origin, bool]]:
        for source in self._origins.role_files.of_role(role, self._origins.strategy.play):
            if name in source.entries:
                yield source.origin, True

    def _holders(self, name: str, value: Value) -> Iterator[tuple[Origin, bool]]:
        """For each known place that holds this very value: its origin, and whether it is as it was written."""

        def holds(variables: Variables) -> bool:
            return name in variables and as_written(variables[name]) is value

        frames, strategy, host_name = self._origins.frames, self._origins.strategy, self._host.name
        chain = self._site.chain if self._site else []
        calls = [*chain, self._call] if self._call else chain
        for frame in (None, *filter(None, (frames.get(host_name, site) for site in chain))):
            for held in (frames.held(host_name, frame, store, name) for store in _STORES):
                if held and held.value is value:
                    yield "unknown" if held.secret else "playbook", held.secret is None
            if frame and frame.site.eager and holds(frame.arguments):
                yield "unknown" if name in frame.secret_arguments else "playbook", False
        for site in calls:
            is_written_on_call = holds(site.params) or (site.include is None and holds(site.vars))
            if is_written_on_call:
                yield "no_log" if site.no_log else origin_of_place(site.place), True
            if site.include and holds(site.loop) and not site.eager:
                yield "playbook" if has_literal_loop(site.include.task) and not site.no_log else "unknown", False
        in_use = (*(site.role for site in calls if site.role), *strategy.variables.public_roles)
        for role in (each for outer in in_use for each in (outer, *outer.get_all_dependencies())):
            if holds(roles.defaults_of(role)) or holds(roles.vars_of(role)):
                yield from self._in_role(role, name)
        if any(holds(site.loop) for site in chain):
            return
        nodes = list(tasks.lineage(self._node))
        for index, node in enumerate(nodes):
            # The arguments of an eager call were judged when they were evaluated.
            if holds(node.vars) and not any(site.node is node and site.eager for site in chain):
                no_log = any(map(tasks.has_no_log, nodes[index:]))
                yield [each.origin for each in sources_of_node(node, no_log=no_log) if name in each.entries][-1], True
        if holds(strategy.play.vars):
            yield [each.origin for each in sources_of_play(strategy.play) if name in each.entries][-1], True
