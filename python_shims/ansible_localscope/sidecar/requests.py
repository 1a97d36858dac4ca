"""A typed method for each request. Generated from sidecar/protocol/ by `make generate`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from ansible_localscope import protocol as p
MAX_MESSAGE_BYTES = 16777216
REPLY_KEYS = {
    "hello": ["version", "inline", "secrecy"],
    "declare": [
        "level",
        "scoped",
        "eager",
        "lends",
        "judgesDuplicates",
        "takesInput",
        "inputFrom",
        "typedBy",
        "inline",
        "watched",
        "catchesFailure",
        "returns",
        "isCompat",
        "isGuard",
        "overlay",
    ],
    "hasRun": ["hasRun"],
    "enter": ["next"],
    "task": ["mustFinish", "mustEnter", "direct"],
    "finish": ["next"],
    "evaluated": ["next"],
    "match": ["runs", "mergeable"],
    "share": ["run", "cancel"],
    "level": ["scoped", "usesSpec"],
    "judge": ["refusal"],
    "merge": ["edits"],
    "status": ["status"],
}
EFFECT_KEYS = {
    "open": ["do", "host", "call", "frame", "parent", "peers", "hide", "mask"],
    "put": ["do", "host", "frame", "store", "value"],
    "follow": ["do", "frame", "store", "name", "home"],
    "copy": ["do", "host", "source", "frame", "store", "name"],
    "remove": ["do", "host", "frame", "name", "cached"],
    "settle": ["do", "frame", "home", "name"],
    "release": ["do", "frame"],
    "releasePeers": ["do", "peers"],
    "watch": ["do", "watch"],
    "say": ["do", "tone", "text"],
}


class Requests(ABC):
    """A `tell_` method does not wait: its request goes out with the next one that does."""

    @abstractmethod
    def _ask(self, op: str, request: Mapping[str, object]) -> object: ...
    @abstractmethod
    def _tell(self, op: str, request: Mapping[str, object]) -> None: ...
    def hello(self, request: p.HelloRequest) -> p.HelloReply:
        return cast("p.HelloReply", self._ask("hello", request))

    def declare(self, request: p.DeclareRequest) -> p.Declared:
        return cast("p.Declared", self._ask("declare", request))

    def has_run(self, request: p.HasRunRequest) -> p.HasRunReply:
        return cast("p.HasRunReply", self._ask("hasRun", request))

    def enter(self, request: p.EnterRequest) -> p.Next:
        return cast("p.Next", self._ask("enter", request))

    def task(self, request: p.TaskRequest) -> p.TaskReply:
        return cast("p.TaskReply", self._ask("task", request))

    def finish(self, request: p.FinishRequest) -> p.Next:
        return cast("p.Next", self._ask("finish", request))

    def evaluated(self, request: p.EvaluatedRequest) -> p.Next:
        return cast("p.Next", self._ask("evaluated", request))

    def match(self, request: p.MatchRequest) -> p.MatchReply:
        return cast("p.MatchReply", self._ask("match", request))

    def share(self, request: p.ShareRequest) -> p.ShareReply:
        return cast("p.ShareReply", self._ask("share", request))

    def level(self, request: p.LevelRequest) -> p.LevelReply:
        return cast("p.LevelReply", self._ask("level", request))

    def judge(self, request: p.JudgeRequest) -> p.JudgeReply:
        return cast("p.JudgeReply", self._ask("judge", request))

    def merge(self, request: p.MergeRequest) -> p.MergeReply:
        return cast("p.MergeReply", self._ask("merge", request))

    def status(self) -> p.StatusReply:
        return cast("p.StatusReply", self._ask("status", {}))

    def tell_play(self, request: p.PlayRequest) -> None:
        self._tell("play", request)

    def tell_source(self, request: p.SourceRequest) -> None:
        self._tell("source", request)

    def tell_host_sources(self, request: p.HostSourcesRequest) -> None:
        self._tell("hostSources", request)

    def tell_task(self, request: p.TaskRequest) -> None:
        self._tell("task", request)

    def tell_reads(self, request: p.ReadsRequest) -> None:
        self._tell("reads", request)

    def tell_result(self, request: p.ResultRequest) -> None:
        self._tell("result", request)

    def tell_unset(self, request: p.UnsetRequest) -> None:
        self._tell("unset", request)

    def tell_finish(self, request: p.FinishRequest) -> None:
        self._tell("finish", request)

    def tell_notify(self, request: p.NotifyRequest) -> None:
        self._tell("notify", request)

    def tell_end_play(self) -> None:
        self._tell("endPlay", {})

    def tell_end(self) -> None:
        self._tell("end", {})
