"""Finds the call that a task is in, and declares each call to the sidecar when it is first met."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.sites import Include, Site, is_loop_detail
from ansible_localscope.mirror.sources import Sources, has_literal_loop, logs_nothing, origin_of_place, place_of_text
from ansible_localscope.seams import Block, Node, Play, Role, Task, Variables, lending, roles, tasks
from ansible_localscope.seams.bindings import Binding
from ansible_localscope.seams.comparing import comparable, digest
from ansible_localscope.seams.duplicates import Duplicates
from ansible_localscope.seams.templating import has_template, origin_of
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values import specs
from ansible_localscope.values.names import matching
from ansible_localscope.values.previews import Previews
from ansible_localscope.values.references import forgives_undefined

if TYPE_CHECKING:
    from ansible_localscope.protocol import CallKeyword, CallKind, DeclareRequest, Via, WrittenArgument

_JUDGING: tuple[CallKeyword, ...] = ("changed_when", "failed_when", "until", "notify")


def _keywords_of(task: Task) -> list[CallKeyword]:
    written: dict[CallKeyword, object] = {name: tasks.as_list(getattr(task, name)) for name in _JUDGING}
    written["retries"], written["ignore_errors"] = task.retries is not None, task.ignore_errors
    written["break_when"] = tasks.break_conditions(task)
    return [name for name, value in written.items() if value]


def _kind_of(site: Site) -> CallKind:
    if site.include:
        return "tasks" if site.is_file else "function" if site.task else "include"
    return "import" if site.role and site.role.from_include else "dependency" if site.parent else "role"


def _seal(role: Role, globs: list[str]) -> None:
    """What the role still lends may be built from what it does not."""
    own = roles.defaults_of(role), roles.vars_of(role)
    binding = Binding(lambda _, reader: {**own[0], **own[1], **reader}, lasting=True)
    lending.seal(role, lending.Lent(*(binding.of_all(matching(part, globs)) for part in own)))


class Sites:
    def __init__(
        self, client: Client, sources: Sources, previews: Previews, play: Play, variants: dict[str, int]
    ) -> None:
        self._client, self._sources, self._previews, self._play = client, sources, previews, play
        self._by_id: dict[str, Site] = {}
        self._variants = variants
        self.play_logs_nothing = logs_nothing(play)
        self._roles_seen = 0
        self._has_files = False
        self.duplicates = Duplicates(play)

    def __getitem__(self, site_id: str) -> Site:
        return self._by_id[site_id]

    def __iter__(self) -> Iterator[Site]:
        return iter(self._by_id.values())

    def note_written(self, name: str) -> None:
        self._sources.scoped_names.add(name)

    def nodes_in(self, role: Role | None, start: Node | None) -> list[Node]:
        """The nodes from `start` outwards that are written in `role`, as far as the start of a called task file."""
        nodes: list[Node] = []
        for node in (each for each in tasks.lineage(start) if tasks.role_of(each) is role):
            nodes.append(node)
            if self._has_files and tasks.id_of(node) in self._by_id:
                break
        return nodes

    def of(self, node: Node) -> Site | None:
        """The call that a task or block is in."""
        return self._find(tasks.role_of(node), node)

    def _find(self, role: Role | None, inside: Node | None) -> Site | None:
        nodes = self.nodes_in(role, inside) if self._has_files else []
        if nodes and tasks.id_of(nodes[-1]) in self._by_id:
            return self._by_id[tasks.id_of(nodes[-1])]
        if role is None:
            return None
        return self._by_id.get(tasks.id_of(role)) or self.declare_role(role, inside, None)

    def declare_the_rest(self) -> None:
        """Roles that have no task to run still lend their defaults and vars to the play."""
        for role in self._play.roles[self._roles_seen :]:
            for each in (role, *role.get_all_dependencies()):
                self._find(each, None)
        self._roles_seen = len(self._play.roles)

    def _position_of(self, role: Role) -> int | None:
        listed = self._play.roles
        return next((at for at in reversed(range(len(listed))) if listed[at] is role), None) if role.public else None

    def declare_role(self, role: Role, inside: Node | None, include: Include | None) -> Site:
        caller = roles.caller_of(role)
        around = self.nodes_in(caller, inside) if role.from_include else []
        node = next((each for each in around if tasks.is_role_call(each)), None)
        origin = None if role.from_include else origin_of(roles.written_at(role, self._play))
        path = roles.path_of(role)
        place = tasks.place_of(node) if node else "{}:{}".format(*origin) if origin else ""
        parent = self._find(caller, inside)
        site = Site(tasks.id_of(role), str(role.get_name()), path, place or path, parent, role, node, around, include)
        self._declare(site)
        if site.has_signature:
            roles.add_defaults(role, specs.defaults_of(site.spec))
        if (lends := site.declared["lends"]) is not None:
            _seal(role, lends)
        if site.declared["judgesDuplicates"]:
            self.duplicates.take_over(role)
        return site

    def declare_file(self, body: Block, path: str, include: Include) -> Site:
        """`body` holds the file's tasks, and stands in the include that has loaded it."""
        role, outside = tasks.role_of(body), tasks.parent_of(body)
        around = self.nodes_in(role, outside)
        node = next(each for each in around if not tasks.is_block(each))
        place, parent = tasks.place_of(node), self._find(role, outside)
        site = Site(tasks.id_of(body), os.path.basename(path), path, place, parent, role, node, around, include, body)
        self._has_files = True
        self._declare(site)
        return site

    def _arguments(self, site: Site) -> Iterator[WrittenArgument]:
        written: dict[Via, Variables] = {"vars": site.vars, "params": site.params, "loop": site.loop}
        origin = "no_log" if site.no_log else origin_of_place(site.place)
        hides_item = site.include is not None and not has_literal_loop(site.include.task)
        for via, entries in written.items():
            for name, value in entries.items():
                if via == "loop" and is_loop_detail(name):
                    continue
                is_item = via == "loop"
                self._sources.scoped_names.add(str(name))
                yield {
                    "name": str(name),
                    "via": via,
                    "preview": None if is_item and hides_item else self._previews.as_written(name, value, origin),
                    "forgiving": forgives_undefined(value),
                    "place": site.place if is_item else place_of_text(name) or site.place,
                    **comparable(name, value),
                }

    def _variant(self, site: Site) -> int:
        """Ansible takes includes for one if they are the same task, with equal options and loop items."""
        includes = [node for node in site.around if not tasks.is_block(node)]
        items = [
            variables.get(variables.get("ansible_loop_var", ""))
            for variables in (site.loop, *(node.vars for node in includes))
        ]
        files = roles.files_of(site.own_role) if site.own_role else {}
        options = site.include.options if site.include else {}
        key = digest([site.place, [tasks.position_of(node) for node in includes], items, files, options])
        # A number, since a digest would tell the reader of a trace which secret items are equal to known ones.
        return self._variants.setdefault(key, len(self._variants))

    def _declare(self, site: Site) -> None:
        role, include, role_files = site.own_role, site.include, self._sources.role_files
        site.play_logs_nothing = self.play_logs_nothing
        entry_point = str(roles.files_of(role).get("tasks", "main")) if role else ""
        all_specs = role_files.specs(site.path, self._play) if role else {}
        spec = specs.of_entry_point(all_specs, entry_point)
        site.spec = spec or {}
        handlers = list(tasks.tasks_in([*roles.handlers_of(role)])) if role else []
        options = include.options if include else {}
        request: DeclareRequest = {
            "id": site.id,
            "parent": site.parent.id if site.parent else None,
            "kind": _kind_of(site),
            "role": role_source(site.name, site.path),
            "place": site.place,
            "index": include.index if include else 0,
            "variant": self._variant(site),
            "entryPoint": entry_point,
            "scope": options.get("scope"),
            "exports": options.get("exports", []),
            "wrapsItself": options.get("wraps_itself", False),
            "public": site.node is not None and boolean(tasks.own(site.node, "public", False), strict=False),
            "lendsAt": self._position_of(role) if role else None,
            "allowDuplicates": roles.allows_duplicates(role) if role else True,
            "identity": roles.identity_of(role) if role else "",
            "handlers": "listening"
            if any(getattr(h, "listen", 0) for h in handlers)
            else "named"
            if handlers
            else "none",
            "hasTemplatedArguments": has_template([site.vars, site.params]),
            "arguments": list(self._arguments(site)),
            "sources": self._sources.ids(role_files.of_role(role, self._play)) if role else [],
            "around": self._sources.of_nodes(
                [each for each in site.around if each is not site.node], no_log=site.no_log
            ),
            "options": None if spec is None else specs.names_of(spec),
            "hasSpecs": bool(all_specs),
            "keywords": _keywords_of(site.task) if site.task else [],
            "registers": bool(include and include.task.register),
        }
        site.declared = self._client.declare(request)
        self._previews.no_log_names.update(specs.no_log_names(site.declared["returns"] or {}))
        self._by_id[site.id] = site
