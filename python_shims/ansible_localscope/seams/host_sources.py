"""Watches Ansible put a host's variables together, to learn which file, group or plugin gives each name.

Stock Ansible's `get_vars` merges one mapping after another, each under a label, and keeps only the result.
"""

from __future__ import annotations

import os
import re
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ansible import context
from ansible.inventory.helpers import sort_groups
from ansible.parsing.splitter import parse_kv
from ansible.parsing.utils.yaml import from_yaml

from ansible_localscope.seams import Host, Play, Value, Variables, parts
from ansible_localscope.seams.check import unsupported
from ansible_localscope.seams.files import forgetting_found_files, is_vault_file, with_own_cache
from ansible_localscope.seams.patching import clone, like, replaced, stock
from ansible_localscope.seams.variables import stock_get_vars

if TYPE_CHECKING:
    from ansible_localscope.protocol import SourceKind

_OWNER_IN_PATH = re.compile(r".*/(group_vars|host_vars)/(.+?)(?:\.ya?ml|\.json|/.*)?$")


class Merged(NamedTuple):
    """One of the mappings that make up a host's variables."""

    kind: SourceKind
    owner: str
    entries: Variables
    file: str = ""
    is_vaulted: bool = False


def _from_file(kind: SourceKind, owner: str, file: str, entries: Variables) -> Merged:
    return Merged(kind, owner, entries, file, is_vault_file(file))


def _extra_vars(manager: parts.VariableManager) -> Iterator[Merged]:
    """One mapping for each `-e`. A file is taken from Ansible's cache, since it may have been a pipe."""
    for option in filter(None, context.CLIARGS.get("extra_vars") or ()):
        if option.startswith("@"):
            file = os.path.abspath(os.path.expanduser(option[1:]))
            yield _from_file("extra vars", "", file, manager._loader._FILE_CACHE.get(file) or {})
        else:
            yield Merged("extra vars", "", from_yaml(option) if option[0] in "[{" else parse_kv(option))


class _Observer:
    def __init__(self, manager: parts.VariableManager, host: Host) -> None:
        self._manager = manager
        self._host = host
        self._thread = threading.get_ident()
        self._loader = with_own_cache(manager._loader)
        self._combine_vars = stock(parts.VariableManagerModule, "combine_vars")
        self._vars_loader: Any = stock(parts.VarsPluginsModule, "vars_loader")
        self._files: list[tuple[str, Value]] = []
        """The files that have been loaded since the last mapping was merged."""
        self.merged: list[Merged] = []
        self.saw_labels = False

    def watch(self, play: Play | None, options: dict[str, Value]) -> None:
        loader = clone(self._loader, load_from_file=self._load_from_file)
        with (
            replaced(parts.VariableManagerModule, "combine_vars", self._combine),
            replaced(parts.VarsPluginsModule, "vars_loader", like(self._vars_loader, get=self._get_plugin)),
            forgetting_found_files(),
        ):
            stock_get_vars(clone(self._manager, _loader=loader), play=play, host=self._host, **options)

    def _load_from_file(self, path: str, *args: Any, **kwargs: Any) -> Value:
        content = self._loader.load_from_file(path, *args, **kwargs)
        self._files.append((str(path), content))
        return content

    def _get_plugin(self, name: str) -> Any:
        plugin = self._vars_loader.get(name)
        if not hasattr(plugin, "get_vars") or threading.get_ident() != self._thread:
            return plugin

        def get_vars(loader: parts.Loader, path: str, entities: list[Any]) -> Variables:
            self._files.clear()
            entries: Variables = plugin.get_vars(loader, path, entities)
            self.merged += self._of_plugin(name, path, entities, entries)
            return entries

        return like(plugin, get_vars=get_vars)

    def _of_plugin(self, name: str, path: str, entities: list[Any], entries: Variables) -> Iterator[Merged]:
        if not name.endswith("host_group_vars"):
            # Ansible asks a plugin for `all`, for the other groups and for the host, in each of several directories.
            asked_for = ", ".join("the host" if each is self._host else each.name for each in entities)
            owner = f"{name}, for {asked_for} in {os.path.basename(os.path.abspath(path))}/"
            yield Merged("vars plugin", owner, entries, "", any(is_vault_file(file) for file, _ in self._files))
            return
        for file, content in self._files:
            if (found := _OWNER_IN_PATH.fullmatch(file)) and isinstance(content, dict):
                yield _from_file("group_vars" if found[1] == "group_vars" else "host_vars", found[2], file, content)

    def _combine(self, before: Variables, entries: Variables, *args: Any, **kwargs: Any) -> Any:
        label = sys._getframe(1).f_locals.get("source") if threading.get_ident() == self._thread else None
        if isinstance(label, str):
            self.saw_labels = True
            self.merged += self._labelled(label, entries)
        return self._combine_vars(before, entries, *args, **kwargs)

    def _labelled(self, label: str, entries: Variables) -> Iterator[Merged]:
        host = self._host
        if label == "facts":
            yield Merged("facts", host.name, entries)
        elif label == "play vars":
            yield Merged("play vars", "", entries)
        elif label == "extra vars":
            yield from _extra_vars(self._manager)
        elif label.startswith("play vars_files"):
            yield _from_file("vars_files", "", self._files[-1][0], entries)
        elif label.startswith("host vars for"):
            yield Merged("inventory host", host.name, host.vars)
        elif label.endswith(("'all_inventory'", "'groups_inventory'")):
            is_all = label.endswith("'all_inventory'")
            for group in sort_groups([each for each in host.get_groups() if (each.name == "all") == is_all]):
                yield Merged("inventory group", group.name, group.get_vars())


def mappings_of(
    manager: parts.VariableManager, play: Play | None, host: Host, options: dict[str, Value]
) -> list[Merged]:
    """Lowest precedence first. Without a play, they are what `hostvars` shows."""
    observer = _Observer(manager, host)
    observer.watch(play, options)
    if not observer.saw_labels:
        raise unsupported("it no longer says where a variable comes from")
    merged = [each for each in observer.merged if each.entries]
    # A program that runs Ansible through its API may set extra vars without any `-e`.
    listed = {name for each in merged if each.kind == "extra vars" for name in each.entries}
    if unlisted := {name: value for name, value in manager.extra_vars.items() if name not in listed}:
        merged.append(Merged("extra vars", "", unlisted, "", True))
    return merged
