"""Finds the sources that a host has wherever it is in the play: its inventory, its facts, and play and extra vars.

The sidecar needs them to say which definition has answered a read. The shim needs them to know if a value is secret.
"""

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
    from ansible_localscope.protocol import HostSourcesRequest, Origin, SourceKind

_setter_numbers = itertools.count()


class Setter(NamedTuple):
    """The task that has set a fact or an inventory variable."""

    place: str
    is_secret: bool
    number: int
    """Tells apart two runs of the same task, which may have set different values."""


@dataclass
class HostRecords:
    """Which task has set each of a host's variables. Ansible keeps no record of that, so this one lasts for the run."""

    facts: defaultdict[str, dict[str, Setter]] = field(default_factory=lambda: defaultdict(dict))
    """The setters of cached facts, by host and then by name."""
    added: defaultdict[str, dict[str, Setter]] = field(default_factory=lambda: defaultdict(dict))
    """The same for the inventory variables that `add_host` has set."""
    inventory_files: InventoryFiles | None = None
    """What the static inventory files assign. They are read when first needed, and again after a refresh."""


def _by_setter(kind: SourceKind, host_name: str, entries: Variables, setters: dict[str, Setter]) -> Iterator[Source]:
    """One source for each task that has set some of the entries."""
    groups: defaultdict[Setter, Variables] = defaultdict(dict)
    for name, value in entries.items():
        if name in setters:
            groups[setters[name]][name] = value
    for setter, values in groups.items():
        origin: Origin = "no_log" if setter.is_secret else "inventory"
        yield Source(kind, host_name, values, origin, setter.place, places={}, version=setter)


def _by_file(merged: Merged, assignments: list[Assignment]) -> list[Source]:
    """One source for each inventory file that assigns variables to the group or the host."""
    sources: list[Source] = []
    for name, value, file, place in assignments:
        # One file can give a host the same variable twice, under two groups. The second starts a new source.
        if not sources or sources[-1].place != file or name in sources[-1].entries:
            origin: Origin = "vault" if is_vault_file(file) else "inventory"
            sources.append(Source(merged.kind, merged.owner, {}, origin, file, places={}, version=place))
        last = sources[-1]
        assert last.places is not None
        last.entries[name] = value
        last.places[name] = place
    return sources


