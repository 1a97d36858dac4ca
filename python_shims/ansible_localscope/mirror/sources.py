"""The files and `vars` that define names, and whether their values may be shown. The sidecar is told of each once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible import constants

from ansible_localscope.seams import Node, Play, Role, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.comparing import comparable, digest
from ansible_localscope.seams.files import is_vault_file
from ansible_localscope.seams.templating import has_template, origin_of
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values import specs
from ansible_localscope.values.previews import Previews, comes_from_plain_file, holds_vault

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, SourceEntry, SourceKind


@dataclass
class Source:
    """Names that are defined in one place, and whose values are all equally secret."""

    kind: SourceKind
    owner: str
    """The role, group or host that it is for, if any."""
    entries: Variables
    origin: Origin
    """Where the values come from, which decides whether a trace may show them."""
    place: str = ""
    """Its file, or the task that has set it."""
    places: dict[str, str] | None = None
    """The place of each name. With None, that is the line which Ansible has recorded on the key in `entries`."""
    version: object = None
    """Tells apart sources that define the same names in the same place."""

    def place_of(self, name: Value) -> str:
        if self.places is not None:
            return self.places.get(name, self.place)
        return place_of_text(name) or self.place


def place_of_text(value: Value) -> str:
    """The `file:line` that Ansible has read the value from, or an empty string if it has not recorded that."""
    origin = origin_of(value)
    return "{}:{}".format(*origin) if origin else ""


def origin_of_place(place: str) -> Origin:
    """The origin of a value that is written in a playbook or a role at `file:line`."""
    file = place.rpartition(":")[0]
    if not file:
        return "unknown"
    return "vault" if is_vault_file(file) else "playbook"


def has_literal_loop(task: Task) -> bool:
    """Whether its items are written out in the task, in a file that is not vaulted."""
    if task.loop_with or has_template(task.loop) or holds_vault(task.loop):
        return False
    return origin_of_place(tasks.place_of(task)) == "playbook"


def _split_vars(item: Node | Play) -> tuple[Variables, Variables]:
    """The item's `vars` as its own YAML has them, and those that Ansible has added or replaced since."""
    yaml = tasks.source_of(item)
    written = yaml.get("vars") if isinstance(yaml, dict) else None
    # The block that `apply` makes has no YAML of its own, and its `vars` may have been evaluated.
    if not isinstance(written, dict) or yaml.get("block") == []:
        return {}, item.vars

    def is_as_written(name: str, value: Value) -> bool:
        return name in written and (written[name] is value or digest(written[name]) == digest(value))

    return written, {name: value for name, value in item.vars.items() if not is_as_written(name, value)}


def _kind_of(node: Node) -> SourceKind:
    if tasks.is_dynamic_include(node) or tasks.resolved_action(node).startswith("localscope.core.include_"):
        return "include params"
    return "block vars" if tasks.is_block(node) else "task vars"


def sources_of_node(node: Node, *, no_log: bool) -> Iterator[Source]:
    """The `vars` of a task, a block or an include, lowest precedence first."""
    kind = _kind_of(node)
    place = tasks.place_of(node)
    written, added = _split_vars(node)
    origin: Origin = "no_log" if no_log else origin_of_place(place)
    yield Source(kind, "", written, origin, place, version=tasks.position_of(node))

    # Ansible puts the item of an include's loop among its `vars`.
    loop = tasks.looping_task(node)
    is_shown = loop is not None and has_literal_loop(loop) and not no_log
    yield Source(
        kind="loop" if loop else kind,
        owner="",
        entries=added,
        origin="playbook" if is_shown else "unknown",
        place=place,
        places={},
        version=digest(added) if added else None,
    )


def sources_of_play(play: Play) -> Iterator[Source]:
    """The play's own `vars`, then those of an `import_playbook` and the answers to prompts."""
    version = tasks.id_of(play)
    written, added = _split_vars(play)
    yield Source("play vars", "", written, origin_of_place(tasks.place_of(play)), version=version)

    prompted = {prompt.get("name") for prompt in play.vars_prompt or []}
    for name, value in added.items():
        origin: Origin = "unknown"
        if name in prompted:
            origin = "prompt"
        elif comes_from_plain_file(value):
            origin = "playbook"
        # Where this replaces one of the play's own `vars`, the key still has the line of that, so the value's is used.
        yield Source("play vars", "", {name: value}, origin, place_of_text(value), places={}, version=version)


