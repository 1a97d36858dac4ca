"""Fills the slots of a task's variables from the layers that the sidecar has listed for its call.

A layer names a part of one call in the chain, such as the `defaults` of the role at depth 1, and the slot that it goes
in. Within a slot a later layer wins. This runs for every task, so the layers that never change are worked out once.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, cast

from ansible.utils.vars import combine_vars

from ansible_localscope.mirror.frames import Frame, Frames
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Node, Role, Variables, lending, roles, tasks
from ansible_localscope.seams.bindings import Binding, as_written
from ansible_localscope.values.evaluation import OMIT
from ansible_localscope.values.names import matching

if TYPE_CHECKING:
    from ansible_localscope.protocol import Layer, Slot, Store

    Slots = dict[Slot, Variables]

_ROLE_PARTS: dict[str, Callable[[Role], Variables]] = {
    "dependency_defaults": lending.dependency_defaults,
    "defaults": roles.defaults_of,
    "dependency_vars": lending.dependency_vars,
    "role_vars": roles.vars_of,
}
_NODE_PARTS = ("block_vars", "include_params")
"""The `vars` of the tasks, blocks and includes within a call; and those of its dynamic includes alone."""
_ARGUMENT_PARTS = ("vars", "params")
_WRITTEN_PARTS = ("facts", "included")
"""What a host's tasks have set with `set_fact`, `register` and `include_vars`."""


class Binder(Protocol):
    """Binds templates to the place where they are written. `Scopes` does this, and it uses the layers in turn."""

    def binding_around(self, site: Site, *, lasting: bool) -> Binding: ...
    def self_references(self, node: Node | None, entries: Variables, site: Site | None) -> Variables: ...


class Layers:
    """Finds the entries of each layer, for one batch."""

    def __init__(self, frames: Frames, binder: Binder) -> None:
        self._frames = frames
        self._binder = binder
        self._prepared: dict[tuple[Site, frozenset[str]], list[tuple[Layer, Variables | None]]] = {}
        self._bound: dict[tuple[Site, str, int], Variables] = {}
        """Fixed entries that are bound around a call. All the calls inside that one share them."""

    def slots(
        self,
        placement: Placement,
        frame: Frame,
        delegate: Frame | None,
        *,
        is_delegate: bool,
        omitted: Variables | None = None,
    ) -> Slots:
        """The variables for each slot of one task on one host.

        With `is_delegate` they are for the host under `delegate_to`, whose frame is `delegate` if it has one. As on
        stock, that host has its own facts, and templates such as its `ansible_host` read its own variables.

        An argument that gave `omit` fills no slot. It is put in `omitted` instead.
        """
        site = frame.site
        slots: Slots = {"role_defaults": {}, "role_vars": {}, "task_vars": {}, "included": {}, "params": {}}
        for layer, fixed in self._prepared_layers(site):
            part = layer["part"]
            if fixed is not None:
                entries = _unbound(fixed) if is_delegate else fixed
            elif part in _NODE_PARTS:
                entries = self._of_nodes(placement.nodes, site, part)
            elif is_delegate and part in _WRITTEN_PARTS:
                entries = self._in_frame(layer, delegate) if delegate else {}
            else:
                entries = self._in_frame(layer, frame)
                if entries and "evaluatedAround" in layer:
                    binding = self._binder.binding_around(_evaluated_around(layer, site), lasting=False)
                    entries = binding.of_all(entries)
            if entries and (visible := _visible(entries, layer, frame, omitted)):
                slot = layer["slot"]
                slots[slot] = combine_vars(slots[slot], visible)
                # Each call has its own `local`, so `hash_behaviour` must not merge another into it.
                if part == "facts" and "local" in visible:
                    slots[slot]["local"] = visible["local"]
        slots["params"].update(_parent_role_variables(placement, site))
        return slots

    def block_vars(self, nodes: list[Node], site: Site | None) -> Variables:
        """The `vars` of nodes in the call `site`. The nodes come innermost first, and the innermost wins."""
        return self._of_nodes(nodes, site, "block_vars")

    def _of_nodes(self, nodes: list[Node], site: Site | None, part: str) -> Variables:
        entries: Variables = {}
        for node in reversed(nodes):
            if node.vars and (part == "block_vars" or tasks.is_dynamic_include(node)):
                entries.update(node.vars, **self._binder.self_references(node, node.vars, site))
        return entries

    # Layers that are the same for all hosts and tasks

    def _prepared_layers(self, site: Site) -> list[tuple[Layer, Variables | None]]:
        """The call's layers, each with its entries if they are fixed, or else with None. Empty ones are left out."""
        # What a role gets from its dependencies depends on which roles lend nothing at the moment.
        key = (site, lending.paths_lending_nothing())
        if key not in self._prepared:
            prepared: list[tuple[Layer, Variables | None]] = []
            for layer in site.declared["overlay"]["layers"]:
                entries = self._fixed_entries(layer, site)
                if entries is None:
                    prepared.append((layer, None))
                    continue
                if entries and "evaluatedAround" in layer:
                    entries = self._bound_once(entries, layer, _evaluated_around(layer, site))
                if entries := matching(entries, layer.get("only")):
                    prepared.append((layer, entries))
            self._prepared[key] = prepared
        return self._prepared[key]

    def _bound_once(self, entries: Variables, layer: Layer, around: Site) -> Variables:
        key = (around, layer["part"], layer["depth"])
        if key not in self._bound:
            self._bound[key] = self._binder.binding_around(around, lasting=True).of_all(entries)
        return self._bound[key]

    def _fixed_entries(self, layer: Layer, site: Site) -> Variables | None:
        """A layer's entries as they are written, or None if they depend on the host or the task."""
        part = layer["part"]
        depth = layer["depth"]
        owner = site.chain[depth - 1] if depth > 0 else None
        if part in _NODE_PARTS:
            # In the innermost call they are the nodes around the task. Further out, those around the next call.
            if depth == len(site.chain):
                return None
            return self._of_nodes(nodes_around(site.chain[depth]), owner, part)
        assert owner is not None
        if part in _ROLE_PARTS:
            return _ROLE_PARTS[part](owner.own_role) if owner.own_role else {}
        # Each host has evaluated the arguments of an eager call for itself.
        if part not in _ARGUMENT_PARTS or owner.eager:
            return None
        if part == "params":
            return owner.params
        self_references = self._binder.self_references(owner.node, owner.vars, owner.parent)
        return {**owner.vars, **self_references, **owner.loop}

    # Layers that are kept in a host's frames

    def _in_frame(self, layer: Layer, frame: Frame) -> Variables:
        part = layer["part"]
        owner = frame.at(layer["depth"])
        if owner is None:
            return {}
        if part == "vars":
            entries = owner.vars
        elif part == "params":
            entries = owner.params
        elif not owner.has_values:
            return {}
        elif part == "lent_defaults":
            entries = self._lent_defaults(owner)
        else:
            entries = self._frames.values(owner, cast("Store", part))
        return matching(entries, layer.get("only"))

    def _lent_defaults(self, frame: Frame) -> Variables:
        """What a role has loaded with `include_defaults`, as the roles that it calls see it.

        Each name has the value that the role has for it now, so that a default which was replaced never shows through.
        """
        loaded = self._frames.values(frame, "loaded_defaults")
        if not loaded:
            return {}
        now = {**self._frames.values(frame, "included"), **frame.arguments, **self._frames.values(frame, "facts")}
        return {name: now.get(name, value) for name, value in loaded.items()}