class HostSources:
    """The sources of each host in one batch. They are found when first needed, and kept until they change."""

    def __init__(
        self, strategy: Strategy, sources: Sources, client: Client, set_by_tasks: HostRecords, *, shows_values: bool
    ) -> None:
        self._strategy = strategy
        self._sources = sources
        self._client = client
        self._set_by_tasks = set_by_tasks
        self.shows_values = shows_values
        """Whether previews may show values from the inventory. If not, their exact origins do not matter."""
        self.hosts_being_added = 0
        """How many `add_host` tasks are running. From 2.21 they change the inventory before their result comes."""
        self._known: dict[str, list[Source]] = {}
        self._told: set[str] = set()

    def forget(self, host_name: str | None = None) -> None:
        """Has a host's sources found and told again, since they have changed. With no name, those of all hosts."""
        names = [host_name] if host_name else list(self._known)
        for name in names:
            self._known.pop(name, None)
            self._told.discard(name)

    def forget_inventory(self) -> None:
        self._set_by_tasks.inventory_files = None
        self.forget()

    def note_facts(self, host_name: str, names: Iterable[str], place: str, *, is_secret: bool) -> None:
        """Notes that the task at `place` has put these names among the host's cached facts."""
        setter = Setter(place, is_secret, next(_setter_numbers))
        self._set_by_tasks.facts[host_name].update(dict.fromkeys(names, setter))
        self.forget(host_name)

    def note_added(self, host_name: str, names: Iterable[str], place: str, *, is_secret: bool) -> None:
        """Notes that the `add_host` at `place` has given the host these variables."""
        setter = Setter(place, is_secret, next(_setter_numbers))
        self._set_by_tasks.added[host_name].update(dict.fromkeys(names, setter))

    def _inventory_files(self) -> InventoryFiles | None:
        """The files have to be parsed a second time, which is worth it only for a trace or to show values."""
        record = self._set_by_tasks
        if record.inventory_files is None and (self._sources.tracing or self.shows_values):
            record.inventory_files = InventoryFiles(self._strategy.variables.manager)
        return record.inventory_files

    def _of_inventory(self, merged: Merged) -> Iterator[Source]:
        """A group's or a host's variables: those from static files, those from elsewhere, and those from `add_host`."""
        files = self._inventory_files()
        assignments = [each for each in files.assignments[merged.owner] if each.name in merged.entries] if files else []
        yield from _by_file(merged, assignments)

        added = self._set_by_tasks.added[merged.owner] if merged.kind == "inventory host" else {}
        in_files = {each.name: each.value for each in assignments}

        def is_from_file(name: str, value: Value) -> bool:
            if name not in in_files:
                return False
            may_be_merged = isinstance(value, dict) and merges_mappings()
            return may_be_merged or digest(in_files[name]) == digest(value)

        # The rest come from an inventory plugin or script, or from an `add_host` whose result has yet to come.
        rest = {
            name: value for name, value in merged.entries.items() if name not in added and not is_from_file(name, value)
        }
        may_be_secret = self.hosts_being_added > 0 or (files is not None and files.has_vaulted)
        origin: Origin = "unknown" if may_be_secret else "inventory"
        yield Source(merged.kind, merged.owner, rest, origin, places={}, version=digest(rest))
        yield from _by_setter("add_host", merged.owner, merged.entries, added)

    def _of_facts(self, merged: Merged) -> Iterator[Source]:
        """A host's facts: those that the cache had before the run, then those that its tasks have set."""
        setters = self._set_by_tasks.facts[merged.owner]
        cached = {name: value for name, value in merged.entries.items() if name not in setters}
        yield Source("cached facts", merged.owner, cached, "inventory", places={})
        yield from _by_setter("facts", merged.owner, merged.entries, setters)

    def _split(self, merged: Merged) -> Iterator[Source]:
        """The sources behind one of the mappings that Ansible has merged into a host's variables."""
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
            yield Source(merged.kind, merged.owner, merged.entries, origin, merged.file, places=places, version=version)

    def _of(self, host: Host, recorder: Recorder | None = None) -> list[Source]:
        """The host's sources, lowest precedence first. A recorder has them found anew, and gets the reads."""
        if host.name not in self._known or recorder:
            strategy = self._strategy
            # The play's `vars_files` are not evaluated for a host that is only read through `hostvars`.
            play = None
            if host.name in strategy.host_names:
                play = like(strategy.play, roles=strategy.variables.public_roles)
            with recording(recorder):
                mappings = mappings_of(strategy.variables.manager, play, host, strategy.variable_options)
            self._known[host.name] = [source for merged in mappings for source in self._split(merged)]
        return self._known[host.name]

    def tell(self, host: Host, recorder: Recorder | None = None) -> bool:
        """Tells the sidecar of the host's sources, unless it knows them already. Returns whether it was told.

        If it was, the recorder has the reads in the play's `vars_files`, such as that of `os` in `"{{ os }}.yml"`.
        """
        if host.name in self._told:
            return False
        self._told.add(host.name)
        ids = self._sources.ids(self._of(host, recorder))
        request: HostSourcesRequest = {"host": host.name, "sources": ids}
        if self._sources.tracing:
            request["groups"] = sorted(group.name for group in host.get_groups())
        self._client.tell_host_sources(request)
        return True

    def tell_of_other(self, host_name: str) -> None:
        """The same for a host that is read through `hostvars`, if the inventory has it."""
        if host := self._strategy.known_host(host_name):
            self.tell(host)

    @property
    def play_place(self) -> str:
        return tasks.place_of(self._strategy.play)

    def origins_of(self, host: Host, name: str, value: Value) -> list[Origin]:
        """The origins of a value that no role, task or call holds, and so must come from one of these sources."""
        if not self.shows_values:
            return ["unknown"]
        if name == "ansible_facts":
            setters = self._set_by_tasks.facts[host.name]
            has_secret = any(setter.is_secret for setter in setters.values())
            return ["no_log" if has_secret else "inventory"]
        holders = [source for source in self._of(host) if name in source.entries]
        # A value that none of them has may be merged from anything.
        if not any(digest(source.entries[name]) == digest(value) for source in holders):
            return ["unknown"]
        return [source.origin for source in holders]
