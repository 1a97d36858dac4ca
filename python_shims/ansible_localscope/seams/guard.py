"""Tells, before it has any effect, that a template is about to do something that belongs in a worker."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ansible.plugins.loader import filter_loader, lookup_loader, test_loader

_state = threading.local()


class NeedsWorker(BaseException):
    """Not an `Exception`, so that it passes the handlers of Jinja and of Ansible's executor."""


def refuse_if_guarded() -> None:
    if getattr(_state, "guarded", False):
        raise NeedsWorker


def _is_bundled(plugin: Any) -> bool:
    module = getattr(getattr(plugin, "j2_function", None), "__module__", None) or ""
    in_core = str(getattr(plugin, "ansible_name", "")).startswith("ansible.builtin.")
    return plugin is None or in_core or module.startswith("jinja2.")


def _watch(loader: Any, harmless: Callable[[Any], bool] | None) -> None:
    stock = loader.get

    def get(*args: Any, **kwargs: Any) -> Any:
        if harmless is None:
            refuse_if_guarded()
        plugin = stock(*args, **kwargs)
        if harmless is not None and not harmless(plugin):
            refuse_if_guarded()
        return plugin

    loader.get = get


@functools.cache
def _install() -> None:
    _watch(lookup_loader, None)
    # Someone else's filter or test can block, or have an effect, just as a lookup can.
    _watch(filter_loader, _is_bundled)
    _watch(test_loader, _is_bundled)


@contextmanager
def guarded() -> Iterator[None]:
    """Inside this, a lookup or a third-party filter raises `NeedsWorker` instead of running."""
    _install()
    before = getattr(_state, "guarded", False)
    _state.guarded = True
    try:
        yield
    finally:
        _state.guarded = before
