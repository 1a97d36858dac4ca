"""Reads the files that may be a role's manifest. The sidecar may read no file itself."""

from __future__ import annotations

import base64
import functools
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ansible_localscope.protocol import MetaFile, RoleSource

_READ_LIMIT = 256 * 1024 + 1
"""One byte more than a manifest may have, so that the sidecar can tell when one is too large."""


def _content(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return base64.b64encode(file.read(_READ_LIMIT)).decode()
    except OSError:
        return None


@functools.cache
def _meta_files(role_path: str) -> list[MetaFile]:
    """Every name in `meta/` is sent, so that the sidecar can point out a misspelt manifest."""
    directory = os.path.join(role_path, "meta")
    if not os.path.isdir(directory):
        return []
    files: list[MetaFile] = []
    for name in sorted(os.listdir(directory)):
        path = os.path.join(directory, name)
        may_be_manifest = name.startswith("localscope.") and os.path.isfile(path)
        files.append({"file": name, "content": _content(path) if may_be_manifest else None})
    return files


def role_source(name: str, path: str) -> RoleSource:
    """What the sidecar needs in order to find a role's policy."""
    return {"name": name, "path": path, "meta": _meta_files(path)}
