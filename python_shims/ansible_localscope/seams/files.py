"""Reads users' files for localscope's own purposes, and leaves Ansible's caches as they were.

Stock Ansible keeps the files that it has loaded, and what it has found in `group_vars` and `host_vars`. A task that
changes such a file later gets the new content only if the controller had not read it yet.
"""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Iterator

from ansible_localscope.seams import Loader
from ansible_localscope.seams.patching import clone

_VARS_PLUGIN = "ansible.plugins.vars.host_group_vars"
_VAULT_HEADER = b"$ANSIBLE_VAULT"


@functools.cache
def is_vault_file(path: str) -> bool:
    """Whether the whole file is encrypted. To be safe, one that cannot be read again, such as a pipe, counts too."""
    if os.path.isfile(path):
        with contextlib.suppress(OSError), open(path, "rb") as file:
            return file.read(len(_VAULT_HEADER)) == _VAULT_HEADER
    return True


def with_own_cache(loader: Loader) -> Loader:
    """A loader that has what this one has cached, and keeps to itself whatever it loads."""
    return clone(loader, _FILE_CACHE=dict(loader._FILE_CACHE))


def uncached(loader: Loader) -> Loader:
    """A loader that reads each file afresh, and keeps to itself whatever it loads."""
    return clone(loader, _FILE_CACHE={})


@contextlib.contextmanager
def forgetting_found_files() -> Iterator[None]:
    """Afterwards Ansible's vars plugin knows no more of `group_vars` and `host_vars` than it did before."""
    plugin = sys.modules.get(_VARS_PLUGIN)
    caches = [getattr(plugin, name) for name in ("FOUND", "NAK") if hasattr(plugin, name)]
    copies = [cache.copy() for cache in caches]
    try:
        yield
    finally:
        for cache, before in zip(caches, copies, strict=True):
            cache.clear()
            cache.update(before)