def nodes_around(site: Site) -> list[Node]:
    """The blocks and includes that hold a call's tasks, innermost first, without the node whose `vars` it is passed."""
    return [node for node in site.around if node is not site.node]


def _evaluated_around(layer: Layer, site: Site) -> Site:
    """The call in the chain whose caller's variables the layer's templates read."""
    return site.chain[layer["evaluatedAround"] - 1]


def _unbound(entries: Variables) -> Variables:
    return {name: as_written(value) for name, value in entries.items()}


def _visible(entries: Variables, layer: Layer, frame: Frame, omitted: Variables | None) -> Variables:
    """The layer's entries without those that the task must not see. Omitted arguments are moved to `omitted`."""
    depth = layer["depth"]
    if "unless" in layer and (owner := frame.at(depth)):
        outranking = owner.stores[layer["unless"]]
        entries = {name: value for name, value in entries.items() if name not in outranking}
    if layer["part"] in _ARGUMENT_PARTS:
        entries = _without_hidden(entries, frame.hide, depth)
        owner = frame.at(depth)
        if owner and owner.omitted:
            left_out = owner.omitted & entries.keys()
            entries = {name: value for name, value in entries.items() if name not in left_out}
            if omitted is not None:
                omitted.update(dict.fromkeys(left_out, OMIT))
    return _without_hidden(entries, frame.mask, depth) if frame.mask else entries


def _without_hidden(entries: Variables, hidden: dict[str, int], depth: int) -> Variables:
    """`hidden` gives for each name the outermost depth that may supply it. The entries are those at `depth`."""
    names = [name for name, outermost in hidden.items() if depth < outermost and name in entries]
    if not names:
        return entries
    return {name: value for name, value in entries.items() if name not in names}


def _parent_role_variables(placement: Placement, site: Site) -> Variables:
    """The magic variables that list the calling roles. Ansible has them among the include params, which we replace."""
    callers = [each.parent for each in reversed(site.chain) if each.node and not each.is_file and each.parent]
    if tasks.is_role_call(placement.task):
        callers.insert(0, site)
    parents = [each.role for each in callers if each.role]
    if not parents:
        return {}
    return {
        "ansible_parent_role_names": [role.get_name() for role in parents],
        "ansible_parent_role_paths": [roles.path_of(role) for role in parents],
    }
