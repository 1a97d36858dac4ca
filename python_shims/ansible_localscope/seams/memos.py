"""Work that a worker throws away with its process, and that the controller need not repeat for each inline task."""

from __future__ import annotations

import functools
from typing import Any

from ansible.plugins import loader as plugin_loader


def _remember_plugins(loader: Any) -> None:
    stock = loader.find_plugin_with_context
    found: dict[tuple[Any, ...], Any] = {}

    def find_plugin_with_context(name: str, *args: Any, **kwargs: Any) -> Any:
        # A full name finds the same plugin whatever directories roles have added since.
        if not name.startswith(("ansible.builtin.", "localscope.core.")):
            return stock(name, *args, **kwargs)
        if (key := (str(name), repr(args), repr(kwargs))) not in found:
            found[key] = stock(name, *args, **kwargs)
        return found[key]

    loader.find_plugin_with_context = find_plugin_with_context


@functools.cache
def install_memos() -> None:
    _remember_plugins(plugin_loader.action_loader)
    _remember_plugins(plugin_loader.module_loader)
