"""Applies `localscope.core.set` to a mapping.

The sidecar has the rules of the merge, but never sees a value. It gets an outline of the keys on both sides, and
answers with the paths to put and to remove.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible_localscope.seams import Value
from ansible_localscope.values.evaluation import check_depth

if TYPE_CHECKING:
    from ansible_localscope.protocol import MergeReply, MergeRequest, Outline


_Mapping = dict[Value, Value]


@dataclass
class Update:
    """The options of one `set` task."""

    updates: _Mapping
    recursive: bool
    unset: list[str]
    """Dotted paths, such as `tls.key`."""

    def applied_to(self, base: _Mapping, ask_sidecar: Callable[[MergeRequest], MergeReply]) -> _Mapping:
        """The updated mapping. `base` itself is not changed."""
        unset_paths = [path.split(".") for path in self.unset]
        updated_keys = _merged_keys(base, self.updates) if self.recursive else dict.fromkeys(self.updates)
        request: MergeRequest = {
            "base": _outline(base, updated_keys, unset_paths),
            "updates": _outline(self.updates, updated_keys, unset_paths),
            "recursive": self.recursive,
            "unset": self.unset,
        }
        editor = _Editor()
        for edit in ask_sidecar(request)["edits"]:
            if edit["do"] == "put":
                base = editor.put(base, edit["path"], self.updates)
            else:
                base = editor.remove(base, edit["path"])
        return base


def _token(key: object) -> str:
    """How a key is named to the sidecar. JSON has only string keys, and the key `80` must not be taken for `"80"`."""
    return key if isinstance(key, str) else f"\0{key!r}"


def _key_for(token: str, mapping: _Mapping) -> Value:
    if token in mapping:
        return token
    return next(key for key in mapping if _token(key) == token)


def _merged_keys(base: _Mapping, updates: _Mapping, depth: int = 0) -> _Mapping:
    """The keys of `updates` as a tree, which goes deeper only where both sides hold a mapping."""
    check_depth(depth)
    tree = dict.fromkeys(updates)
    for key, item in updates.items():
        if isinstance(item, dict) and isinstance(base.get(key), dict):
            tree[key] = _merged_keys(base[key], item, depth + 1)
    return tree


def _outline(mapping: _Mapping, updated_keys: _Mapping, unset_paths: list[list[str]], depth: int = 0) -> list[Outline]:
    """The keys of `mapping` that the task touches. The rest are left out, so that a large mapping costs little."""
    check_depth(depth)
    outline: list[Outline] = []
    for key, item in mapping.items():
        paths_below = [path[1:] for path in unset_paths if path and path[0] == str(key)]
        if not paths_below and key not in updated_keys:
            continue
        keys_below = None
        if isinstance(item, dict):
            keys_below = _outline(item, updated_keys.get(key) or {}, paths_below, depth + 1)
        outline.append({"key": _token(key), "keys": keys_below})
    return outline


class _Editor:
    """Edits nested mappings that other variables may share. It copies each mapping on a path, but only once."""

    def __init__(self) -> None:
        self._ids_of_copies: set[int] = set()

    def put(self, mapping: _Mapping, path: list[str], updates: _Mapping) -> _Mapping:
        """Gives `mapping` the value that `updates` has at `path`."""
        mapping = self._own_copy(mapping)
        key = _key_for(path[0], updates)
        if len(path) == 1:
            mapping[key] = updates[key]
        else:
            mapping[key] = self.put(mapping[key], path[1:], updates[key])
        return mapping

    def remove(self, mapping: _Mapping, path: list[str]) -> _Mapping:
        mapping = self._own_copy(mapping)
        key = _key_for(path[0], mapping)
        if len(path) == 1:
            del mapping[key]
        else:
            mapping[key] = self.remove(mapping[key], path[1:])
        return mapping

    def _own_copy(self, mapping: _Mapping) -> _Mapping:
        if id(mapping) not in self._ids_of_copies:
            mapping = dict(mapping)
            self._ids_of_copies.add(id(mapping))
        return mapping
