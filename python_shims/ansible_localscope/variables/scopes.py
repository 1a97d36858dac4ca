"""Works out the variables that a task sees, and those that can be seen at any other place in the play.

The second kind is for templates that are written in one place and read in another. Here the tasks of `build` read
`stage`, but under scope it has the meaning that it has in the play:

    - block:
        - import_role: {name: build}
      environment: {STAGE: "{{ stage }}"}

Such a template is *bound* to the place where it is written, by a `Binding`.
"""

from __future__ import annotations

import itertools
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
from ansible_localscope.seams.variables import drop, put
from ansible_localscope.values.references import names_behind
from ansible_localscope.variables import signature
from ansible_localscope.variables.hostvars import ScopedHostVars
from ansible_localscope.variables.layers import Layers, nodes_around
from ansible_localscope.variables.self_reference import bind_self_references

_LARGE_MAGIC = ("ansible_facts", "vars", "hostvars", "groups", "environment")
"""Ansible's own variables that are costly to look into, and that hold no template of the user's."""


class Scopes:
    """The variables of each task and each place in one batch. It runs for every task, so it must stay fast."""

    def __init__(self, strategy: Strategy, frames: Frames, mirror: Mirror, placements: Placements) -> None:
        self._strategy = strategy
        self._frames = frames
        self._mirror = mirror
        self._placements = placements
        self._source = strategy.variables
        self._hostvars = ScopedHostVars(strategy.variables, frames, mirror)
        self.loader = strategy.loader
        self.layers = Layers(frames, self)
        self._by_place: dict[object, Variables] = {}
        """What `at` has worked out. It holds until the mirror's version changes."""
        self._mirror_version = -1
        self._self_references: dict[tuple[int, int], tuple[Variables, Variables]] = {}
        """By the ids of a `vars` and of what holds its node: that `vars`, kept so that its id is, and the answer."""

    def host_of(self, variables: Variables) -> Host:
        return self._strategy.host_named(variables["inventory_hostname"])

    def forget(self) -> None:
        """Drops the variables that `at` has kept, after a change that the mirror does not see, as to the inventory."""
        self._by_place.clear()

    # A task's variables

    def of_task(
        self, host: Host, placement: Placement, options: dict[str, Value], owner: Host | None = None
    ) -> Variables:
        """What Ansible's `get_vars` gives under scope. `options` are passed on to it.

        Under `delegate_to`, Ansible also asks for the variables of the delegate. Then that is `host`, and `owner` is
        the host that the task runs for.
        """
        site = placement.site
        frame = self._frames.get((owner or host).name, site)
        if site and frame and (site.has_overlay or any(each.has_values for each in _innermost_first(frame))):
            variables = self._layered(host, placement, options, frame, is_delegate=owner is not None)
        else:
            variables = self._stock(host, placement, options)
        if notifying_file := self._frames.get(host.name, placement.notifying_file):
            self._add_notifying_file(variables, notifying_file)
        return variables

    def _stock(self, host: Host, placement: Placement, options: dict[str, Value]) -> Variables:
        """Stock Ansible's variables. Only the entries of `vars` that read their own name are replaced."""
        task = placement.task
        if task.action == tasks.STAND_IN_ACTION:
            variables = self._source.like_stock(host, task, options)
        else:
            variables = self._source.stock(host, task, options)
        for node in tasks.lineage(task):
            if not node.vars:
                continue
            for name, bound in self.self_references(node, node.vars, self._placements.site_of(node)).items():
                if variables.get(name) is node.vars[name]:
                    put(variables, name, bound)
                elif merges_mappings() and isinstance(bound, dict):
                    put(variables, name, _replace_in_merged(variables.get(name), node.vars[name], bound))
        return variables

    def _layered(
        self, host: Host, placement: Placement, options: dict[str, Value], frame: Frame, *, is_delegate: bool
    ) -> Variables:
        """The variables of a task whose call has an overlay, or has values in its frames."""
        site = frame.site
        task = placement.task
        extra = self._source.extra
        omitted: Variables = {}
        delegate = self._frames.get(host.name, site) if is_delegate else None
        slots = self.layers.slots(placement, frame, delegate, is_delegate=is_delegate, omitted=omitted)
        variables = self._source.layered(host, task, options, slots)
        if "hostvars" in variables and site.has_overlay:
            put(variables, "hostvars", self._hostvars.for_frame(frame, variables["hostvars"]))
        if site.declared["overlay"]["base"] == "isolated":
            from_slots = {name for slot in slots.values() for name in slot if slot[name] is variables[name]}
            without_play = self._source.layered(host, task, options, slots, bare=True)
            variables = _isolated(without_play, variables, from_slots)
        # Only the slots may supply a name in the frame's `mask`, but Ansible may have found it in the play or the host.
        for name in frame.mask.keys() - extra.keys():
            in_slots = [slot[name] for slot in slots.values() if name in slot]
            if in_slots:
                put(variables, name, in_slots[-1])
            else:
                drop(variables, name)
        # Each call has its own `local`, so `hash_behaviour` must not merge another into it.
        if "local" in slots["params"] and "local" not in extra:
            put(variables, "local", slots["params"]["local"])
        # The task that checks `argument_specs` must see the arguments as they were passed.
        if not tasks.is_role_validation(task):
            self._apply_signatures(variables, placement, frame)
            # Where nothing else has the name of an omitted argument, it still gives `omit`, as on stock.
            for name in omitted.keys() - variables.keys():
                put(variables, name, omitted[name])
        return variables

    def _apply_signatures(self, variables: Variables, placement: Placement, frame: Frame) -> None:
        """Gives their declared types to the options of the task's role and of its callers, under `arguments: spec`."""
        for outer in reversed(_innermost_first(frame)):
            if outer.site.has_signature:
                redefined = self._redefined_names(placement, frame, outer) - self._source.extra.keys()
                for name, value in signature.typed(outer, variables, redefined, self.loader).items():
                    put(variables, name, value)

    def _redefined_names(self, placement: Placement, frame: Frame, with_signature: Frame) -> set[str]:
        """The names that are given a new meaning between the call with the signature and the task.

        A role may declare `port` an integer, and call another whose own default is `port: auto`. That is no value of
        the option, so it is not converted.
        """
        depth = len(with_signature.site.chain)
        names = {*with_signature.stores["facts"], *self.layers.block_vars(placement.nodes, frame.site)}
        calls_between = len(frame.site.chain) - depth
        for inner in _innermost_first(frame)[:calls_between]:
            site = inner.site
            if site.declared["level"] == "isolated":
                return set(with_signature.site.spec)
            names.update(inner.stores["facts"])
            for node in nodes_around(site):
                names.update(node.vars)
            is_same_role = site.declared["typedBy"] == depth
            if site.is_file or not is_same_role:
                names.update(inner.arguments.keys() - inner.omitted)
                names.update(defaults_and_vars(site))
        return names

    def _add_notifying_file(self, variables: Variables, notifying_file: Frame) -> None:
        """A handler sees the frame of the task file that has notified it, and of the files that called that one."""
        if "hostvars" in variables:
            put(variables, "hostvars", self._hostvars.for_frame(notifying_file, variables["hostvars"]))
        files = list(itertools.takewhile(lambda frame: frame.site.is_file, _innermost_first(notifying_file)))
        for frame in reversed(files):
            facts, included = self._frames.stores_of(frame)
            passed = {name: value for name, value in frame.arguments.items() if name not in frame.omitted}
            for name, value in {**included, **passed, **facts}.items():
                if name not in self._source.extra:
                    put(variables, name, value)

    # The variables at other places

    def at(
        self, host: Host, parent: Node | None, site: Site | None, like: Node | None, callee_path: str | None = None
    ) -> Variables:
        """What a task with no `vars` would see inside `parent`, in the call `site`, if written in the file of `like`.

        `callee_path` is the folder of a role that is being called there. Stock Ansible has a role in `roles:` lend its
        defaults and vars to the whole play. They are left out here, or they would count as its caller's own.
        """
        self._mirror.catch_up()
        if self._mirror_version != self._mirror.version:
            self._mirror_version = self._mirror.version
            self._by_place.clear()
        parent_id = tasks.id_of(parent) if parent else None
        key = (host.name, parent_id, site, callee_path)
        if key not in self._by_place:
            self._by_place[key] = self._work_out_at(host, parent, site, like, callee_path)
        return self._by_place[key]

    def _work_out_at(
        self, host: Host, parent: Node | None, site: Site | None, like: Node | None, callee_path: str | None
    ) -> Variables:
        role = site.role if site else None
        task = tasks.task_at(self._strategy.play, parent, role, like)
        # A role that calls itself is the caller too, so there its defaults and vars are the caller's own.
        is_recursion = role is not None and roles.path_of(role) == callee_path
        with lending.lending_nothing(None if is_recursion else callee_path):
            variables = self.of_task(host, self._placements.new(task), self._strategy.variable_options)
        self._strategy.add_run_variables(variables)
        variables["ansible_search_path"] = self._search_path(site, like)
        return variables

    def _search_path(self, site: Site | None, node: Node | None) -> list[str]:
        """Where a lookup looks for files. Ansible sets this only when it runs a task, and none is run here."""
        chain = site.chain if site else []
        folders = [each.path for each in reversed(chain) if not each.is_file]
        folders.append(os.path.dirname(tasks.place_of(node)))
        folders.append(self.loader.get_basedir())
        return list(dict.fromkeys(folder for folder in folders if folder))

    def caller(self, host: Host, site: Site) -> Variables:
        """The caller's variables at a call, with the item of its loop and none of its arguments."""
        variables = self.at(host, site.outside, site.parent, site.node, callee_path=site.path)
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
        """The values that the names in `loaded` would have for the task, once `include_defaults` had loaded them."""
        # Defaults belong to a role, so the frames of task files are passed over.
        frame = self._frames.get(host.name, placement.site)
        while frame and frame.site.is_file:
            frame = frame.parent
        if frame is None:
            return {}
        before = frame.stores["loaded_defaults"]
        added = {name: Held(value, secret=None) for name, value in loaded.items()}
        frame.stores["loaded_defaults"] = {**before, **added}
        try:
            variables = self.of_task(host, placement, self._strategy.variable_options)
        finally:
            frame.stores["loaded_defaults"] = before
        return {name: variables[name] for name in loaded}

    def _on_call(self, host: Host, site: Site) -> Variables:
        """What a keyword on the call itself reads: the caller's names, and the call's own at their stock ranks.

        Here `delegate_to` reads the call's `target`, even if the play's `vars` have one:

            - import_role: {name: backup}
              delegate_to: "{{ target }}"
              vars: {target: db1}
        """
        caller = self.caller(host, site)
        frame = self._frames.get(host.name, site)
        facts = self._facts_among(caller, host, frame.parent if frame else None)
        below_facts = self._role_vars_above_caller(site, caller)
        if frame:
            below_facts = {**below_facts, **frame.vars}
        own = {name: value for name, value in below_facts.items() if name not in facts}
        if frame:
            # The `vars` of an include, and role parameters, outrank facts.
            if site.include:
                own.update(frame.vars)
            own.update(frame.params)
            for name in frame.omitted & caller.keys():
                own.pop(name, None)
        return {**caller, **own, **self._source.extra}

    def _facts_among(self, variables: Variables, host: Host, frame: Frame | None) -> set[str]:
        """The names whose values come from `set_fact`, `register` or `include_vars`, on the host or in the frame."""
        stores = [*self._source.host_stores(host.name), *self._frames.stores_of(frame)]
        return {name for store in stores for name in store if store[name] is variables.get(name)}

    def _role_vars_above_caller(self, site: Site, caller: Variables) -> Variables:
        """The callee's `vars/main.yml`, for the names that it takes over from the caller on stock Ansible.

        It takes over none on an `include_role`, which has not loaded the role yet, and none that a block defines.
        """
        is_include = site.node is not None and tasks.is_dynamic_include(site.node)
        if site.own_role is None or is_include:
            return {}
        block_vars = self.layers.block_vars(nodes_around(site), site.parent)
        role_vars = roles.vars_of(site.own_role)
        return {name: value for name, value in role_vars.items() if name in caller and name not in block_vars}

    def after_call(self, host: Host, site: Site) -> Variables:
        """What a call's `failed_when` and its like read. The callee's defaults and vars supply missing names."""
        return {**defaults_and_vars(site), **self._on_call(host, site)}

    # Binding templates to those places

    def binding_around(self, site: Site, *, lasting: bool, on_call: bool = False) -> Binding:
        """The binding for what is written around the call. With `on_call`, for a keyword on the call itself."""
        variables_at = self._on_call if on_call else self.caller

        def scope(text: str, reader: Variables) -> Variables:
            return with_gaps_filled(text, variables_at(self.host_of(reader), site), reader)

        return Binding(scope, lasting=lasting)

    def self_references(self, node: Node | None, entries: Variables, site: Site | None) -> Variables:
        """Those entries of the node's `vars` that read their own names, bound so that they get the value from outside.

        `site` is the call that the node is written in. An entry of `roles:` or a dependency has no node.
        """
        parent = tasks.parent_of(node) if node else None
        key = (id(entries), id(parent))
        if key not in self._self_references:
            if node is None and site is not None:
                parent = site.start

            def outside(reader: Variables) -> Variables:
                return self.at(self.host_of(reader), parent, site, node)

            self._self_references[key] = (entries, bind_self_references(entries, outside, self.loader))
        _, bound = self._self_references[key]
        return bound


