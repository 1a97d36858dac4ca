"""Remembers where the plugins of inline tasks were found. This patch only saves time.

Stock Ansible searches anew for a task's action and module, several times for each task. Beside the cost of a worker
that does not show, but it is about 8% of the controller's processor time when tasks run inline. Without this patch a
call takes 10% longer.
"""

from __future__ import annotations

import functools
from typing import Any

from ansible.plugins.loader import action_loader, module_loader

from ansible_localscope.seams import parts
from ansible_localscope.seams.patching import replace, stock

# Such a full name finds the same plugin whatever directories roles have added since.
_FIXED_COLLECTIONS = ("ansible.builtin.", "localscope.core.")


@functools.cache
def install_memos() -> None:
    stock_find = stock(parts.PluginLoader, "find_plugin_with_context")
    found: dict[tuple[object, ...], Any] = {}

    def find_plugin_with_context(self: parts.PluginLoader, name: str, *args: Any, **kwargs: Any) -> Any:
        if self not in (action_loader, module_loader) or not name.startswith(_FIXED_COLLECTIONS):
            return stock_find(self, name, *args, **kwargs)
        key = (self, str(name), repr(args), repr(kwargs))
        if key not in found:
            found[key] = stock_find(self, name, *args, **kwargs)
        return found[key]

    replace(parts.PluginLoader, "find_plugin_with_context", find_plugin_with_context)
