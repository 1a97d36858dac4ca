"""What each host has wherever it is in the play: its inventory, its facts, and the play's and extra vars."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ansible_localscope.mirror.sources import Source, Sources, sources_of_play
from ansible_localscope.seams import Host, Value, Variables, tasks
from ansible_localscope.seams.comparing import digest, merges_mappings
from ansible_localscope.seams.files import is_vault_file
from ansible_localscope.seams.host_sources import Merged, mappings_of
from ansible_localscope.seams.inventory_files import Assignment, InventoryFiles
from ansible_localscope.seams.patching import like
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.sidecar.client import Client

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, SourceKind

_numbers = itertools.count()


class Setter(NamedTuple):
    """The task that has set a fact or an inventory variable."""

    place: str
    is_secret: bool
    number: int


@dataclass
class SetByTasks:
    """Ansible keeps no record of these, so the shim keeps one for the run. Both are by host, then by name."""

    facts: defaultdict[str, dict[str, Setter]] = field(default_factory=lambda: defaultdict(dict))
    added: defaultdict[str, dict[str, Setter]] = field(default_factory=lambda: defaultdict(dict))
    """By `add_host`."""
    inventory_files: InventoryFiles | None = None


def _by_setter(kind: SourceKind, host_name: str, entries: Variables, setters: dict[str, Setter]) -> Iterator[Source]:
    groups: defaultdict[Setter, Variables] = defaultdict(dict)
    for name, value in entries.items():
        if name in setters:
            groups[setters[name]][name] = value
    for setter, values in groups.items():
        yield Source(kind, host_name, values, "no_log" if setter.is_secret else "inventory", setter.place, {}, setter)


def _by_file(merged: Merged, assignments: list[Assignment]) -> list[Source]:
    sources: list[Source] = []
    for name, value, file, place in assignments:
        # One file can give a host the same variable twice, under two groups.
        if not sources or sources[-1].place != file or name in sources[-1].entries:
            origin: Origin = "vault" if is_vault_file(file) else "inventory"
            sources.append(Source(merged.kind, merged.owner, {}, origin, file, {}, place))
        last = sources[-1]
        assert last.places is not None
        last.entries[name] = value
        last.places[name] = place
    return sources


class HostSources:
    def __init__(
        self, strategy: Strategy, sources: Sources, client: Client, set_by_tasks: SetByTasks, *, shows_values: bool
    ) -> None:
        self._strategy = strategy
        self._sources = sources
        self._client = client
        self._set_by_tasks = set_by_tasks
        self.shows_values = shows_values
        self.hosts_being_added = 0
        """How many `add_host` tasks are running. From 2.21 they change the inventory before their result comes."""
        self._known: dict[str, list[Source]] = {}
        self._told: set[str] = set()

    def forget(self, host_name: str | None = None) -> None:
        """With None, of all hosts."""
        for name in [host_name] if host_name else list(self._known):
            self._known.pop(name, None)
            self._told.discard(name)

    def forget_inventory(self) -> None:
        self._set_by_tasks.inventory_files = None
        self.forget()

    def note_facts(self, host_name: str, names: Iterable[str], place: str, *, is_secret: bool) -> None:
        self._set_by_tasks.facts[host_name].update(dict.fromkeys(names, Setter(place, is_secret, next(_numbers))))
        self.forget(host_name)

    def note_added(self, host_name: str, names: Iterable[str], place: str, *, is_secret: bool) -> None:
        self._set_by_tasks.added[host_name].update(dict.fromkeys(names, Setter(place, is_secret, next(_numbers))))

    def _of_inventory(self, merged: Merged) -> Iterator[Source]:
        """A group's or a host's variables: from static files, from any other source, and from `add_host`."""
        record = self._set_by_tasks
        if record.inventory_files is None and (self._sources.tracing or self.shows_values):
            record.inventory_files = InventoryFiles(self._strategy.variables.manager)
        files = record.inventory_files
        assignments = [each for each in files.assignments[merged.owner] if each.name in merged.entries] if files else []
        yield from _by_file(merged, assignments)

        added = record.added[merged.owner] if merged.kind == "inventory host" else {}
        in_files = {each.name: each.value for each in assignments}

        def is_explained(name: str, value: Value) -> bool:
            if name in added or name not in in_files:
                return name in added
            return (isinstance(value, dict) and merges_mappings()) or digest(in_files[name]) == digest(value)

        rest = {name: value for name, value in merged.entries.items() if not is_explained(name, value)}
        may_be_secret = self.hosts_being_added > 0 or (files is not None and files.has_vaulted)
        yield Source(merged.kind, merged.owner, rest, "unknown" if may_be_secret else "inventory", "", {}, digest(rest))
        yield from _by_setter("add_host", merged.owner, merged.entries, added)

    def _of_facts(self, merged: Merged) -> Iterator[Source]:
        setters = self._set_by_tasks.facts[merged.owner]
        cached = {name: value for name, value in merged.entries.items() if name not in setters}
        yield Source("cached facts", merged.owner, cached, "inventory", "", {})
        yield from _by_setter("facts", merged.owner, merged.entries, setters)

    def _split(self, merged: Merged) -> Iterator[Source]:
        if merged.kind in ("inventory host", "inventory group"):
            yield from self._of_inventory(merged)
        elif merged.kind == "facts":
            yield from self._of_facts(merged)
        elif merged.kind == "play vars":
            yield from sources_of_play(self._strategy.play)
        else:
            # Ansible reads `group_vars` and `host_vars` once, but the others may give new values at any time.
            version = None if merged.kind in ("group_vars", "host_vars") else digest(merged.entries)
            places: dict[str, str] | None = None if merged.file else {}
            origin: Origin = "vault" if merged.is_vaulted else "inventory"
            yield Source(merged.kind, merged.owner, merged.entries, origin, merged.file, places, version)

    def _of(self, host: Host, recorder: Recorder | None = None) -> list[Source]:
        if host.name not in self._known or recorder:
            strategy = self._strategy
            # The play's `vars_files` are not evaluated for a host that is only read through `hostvars`.
            play = like(strategy.play, roles=strategy.variables.public_roles)
            is_in_play = host.name in strategy.host_names
            with recording(recorder):
                merged = mappings_of(
                    strategy.variables.manager, play if is_in_play else None, host, strategy.variable_options
                )
            self._known[host.name] = [source for each in merged for source in self._split(each)]
        return self._known[host.name]

    def tell(self, host: Host, recorder: Recorder | None = None) -> bool:
        """Returns whether it was news. If so, the recorder has what the names of the play's `vars_files` read."""
        if host.name in self._told:
            return False
        self._told.add(host.name)
        self._client.tell_host_sources({"host": host.name, "sources": self._sources.ids(self._of(host, recorder))})
        return True

    def tell_of_other(self, host_name: str) -> None:
        if host := self._strategy.known_host(host_name):
            self.tell(host)

    @property
    def play_place(self) -> str:
        return tasks.place_of(self._strategy.play)

    def origins_of(self, host: Host, name: str, value: Value) -> list[Origin]:
        """For a value that no role, task or call holds."""
        if not self.shows_values:
            return ["unknown"]
        if name == "ansible_facts":
            has_secret = any(setter.is_secret for setter in self._set_by_tasks.facts[host.name].values())
            return ["no_log" if has_secret else "inventory"]
        holders = [source for source in self._of(host) if name in source.entries]
        # A value that none of them has may be merged from anything.
        if not any(digest(source.entries[name]) == digest(value) for source in holders):
            return ["unknown"]
        return [source.origin for source in holders]
