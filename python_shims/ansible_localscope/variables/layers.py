"""Fills the slots of a task's variables from the layers that the sidecar has listed for its call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from ansible.utils.vars import combine_vars

from ansible_localscope.mirror.frames import Frame, Frames
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Node, Variables, lending, roles, tasks
from ansible_localscope.seams.bindings import Binding, as_written
from ansible_localscope.values.evaluation import OMIT
from ansible_localscope.values.names import matching

if TYPE_CHECKING:
    from ansible_localscope.protocol import Layer, Slot

    Slots = dict[Slot, Variables]

_OF_ROLE: dict[str, Callable[..., Variables]] = {
    "dependency_defaults": lending.dependency_defaults,
    "defaults": roles.defaults_of,
    "dependency_vars": lending.dependency_vars,
    "role_vars": roles.vars_of,
}


class Places(Protocol):
    """What binds templates to the place where they are written."""

    def around(self, site: Site, *, lasting: bool) -> Binding: ...
    def mended(self, node: Node | None, entries: Variables, site: Site | None) -> Variables: ...


def _without(entries: Variables, hidden: dict[str, int], depth: int) -> Variables:
    names = [name for name, below in hidden.items() if depth < below and name in entries]
    return {name: value for name, value in entries.items() if name not in names} if names else entries


class Layers:
    def __init__(self, frames: Frames, places: Places) -> None:
        self._frames, self._places = frames, places
        self._fixed: dict[tuple[Site, frozenset[str]], list[tuple[Layer, Variables | None]]] = {}
        self._bound: dict[tuple[Site, str, int], Variables] = {}

    def of_nodes(self, nodes: list[Node], site: Site | None, part: str) -> Variables:
        """The `vars` of one call's nodes, which come innermost first."""
        entries: Variables = {}
        for node in reversed(nodes):
            if node.vars and (part == "block_vars" or tasks.is_dynamic_include(node)):
                entries.update(node.vars, **self._places.mended(node, node.vars, site))
        return entries

    def _written(self, site: Site, layer: Layer) -> Variables | None:
        """A layer's entries, where they are the same for all hosts and tasks."""
        part, depth = layer["part"], layer["depth"]
        owner = site.chain[depth - 1] if depth else None
        if part in ("block_vars", "include_params"):
            if depth == len(site.chain):
                return None
            inner = site.chain[depth]
            return self.of_nodes([each for each in inner.around if each is not inner.node], owner, part)
        assert owner is not None
        if part in _OF_ROLE:
            return _OF_ROLE[part](owner.own_role) if owner.own_role else {}
        if part not in ("vars", "params") or owner.eager:
            return None
        return owner.params if part == "params" else {**owner.vars, **self._mended_arguments(owner), **owner.loop}

    def _mended_arguments(self, site: Site) -> Variables:
        return self._places.mended(site.node, site.vars, site.parent)

    def _fixed_layers(self, site: Site) -> list[tuple[Layer, Variables | None]]:
        if (seen := (site, lending.muted_now())) not in self._fixed:
            pairs = []
            for layer in site.declared["overlay"]["layers"]:
                entries = self._written(site, layer)
                if entries and "evaluatedAround" in layer:
                    key = site.chain[layer["evaluatedAround"] - 1], layer["part"], layer["depth"]
                    if key not in self._bound:
                        self._bound[key] = self._places.around(key[0], lasting=True).of_all(entries)
                    entries = self._bound[key]
                pairs.append((layer, entries and matching(entries, layer.get("only"))))
            self._fixed[seen] = [(layer, entries) for layer, entries in pairs if entries is None or entries]
        return self._fixed[seen]

    def _in_frame(self, layer: Layer, frame: Frame) -> Variables:
        part, owner = layer["part"], frame.at(layer["depth"])
        if part == "vars" or part == "params":
            return (owner.vars if part == "vars" else owner.params) if owner else {}
        if owner is None or not owner.has_values:
            return {}
        if part != "lent_defaults":
            return self._frames.values(
                owner, "facts" if part == "facts" else "included" if part == "included" else "loaded_defaults"
            )
        loaded = self._frames.values(owner, "loaded_defaults")
        if not loaded:
            return {}
        now = {**self._frames.values(owner, "included"), **owner.arguments, **self._frames.values(owner, "facts")}
        return {name: now.get(name, value) for name, value in loaded.items()}

    def slots(
        self,
        placement: Placement,
        frame: Frame,
        delegate: Frame | None,
        *,
        is_delegate: bool,
        omitted: Variables | None = None,
    ) -> Slots:
        """A delegate has its own facts, and its connection is worked out from its own variables, as on stock.

        Omitted arguments fill no slot. They are put in `omitted` instead.
        """
        site = frame.site
        slots: Slots = {"role_defaults": {}, "role_vars": {}, "task_vars": {}, "included": {}, "params": {}}
        for layer, fixed in self._fixed_layers(site):
            part, depth = layer["part"], layer["depth"]
            if fixed is not None:
                entries = {name: as_written(value) for name, value in fixed.items()} if is_delegate else fixed
            elif part in ("block_vars", "include_params"):
                entries = self.of_nodes(placement.nodes, site, part)
            elif is_delegate and part not in ("vars", "params", "loaded_defaults", "lent_defaults"):
                entries = matching(self._in_frame(layer, delegate), layer.get("only")) if delegate else {}
            else:
                entries = matching(self._in_frame(layer, frame), layer.get("only"))
                if entries and "evaluatedAround" in layer:
                    entries = self._places.around(site.chain[layer["evaluatedAround"] - 1], lasting=False).of_all(
                        entries
                    )
            if "unless" in layer and (owner := frame.at(depth)):
                entries = {name: value for name, value in entries.items() if name not in owner.stores[layer["unless"]]}
            if part in ("vars", "params"):
                entries = _without(entries, frame.hide, depth)
                if (owner := frame.at(depth)) and owner.omitted:
                    left_out = owner.omitted & entries.keys()
                    entries = {name: value for name, value in entries.items() if name not in left_out}
                    (omitted if omitted is not None else {}).update(dict.fromkeys(left_out, OMIT))
            if entries := _without(entries, frame.mask, depth):
                slot = layer["slot"]
                slots[slot] = combine_vars(slots[slot], entries)
                if part == "facts" and "local" in entries:  # Never merged, whatever `hash_behaviour` is.
                    slots[slot]["local"] = entries["local"]
        slots["params"].update(_parent_roles(placement, site))
        return slots


def _parent_roles(placement: Placement, site: Site) -> Variables:
    calling = [each.parent for each in reversed(site.chain) if each.node and not each.is_file and each.parent]
    calling = [site, *calling] if tasks.is_role_call(placement.task) else calling
    found = [each.role for each in calling if each.role]
    names, paths = [role.get_name() for role in found], list(map(roles.path_of, found))
    return {"ansible_parent_role_names": names, "ansible_parent_role_paths": paths} if found else {}
