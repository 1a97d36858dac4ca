"""Has a task's reads recorded, and tells the sidecar what it needs in order to judge them."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from ansible_localscope.mirror.effects import Watching
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import Sources
from ansible_localscope.seams import Host, Value, Variables, tasks
from ansible_localscope.seams.executor import Refused
from ansible_localscope.seams.host_sources import Seen, host_sources
from ansible_localscope.seams.reads import Recorder
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.previews import holds_vault, is_vault_file
from ansible_localscope.values.references import names_in_expressions

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, Origin, Read, ReadsRequest, RoleSource

HiddenFacts = defaultdict[str, set[str]]
"""By host, the cached facts that a secret task has set. It outlives a play."""


class HostSources:
    """What each host has wherever it is in the play: its inventory, its facts, and the play's and extra vars."""

    def __init__(self, strategy: Strategy, sources: Sources, client: Client, hidden_facts: HiddenFacts) -> None:
        self._strategy, self._sources, self._client = strategy, sources, client
        self.hidden_facts = hidden_facts
        self.shows_values = False
        self._seen: dict[str, list[Seen]] = {}
        self._told: set[str] = set()

    def host_named(self, name: str) -> Host:
        return self._strategy.host_named(name)

    def forget(self, host_name: str | None = None) -> None:
        """With None, of all hosts."""
        for name in [host_name] if host_name else list(self._seen):
            self._seen.pop(name, None)
            self._told.discard(name)

    def _of(self, host: Host) -> list[Seen]:
        if host.name not in self._seen:
            strategy = self._strategy
            self._seen[host.name] = host_sources(
                strategy.variables.manager, strategy.play, host, strategy.variable_options
            )
        return self._seen[host.name]

    def _special(self, host: Host, source: Seen) -> dict[str, Origin]:
        if source.kind == "play vars":
            return {str(prompt.get("name")): "prompt" for prompt in self._strategy.play.vars_prompt or []}
        hidden = self.hidden_facts[host.name] if source.kind == "facts" else ()
        return {each: "no_log" for name in hidden for each in (name, f"ansible_{name}")}

    def tell(self, host: Host) -> None:
        if host.name in self._told:
            return
        play_id, ids = tasks.id_of(self._strategy.play), []
        for source in self._of(host):
            is_play = source.kind == "play vars"
            origin: Origin = "playbook" if is_play else "inventory"
            ids += self._sources.ids(source, is_play and play_id, origin, self._special(host, source))
        self._told.add(host.name)
        self._client.tell_host_sources({"host": host.name, "sources": ids})

    def origin_of(self, host: Host, name: str) -> Origin:
        if not self.shows_values:
            return "unknown"
        if name == "ansible_facts":
            return "no_log" if self.hidden_facts[host.name] else "inventory"
        holders = [source for source in self._of(host) if name in source.entries]
        for source in holders:
            key = next(key for key in source.entries if key == name)
            if (source.file and is_vault_file(source.file)) or holds_vault(key):
                return "vault"
            if special := self._special(host, source).get(name):
                return special
        return "inventory" if holders else "unknown"


class Reading:
    def __init__(self, client: Client, sources: Sources, host_sources: HostSources, watching: Watching) -> None:
        self._client, self._sources, self._host_sources, self._watching = client, sources, host_sources, watching
        self._ids: dict[Placement, list[int]] = {}

    @property
    def is_on(self) -> bool:
        return self._watching.level != "off"

    def prepare(self, host: Host) -> Recorder | None:
        """A recorder for evaluations whose reads go with the call's own request."""
        if not self.is_on:
            return None
        # A run that follows no reads never loads this.
        from ansible_localscope.seams.read_hooks import hook_reads  # noqa: PLC0415

        hook_reads()
        self._host_sources.tell(host)
        return Recorder()

    def _request(self, host: Host, placement: Placement, callee: RoleSource | None, reads: list[Read]) -> ReadsRequest:
        if placement not in self._ids:
            self._ids[placement] = self._sources.of_nodes(placement.nodes, no_log=placement.no_log)
        return {
            "host": host.name,
            "call": placement.site_id,
            "place": placement.place,
            "sources": self._ids[placement],
            "callee": callee,
            "guest": placement.guest.id if placement.guest else None,
            "reads": reads,
        }

    def recorder(
        self,
        host: Host,
        placement: Placement,
        variables: Variables,
        inherited: list[tuple[Value, Keyword]],
        callee: RoleSource | None = None,
    ) -> Recorder:
        """For one run of a task."""
        self.prepare(host)
        task, request = placement.task, self._request(host, placement, callee, [])
        own = [*tasks.register_of(task), *(task.args if task.action.endswith("set_fact") else ())]
        if task.loop is not None:
            own += [task.loop_control.loop_var, task.loop_control.index_var, "ansible_loop"]
        afterwards = [*tasks.as_list(task.changed_when), *tasks.as_list(task.failed_when), *tasks.as_list(task.until)]

        def judge(reads: list[Read]) -> None:
            if refusal := self._client.judge({**request, "reads": reads})["refusal"]:
                raise Refused(refusal)

        is_strict = self._watching.level == "strict"
        recorder = Recorder({name: variables.get(name) for name in own}, judge if is_strict else None)
        # These conditions are read only after the task has acted, which is too late for an error.
        recorder.before_acting = sorted(names_in_expressions(afterwards).difference(own)) if is_strict else []
        for value, keyword in inherited:
            recorder.attribute_keyword(value, keyword)
        return recorder

    def refusal(self, host: Host, placement: Placement, reads: list[Read]) -> str | None:
        is_strict = self._watching.level == "strict"
        return self._client.judge({**self._request(host, placement, None, reads)})["refusal"] if is_strict else None

    def report(self, host: Host, placement: Placement, reads: list[Read], callee: RoleSource | None = None) -> None:
        for name in {read["host"] for read in reads if "host" in read}:
            if other := self._host_sources.host_named(name):
                self._host_sources.tell(other)
        self._client.tell_reads(self._request(host, placement, callee, reads))
