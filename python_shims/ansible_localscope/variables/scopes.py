"""The variables of a task, and those at a place in a caller, for whatever is written there and read further in."""

from __future__ import annotations

import os

from ansible_localscope.mirror.effects import Mirror
from ansible_localscope.mirror.frames import Frame, Frames, Held
from ansible_localscope.mirror.placements import Placement, Placements
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Node, Value, Variables, lending, roles, tasks
from ansible_localscope.seams.bindings import Binding
from ansible_localscope.seams.comparing import merges_mappings
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import has_template
from ansible_localscope.seams.variables import HostStores, drop, put
from ansible_localscope.values.names import matching
from ansible_localscope.values.references import names_behind
from ansible_localscope.variables import signature
from ansible_localscope.variables.layers import Layers
from ansible_localscope.variables.self_reference import self_referring

_GATHERED = ("ansible_facts", "vars", "hostvars", "groups", "environment")
"""Large variables that hold no template of the user's."""


def with_gaps_filled(text: str, written_in: Variables, reader: Variables) -> Variables:
    """The variables of the place where `text` is written. The reader supplies what those lack, with its meaning."""
    merged = {**reader, **written_in}
    gaps = names_behind(text, merged) & reader.keys() - written_in.keys()
    binding = Binding(lambda *_: reader, lasting=False)
    return {**merged, **{name: binding.of(reader[name]) for name in gaps}}


