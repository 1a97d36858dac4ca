"""Checks that the collection Ansible has found belongs with this package."""

from __future__ import annotations

import importlib
import re
from pathlib import Path

from ansible_localscope import __version__
from ansible_localscope.errors import RunError

_VERSION = re.compile(r"""^\s*"?version"?:\s*["']?([^"'\s,]+)""", re.MULTILINE)


def check_collection() -> None:
    try:
        directory = Path(next(iter(importlib.import_module("ansible_collections.localscope.core").__path__)))
    except ImportError:
        return  # Manifests and settings work without it, and Ansible names a missing action.
    for file in (directory / "MANIFEST.json", directory / "galaxy.yml"):
        if file.is_file() and (found := _VERSION.search(file.read_text(encoding="utf-8"))) and found[1] != __version__:
            raise RunError(
                f"Cannot start localscope: the collection localscope.core in {str(directory)!r} is version {found[1]}, "
                f"and the Python package ansible-localscope is {__version__}. Install the same version of both, "
                "or remove that directory to use the collection that comes with the package."
            )
