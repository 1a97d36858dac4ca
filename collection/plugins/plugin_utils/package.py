"""Hands the collection's plugins over to the Python package, or says how to get that package.

Ansible can install a collection, but not a Python package that the collection needs. So this may run without it.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from typing import Any

from ansible.plugins.action import ActionBase
from ansible.utils.display import Display

_MISSING = (
    "Cannot use the collection localscope.core: it needs the Python package ansible-localscope. "
    f"Install that package with the pip of {sys.executable}."
)


class _MissingAction(ActionBase):  # type: ignore[misc]
    """Takes the place of each of our actions when the package is not installed, and fails its task."""

    _requires_connection = False

    def run(self, *_args: Any, **_kwargs: Any) -> dict[str, Any]:
        return {"changed": False, "failed": True, "msg": _MISSING}


def action_class() -> Any:
    """The base class of all our action plugins."""
    if importlib.util.find_spec("ansible_localscope") is None:
        return _MissingAction
    return importlib.import_module("ansible_localscope.action").LocalscopeAction


def attach() -> None:
    """Switches localscope on for the rest of the run."""
    if importlib.util.find_spec("ansible_localscope") is None:
        Display().error(_MISSING)
        # Ansible would turn an exception into a warning, and run the play unscoped.
        raise SystemExit(1)
    importlib.import_module("ansible_localscope.engine").attach()
