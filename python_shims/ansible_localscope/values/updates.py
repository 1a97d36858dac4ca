"""Applies `localscope.core.set` to a mapping. The sidecar plans the merge from an outline of the keys."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible_localscope.seams import Value
from ansible_localscope.values.evaluation import check_depth

if TYPE_CHECKING:
    from ansible_localscope.protocol import MergeReply, MergeRequest, Outline


def _token(key: object) -> str:
    return key if isinstance(key, str) else f"\0{key!r}"


def _key(mapping: dict[Value, Value], token: str) -> Value:
    return token if token in mapping else next(key for key in mapping if _token(key) == token)


def _outline(value: dict[Value, Value], along: Value, paths: list[list[str]], depth: int = 0) -> list[Outline]:
    """The keys of `value` that `along` has too, or that start one of `paths`."""
    check_depth(depth)
    outline: list[Outline] = []
    for key, item in value.items():
        onward = [path[1:] for path in paths if path and path[0] == str(key)]
        if onward or (isinstance(along, dict) and key in along):
            inner = along.get(key) if isinstance(along, dict) else None
            keys = _outline(item, inner, onward, depth + 1) if isinstance(item, dict) else None
            outline.append({"key": _token(key), "keys": keys})
    return outline


def _edited(mapping: dict[Value, Value], path: list[str], updates: dict[Value, Value] | None, fresh: set[int]) -> Value:
    """Puts the value at `path` in `updates`, or removes it. Copies each mapping on the way, once."""
    if id(mapping) not in fresh:
        mapping = dict(mapping)
        fresh.add(id(mapping))
    key = _key(mapping if updates is None else updates, path[0])
    if len(path) > 1:
        mapping[key] = _edited(mapping[key], path[1:], None if updates is None else updates[key], fresh)
    elif updates is None:
        del mapping[key]
    else:
        mapping[key] = updates[key]
    return mapping


@dataclass
class Update:
    updates: dict[Value, Value]
    recursive: bool
    unset: list[str]

    def applied_to(self, base: dict[Value, Value], plan: Callable[[MergeRequest], MergeReply]) -> dict[Value, Value]:
        paths = [path.split(".") for path in self.unset]
        keys = dict.fromkeys(self.updates)
        shared = _shared_keys(base, self.updates) if self.recursive else keys
        outlines = _outline(base, shared, paths), _outline(self.updates, shared, paths)
        reply = plan({"base": outlines[0], "updates": outlines[1], "recursive": self.recursive, "unset": self.unset})
        fresh: set[int] = set()
        for edit in reply["edits"]:
            base = _edited(base, edit["path"], self.updates if edit["do"] == "put" else None, fresh)
        return base


def _shared_keys(base: dict[Value, Value], updates: dict[Value, Value], depth: int = 0) -> dict[Value, Value]:
    """The keys of `updates`, opened wherever both sides hold a mapping."""
    check_depth(depth)
    return {
        key: _shared_keys(base[key], item, depth + 1)
        if isinstance(item, dict) and isinstance(base.get(key), dict)
        else None
        for key, item in updates.items()
    }