class Scopes:
    def __init__(self, strategy: Strategy, frames: Frames, mirror: Mirror, placements: Placements) -> None:
        self._strategy, self._frames, self._mirror, self._placements = strategy, frames, mirror, placements
        self._source = strategy.variables
        self.loader = strategy.loader
        self.layers = Layers(frames, self)
        self._at: dict[object, Variables] = {}
        self._version = -1
        self._mended: dict[tuple[int, int], tuple[Variables, Variables]] = {}
        self._hostvars: dict[tuple[str, Site], Value] = {}

    def host_of(self, variables: Variables) -> Host:
        return self._strategy.host_named(variables["inventory_hostname"])

    def forget(self) -> None:
        """For a change that the mirror does not know of, such as one to the inventory."""
        self._at.clear()

    # A task's variables

    def of_task(
        self, host: Host, placement: Placement, options: dict[str, Value], owner: Host | None = None
    ) -> Variables:
        """`owner` is the task's own host, where `host` is one that it delegates to."""
        site = placement.site
        frame = self._frames.get((owner or host).name, site)
        if site and frame and (site.has_overlay or any(each.has_values for each in _chain(frame))):
            variables = self._layered(host, placement, options, frame, is_delegate=owner is not None)
        else:
            variables = self._stock(host, placement, options)
        if notifying_file := self._frames.get(host.name, placement.notifying_file):
            self._add_notifying_file(variables, notifying_file)
        return variables

    def _stock(self, host: Host, placement: Placement, options: dict[str, Value]) -> Variables:
        task = placement.task
        is_ours = task.action == tasks.STAND_IN_ACTION
        variables = (self._source.like_stock if is_ours else self._source.stock)(host, task, options)
        merges = merges_mappings()
        for node in (each for each in tasks.lineage(task) if each.vars):
            for name, mended in self.mended(node, node.vars, self._placements.site_of(node)).items():
                if variables.get(name) is node.vars[name]:
                    put(variables, name, mended)
                elif merges and isinstance(mended, dict):
                    put(variables, name, _with_mended(variables.get(name), node.vars[name], mended))
        return variables

    def _layered(
        self, host: Host, placement: Placement, options: dict[str, Value], frame: Frame, *, is_delegate: bool
    ) -> Variables:
        site, task, extra = frame.site, placement.task, self._source.extra
        omitted: Variables = {}
        own_frame = self._frames.get(host.name, site)
        slots = self.layers.slots(placement, frame, own_frame, is_delegate=is_delegate, omitted=omitted)
        variables = self._source.layered(host, task, options, slots)
        if "hostvars" in variables and site.has_overlay:
            put(variables, "hostvars", self._hostvars_in(frame, variables["hostvars"]))
        if site.declared["overlay"]["base"] == "isolated":
            own = {name for slot in slots.values() for name in slot if slot[name] is variables[name]}
            variables = _isolated(variables, self._source.layered(host, task, options, slots, bare=True), own)
        for name in frame.mask.keys() - extra.keys():
            kept = [slot[name] for slot in slots.values() if name in slot]
            put(variables, name, kept[-1]) if kept else drop(variables, name)
        if "local" in slots["params"] and "local" not in extra:
            put(variables, "local", slots["params"]["local"])
        if not tasks.is_role_validation(task):
            self._apply_signatures(variables, placement, frame)
            for name in omitted.keys() - variables.keys():
                put(variables, name, omitted[name])
        return variables

    def _apply_signatures(self, variables: Variables, placement: Placement, frame: Frame) -> None:
        """A role that is called sees its callers' options with their types, unless it has a name of its own."""
        for outer in reversed(_chain(frame)):
            if outer.site.has_signature:
                own_names = self._named_anew(placement, frame, outer) - self._source.extra.keys()
                for name, value in signature.typed(outer, variables, own_names, self.loader).items():
                    put(variables, name, value)

    def _named_anew(self, placement: Placement, frame: Frame, with_signature: Frame) -> set[str]:
        """The names that have got a meaning of their own between the call with the signature and the task."""
        depth = len(with_signature.site.chain)
        names = {*with_signature.stores["facts"], *self.layers.of_nodes(placement.nodes, frame.site, "block_vars")}
        for inner in _chain(frame)[: len(frame.site.chain) - depth]:
            site = inner.site
            if site.declared["level"] == "isolated":
                return set(with_signature.site.spec)
            names.update(inner.stores["facts"], *(node.vars for node in site.around if node is not site.node))
            is_same_role = site.declared["typedBy"] == depth
            if site.is_file or not is_same_role:
                names.update(inner.arguments.keys() - inner.omitted, defaults_and_vars(site))
        return names

    def _hostvars_in(self, frame: Frame, hostvars: Value) -> Value:
        """`hostvars` shows of each host the layers of facts that the task itself sees."""
        host_name, site = key = frame.host, frame.site
        layers = [layer for layer in site.declared["overlay"]["layers"] if layer["part"] in ("facts", "included")]

        def additions(other: str) -> HostStores:
            own, added = self._frames.get(host_name, site), HostStores({}, {})
            for layer in layers:
                holder = own and own.at(layer["depth"])
                stores = self._frames.stores_of(holder and self._mirror.peer(holder, other))
                if layer["part"] == "facts":
                    added.facts.update(matching(stores.facts, layer.get("only")))
                else:
                    added.included.update(matching(stores.included, layer.get("only")))
            return added

        if key not in self._hostvars:
            self._hostvars[key] = self._source.hostvars_with(hostvars, additions)
        return self._hostvars[key]

    def _add_notifying_file(self, variables: Variables, notifying_file: Frame) -> None:
        """A handler sees the frame of the task file that has notified it, and of those that called that file."""
        files = _chain(notifying_file)[
            : next((n for n, each in enumerate(_chain(notifying_file)) if not each.site.is_file), None)
        ]
        if "hostvars" in variables:
            put(variables, "hostvars", self._hostvars_in(notifying_file, variables["hostvars"]))
        for frame in reversed(files):
            facts, included = self._frames.stores_of(frame)
            passed = {name: value for name, value in frame.arguments.items() if name not in frame.omitted}
            for name, value in {**included, **passed, **facts}.items():
                if name not in self._source.extra:
                    put(variables, name, value)

    # Variables elsewhere

    def at(
        self, host: Host, parent: Node | None, site: Site | None, like: Node | None, muting: str | None = None
    ) -> Variables:
        """What a task with no `vars` would see inside `parent`. The role at `muting` lends it nothing."""
        self._mirror.catch_up()
        if self._version != self._mirror.version:
            self._version = self._mirror.version
            self._at.clear()
        if (key := (host.name, parent and tasks.id_of(parent), site, muting)) not in self._at:
            strategy = self._strategy
            task = tasks.task_at(strategy.play, parent, site.role if site else None, like)
            is_recursion = site is not None and site.role is not None and roles.path_of(site.role) == muting
            with lending.muted(None if is_recursion else muting):
                variables = self.of_task(host, self._placements.new(task), strategy.variable_options)
            strategy.add_run_variables(variables)
            paths = [each.path for each in reversed(site.chain) if not each.is_file] if site else []
            paths += [os.path.dirname(tasks.place_of(like)), self.loader.get_basedir()]
            variables["ansible_search_path"] = list(dict.fromkeys(filter(None, paths)))
            self._at[key] = variables
        return self._at[key]

    def caller(self, host: Host, site: Site) -> Variables:
        """The caller's variables at a call, with the item of its loop and none of its arguments."""
        variables = self.at(host, site.outside, site.parent, site.node, muting=site.path)
        return {**variables, **site.loop} if site.loop else variables

    def inside(self, host: Host, site: Site) -> Variables:
        """What a task at the top of the call's file would see."""
        return self.at(host, site.body or site.start, site, site.node)

    def without_argument(self, frame: Frame, name: str) -> Variables:
        """What a task of the call would see if that argument had been omitted."""
        frame.omitted.add(name)
        self.forget()
        try:
            return self.inside(self._strategy.host_named(frame.host), frame.site)
        finally:
            frame.omitted.discard(name)
            self.forget()

    def with_loaded_defaults(self, host: Host, placement: Placement, loaded: Variables) -> Variables:
        """The values that these names would have once `include_defaults` had loaded them."""
        frame = self._frames.get(host.name, placement.site)
        while frame and frame.site.is_file:
            frame = frame.parent
        if frame is None:
            return {}
        before = frame.stores["loaded_defaults"]
        frame.stores["loaded_defaults"] = {**before, **{name: Held(value, None) for name, value in loaded.items()}}
        try:
            variables = self.of_task(host, placement, self._strategy.variable_options)
        finally:
            frame.stores["loaded_defaults"] = before
        return {name: variables[name] for name in loaded}

    def on_call(self, host: Host, site: Site) -> Variables:
        """What a keyword on the call itself reads: the caller's names, and the call's own at their stock ranks."""
        caller, frame = self.caller(host, site), self._frames.get(host.name, site)
        outer = [self._source.host_stores(host.name), self._frames.stores_of(frame and frame.parent)]
        facts = {name for stores in outer for store in stores for name in store if store[name] is caller.get(name)}
        above_facts = {**(frame.vars if site.include else {}), **frame.params} if frame else {}
        role = site.own_role if site.node is None or not tasks.is_dynamic_include(site.node) else None
        blocks = self.layers.of_nodes(
            [each for each in site.around if each is not site.node], site.parent, "block_vars"
        )
        role_vars = matching(roles.vars_of(role), caller.keys() - blocks.keys()) if role else {}
        below_facts = {**role_vars, **(frame.vars if frame else {})}
        own = {**{name: value for name, value in below_facts.items() if name not in facts}, **above_facts}
        for name in frame.omitted & caller.keys() if frame else ():
            own.pop(name, None)
        return {**caller, **own, **self._source.extra}

    def after_call(self, host: Host, site: Site) -> Variables:
        """What the keywords that judge a call read. The callee's defaults and vars only fill gaps."""
        return {**(defaults_and_vars(site) if site.own_role else {}), **self.on_call(host, site)}

    def around(self, site: Site, *, lasting: bool, on_call: bool = False) -> Binding:
        """For what is written around the call, or on it."""
        variables_at = self.on_call if on_call else self.caller
        return Binding(
            lambda text, reader: with_gaps_filled(text, variables_at(self.host_of(reader), site), reader),
            lasting=lasting,
        )

    def mended(self, node: Node | None, entries: Variables, site: Site | None) -> Variables:
        """The entries of the node's `vars` that read their own names."""
        if (key := (id(entries), id(node and tasks.parent_of(node)))) not in self._mended:
            parent = tasks.parent_of(node) if node else site.start if site else None

            def outside(reader: Variables) -> Variables:
                return self.at(self.host_of(reader), parent, site, node)

            self._mended[key] = entries, self_referring(entries, outside, self.loader)
        return self._mended[key][1]


