"""Finds the call that a task is in, and declares each call to the sidecar when it is first met."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ansible_localscope.mirror.declare_request import DeclareRequests
from ansible_localscope.mirror.sites import Include, Site
from ansible_localscope.mirror.sources import Sources, logs_nothing, place_of_text
from ansible_localscope.seams import Block, Node, Play, Role, lending, roles, tasks
from ansible_localscope.seams.bindings import Binding
from ansible_localscope.seams.duplicates import Duplicates
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values import specs
from ansible_localscope.values.names import matching
from ansible_localscope.values.previews import Previews


def _lend_only(role: Role, globs: list[str]) -> None:
    """Hides a private role's defaults and vars from the rest of the play, apart from the names that match.

    One that is lent may be built from one that is not, so its templates can still read all of the role's:

        app_dir: "{{ base_dir }}/app"    # Listed under `public`
        base_dir: /srv
    """
    defaults = roles.defaults_of(role)
    role_vars = roles.vars_of(role)
    binding = Binding(lambda _, reader: {**defaults, **role_vars, **reader}, lasting=True)
    lent_defaults = binding.of_all(matching(defaults, globs))
    lent_vars = binding.of_all(matching(role_vars, globs))
    lending.lend_only(role, lending.Lent(lent_defaults, lent_vars))


class Sites:
    """The calls of one batch. A role's call has the id of Ansible's `Role`, and a task file's that of its block."""

    def __init__(
        self, client: Client, sources: Sources, previews: Previews, play: Play, variants: dict[str, int]
    ) -> None:
        self._client = client
        self._sources = sources
        self._previews = previews
        self._play = play
        self._requests = DeclareRequests(sources, previews, play, variants)
        self._by_id: dict[str, Site] = {}
        self._roles_seen = 0
        self._has_files = False
        """Until a task file is called, a task's role alone tells its call, which saves a walk up its parents."""
        self.play_logs_nothing = logs_nothing(play)
        self.duplicates = Duplicates(play)

    def __getitem__(self, site_id: str) -> Site:
        return self._by_id[site_id]

    def __iter__(self) -> Iterator[Site]:
        return iter(self._by_id.values())

    def note_written(self, name: str) -> None:
        """A task has set this name, so from now on scope may change what a read of it gives."""
        self._sources.scoped_names.add(name)

    def nodes_in(self, role: Role | None, start: Node | None) -> list[Node]:
        """The nodes from `start` outwards that are written in `role`, as far as the start of a called task file."""
        nodes: list[Node] = []
        for node in tasks.lineage(start):
            if tasks.role_of(node) is not role:
                continue
            nodes.append(node)
            if self._has_files and tasks.id_of(node) in self._by_id:
                break
        return nodes

    def of(self, node: Node) -> Site | None:
        """The call that a task or block is in, or None for the play."""
        return self._find(tasks.role_of(node), node)

    def _find(self, role: Role | None, inside: Node | None) -> Site | None:
        """The call of the task file that holds `inside`, or else that of `role`, which is declared if it is new."""
        nodes = self.nodes_in(role, inside) if self._has_files else []
        if nodes and tasks.id_of(nodes[-1]) in self._by_id:
            return self._by_id[tasks.id_of(nodes[-1])]
        if role is None:
            return None
        return self._by_id.get(tasks.id_of(role)) or self.declare_role(role, inside, None)

    def declare_roles_without_tasks(self) -> None:
        """Declares the play's roles that no task has led to, since they still lend their defaults and vars."""
        for role in self._play.roles[self._roles_seen :]:
            for each in (role, *role.get_all_dependencies()):
                self._find(each, None)
        self._roles_seen = len(self._play.roles)

    def declare_role(self, role: Role, inside: Node | None, include: Include | None) -> Site:
        """`inside` is a task or block of the role, whose parents lead to the task that calls it."""
        caller = roles.caller_of(role)
        around = self.nodes_in(caller, inside) if role.from_include else []
        node = next((each for each in around if tasks.is_role_call(each)), None)
        path = roles.path_of(role)
        site = Site(
            id=tasks.id_of(role),
            name=str(role.get_name()),
            path=path,
            place=self._place_of_call(role, node) or path,
            parent=self._find(caller, inside),
            role=role,
            node=node,
            around=around,
            include=include,
            play_logs_nothing=self.play_logs_nothing,
        )
        self._declare(site)
        if site.has_signature:
            roles.add_defaults(role, specs.defaults_of(site.spec))
        if site.declared["lends"] is not None:
            _lend_only(role, site.declared["lends"])
        if site.declared["judgesDuplicates"]:
            self.duplicates.take_over(role)
        return site

    def _place_of_call(self, role: Role, node: Node | None) -> str:
        """The line of the include or import, or of the entry in `roles:` or `dependencies:`. Empty if unknown."""
        if node:
            return tasks.place_of(node)
        if role.from_include:
            return ""
        return place_of_text(roles.written_at(role, self._play))

    def declare_file(self, body: Block, path: str, include: Include) -> Site:
        """`body` is the block that holds the file's tasks. Its parent is the include that has loaded it."""
        role = tasks.role_of(body)
        outside = tasks.parent_of(body)
        around = self.nodes_in(role, outside)
        node = next(each for each in around if not tasks.is_block(each))
        site = Site(
            id=tasks.id_of(body),
            name=os.path.basename(path),
            path=path,
            place=tasks.place_of(node),
            parent=self._find(role, outside),
            role=role,
            node=node,
            around=around,
            include=include,
            body=body,
            play_logs_nothing=self.play_logs_nothing,
        )
        self._has_files = True
        self._declare(site)
        return site

    def _declare(self, site: Site) -> None:
        site.declared = self._client.declare(self._requests.build(site))
        self._previews.no_log_names.update(specs.no_log_names(site.declared["returns"] or {}))
        self._by_id[site.id] = site
