"""Describes a call to the sidecar, from Ansible's objects for it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, cast

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.mirror.manifests import role_source
from ansible_localscope.mirror.sites import Site, is_loop_detail
from ansible_localscope.mirror.sources import Sources, has_literal_loop, origin_of_place, place_of_text
from ansible_localscope.seams import Node, Play, Role, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.comparing import comparable, digest
from ansible_localscope.seams.templating import has_template
from ansible_localscope.values import specs
from ansible_localscope.values.previews import Previews
from ansible_localscope.values.references import forgives_undefined

if TYPE_CHECKING:
    from ansible_localscope.protocol import CallKeyword, CallKind, DeclareRequest, Origin, Via, WrittenArgument


def _keywords_of(task: Task) -> list[CallKeyword]:
    """The keywords on one of localscope's own actions that apply to the call as a whole."""
    written: dict[CallKeyword, object] = {
        "changed_when": tasks.as_list(task.changed_when),
        "failed_when": tasks.as_list(task.failed_when),
        "until": tasks.as_list(task.until),
        "notify": tasks.as_list(task.notify),
        "retries": task.retries is not None,
        "ignore_errors": task.ignore_errors,
        "break_when": tasks.break_conditions(task),
    }
    return [name for name, value in written.items() if value]


def _kind_of(site: Site) -> CallKind:
    if site.is_file:
        return "tasks"
    if site.include:
        return "function" if site.include.is_function else "include"
    if site.role and site.role.from_include:
        return "import"
    return "dependency" if site.parent else "role"


def _kind_of_handlers(role: Role) -> Literal["none", "named", "listening"]:
    handlers = list(tasks.tasks_in([*roles.handlers_of(role)]))
    if any(getattr(handler, "listen", None) for handler in handlers):
        return "listening"
    return "named" if handlers else "none"


def _lending_position(role: Role, play: Play) -> int | None:
    """The role's last position among the play's roles, if stock Ansible lends its defaults and vars to the play."""
    if not role.public:
        return None
    for position in reversed(range(len(play.roles))):
        if play.roles[position] is role:
            return position
    return None


def _loop_item(include: Node, variables: Variables) -> Value:
    """The item of this pass of an include's loop, and its index if the loop names one."""
    task = cast("Task", include)
    if task.loop is None:
        return None
    # Some releases leave `ansible_loop_var` out of an include's variables.
    item_name = variables.get("ansible_loop_var") or task.loop_control.loop_var
    index_name = variables.get("ansible_index_var") or task.loop_control.index_var
    return [variables.get(item_name), variables.get(index_name)]


class DeclareRequests:
    """Builds the request `declare` for the calls of one play. The sidecar is told of their sources on the way."""

    def __init__(self, sources: Sources, previews: Previews, play: Play, variants: dict[str, int]) -> None:
        self._sources = sources
        self._role_files = sources.role_files
        self._previews = previews
        self._play = play
        self._variants = variants

    def build(self, site: Site) -> DeclareRequest:
        """Also sets `site.spec`, since that is read here."""
        role = site.own_role
        include = site.include
        options = include.options if include else {}
        entry_point = str(roles.files_of(role).get("tasks", "main")) if role else ""
        # The specs come before any preview, since they may mark an argument `no_log`.
        all_specs = self._role_files.specs(site.path, self._play) if role else {}
        spec = specs.of_entry_point(all_specs, entry_point)
        site.spec = spec or {}
        around = [node for node in site.around if node is not site.node]
        return {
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
            "lendsAt": _lending_position(role, self._play) if role else None,
            "allowDuplicates": roles.allows_duplicates(role) if role else True,
            "identity": roles.identity_of(role) if role else "",
            "handlers": _kind_of_handlers(role) if role else "none",
            "hasTemplatedArguments": has_template([site.vars, site.params]),
            "arguments": list(self._arguments(site)),
            "sources": self._sources.ids(self._role_files.of_role(role, self._play)) if role else [],
            "around": self._sources.of_nodes(around, no_log=site.no_log),
            "options": None if spec is None else specs.names_of(spec),
            "hasSpecs": bool(all_specs),
            "keywords": _keywords_of(site.task) if site.task else [],
            "registers": bool(include and include.task.register),
        }

    def _variant(self, site: Site) -> int:
        """A number that is equal for calls with the same task, options and loop items, which Ansible takes for one."""
        includes = [node for node in site.around if not tasks.is_block(node)]
        positions = [tasks.position_of(node) for node in includes]
        items = [_loop_item(node, node.vars) for node in includes]
        if site.include:
            items.append(_loop_item(site.include.task, site.loop))
        files = roles.files_of(site.own_role) if site.own_role else {}
        options = site.include.options if site.include else {}
        key = digest([site.place, positions, items, files, options])
        # The digest itself would tell the reader of a trace which secret items are equal to known ones.
        return self._variants.setdefault(key, len(self._variants))

    def _arguments(self, site: Site) -> Iterator[WrittenArgument]:
        origin: Origin = "no_log" if site.no_log else origin_of_place(site.place)
        written: dict[Via, Variables] = {"vars": site.vars, "params": site.params}
        for via, arguments in written.items():
            for name, value in arguments.items():
                preview = self._previews.as_written(name, value, origin)
                yield self._argument(name, value, via, preview, place_of_text(name) or site.place)

        # The items of a computed loop may be built from anything, so they could be secret.
        shows_items = site.include is not None and has_literal_loop(site.include.task)
        for name, value in site.loop.items():
            if not is_loop_detail(name):
                preview = self._previews.as_written(name, value, origin) if shows_items else None
                yield self._argument(name, value, "loop", preview, site.place)

    def _argument(self, name: str, value: Value, via: Via, preview: str | None, place: str) -> WrittenArgument:
        self._sources.scoped_names.add(str(name))
        return {
            "name": str(name),
            "via": via,
            "preview": preview,
            "forgiving": forgives_undefined(value),
            "place": place,
            **comparable(name, value),
        }
