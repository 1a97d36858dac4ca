"""Tells, before it has any effect, that a template is about to do something that belongs in a worker."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ansible.plugins.loader import filter_loader, lookup_loader, test_loader

_state = threading.local()


class NeedsWorker(BaseException):
    """Not an `Exception`, so that it passes the handlers of Jinja and of Ansible's executor."""


def is_guarded() -> bool:
    return bool(getattr(_state, "guarded", False))


def refuse_if_guarded() -> None:
    if is_guarded():
        raise NeedsWorker


def _is_bundled(plugin: Any) -> bool:
    module = getattr(getattr(plugin, "j2_function", None), "__module__", None) or ""
    in_core = str(getattr(plugin, "ansible_name", "")).startswith("ansible.builtin.")
    return plugin is None or in_core or module.startswith("jinja2.")


def _watch_lookups() -> None:
    stock = lookup_loader.get

    def get(*args: Any, **kwargs: Any) -> Any:
        refuse_if_guarded()
        return stock(*args, **kwargs)

    lookup_loader.get = get


def _watch_jinja_plugins(loader: Any) -> None:
    """Someone else's filter or test can block, or have an effect, just as a lookup can."""
    stock = loader.get

    @functools.cache
    def find(name: str, _directories: int) -> Any:
        # Looking for one of Jinja's own, such as `int`, lists directories each time.
        return stock(name)

    def get(name: str, *args: Any, **kwargs: Any) -> Any:
        if not is_guarded():
            return stock(name, *args, **kwargs)
        plugin = find(name, len(loader._extra_dirs))
        if not _is_bundled(plugin):
            raise NeedsWorker
        return plugin

    loader.get = get


@functools.cache
def _install() -> None:
    _watch_lookups()
    _watch_jinja_plugins(filter_loader)
    _watch_jinja_plugins(test_loader)


@contextmanager
def guarded() -> Iterator[None]:
    """Inside this, a lookup or a third-party filter raises `NeedsWorker` instead of running."""
    _install()
    before = is_guarded()
    _state.guarded = True
    try:
        yield
    finally:
        _state.guarded = before
