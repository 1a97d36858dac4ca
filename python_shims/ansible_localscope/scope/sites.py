"""Calls as they are written, each declared to the sidecar when its role has loaded."""

from __future__ import annotations

import base64
import functools
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.protocol import Declared, Message
from ansible_localscope.scope.previews import written_preview
from ansible_localscope.scope.references import mentions, names_in, refers_to
from ansible_localscope.seams import Block, Node, Role, Task, Variables, roles, tasks
from ansible_localscope.seams.templating import has_template, origin_of

if TYPE_CHECKING:
    from ansible_localscope.scope.includes import Include
    from ansible_localscope.scope.play import PlayRun

_MANIFEST_READ_LIMIT = 256 * 1024 + 1


@functools.cache
def _meta_files(role_path: str) -> list[Message]:
    def content(path: str) -> str | None:
        try:
            with open(path, "rb") as file:
                return base64.b64encode(file.read(_MANIFEST_READ_LIMIT)).decode()
        except OSError:
            return None

    directory = os.path.join(role_path, "meta")
    names = sorted(os.listdir(directory)) if os.path.isdir(directory) else []
    paths = {name: os.path.join(directory, name) for name in names}
    return [
        {"file": name, "content": content(path) if name.startswith("localscope.") and os.path.isfile(path) else None}
        for name, path in paths.items()
    ]


def role_source(name: str, path: str) -> Message:
    return {"name": name, "path": path, "meta": _meta_files(path)}


@dataclass(eq=False)
class Site:
    """One call, for all the hosts that make it."""

    role: Role
    parent: Site | None
    node: Node | None
    """The `include_role` or `import_role` task, if there is one."""
    around: list[Node]
    """The caller's blocks and includes that hold the role's tasks, innermost first, `node` among them."""
    include: Include | None
    place: str
    declared: Declared = field(init=False)
    blocks: list[Block] = field(default_factory=list)
    """What a retry runs again."""
    has_exit_marker: bool = False
    memo: dict[Any, Any] = field(default_factory=dict)
    """What other modules have worked out about it."""

    def __post_init__(self) -> None:
        self.id = tasks.id_of(self.role)
        self.name = str(self.role.get_name())
        self.chain: list[Site] = [*(self.parent.chain if self.parent else []), self]
        self.loop: Variables = self.include.loop if self.include else {}
        self.vars: Variables = self.include.vars if self.include else self.role.vars
        self.params = roles.params_of(self.role)

    @property
    def eager(self) -> bool:
        return self.declared["eager"]

    @property
    def own_nodes(self) -> list[Node]:
        """The part of `around` that is written on the call itself."""
        ends = [index for index, node in enumerate(self.around) if node is self.node]
        return self.around[: ends[0] + 1] if ends else []

    @property
    def task(self) -> Task | None:
        """The user's `localscope.core.include_role` task, for a call made by one."""
        return self.include.function if self.include else None

    @functools.cached_property
    def no_log(self) -> bool:
        written = any(tasks.own(item, "no_log", False) for item in (self.role, *self.around))
        return written or bool(self.parent and self.parent.no_log)

    @functools.cached_property
    def conditions(self) -> list[Any]:
        """Each `when` that Ansible would pass down to the role's tasks, back to the last call that decided its own."""
        outer = self.parent.undecided if self.parent else []
        return [*outer, *tasks.as_list(tasks.own(self.role, "when")), *conditions_of(self.around)]

    @property
    def undecided(self) -> list[Any]:
        return [] if self.eager else self.conditions


def conditions_of(nodes: list[Node]) -> list[Any]:
    inherited = (node for node in reversed(nodes) if not tasks.is_dynamic_include(node))
    return [condition for node in inherited for condition in tasks.as_list(tasks.own(node, "when"))]


def nodes_in(role: Role | None, start: Node | None) -> list[Node]:
    """The nodes from `start` outwards that are written in `role`."""
    return [node for node in tasks.lineage(start) if tasks.role_of(node) is role]


