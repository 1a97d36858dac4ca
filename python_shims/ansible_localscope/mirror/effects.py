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
    from ansible_localscope.protocol import (
        Effect,
        OpenEffect,
        ResultRequest,
        SayEffect,
        ShownWrite,
        Store,
        Watch,
        WriteKind,
    )


@dataclass
class Write:
    """A value that a task has set, before the sidecar has said where it lands."""

    hosts: list[str]
    name: str
    value: Value
    kind: WriteKind
    secret: bool | None = True
    """None for a value that still holds templates, which is as secret as what those read."""
    included: bool = False
    """Ansible keeps it with what `include_vars` has loaded, and not with the facts."""
    skipped: bool = False
    """It is the registered result of a skipped task."""
    loaded_from: list[str] = field(default_factory=list)
    """The places in the loaded files that define it. The last one gave the value."""
    was_merged: bool = False
    """The task's own `hash_behaviour` has merged it into the value that the name had before."""


class LazyExport(NamedTuple):
    """A template that `frame` has loaded with `include_vars`, and exported to `home`, or with None to the host."""

    frame: Frame
    home: Frame | None
    name: str


@dataclass
class WatchLevel:
    """How closely the sidecar wants reads followed. It lasts for the run."""

    level: Watch = "off"


def _say(effect: SayEffect) -> None:
    if effect["tone"] == "error":
        Display().display(effect["text"], color=constants.COLOR_ERROR, stderr=True)
    elif effect["tone"] == "warning":
        Display().warning(effect["text"])
    else:
        Display().vv(effect["text"])


def apply_run_effects(effects: list[Effect], watch: WatchLevel) -> None:
    """Carries out the effects `say` and `watch`, which can also come while no play is running."""
    for effect in effects:
        if effect["do"] == "watch":
            watch.level = effect["watch"]
        elif effect["do"] == "say":
            _say(effect)


def result_of_call(host_name: str, call: str | None, place: str) -> ResultRequest:
    """The request `result` for writes that belong to no task, such as the `register` of a call."""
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
    """Keeps the frames of one batch in step with the sidecar's.

    A write is sent without waiting for the answer, so the frames can be behind. Call `catch_up` before reading them.
    """

    def __init__(self, client: Client, frames: Frames, sites: Sites, previews: Previews, watch: WatchLevel) -> None:
        self._client = client
        self._frames = frames
        self._sites = sites
        self._previews = previews
        self._watch = watch
        self.version = 0
        """Goes up whenever a variable may have changed."""
        self._by_id: dict[int, Frame] = {}
        self._peers: defaultdict[int, dict[str, int]] = defaultdict(dict)
        """For each group of peers, the id of each host's frame."""
        self._unplaced: dict[int, Write] = {}
        """The writes that wait for the effect `put`, by the number that they were sent with."""
        self._is_behind = False
        self._lazy_exports: list[LazyExport] = []
        client.serve(self._apply)

    def inherit_peers(self, earlier: Mirror) -> None:
        """Under `serial`, `hostvars` also shows the frames that the play's earlier batches have left."""
        self._by_id = earlier._by_id
        self._peers = earlier._peers

    def peer(self, frame: Frame, host_name: str) -> Frame | None:
        """That host's frame for the same call, if it has one that `hostvars` shows."""
        if host_name == frame.host:
            return frame
        if frame.peers is None:
            return None
        frame_id = self._peers.get(frame.peers, {}).get(host_name)
        return None if frame_id is None else self._by_id.get(frame_id)

    def commit(self, request: ResultRequest, writes: list[Write]) -> None:
        """Sends a result with its writes. Unless Ansible has `applied` them, they land when the sidecar answers."""
        request["writes"] = [self._shown(write) for write in writes]
        for write in writes:
            self._sites.note_written(str(write.name))
            if request["applied"]:
                store: Store = "included" if write.included else "facts"
                self._frames.note_on_host(write.hosts[0], store, write.name, secret=write.secret)
            else:
                self._unplaced[id(write)] = write
        self.expect_changes(now=request["applied"] or not writes)
        self._client.tell_result(request)

    def _shown(self, write: Write) -> ShownWrite:
        """What the sidecar gets to see of a write, which is everything but the value."""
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
        if self._watch.level != "off":
            shown = {**shown, **comparable(write.name, write.value)}
        if write.loaded_from:
            shown["loadedFrom"] = write.loaded_from
        if write.was_merged:
            shown["wasMerged"] = True
        return shown

    def expect_changes(self, *, now: bool = False) -> None:
        """Variables will change with the sidecar's next answer. With `now`, they have changed already."""
        self.version += 1
        if not now:
            self._is_behind = True

    def catch_up(self) -> None:
        """Waits for the sidecar, if it has yet to answer a request that changes variables."""
        if self._is_behind:
            self._client.flush()

    def take_lazy_exports(self) -> list[LazyExport]:
        """The exported templates that must be evaluated now, because their frame is about to end."""
        taken = self._lazy_exports
        self._lazy_exports = []
        return taken

    def _frame(self, frame_id: int | None) -> Frame | None:
        """In an effect, None stands for the host."""
        return None if frame_id is None else self._by_id[frame_id]

    def _apply(self, effects: list[Effect]) -> None:
        apply_run_effects(effects, self._watch)
        for effect in effects:
            self._apply_one(effect)
            if effect["do"] not in ("say", "watch", "release", "releasePeers"):
                self.version += 1
        self._unplaced.clear()
        self._is_behind = False

    def _apply_one(self, effect: Effect) -> None:
        frames = self._frames
        if effect["do"] == "open":
            self._open(effect)
        elif effect["do"] == "put":
            write = self._unplaced[effect["value"]]
            held = Held(write.value, write.secret)
            frames.put(effect["host"], self._frame(effect["frame"]), effect["store"], write.name, held)
        elif effect["do"] == "follow":
            store = self._by_id[effect["frame"]].stores[effect["store"]]
            store[effect["name"]] = Alias(self._frame(effect["home"]))
        elif effect["do"] == "copy":
            if found := frames.held(effect["host"], self._frame(effect["source"]), effect["store"], effect["name"]):
                frames.put(effect["host"], self._frame(effect["frame"]), effect["store"], effect["name"], found)
        elif effect["do"] == "remove":
            frames.remove(effect["host"], self._frame(effect["frame"]), effect["name"], cached=effect["cached"])
        elif effect["do"] == "settle":
            export = LazyExport(self._by_id[effect["frame"]], self._frame(effect["home"]), effect["name"])
            self._lazy_exports.append(export)
        elif effect["do"] == "release":
            self._release(effect["frame"])
        elif effect["do"] == "releasePeers":
            for frame_id in self._peers.pop(effect["peers"]).values():
                del self._by_id[frame_id]

    def _open(self, effect: OpenEffect) -> None:
        frame = Frame(
            host=effect["host"],
            site=self._sites[effect["call"]],
            parent=self._frame(effect["parent"]),
            peers=effect["peers"],
            hide=effect["hide"],
            mask=effect["mask"],
        )
        self._by_id[effect["frame"]] = frame
        self._frames.open(frame)
        if frame.peers is not None:
            self._peers[frame.peers][frame.host] = effect["frame"]

    def _release(self, frame_id: int) -> None:
        frame = self._by_id[frame_id]
        self._frames.release(frame)
        # Other hosts may still read the facts of a peer, so that stays until the effect `releasePeers`.
        is_peer = frame.peers is not None and self._peers[frame.peers].get(frame.host) == frame_id
        if not is_peer:
            del self._by_id[frame_id]
