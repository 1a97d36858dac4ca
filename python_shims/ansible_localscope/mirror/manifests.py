"""Reads the files that may be a role's manifest. The sidecar may read no file itself."""

from __future__ import annotations

import base64
import functools
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ansible_localscope.protocol import MetaFile, RoleSource

_READ_LIMIT = 256 * 1024 + 1


def _content(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return base64.b64encode(file.read(_READ_LIMIT)).decode()
    except OSError:
        return None


@functools.cache
def _meta_files(role_path: str) -> list[MetaFile]:
    directory = os.path.join(role_path, "meta")
    paths = {name: os.path.join(directory, name) for name in os.listdir(directory)} if os.path.isdir(directory) else {}
    return [
        {"file": name, "content": _content(path) if name.startswith("localscope.") and os.path.isfile(path) else None}
        for name, path in sorted(paths.items())
    ]


def role_source(name: str, path: str) -> RoleSource:
    return {"name": name, "path": path, "meta": _meta_files(path)}
