"""The values of the sidecar's frames. Workers inherit this mirror, so they never need the controller's socket."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible_localscope.seams import Variables

if TYPE_CHECKING:
    from ansible_localscope.scope.sites import Site

HOST_WIDE: Any = object()
"""Among a frame's facts, stands for the host's value of that name."""


@dataclass(eq=False)
class Frame:
    site: Site
    hide: dict[str, int]
    mask: dict[str, int]
    vars: Variables = field(default_factory=dict)
    params: Variables = field(default_factory=dict)
    facts: Variables = field(default_factory=dict)
    input: dict[Any, Any] | None = None
    result: dict[Any, Any] = field(default_factory=dict)
    secret_arguments: set[str] = field(default_factory=set)
    fact_secrecy: dict[str, bool | None] = field(default_factory=dict)
    """None for a lazy value, which is as secret as what it reads."""
    result_is_secret: bool = False
    has_returned: bool = False
    caught_failure: bool = False
    handler_names: dict[str, str] = field(default_factory=dict)


class Frames:
    def __init__(self) -> None:
        self._by_site: dict[tuple[str, str], Frame] = {}
        self._by_peer_group: dict[tuple[str, int], Frame] = {}

    def get(self, host_name: str, site: Site | None) -> Frame | None:
        return self._by_site.get((host_name, site.id)) if site else None

    def peer(self, host_name: str, site: Site) -> Frame | None:
        """A host's frame of the same call, which may have been loaded separately for it."""
        return self.get(host_name, site) or self._by_peer_group.get((host_name, site.declared["peerGroup"]))

    def open(self, host_name: str, frame: Frame) -> None:
        self._by_site[host_name, frame.site.id] = frame
        self._by_peer_group[host_name, frame.site.declared["peerGroup"]] = frame

    def release(self, host_name: str, site: Site) -> None:
        frame = self._by_site.pop((host_name, site.id))
        if self._by_peer_group.get(key := (host_name, site.declared["peerGroup"])) is frame:
            del self._by_peer_group[key]