class Sites:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._by_id: dict[str, Site] = {}
        self._roles_seen = 0

    def __getitem__(self, site_id: str) -> Site:
        return self._by_id[site_id]

    def of(self, node: Node) -> Site | None:
        """The call that a task or block is in."""
        return self._find(tasks.role_of(node), node)

    def declare_included(self, role: Role, block: Block, include: Include) -> Site:
        return self._declare(role, block, include)

    def declare_the_rest(self) -> None:
        """Roles that have no task to run still lend their defaults and vars to the play."""
        loaded = self._run.strategy.play.roles
        for role in loaded[self._roles_seen :]:
            for each in (role, *role.get_all_dependencies()):
                self._find(each, None)
        self._roles_seen = len(loaded)

    def _find(self, role: Role | None, inside: Node | None) -> Site | None:
        if role is None:
            return None
        return self._by_id.get(tasks.id_of(role)) or self._declare(role, inside, None)

    def _declare(self, role: Role, inside: Node | None, include: Include | None) -> Site:
        caller = roles.caller_of(role)
        around = nodes_in(caller, inside) if role.from_include else []
        node = next((each for each in around if tasks.is_role_call(each)), None)
        origin = None if role.from_include else origin_of(roles.written_at(role, self._run.strategy.play))
        place = tasks.place_of(node) if node else "{}:{}".format(*origin) if origin else ""
        site = Site(role, self._find(caller, inside), node, around, include, place or roles.path_of(role))
        site.declared = cast("Declared", self._run.ask("declare", **self._describe(site)))
        self._by_id[site.id] = site
        if site.declared["sealed"]:
            roles.seal(role)
        if site.declared["judgesDuplicates"]:
            roles.never_drop_as_duplicate(role)
        return site

    def _describe(self, site: Site) -> Message:
        role, include = site.role, site.include
        if include:
            kind = "function" if include.function else "include"
        else:
            kind = "import" if role.from_include else "dependency" if site.parent else "role"
        options = include.options if include else {}
        written = {"loop": site.loop, "vars": site.vars, "params": site.params}
        shows = {"loop": include is not None and include.placement.loop_is_literal, "vars": True, "params": True}
        own_variables = [roles.defaults_of(role), roles.vars_of(role)]
        has_handlers = roles.has_handlers(role)
        return {
            "id": site.id,
            "parent": site.parent and site.parent.id,
            "kind": kind,
            "role": role_source(site.name, roles.path_of(role)),
            "place": site.place,
            "pass": include.index if include else 0,
            "scope": options.get("scope"),
            "exports": options.get("exports", []),
            "wrapsItself": options.get("wraps_itself", False),
            "public": site.node is not None and boolean(tasks.own(site.node, "public", False), strict=False),
            "allowDuplicates": roles.allows_duplicates(role),
            "identity": roles.identity_of(role),
            "hasHandlers": has_handlers,
            "readsLoopVariable": has_handlers and any(mentions(roles.sources_of(role), name) for name in site.loop),
            "hasTemplatedArguments": has_template([site.vars, site.params]),
            "arguments": [
                {
                    "name": str(name),
                    "via": via,
                    "preview": written_preview(name, value) if shows[via] and not site.no_log else None,
                }
                for via, entries in written.items()
                for name, value in entries.items()
                if via != "loop" or not is_loop_detail(name)
            ],
            "defaults": [str(name) for name in own_variables[0]],
            "roleVars": [str(name) for name in own_variables[1]],
            "reads": sorted(names_in(own_variables)) if self._run.tracing else [],
            "callerReads": _read_at(site) if self._run.tracing else [],
        }


def _read_at(site: Site) -> list[str]:
    """The caller's names that the call's arguments, and the `vars` around it, read."""
    passed = {**site.vars, **site.params}
    siblings = {name for name, raw in passed.items() if not refers_to(raw, name)}
    return sorted(names_in([passed, *(node.vars for node in site.around)]) - siblings - site.loop.keys())


def is_loop_detail(name: str) -> bool:
    """Whether Ansible sets this name to describe the loop, rather than to hold its item."""
    return name.startswith(("ansible_", "_ansible_"))