def defaults_and_vars(site: Site) -> Variables:
    role = site.own_role
    if role is None:
        return {}
    parts = (
        lending.dependency_defaults(role),
        roles.defaults_of(role),
        lending.dependency_vars(role),
        roles.vars_of(role),
    )
    return {name: value for part in parts for name, value in part.items()}


def _chain(frame: Frame) -> list[Frame]:
    """Innermost first."""
    frames = [frame]
    while parent := frames[-1].parent:
        frames.append(parent)
    return frames


def _with_mended(merged: Value, raw: Value, mended: Value) -> Value:
    """`hash_behaviour` has merged `raw` into a mapping of its own."""
    if merged is raw:
        return mended
    if not (isinstance(merged, dict) and isinstance(raw, dict)):
        return merged
    return {key: _with_mended(item, raw[key], mended[key]) if key in raw else item for key, item in merged.items()}


def _isolated(everything: Variables, variables: Variables, own: set[str]) -> Variables:
    """Adds Ansible's own variables from wherever they are set. What is written outside the role reads the play too."""
    binding = Binding(lambda _, reader: {**reader, **everything}, lasting=False)
    for name, value in everything.items():
        is_setting = name != "ansible_facts" and str(name).startswith(("ansible_", "role_names", "hostvars"))
        if is_setting:
            put(variables, name, binding.of(value))
        elif name not in own and name not in _GATHERED and has_template(variables.get(name)):
            put(variables, name, binding.of(variables[name]))
    return variables
