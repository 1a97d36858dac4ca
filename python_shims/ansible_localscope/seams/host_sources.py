"""Watches Ansible put a host's variables together, to learn which file, group or plugin gives each name.

Stock Ansible's `get_vars` merges one mapping after another, each under a label, and keeps only the result. Here it is
run once more, with its merging, its loader and its vars plugins watched. That run leaves no file in Ansible's caches.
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

_OWNER_IN_PATH = re.compile(r".*/(?P<folder>group_vars|host_vars)/(?P<owner>.+?)(?:\.ya?ml|\.json|/.*)?$")


class Merged(NamedTuple):
    """One of the mappings that make up a host's variables."""

    kind: SourceKind
    owner: str
    """The group, the host or the plugin that it belongs to, if any."""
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
        elif option[0] in "[{":
            yield Merged("extra vars", "", from_yaml(option))
        else:
            yield Merged("extra vars", "", parse_kv(option))


class _Observer:
    """Runs `get_vars` for one host, and collects the mappings that it merges."""

    def __init__(self, manager: parts.VariableManager, host: Host) -> None:
        self._manager = manager
        self._host = host
        self._thread = threading.get_ident()
        """The patches apply to the whole process, so calls from any other thread are passed on unwatched."""
        self._loader = with_own_cache(manager._loader)
        self._combine_vars = stock(parts.VariableManagerModule, "combine_vars")
        self._vars_loader: Any = stock(parts.VarsPluginsModule, "vars_loader")
        self._files: list[tuple[str, Value]] = []
        """The path and the content of each file that has been loaded since a vars plugin was last asked."""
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
        """What a vars plugin has given: a mapping for each file of Ansible's own plugin, or one for any other."""
        if not name.endswith("host_group_vars"):
            # Ansible asks a plugin for `all`, for the other groups and for the host, in each of several directories.
            asked_for = ", ".join("the host" if each is self._host else each.name for each in entities)
            owner = f"{name}, for {asked_for} in {os.path.basename(os.path.abspath(path))}/"
            is_vaulted = any(is_vault_file(file) for file, _ in self._files)
            yield Merged("vars plugin", owner, entries, is_vaulted=is_vaulted)
            return
        for file, content in self._files:
            found = _OWNER_IN_PATH.fullmatch(file)
            if found and isinstance(content, dict):
                kind: SourceKind = "group_vars" if found["folder"] == "group_vars" else "host_vars"
                yield _from_file(kind, found["owner"], file, content)

    def _combine(self, before: Variables, entries: Variables, *args: Any, **kwargs: Any) -> Any:
        # Ansible does not pass the label on. It is the parameter `source` of the function that calls this one.
        label = sys._getframe(1).f_locals.get("source") if threading.get_ident() == self._thread else None
        if isinstance(label, str):
            self.saw_labels = True
            self.merged += self._labelled(label, entries)
        return self._combine_vars(before, entries, *args, **kwargs)

    def _labelled(self, label: str, entries: Variables) -> Iterator[Merged]:
        """The mappings behind one of Ansible's labels. Those from vars plugins have been collected already."""
        host = self._host
        if label == "facts":
            yield Merged("facts", host.name, entries)
        elif label == "play vars":
            yield Merged("play vars", "", entries)
        elif label == "extra vars":
            yield from _extra_vars(self._manager)
        elif label.startswith("play vars_files"):
            file, _content = self._files[-1]
            yield _from_file("vars_files", "", file, entries)
        elif label.startswith("host vars for"):
            yield Merged("inventory host", host.name, host.vars)
        elif label.endswith(("'all_inventory'", "'groups_inventory'")):
            # Ansible merges the group `all` under one label, and all the other groups under the other.
            is_all = label.endswith("'all_inventory'")
            groups = [group for group in host.get_groups() if (group.name == "all") == is_all]
            for group in sort_groups(groups):
                yield Merged("inventory group", group.name, group.get_vars())


def mappings_of(
    manager: parts.VariableManager, play: Play | None, host: Host, options: dict[str, Value]
) -> list[Merged]:
    """The mappings that make up the host's variables, lowest first. Without a play, those that `hostvars` shows."""
    observer = _Observer(manager, host)
    observer.watch(play, options)
    if not observer.saw_labels:
        raise unsupported("it no longer says where a variable comes from")
    merged = [each for each in observer.merged if each.entries]
    # A program that runs Ansible through its API may set extra vars without any `-e`. Their origin is unknown,
    # so they count as vaulted.
    listed = {name for each in merged if each.kind == "extra vars" for name in each.entries}
    if unlisted := {name: value for name, value in manager.extra_vars.items() if name not in listed}:
        merged.append(Merged("extra vars", "", unlisted, is_vaulted=True))
    return merged
