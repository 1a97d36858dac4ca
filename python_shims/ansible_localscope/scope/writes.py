"""Catches what a task's result writes, and puts each value where the sidecar says."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible_localscope.protocol import Message
from ansible_localscope.scope.frames import HOST_WIDE
from ansible_localscope.scope.previews import preview
from ansible_localscope.seams import Host, tasks
from ansible_localscope.seams.results import Result

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun
    from ansible_localscope.scope.sites import Site


@dataclass
class Write:
    hosts: list[str]
    name: str
    value: Any
    kind: str
    secret: bool | None = True
    included: bool = False
    writer: Site | None = None


@dataclass
class _Capture:
    result: Result
    secrecy_of: Callable[[Write], bool | None]
    direct: bool
    holds_register: bool
    cached: set[str] = field(default_factory=set)
    writes: list[Write] = field(default_factory=list)

    def kind_of(self, name: str, *, included: bool) -> str:
        task = self.result.task
        if name in tasks.register_of(task) and not included:
            return "register"
        if task.delegate_to and task.delegate_facts:
            return "delegated"
        return "include_vars" if included else "cacheable" if name in self.cached else "set_fact"


class Writes:
    def __init__(self, run: PlayRun, host_secrecy: defaultdict[str, dict[str, bool | None]]) -> None:
        self._run = run
        self._capture: _Capture | None = None
        self.host_secrecy = host_secrecy

    @contextmanager
    def capturing(
        self, result: Result, secrecy_of: Callable[[Write], bool | None], *, direct: bool, holds_register: bool
    ) -> Iterator[list[Write]]:
        """`direct` writes reach the host at once, as callbacks expect; the list then only tells of them."""
        self._capture = _Capture(result, secrecy_of, direct, holds_register)
        try:
            yield self._capture.writes
        finally:
            self._capture = None

    def note_cached(self, facts: Mapping[str, Any]) -> None:
        if self._capture:
            self._capture.cached.update(facts)

    def intercept(self, host_name: str, facts: Mapping[str, Any], *, included: bool) -> bool:
        """Whether the write has been held back."""
        capture = self._capture
        if capture is None:
            return False
        writes = [
            Write([str(host_name)], name, value, capture.kind_of(name, included=included), included=included)
            for name, value in facts.items()
        ]
        for write in writes:
            # Judged before it lands, while the values that it was built from can still be recognised.
            write.secret = capture.secrecy_of(write)
        capture.writes += writes
        return not capture.direct or (capture.holds_register and any(write.kind == "register" for write in writes))

    def commit(self, host: Host, site: Site | None, place: str, writes: list[Write], **outcome: Any) -> None:
        self._run.scopes.forget()
        request: Message = {
            "status": None,
            "changed": False,
            "reached": True,
            "repeatsFailure": False,
            "undefinedName": None,
            "applied": False,
            "returned": None,
            **outcome,
        }
        shown = [
            {
                "hosts": w.hosts,
                "name": str(w.name),
                "kind": w.kind,
                "preview": preview(w.name, w.value, secret=bool(w.secret)),
            }
            for w in writes
        ]
        for write in writes:
            write.writer = site
            if request["applied"]:
                self.host_secrecy[write.hosts[0]][write.name] = write.secret
        request.update(host=host.name, call=site and site.id, place=place, writes=shown)
        if request["status"] == "failed" or (writes and not request["applied"]):
            self._run.ask("result", writes, **request)
        else:
            self._run.tell("result", **request)

    def apply(self, effect: Message, writes: list[Write]) -> None:
        host_name = effect["host"]
        site = None if effect["do"] == "publish" else self._run.sites[effect["call"]]
        if "write" in effect:
            write = writes[effect["write"]]
            self.put(host_name, site, write)
            if write.included:
                self._run.lazy_exports.note(host_name, write.writer, site, write.name)
            return
        frame = self._run.frames.get(host_name, site)
        assert frame is not None
        if effect["do"] == "follow":
            frame.facts[effect["name"]] = HOST_WIDE
        else:
            del frame.facts[effect["name"]]

    def put(self, host_name: str, site: Site | None, write: Write) -> None:
        """In the frame of `site`, or with None on the host."""
        if site is None:
            self._run.strategy.variables.publish(host_name, write.name, write.value, included=write.included)
            self.host_secrecy[host_name][write.name] = write.secret
            return
        frame = self._run.frames.get(host_name, site)
        assert frame is not None
        frame.facts[write.name], frame.fact_secrecy[write.name] = write.value, write.secret
