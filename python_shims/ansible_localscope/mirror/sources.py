"""Tells the sidecar, once each, of the files and `vars` that define names."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.seams import Node, Value, Variables, tasks
from ansible_localscope.seams.host_sources import Seen
from ansible_localscope.seams.templating import origin_of
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.comparing import fingerprint
from ansible_localscope.values.previews import Previews, is_vault_file

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, SourceEntry


class Sources:
    """It lasts for the run."""

    def __init__(self, client: Client, previews: Previews, *, tracing: bool) -> None:
        self._client, self._previews, self._tracing = client, previews, tracing
        self._ids: dict[object, int] = {}

    def _entry(self, source: Seen, name: Value, value: Value, origin: Origin) -> SourceEntry:
        entry: SourceEntry = {"name": str(name)}
        if source.kind.startswith("role") and (short := fingerprint(value)):
            entry["fingerprint"] = short
        if source.kind != "facts":
            where = origin_of(name) or origin_of(value)
            entry["place"] = "{}:{}".format(*where) if where else source.file
        if self._tracing:
            entry["preview"] = self._previews.as_written(name, value, origin)
        return entry

    def ids(self, source: Seen, identity: object, origin: Origin, hidden: dict[str, Origin] | None = None) -> list[int]:
        """None or one. Sources of one kind, owner and `identity` that define the same names are the same."""
        if not source.entries:
            return []
        if (key := (source.kind, source.owner, source.file, identity, *source.entries)) not in self._ids:
            self._ids[key] = len(self._ids)
            origin = "vault" if self._tracing and source.file and is_vault_file(source.file) else origin
            entries = [
                self._entry(source, *each, (hidden or {}).get(each[0], origin)) for each in source.entries.items()
            ]
            self._client.tell_source(
                {"id": self._ids[key], "kind": source.kind, "owner": source.owner, "entries": entries}
            )
        return [self._ids[key]]

    def of_nodes(self, nodes: list[Node], *, no_log: bool) -> list[int]:
        """The nodes come innermost first, and their sources outermost first."""
        return [each for node in reversed(nodes) if node.vars for each in self._of_node(node, no_log=no_log)]

    def _of_node(self, node: Node, *, no_log: bool) -> list[int]:
        entries: Variables = node.vars
        place = tasks.place_of(node)
        is_include = tasks.is_dynamic_include(node) or tasks.resolved_action(node).startswith(
            "localscope.core.include_"
        )
        source = Seen(
            "include params" if is_include else "block vars" if tasks.is_block(node) else "task vars", "", "", entries
        )
        # An include's `vars` also hold the item of its loop, which is not written there.
        items: dict[str, Origin] = {name: "unknown" for name in entries if origin_of(name) is None}
        first = next(iter(entries))
        return self.ids(source, (place, origin_of(first)), "no_log" if no_log else "playbook", items)
