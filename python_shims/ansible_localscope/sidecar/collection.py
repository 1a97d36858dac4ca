"""Checks that the collection Ansible has found belongs with this package."""

from __future__ import annotations

import importlib
import re
from pathlib import Path

from ansible_localscope import __version__
from ansible_localscope.errors import RunError

_VERSION = re.compile(r"""^\s*"?version"?:\s*["']?([^"'\s,]+)""", re.MULTILINE)
"""Matches the key `version` in JSON and in YAML."""


def _version_in(file: Path) -> str | None:
    if not file.is_file():
        return None
    found = _VERSION.search(file.read_text(encoding="utf-8"))
    return found[1] if found else None


def check_collection() -> None:
    """A copy of `localscope.core` from Galaxy comes before the one in the package, and may be of another version."""
    try:
        collection = importlib.import_module("ansible_collections.localscope.core")
    except ImportError:
        return  # Manifests and settings work without it, and Ansible names a missing action.
    directory = Path(next(iter(collection.__path__)))
    for file in (directory / "MANIFEST.json", directory / "galaxy.yml"):
        version = _version_in(file)
        if version not in (None, __version__):
            raise RunError(
                f"Cannot start localscope: the collection localscope.core in {str(directory)!r} is version {version}, "
                f"and the Python package ansible-localscope is {__version__}. Install the same version of both, "
                "or remove that directory to use the collection that comes with the package."
            )
