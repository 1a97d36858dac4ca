"""Finds the file and line of each variable in the inventory.

Stock Ansible has merged all its inventory sources before any callback is loaded, and keeps only the values that won.
So the static files are parsed once more, by Ansible's own plugins. No script or other plugin is ever run again.
"""

from __future__ import annotations

import contextlib
import os
from collections import defaultdict
from typing import Any, NamedTuple

from ansible.inventory.data import InventoryData
from ansible.plugins.loader import inventory_loader

from ansible_localscope.seams import Value, parts
from ansible_localscope.seams.files import is_vault_file, uncached
from ansible_localscope.seams.templating import origin_of

_STATIC_PLUGINS = ("ansible.builtin.yaml", "ansible.builtin.ini", "ansible.builtin.toml")
_SET_BY_ANSIBLE = ("inventory_file", "inventory_dir")


class Assignment(NamedTuple):
    """One variable that an inventory file sets for a group or a host."""

    name: str
    value: Value
    file: str
    place: str
    """The file, followed by the line if that is known."""


class _RecordingInventory(InventoryData):  # type: ignore[misc]
    """An inventory for a plugin to fill, which records each variable that is set instead of keeping its value."""

    def __init__(self, group_names: list[str]) -> None:
        super().__init__()
        self.plugin: Any = None
        self.assignments: list[tuple[str, Assignment]] = []
        # A file may refer to a group that another source defines.
        for name in group_names:
            self.add_group(name)

    def set_variable(self, entity: str, varname: str, value: Value) -> None:
        if varname in _SET_BY_ANSIBLE:
            return
        file = str(self.current_source)
        origin = origin_of(varname)
        # Up to ansible-core 2.18 a name from an INI file has no origin, and only the plugin knows the line.
        line = origin[1] if origin else getattr(self.plugin, "lineno", None)
        place = f"{file}:{line}" if line else file
        self.assignments.append((str(entity), Assignment(str(varname), value, file, place)))


class InventoryFiles:
    def __init__(self, manager: parts.VariableManager) -> None:
        inventory = manager._inventory
        files = [str(each) for each in inventory._inventory.processed_sources if each and os.path.isfile(each)]
        self.has_vaulted = any(map(is_vault_file, files))
        self.assignments: defaultdict[str, list[Assignment]] = defaultdict(list)
        """By group or host, in the order in which Ansible has made them."""
        for file in files:
            for entity, assignment in _parse(file, list(inventory.groups), manager._loader):
                self.assignments[entity].append(assignment)


def _parse(file: str, group_names: list[str], loader: parts.Loader) -> list[tuple[str, Assignment]]:
    """The file's assignments, each with its group or host. It has none if no static plugin can read it."""
    for name in _STATIC_PLUGINS:
        data = _RecordingInventory(group_names)
        data.current_source = file
        data.plugin = inventory_loader.get(name)
        # A plugin raises whatever it likes for a file in another format.
        with contextlib.suppress(Exception):
            if data.plugin.verify_file(file):
                data.plugin.parse(data, uncached(loader), file, cache=False)
                return data.assignments
    return []
