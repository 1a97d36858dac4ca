"""Finds where a value came from, to decide whether a preview may show it.

An origin is a kind of place, such as `playbook`, `vault` or `lookup`. A value has the origins of all that it is built
from, so `"{{ user }}:{{ token }}"` has those of both variables. The sidecar's rules say which origins are secret.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from ansible_localscope.mirror.frames import Frame, Frames
from ansible_localscope.mirror.sites import Site
from ansible_localscope.mirror.sources import (
    RoleFiles,
    Source,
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


class _Holder(NamedTuple):
    """A place that holds a variable's value."""

    origin: Origin
    is_lazy: bool
    """It holds the value as it was written, so the value also has the origins of whatever its templates read."""


class Origins:
    """Has all that is needed to find origins in one batch, and makes an `OriginFinder` for each place."""

    def __init__(
        self, strategy: Strategy, frames: Frames, host_sources: HostSources, previews: Previews, role_files: RoleFiles
    ) -> None:
        self.strategy = strategy
        self.frames = frames
        self.host_sources = host_sources
        self.previews = previews
        self.role_files = role_files

    def at(self, host: Host, site: Site | None, node: Node | None, call: Site | None = None) -> OriginFinder:
        """For values that are read at `node`, inside the call `site`. `call` is the call that the node is making."""
        return OriginFinder(self, host, site, node, call)

    def of_loop(self, task: Task) -> Iterator[Origin]:
        """A `with_*` loop runs a lookup. Only some, such as `with_items`, give nothing but what they are given."""
        transparent = self.previews.rules["transparentLoops"]
        if task.loop_with is not None and task.loop_with.rpartition(".")[2] not in transparent:
            yield "lookup"


