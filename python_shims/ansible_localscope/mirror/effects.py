"""Sends writes to the sidecar, and carries out its effects on the frames and on the host's variables."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ansible import constants
from ansible.utils.display import Display

from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.frames import Alias, Frame, Frames, Held
from ansible_localscope.seams import Value
from ansible_localscope.seams.comparing import comparable
from ansible_localscope.seams.templating import has_template
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.previews import Previews

if TYPE_CHECKING:
    from ansible_localscope.protocol import Effect, ResultRequest, ShownWrite, Store, Watch, WriteKind


@dataclass
class Write:
    hosts: list[str]
    name: str
    value: Value
    kind: WriteKind
    secret: bool | None = True
    included: bool = False
    skipped: bool = False
    loaded_from: list[str] = field(default_factory=list)
    was_merged: bool = False


class LazyExport(NamedTuple):
    """A template that `frame` has loaded with `include_vars`, and that is to outlive it in `home`."""

    frame: Frame
    home: Frame | None
    name: str


@dataclass
class Watching:
    """How closely the sidecar wants reads followed. It lasts for the run."""

    level: Watch = "off"


def tell_user(effects: list[Effect], watching: Watching) -> None:
    """Carries out the effects that need no play."""
    for effect in effects:
        if effect["do"] == "watch":
            watching.level = effect["watch"]
        elif effect["do"] == "say" and effect["tone"] == "error":
            Display().display(effect["text"], color=constants.COLOR_ERROR, stderr=True)
        elif effect["do"] == "say":
            (Display().warning if effect["tone"] == "warning" else Display().vv)(effect["text"])


def result_of_call(host_name: str, call: str | None, place: str) -> ResultRequest:
    """The request for writes that are no task's own."""
    return {
        "host": host_name,
        "call": call,
        "place": place,
        "status": None,
        "changed": False,
        "repeatsFailure": False,
        "reached": True,
        "undefinedName": None,
        "writes": [],
        "applied": False,
        "returned": None,
    }


class Mirror:
    def __init__(self, client: Client, frames: Frames, sites: Sites, previews: Previews, watching: Watching) -> None:
        self._client, self._frames, self._sites, self._previews = client, frames, sites, previews
        self.watching = watching
        self.version = 0
        """Goes up whenever a variable may have changed."""
        self._by_id: dict[int, Frame] = {}
        self._peers: defaultdict[int, dict[str, int]] = defaultdict(dict)
        self._unplaced: dict[int, Write] = {}
        self._is_behind = False
        self._lazy_exports: list[LazyExport] = []
        client.serve(self._apply)

    def inherit_peers(self, earlier: Mirror) -> None:
        """A batch sees the frames that earlier ones of its play have left for `hostvars`."""
        self._by_id, self._peers = earlier._by_id, earlier._peers

    def peer(self, frame: Frame, host_name: str) -> Frame | None:
        members = self._peers.get(frame.peers, {}) if frame.peers is not None else {frame.host: None}
        return frame if host_name == frame.host else self._by_id.get(members.get(host_name) or -1)

    def _shown(self, write: Write, *, applied: bool) -> ShownWrite:
        shown: ShownWrite = {
            "hosts": write.hosts,
            "name": str(write.name),
            "kind": write.kind,
            "value": id(write),
            "preview": self._previews.of(write.name, write.value, secret=bool(write.secret)),
            "included": write.included,
            "lazy": write.included and has_template(write.value),
            "skipped": write.skipped,
        }
        if self.watching.level != "off":
            shown = {**shown, **comparable(write.name, write.value)}
        if write.loaded_from:
            shown["loadedFrom"] = write.loaded_from
        if write.was_merged:
            shown["wasMerged"] = True
        self._sites.note_written(str(write.name))
        if applied:
            store: Store = "included" if write.included else "facts"
            self._frames.note_on_host(write.hosts[0], store, write.name, secret=write.secret)
        else:
            self._unplaced[id(write)] = write
        return shown

    def commit(self, request: ResultRequest, writes: list[Write]) -> None:
        """The values land when the sidecar has answered, which is before anyone next asks for variables."""
        request["writes"] = [self._shown(write, applied=request["applied"]) for write in writes]
        self.expect_changes(now=request["applied"] or not writes)
        self._client.tell_result(request)

    def expect_changes(self, *, now: bool = False) -> None:
        self.version += 1
        self._is_behind |= not now

    def catch_up(self) -> None:
        if self._is_behind:
            self._client.flush()

    def take_lazy_exports(self) -> list[LazyExport]:
        taken, self._lazy_exports = self._lazy_exports, []
        return taken

    def _frame(self, frame_id: int | None) -> Frame | None:
        return None if frame_id is None else self._by_id[frame_id]

    def _apply(self, effects: list[Effect]) -> None:
        tell_user(effects, self.watching)
        for effect in effects:
            self._apply_one(effect)
        self._unplaced.clear()
        self._is_behind = False

    def _apply_one(self, effect: Effect) -> None:
        frames = self._frames
        if effect["do"] == "open":
            site, parent, peers = self._sites[effect["call"]], self._frame(effect["parent"]), effect["peers"]
            frame = self._by_id[effect["frame"]] = Frame(
                effect["host"], site, parent, peers, effect["hide"], effect["mask"]
            )
            frames.open(frame)
            if peers is not None:
                self._peers[peers][frame.host] = effect["frame"]
        elif effect["do"] == "put":
            write = self._unplaced[effect["value"]]
            held = Held(write.value, write.secret)
            frames.put(effect["host"], self._frame(effect["frame"]), effect["store"], write.name, held)
        elif effect["do"] == "follow":
            self._by_id[effect["frame"]].stores[effect["store"]][effect["name"]] = Alias(self._frame(effect["home"]))
        elif effect["do"] == "copy":
            if found := frames.held(effect["host"], self._frame(effect["source"]), effect["store"], effect["name"]):
                frames.put(effect["host"], self._frame(effect["frame"]), effect["store"], effect["name"], found)
        elif effect["do"] == "remove":
            frames.remove(effect["host"], self._frame(effect["frame"]), effect["name"], cached=effect["cached"])
        elif effect["do"] == "settle":
            self._lazy_exports.append(
                LazyExport(self._by_id[effect["frame"]], self._frame(effect["home"]), effect["name"])
            )
        elif effect["do"] == "release":
            frames.release(frame := self._by_id[effect["frame"]])
            if frame.peers is None or self._peers[frame.peers].get(frame.host) != effect["frame"]:
                del self._by_id[effect["frame"]]
        elif effect["do"] == "releasePeers":
            for frame_id in self._peers.pop(effect["peers"]).values():
                del self._by_id[frame_id]
        self.version += effect["do"] not in ("say", "watch", "release", "releasePeers")
