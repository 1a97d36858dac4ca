"""Puts a task's variables together from the layers that the sidecar has listed for its call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ansible import constants
from ansible.utils.vars import combine_vars

from ansible_localscope.protocol import Layer, Slot
from ansible_localscope.scope.frames import HOST_WIDE, Frame
from ansible_localscope.scope.placement import Placement, node_vars, self_referring
from ansible_localscope.scope.sites import Site
from ansible_localscope.seams import Host, Task, Variables, roles, tasks
from ansible_localscope.seams.templating import Deferred, has_template
from ansible_localscope.seams.variables import drop, put

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_SLOTS: tuple[Slot, ...] = ("role_defaults", "role_vars", "task_vars", "params")


def _only(entries: Variables, pattern: str | None) -> Variables:
    if pattern is None:
        return entries
    if pattern.endswith("*"):
        return {name: value for name, value in entries.items() if str(name).startswith(pattern[:-1])}
    return {pattern: entries[pattern]} if pattern in entries else {}


def _without(entries: Variables, hidden: dict[str, int], depth: int) -> Variables:
    names = [name for name, below in hidden.items() if depth < below and name in entries]
    return {name: value for name, value in entries.items() if name not in names} if names else entries


def defer(entries: Variables, scope: Callable[[Variables], Variables]) -> Variables:
    return {name: Deferred(raw, scope) if has_template(raw) else raw for name, raw in entries.items()}


class Overlays:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._source = run.strategy.variables

    def variables(self, host: Host, task: Task, options: dict[str, Any], owner: Host | None = None) -> Variables:
        """`owner` is the task's own host, where `host` is one that it delegates to."""
        placement = Placement.of(self._run, task)
        site = placement.site
        frame = self._run.frames.get((owner or host).name, site)
        if site is None or frame is None or not placement.has_overlay:
            return self._stock(host, placement, options, frame)
        slots = self._slots(host, placement, frame, owner)
        variables = self._source.layered(host, task, options, slots)
        if site.declared["overlay"]["base"] == "isolated":
            variables = self._isolate(variables, self._source.layered(host, task, options, slots, bare=True))
        for name in frame.mask.keys() - self._source.extra.keys():
            kept = [slot[name] for slot in slots.values() if name in slot]
            put(variables, name, kept[-1]) if kept else drop(variables, name)
        if (
            constants.DEFAULT_HASH_BEHAVIOUR == "merge"
            and "local" in slots["params"].keys() - self._source.extra.keys()
        ):
            put(variables, "local", slots["params"]["local"])
        if site.declared["scoped"] and "hostvars" in variables:
            put(
                variables,
                "hostvars",
                self._source.hostvars_with(variables["hostvars"], lambda name: self._peer(name, site)),
            )
        return variables

    def _stock(self, host: Host, placement: Placement, options: dict[str, Any], frame: Frame | None) -> Variables:
        is_ours = placement.task.action == tasks.STAND_IN_ACTION
        variables = (self._source.like_stock if is_ours else self._source.stock)(host, placement.task, options)
        merges = constants.DEFAULT_HASH_BEHAVIOUR == "merge"
        for name, mended in placement.self_references:
            if variables.get(name) is mended.raw or (
                merges and isinstance(mended.raw, dict) and has_template(variables.get(name))
            ):
                put(variables, name, mended)
        if frame and not placement.has_overlay:
            for layer in frame.site.declared["overlay"]["layers"]:
                facts = self._facts(host.name, self._run.frames.get(host.name, frame.site.chain[layer["depth"] - 1]))
                for name, value in _only(facts, layer.get("only")).items():
                    if name not in self._source.extra:
                        put(variables, name, value)
        return variables

    def _slots(self, host: Host, placement: Placement, frame: Frame, owner: Host | None) -> dict[Slot, Variables]:
        site = frame.site
        slots: dict[Slot, Variables] = {slot: {} for slot in _SLOTS}
        slots["role_defaults"] = roles.dependency_defaults(site.role)
        for layer, fixed in self._layers(site):
            source, depth = layer["source"], layer["depth"]
            if fixed is not None:
                # A delegate's connection is worked out from its own variables, as in stock.
                entries = fixed if owner is None else {k: v.raw if type(v) is Deferred else v for k, v in fixed.items()}
            elif source in ("block_vars", "include_vars"):
                entries = placement.layers[source]
            elif source == "facts":
                entries = self._facts(host.name, self._run.frames.get(host.name, site.chain[depth - 1]))
            else:
                passed = self._run.frames.get((owner or host).name, site.chain[depth - 1])
                entries = getattr(passed, source, {})
            if source in ("vars", "params"):
                entries = _without(entries, frame.hide, depth)
            if entries := _without(_only(entries, layer.get("only")), frame.mask, depth):
                slot = layer["slot"]
                slots[slot] = combine_vars(slots[slot], entries)
                if source == "facts" and "local" in entries:
                    slots[slot]["local"] = entries["local"]
        callers = [each.parent for each in reversed(site.chain) if each.node and each.parent]
        if callers := [site, *callers] if tasks.is_role_call(placement.task) else callers:
            slots["params"]["ansible_parent_role_names"] = [each.name for each in callers]
            slots["params"]["ansible_parent_role_paths"] = [roles.path_of(each.role) for each in callers]
        return slots

    def _layers(self, site: Site) -> list[tuple[Layer, Variables | None]]:
        """Each layer that can hold something, with its entries where they are the same for all hosts and tasks."""
        if "layers" not in site.memo:
            pairs = [(layer, self._fixed(site, layer)) for layer in site.declared["overlay"]["layers"]]
            site.memo["layers"] = [(layer, fixed) for layer, fixed in pairs if fixed is None or fixed]
        return site.memo["layers"]  # type: ignore[no-any-return]

    def _fixed(self, site: Site, layer: Layer) -> Variables | None:
        source, depth = layer["source"], layer["depth"]
        owner = site.chain[depth - 1] if depth else None
        if source in ("block_vars", "include_vars"):
            if owner is site:
                return None
            inner = site.chain[depth]
            if "around" not in inner.memo:
                inner.memo["around"] = node_vars(self._run, [n for n in inner.around if n is not inner.node], owner)
            entries: Variables = inner.memo["around"][source]
        elif owner is None or source == "facts" or (source in ("vars", "params") and owner.eager):
            return None
        elif source == "defaults":
            entries = roles.defaults_of(owner.role)
        elif source == "role_vars":
            entries = roles.vars_with_dependencies(site.role) if owner is site else roles.vars_of(owner.role)
        else:
            entries = self.lazy_arguments(owner, source)
        if not entries or "closure" not in layer:
            return entries
        closure, lenient = site.chain[layer["closure"] - 1], layer.get("lenient", False)
        if (key := (source, depth, lenient)) not in closure.memo:
            closure.memo[key] = defer(entries, self._run.scopes.closure(closure, lenient=lenient))
        return closure.memo[key]  # type: ignore[no-any-return]

    def lazy_arguments(self, site: Site, source: str) -> Variables:
        """Of a call that is not eager."""
        if source == "params":
            return site.params
        outside = tasks.parent_of(site.node) if site.node else None
        return {**site.vars, **self_referring(self._run, site.node, site.vars, outside, site.parent), **site.loop}

    def _facts(self, host_name: str, frame: Frame | None) -> Variables:
        if frame is None:
            return {}
        facts = dict(frame.facts)
        for name in (name for name, value in frame.facts.items() if value is HOST_WIDE):
            found = [cache[name] for cache in self._source.host_wide(host_name) if name in cache]
            facts[name] = found[0] if found else facts.pop(name)
        return {name: value for name, value in facts.items() if value is not HOST_WIDE}

    def _peer(self, host_name: str, site: Site) -> Variables:
        frame = self._run.frames.peer(host_name, site)
        entries = {**frame.vars, **frame.params, **self._facts(host_name, frame)} if frame else {}
        return {name: value for name, value in entries.items() if name not in self._source.extra}

    @staticmethod
    def _isolate(everything: Variables, variables: Variables) -> Variables:
        """Adds Ansible's own variables from wherever they are set, each still reading what it would in the play."""
        for name, value in everything.items():
            if name != "ansible_facts" and str(name).startswith(("ansible_", "role_names")):
                put(variables, name, Deferred(value, lambda _: everything) if has_template(value) else value)
        return variables
