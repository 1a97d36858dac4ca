"""Watches Ansible put a host's variables together, to learn which file or group gives each name."""

from __future__ import annotations

import re
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ansible.inventory.helpers import sort_groups

from ansible_localscope.seams import Host, Play, Value, Variables, parts
from ansible_localscope.seams.check import real, unsupported
from ansible_localscope.seams.patching import clone, like
from ansible_localscope.seams.variables import stock_get_vars

if TYPE_CHECKING:
    from ansible_localscope.protocol import SourceKind

_OWNER_IN_PATH = re.compile(r".*/(group_vars|host_vars)/(.+?)(?:\.ya?ml|\.json|/.*)?$")
_WHOLE: dict[str, SourceKind] = {"facts": "facts", "play vars": "play vars", "extra vars": "extra vars"}


class Seen(NamedTuple):
    kind: SourceKind
    owner: str
    file: str
    entries: Variables


def _of_groups(host: Host, *, is_all: bool) -> Iterator[Seen]:
    for group in sort_groups([each for each in host.get_groups() if (each.name == "all") == is_all]):
        yield Seen("inventory group", group.name, "", group.get_vars())


def _of_plugins(entries: Variables, files: list[tuple[str, Value]]) -> Iterator[Seen]:
    from_files: set[str] = set()
    for path, data in files:
        if (found := _OWNER_IN_PATH.fullmatch(path)) and isinstance(data, dict):
            from_files.update(data)
            yield Seen("group_vars" if found[1] == "group_vars" else "host_vars", found[2], path, data)
    yield Seen("vars plugin", "", "", {name: value for name, value in entries.items() if name not in from_files})


def _sources(label: str, entries: Variables, files: list[tuple[str, Value]], host: Host) -> Iterator[Seen]:
    if label in _WHOLE:
        yield Seen(_WHOLE[label], host.name if label == "facts" else "", "", entries)
    elif label.startswith("play vars_files"):
        yield Seen("vars_files", "", files[-1][0] if files else "", entries)
    elif label.startswith("host vars for"):
        yield Seen("inventory host", host.name, "", host.vars)
    elif label.endswith(("'all_inventory'", "'groups_inventory'")):
        yield from _of_groups(host, is_all=label.endswith("'all_inventory'"))
    elif label.startswith(("group vars", "inventory host_vars", "playbook host_vars")):
        yield from _of_plugins(entries, files)


def host_sources(manager: parts.VariableManager, play: Play, host: Host, options: dict[str, Value]) -> list[Seen]:
    """Lowest precedence first."""
    module: Any = real(parts.VariableManagerModule)
    stock_combine, thread = module.combine_vars, threading.get_ident()
    files: list[tuple[str, Value]] = []
    labels: list[str] = []
    seen: list[Seen] = []

    def load_from_file(path: str, *args: Any, **kwargs: Any) -> Value:
        files.append((str(path), manager._loader.load_from_file(path, *args, **kwargs)))
        return files[-1][1]

    def combine_vars(before: Variables, entries: Variables, *args: Any, **kwargs: Any) -> Any:
        label = sys._getframe(1).f_locals.get("source") if threading.get_ident() == thread else None
        if isinstance(label, str) and not label.startswith("path "):
            labels.append(label)
            seen.extend(each for each in _sources(label, entries, files, host) if each.entries)
            files.clear()
        return stock_combine(before, entries, *args, **kwargs)

    module.combine_vars = combine_vars
    try:
        watched = clone(manager, _loader=like(manager._loader, load_from_file=load_from_file))
        stock_get_vars(watched, play=like(play, roles=[]), host=host, **options)
    finally:
        module.combine_vars = stock_combine
    if "magic vars" not in labels:
        raise unsupported("it no longer says where a variable comes from")
    return seen
