"""Savings in Ansible's own work, which pay for the round trips to the sidecar."""

from __future__ import annotations

import functools
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from ansible.plugins import filter as builtin_filters
from ansible.plugins.loader import filter_loader


@contextmanager
def sparing_the_collector() -> Iterator[None]:
    """What is loaded before a play stays for the run, so no collection need walk it, or copy its pages in a worker."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


@functools.cache
def preload_filters() -> None:
    """Each worker that meets a filter would import them all. Users' filters are left until a task needs one."""
    own = os.path.dirname(builtin_filters.__file__)
    if not any(os.path.isdir(path) and not path.startswith(own) for path in filter_loader._get_paths()):
        filter_loader.get("default")