def logs_nothing(play: Play) -> bool:
    """Whether `no_log` holds for the whole play, by its keyword or by Ansible's setting."""
    return tasks.has_no_log(play) or bool(constants.DEFAULT_NO_LOG)


class RoleFiles:
    """Reads the defaults, vars and `argument_specs` of roles. Like Ansible, it reads each file once in a run."""

    def __init__(self, previews: Previews) -> None:
        self._previews = previews
        self._specs: dict[str, Variables] = {}
        self._sources: dict[object, list[Source]] = {}

    def specs(self, path: str, play: Play) -> Variables:
        """The role's `argument_specs` by entry point. From now on the options marked `no_log` are hidden."""
        if path not in self._specs:
            self._specs[path] = roles.read_specs(path, play)
            for entry_point in self._specs[path]:
                spec = specs.of_entry_point(self._specs[path], entry_point)
                self._previews.no_log_names.update(specs.no_log_names(spec or {}))
        return self._specs[path]

    def variables(self, name: str, path: str, play: Play, files: dict[str, str]) -> list[Source]:
        """The role's defaults and vars, lowest precedence first. `files` has any `defaults_from` and `vars_from`."""
        key = name, path, files.get("defaults"), files.get("vars")
        if key not in self._sources:
            kinds: dict[str, SourceKind] = {"defaults": "role defaults", "vars": "role vars"}
            self._sources[key] = [
                Source(kind, name, entries, "vault" if is_vault_file(file) else "playbook", file)
                for folder, kind in kinds.items()
                for file, entries in roles.read_variable_files(path, play, folder, files.get(folder))
            ]
        return self._sources[key]

    def of_role(self, role: Role, play: Play) -> list[Source]:
        """The same for a role that is loaded, with the defaults in the `argument_specs` of its entry point first."""
        name = str(role.get_name())
        path = roles.path_of(role)
        files = roles.files_of(role)
        entry_point = str(files.get("tasks", "main"))
        spec = specs.of_entry_point(self.specs(path, play), entry_point)
        defaults = specs.defaults_of(spec or {})
        origin: Origin = "vault" if holds_vault(list(defaults)) else "playbook"
        of_spec = Source("spec defaults", name, defaults, origin, version=(path, entry_point))
        return [of_spec, *self.variables(name, path, play, files)]


class Sources:
    """Gives each source an id, and tells the sidecar of it when it is first met. It lasts for the run."""

    def __init__(self, client: Client, previews: Previews, *, tracing: bool) -> None:
        self._client = client
        self._previews = previews
        self.tracing = tracing
        self.role_files = RoleFiles(previews)
        self.scoped_names: set[str] = set()
        """The names that some role defines, is passed or has set. Scope can change no other."""
        self._ids: dict[object, int] = {}

    def _entry(self, source: Source, name: Value, value: Value) -> SourceEntry:
        entry: SourceEntry = {"name": str(name), "place": source.place_of(name)}
        entry = {**entry, **comparable(name, value)}
        if self.tracing:
            entry["preview"] = self._previews.as_written(name, value, source.origin)
        return entry

    def _id(self, source: Source) -> int:
        key = source.kind, source.owner, source.origin, source.place, source.version, *source.entries
        if key not in self._ids:
            self._ids[key] = len(self._ids)
            if source.kind.startswith("role"):
                self.scoped_names.update(map(str, source.entries))
            entries = [self._entry(source, name, value) for name, value in source.entries.items()]
            self._client.tell_source(
                {"id": self._ids[key], "kind": source.kind, "owner": source.owner, "entries": entries}
            )
        return self._ids[key]

    def ids(self, sources: list[Source]) -> list[int]:
        """The ids of the sources that are not empty."""
        return [self._id(source) for source in sources if source.entries]

    def of_nodes(self, nodes: list[Node], *, no_log: bool) -> list[int]:
        """The ids for the `vars` of the nodes. The nodes come innermost first, and the ids outermost first."""
        with_vars = [node for node in reversed(nodes) if node.vars]
        return self.ids([source for node in with_vars for source in sources_of_node(node, no_log=no_log)])
