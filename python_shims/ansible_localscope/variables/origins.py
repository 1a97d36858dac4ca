"""Says where a value came from. The sidecar's rules say which origins are secret."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Node, Role, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.bindings import as_written, binding_of
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import LOOKUP_FUNCTIONS, has_template, leaves
from ansible_localscope.values.previews import Previews, comes_from_plain_file, holds_vault
from ansible_localscope.values.references import names_in, templates_in
from ansible_localscope.variables.reading import HostSources

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, Store

_STORES: tuple[Store, ...] = ("facts", "included", "loaded_defaults")


class Origins:
    def __init__(self, strategy: Strategy, frames: Frames, host_sources: HostSources, previews: Previews) -> None:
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
        yield from self._origins.of_loop(task)
        yield from self._of_value(task.loop, variables)

    def _of_value(self, raw: Value, variables: Variables) -> Iterator[Origin]:
        if holds_vault(raw):
            yield "vault"
        for text in templates_in(raw):
            if self._previews.secret_name.search(text):
                yield "secret_name"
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
        places = list(self._holders(name, written)) or [self._outside(name)]
        yield from (origin for origin, _ in places)
        if self._previews.hides(origin for origin, _ in places):
            return
        if self._previews.secret_name.search(name) or self._has_secret_key(written):
            yield "secret_name"
        if any(is_lazy for _, is_lazy in places) or has_template(value):
            yield from self._of_value(value, variables)

    def _has_secret_key(self, value: Value) -> bool:
        texts = (leaf for leaf in leaves(value) if isinstance(leaf, str) and leaf.isidentifier())
        return isinstance(value, dict | list) and any(map(self._previews.secret_name.search, texts))

    def _outside(self, name: str) -> tuple[Origin, bool]:
        """For a value that no role, task or call holds as it is. Under `hash_behaviour` it may be merged from those."""
        frames, chain = self._origins.frames, self._site.chain if self._site else []
        held = [None, *filter(None, (frames.get(self._host.name, site) for site in chain))]
        is_written = any(frames.held(self._host.name, frame, store, name) for frame in held for store in _STORES)
        if is_written or any(frame and name in frame.arguments for frame in held):
            return "unknown", False
        return self._origins.host_sources.origin_of(self._host, name), True

    def _holders(self, name: str, value: Value) -> Iterator[tuple[Origin, bool]]:
        """For each known place that holds this very value: its origin, and whether it is as it was written."""

        def holds(variables: Variables) -> bool:
            return name in variables and as_written(variables[name]) is value

        def written_in(variables: Variables, *, no_log: bool = False) -> tuple[Origin, bool]:
            key = next(key for key in variables if key == name)
            return "no_log" if no_log else "playbook" if comes_from_plain_file(key) else "unknown", True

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
            if site.include and holds(site.loop):
                loop = site.include.task
                is_literal = not (loop.loop_with or has_template(loop.loop) or holds_vault(loop.loop) or site.no_log)
                if not site.eager:
                    yield "playbook" if is_literal else "unknown", False
            elif holds(site.params):
                yield written_in(site.params, no_log=site.no_log)
        for role in (*(site.role for site in calls if site.role), *strategy.variables.public_roles):
            yield from map(written_in, filter(holds, (roles.defaults_of(role), roles.vars_of(role))))
        holders: list[Node | Role] = [site.role for site in calls if site.role and not site.include]
        holders += tasks.lineage(self._node)
        for holder in holders:
            if holds(holder.vars) and not any(holds(site.loop) for site in chain):
                yield written_in(holder.vars, no_log=bool(tasks.own(holder, "no_log", False)))
        if holds(strategy.play.vars):
            is_prompted = any(prompt.get("name") == name for prompt in strategy.play.vars_prompt or [])
            yield ("prompt", False) if is_prompted else written_in(strategy.play.vars)
