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
