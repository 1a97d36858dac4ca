"""The sidecar's replies. `sidecar/protocol.ts` defines them, and the requests."""

from typing import Any, Literal, TypeAlias, TypedDict

MAX_MESSAGE_BYTES = 16 * 1024 * 1024

Slot: TypeAlias = Literal["role_defaults", "role_vars", "task_vars", "params"]
Source: TypeAlias = Literal["defaults", "role_vars", "block_vars", "include_vars", "vars", "params", "facts"]
Outline: TypeAlias = "list[tuple[str, Outline]] | None"
Message: TypeAlias = dict[str, Any]


class _LayerPlace(TypedDict):
    slot: Slot
    source: Source
    depth: int


class Layer(_LayerPlace, total=False):
    only: str
    closure: int
    lenient: bool


class Overlay(TypedDict):
    base: Literal["stock", "shared", "isolated"]
    layers: list[Layer]
    closures: list[int | None]


class Declared(TypedDict):
    level: str
    scoped: bool
    keepsFacts: bool
    eager: bool
    sealed: bool
    judgesDuplicates: bool
    takesInput: bool
    inline: bool
    peerGroup: int
    returns: dict[str, Any] | None
    inputFrom: int | None
    isCompat: bool
    overlay: Overlay


_REPLIES: dict[str, dict[str, Any]] = {
    "hello": {"version": str, "inline": bool},
    "declare": {**dict.fromkeys(Declared.__annotations__, object), "eager": bool, "overlay": dict},
    "task": {"mustEnter": str | None, "direct": bool},
    "enter": {"verdict": str},
    "outcome": {"outcome": dict | None},
    "notify": {"run": list, "cancel": list},
    "level": {"scoped": bool},
    "plan": {"cyclic": list},
    "merge": {"edits": list},
    "status": {"status": dict | None},
}

_FRAME = {"host": str, "call": str}
_EFFECTS: dict[str, dict[str, Any]] = {
    "open": {**_FRAME, "hide": list, "mask": list},
    "bind": {**_FRAME, "write": int},
    "follow": {**_FRAME, "name": str},
    "unbind": {**_FRAME, "name": str},
    "publish": {"host": str, "write": int},
    "unwound": {**_FRAME, "changed": bool, "failed": bool},
    "release": _FRAME,
    "say": {"as": str, "text": str},
}


def _has(message: Message, fields: dict[str, Any]) -> bool:
    return all(name in message and isinstance(message[name], kind) for name, kind in fields.items())


def is_reply(op: str, message: Message) -> bool:
    return _has(message, _REPLIES.get(op, {}))


def are_effects(effects: object) -> bool:
    return isinstance(effects, list) and all(
        isinstance(each, dict) and str(each.get("do")) in _EFFECTS and _has(each, _EFFECTS[each["do"]])
        for each in effects
    )
