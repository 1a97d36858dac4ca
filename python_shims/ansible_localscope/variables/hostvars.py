"""Gives the tasks of a call a `hostvars` that shows what other hosts have set in the same call.

A private role's facts are in its frames, where Ansible's own `hostvars` does not look.
"""

from __future__ import annotations

from ansible_localscope.mirror.effects import Mirror
from ansible_localscope.mirror.frames import Frame, Frames
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Value
from ansible_localscope.seams.variables import HostStores, VariableSource
from ansible_localscope.values.names import matching


class ScopedHostVars:
    """Keeps one copy of `hostvars` for each host and call. A copy looks at the frames anew each time it is read."""

    def __init__(self, source: VariableSource, frames: Frames, mirror: Mirror) -> None:
        self._source = source
        self._frames = frames
        self._mirror = mirror
        self._copies: dict[tuple[str, Site], Value] = {}

    def for_frame(self, frame: Frame, stock_hostvars: Value) -> Value:
        key = (frame.host, frame.site)
        if key not in self._copies:
            self._copies[key] = self._new_copy(frame.host, frame.site, stock_hostvars)
        return self._copies[key]

    def _new_copy(self, reading_host: str, site: Site, stock_hostvars: Value) -> Value:
        """The copy shows of each host the same layers of facts and `include_vars` that the call's own tasks see."""
        overlay = site.declared["overlay"]
        layers = [layer for layer in overlay["layers"] if layer["part"] in ("facts", "included")]

        def additions(other_host: str) -> HostStores:
            frame = self._frames.get(reading_host, site)
            added = HostStores({}, {})
            for layer in layers:
                owner = frame.at(layer["depth"]) if frame else None
                peer = self._mirror.peer(owner, other_host) if owner else None
                stores = self._frames.stores_of(peer)
                if layer["part"] == "facts":
                    added.facts.update(matching(stores.facts, layer.get("only")))
                else:
                    added.included.update(matching(stores.included, layer.get("only")))
            return added

        return self._source.hostvars_with(stock_hostvars, additions)