class OriginFinder:
    """Follows values back to their origins, for one host at one place in the play."""

    def __init__(self, origins: Origins, host: Host, site: Site | None, node: Node | None, call: Site | None) -> None:
        self._origins = origins
        self._strategy = origins.strategy
        self._frames = origins.frames
        self._host_sources = origins.host_sources
        self._previews = origins.previews
        self._role_files = origins.role_files
        self._host = host
        self._chain = site.chain if site else []
        self._node = node
        self._call = call
        self._seen: set[tuple[str, int]] = set()
        """The name and the value's id of each variable that has been followed, since variables may form a cycle."""

    def is_secret(self, raw: Value, variables: Variables, names: Iterable[str] = (), *, lookups: bool = True) -> bool:
        """Whether a value that is built from `raw` and from the variables `names` is secret.

        With `lookups=False`, going through a lookup or an unknown filter does not make it so.
        """
        self._seen = set()
        found = (*self._of_value(raw, variables), *self._of_names(names, variables))
        return self._previews.hides(origin for origin in found if lookups or origin != "lookup")

    def item_is_secret(self, variables: Variables) -> bool:
        """Whether the item of the loop of the call that is being made is secret."""
        self._seen = set()
        return self._previews.hides(self._of_item(variables))

    # From a value to the variables that it reads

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
            # A filter that we do not know could fetch anything, as a lookup can.
            filters = filters_in(text)
            if filters is None or not filters.issubset(self._previews.rules["transparentFilters"]):
                yield "lookup"
            binding = binding_of(text)
            scope = binding.scope(text, variables) if binding else variables
            yield from self._of_names(names_in(text), scope)

    def _of_names(self, names: Iterable[str], variables: Variables) -> Iterator[Origin]:
        for name in names:
            if name in self._previews.rules["publicNames"]:
                continue
            if name not in variables:
                if name in LOOKUP_FUNCTIONS:
                    yield "lookup"
                continue
            value = variables[name]
            if (name, id(value)) not in self._seen:
                self._seen.add((name, id(value)))
                yield from self._of_variable(name, value, variables)

    def _of_variable(self, name: str, value: Value, variables: Variables) -> Iterator[Origin]:
        written = as_written(value)
        if self._call and name in self._call.loop and self._call.loop[name] is written:
            yield from self._of_item(variables)
            return
        given = self._before_conversion(name, written)
        holders = self._holders(name, given)
        origins = [holder.origin for holder in holders]
        yield from origins
        if self._previews.hides(origins):
            return  # The value is secret, whatever else it reads.
        if self._previews.hides_name(name) or self._has_secret_key(given):
            yield "secret_name"
        if any(holder.is_lazy for holder in holders) or has_template(value):
            is_converted = given is not written
            yield from self._of_value([value, given] if is_converted else value, variables)

    def _has_secret_key(self, value: Value) -> bool:
        """Whether a list or a mapping has a word such as `password` in it, as a key or as a string."""
        if not isinstance(value, dict | list):
            return False
        words = (leaf for leaf in leaves(value) if isinstance(leaf, str) and leaf.isidentifier())
        return any(map(self._previews.hides_name, words))

    def _before_conversion(self, name: str, value: Value) -> Value:
        """The value that a role's signature has converted into this one. If none has, the value itself."""
        for site in reversed(self._chain):
            frame = self._frames.get(self._host.name, site)
            conversion = frame.converted.get(name) if frame else None
            if conversion and conversion.typed is value:
                value = as_written(conversion.given)
        return value

    # From a variable to the places that hold it

    def _holders(self, name: str, value: Value) -> list[_Holder]:
        """Each place that holds this very object under this name. If none does, the host's sources are asked."""
        holders = [*self._in_frames(name, value), *self._on_calls(name, value), *self._in_roles(name, value)]
        # Ansible copies the item of an include's loop into its `vars`, but that is not where the item came from.
        is_loop_item = any(_holds(site.loop, name, value) for site in self._chain)
        if not is_loop_item:
            holders += self._in_vars(name, value)
        if holders:
            return holders
        return [_Holder(origin, is_lazy=True) for origin in self._host_sources.origins_of(self._host, name, value)]

    @property
    def _calls(self) -> list[Site]:
        """The calls around the place, and the one that is being made there."""
        return [*self._chain, self._call] if self._call else self._chain

    def _in_frames(self, name: str, value: Value) -> Iterator[_Holder]:
        """What tasks have written, and evaluated arguments. Whether these are secret was decided when they were set."""
        yield from self._in_stores(None, name, value)
        for site in self._chain:
            frame = self._frames.get(self._host.name, site)
            if frame is None:
                continue
            yield from self._in_stores(frame, name, value)
            if frame.site.eager and _holds(frame.arguments, name, value):
                yield _Holder("unknown" if name in frame.secret_arguments else "playbook", is_lazy=False)

    def _in_stores(self, frame: Frame | None, name: str, value: Value) -> Iterator[_Holder]:
        """What tasks have written to a frame, or with None to the host."""
        for store in _STORES:
            held = self._frames.held(self._host.name, frame, store, name)
            if held and held.value is value:
                yield _Holder("unknown" if held.secret else "playbook", is_lazy=held.secret is None)

    def _on_calls(self, name: str, value: Value) -> Iterator[_Holder]:
        """The arguments that are written on a call, and the items of its loop."""
        for site in self._calls:
            # The `vars` of an include are those of a task, which `_in_vars` looks at.
            in_vars = site.include is None and _holds(site.vars, name, value)
            if in_vars or _holds(site.params, name, value):
                yield _Holder("no_log" if site.no_log else origin_of_place(site.place), is_lazy=True)
            if site.include and _holds(site.loop, name, value) and not site.eager:
                is_shown = has_literal_loop(site.include.task) and not site.no_log
                yield _Holder("playbook" if is_shown else "unknown", is_lazy=False)

    def _in_roles(self, name: str, value: Value) -> Iterator[_Holder]:
        """The defaults and vars of the roles that can be seen from here."""
        called = [site.role for site in self._calls if site.role]
        for role in _with_dependencies([*called, *self._strategy.variables.public_roles]):
            if _holds(roles.defaults_of(role), name, value) or _holds(roles.vars_of(role), name, value):
                for source in self._role_files.of_role(role, self._strategy.play):
                    if name in source.entries:
                        yield _Holder(source.origin, is_lazy=True)

    def _in_vars(self, name: str, value: Value) -> Iterator[_Holder]:
        """The `vars` of the node, of the blocks and includes around it, and of the play."""
        nodes = list(tasks.lineage(self._node))
        for index, node in enumerate(nodes):
            if not _holds(node.vars, name, value):
                continue
            # The arguments of an eager call were judged when they were evaluated.
            if any(site.node is node and site.eager for site in self._chain):
                continue
            no_log = any(map(tasks.has_no_log, nodes[index:]))
            yield _last_to_define(name, sources_of_node(node, no_log=no_log))
        play = self._strategy.play
        if _holds(play.vars, name, value):
            yield _last_to_define(name, sources_of_play(play))


def _holds(variables: Variables, name: str, value: Value) -> bool:
    return name in variables and as_written(variables[name]) is value


def _with_dependencies(outer_roles: list[Role]) -> Iterator[Role]:
    for role in outer_roles:
        yield role
        yield from role.get_all_dependencies()


def _last_to_define(name: str, sources: Iterable[Source]) -> _Holder:
    defining = [source for source in sources if name in source.entries]
    return _Holder(defining[-1].origin, is_lazy=True)