def with_gaps_filled(text: str, written_in: Variables, reader: Variables) -> Variables:
    """The variables for a template that is written in one place and read by a task in another.

    A name that is missing where the template is written comes from the reader. If its value is a template in turn,
    that one is evaluated with the reader's variables.
    """
    merged = {**reader, **written_in}
    gaps = names_behind(text, merged) & (reader.keys() - written_in.keys())
    to_reader = Binding(lambda *_: reader, lasting=False)
    return {**merged, **{name: to_reader.of(reader[name]) for name in gaps}}


def defaults_and_vars(site: Site) -> Variables:
    """The defaults and vars of the role that is called, with those of its dependencies. A task file has none."""
    role = site.own_role
    if role is None:
        return {}
    return {
        **lending.dependency_defaults(role),
        **roles.defaults_of(role),
        **lending.dependency_vars(role),
        **roles.vars_of(role),
    }


def _innermost_first(frame: Frame) -> list[Frame]:
    """The frame, then those of the calls around it."""
    frames = [frame]
    while parent := frames[-1].parent:
        frames.append(parent)
    return frames


def _replace_in_merged(merged: Value, raw: Value, bound: Value) -> Value:
    """`hash_behaviour` has merged `raw` into a new mapping. Each part from `raw` is replaced by its bound copy."""
    if merged is raw:
        return bound
    if not (isinstance(merged, dict) and isinstance(raw, dict)):
        return merged
    return {key: _replace_in_merged(item, raw[key], bound[key]) if key in raw else item for key, item in merged.items()}


def _isolated(variables: Variables, with_play: Variables, from_slots: set[str]) -> Variables:
    """Completes the variables of an isolated role, which were built without the play's vars and the host-wide facts.

    The role still gets settings such as `ansible_user`, wherever they are set. And a template that is written outside
    the role, as in the inventory, is bound to all the variables, so that it has the same value as in the play.
    """
    to_play = Binding(lambda _, reader: {**reader, **with_play}, lasting=False)
    for name, value in with_play.items():
        is_setting = name != "ansible_facts" and str(name).startswith(("ansible_", "role_names", "hostvars"))
        if is_setting:
            put(variables, name, to_play.of(value))
        elif name not in from_slots and name not in _LARGE_MAGIC and has_template(variables.get(name)):
            put(variables, name, to_play.of(variables[name]))
    return variables
