"""Stops an evaluation in the controller, before it has any effect, when it reaches what is not known to be safe."""

from __future__ import annotations

import functools
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ansible
from ansible.plugins.loader import filter_loader, lookup_loader, test_loader
from jinja2 import nodes

from ansible_localscope.seams import parts, reads
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.patching import clone, wraps
from ansible_localscope.seams.templating import KEEP, LOOKUP_FUNCTIONS

if TAGGED:
    from ansible._internal._templating._jinja_bits import AnsibleEnvironment
else:  # Goes with ansible-core 2.18.
    from ansible.template import AnsibleEnvironment

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

_BUNDLED = (os.path.dirname(ansible.__file__) + os.sep,)
_OURS = "/ansible_collections/localscope/core/"
_LOADS_A_FILE = (nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)
_MOST_TEMPLATES = 2048


class NeedsWorker(BaseException):
    """Not an `Exception`, so that it passes the handlers of Jinja and of Ansible's executor."""


class _State(threading.local):
    rules: InlineRules | None = None


_state = _State()


_loaded_hosts: set[str] = set()


def allow_hosts(names: list[str]) -> None:
    """The controller loads the variables of a batch's hosts anyway, so a guarded template may read those."""
    _loaded_hosts.clear()
    _loaded_hosts.update(names)


def refuse_if_guarded() -> None:
    if _state.rules:
        raise NeedsWorker


def is_bundled(path: str) -> bool:
    return path.startswith(_BUNDLED) or _OURS in path


def _is_safe(tree: nodes.Node, rules: InlineRules) -> bool:
    """Any other call could change a value in place. Filters and tests are checked as they are loaded."""

    def may_call(callee: nodes.Node) -> bool:
        if isinstance(callee, nodes.Getattr):
            return callee.attr in rules["methods"]
        # A lookup is stopped only if it is reached.
        return isinstance(callee, nodes.Name) and callee.name in (*rules["functions"], *LOOKUP_FUNCTIONS, KEEP)

    # A template could give a safe name to any function.
    renamed = (each.name in rules["functions"] for each in tree.find_all(nodes.Name) if each.ctx != "load")
    return all(may_call(call.node) for call in tree.find_all(nodes.Call)) and not (
        any(renamed) or any(tree.find(kind) for kind in _LOADS_A_FILE)
    )


def _watch_templates() -> None:
    stock = AnsibleEnvironment.compile
    compiled: dict[tuple[str, bool], Any] = {}

    def compile_(self: Any, source: Any, *args: Any, **kwargs: Any) -> Any:
        if (rules := _state.rules) is None:
            return stock(self, source, *args, **kwargs)
        # Backslashes and overridden delimiters make the code depend on more than the text.
        keeps = isinstance(source, str) and not ("\\" in source or self.overlayed or args or kwargs)
        if keeps and (key := (source, reads.is_recording())) in compiled:
            return compiled[key]
        if not _is_safe(self.parse(source) if isinstance(source, str) else source, rules):
            raise NeedsWorker
        code = stock(self, source, *args, **kwargs)
        if keeps and len(compiled) < _MOST_TEMPLATES:
            compiled[key] = code
        return code

    AnsibleEnvironment.compile = compile_


def _watch_imports() -> None:
    @wraps(parts.PluginLoader)
    def get(stock: Any, self: parts.PluginLoader, *args: Any, **kwargs: Any) -> Any:
        if self is lookup_loader:
            refuse_if_guarded()
        return stock(self, *args, **kwargs)

    @wraps(parts.PluginLoader)
    def _load_module_source(stock: Any, self: parts.PluginLoader, *args: Any, **kwargs: Any) -> Any:
        if not is_bundled(str(kwargs.get("path") or args[-1])):
            refuse_if_guarded()
        return stock(self, *args, **kwargs)


def _watch_jinja_plugins(loader: parts.PluginLoader, kind: str) -> None:
    stock_get = loader.get
    # Asked for any name, Ansible imports all of a project's own plugins of that kind. This loader knows of none.
    bundled = clone(loader, config=[], _extra_dirs=[])
    bundled._clear_caches()
    loader._clear_caches()

    @functools.cache
    def words_of_others(_directories: int) -> set[str]:
        files = (file for path in loader._get_paths() if not is_bundled(path) for file in Path(path).glob("*.py"))
        return {word for file in files for word in re.findall(r"\w+", file.read_text(errors="replace"))}

    @functools.cache
    def find(name: str) -> Any:
        return type(loader).get(bundled, name)

    def get(name: str, *args: Any, **kwargs: Any) -> Any:
        if (rules := _state.rules) is None:
            return stock_get(name, *args, **kwargs)
        allowed = rules["filters"] if kind == "filter" else rules["tests"]
        # Someone's plugin may replace a builtin one of a name that it mentions.
        if name.removeprefix("ansible.builtin.") not in allowed or name in words_of_others(len(loader._extra_dirs)):
            raise NeedsWorker
        return find(name)

    loader.get = get


def _watch_hostvars() -> None:
    """Ansible caches the files of a host whose variables are read, and makes the implicit localhost when asked."""

    def refuse_other_hosts(host_name: object) -> None:
        if host_name not in _loaded_hosts:
            refuse_if_guarded()

    @wraps(parts.HostVars)
    def raw_get(stock: Any, self: parts.HostVars, host_name: str) -> Any:
        refuse_other_hosts(host_name)
        return stock(self, host_name)

    @wraps(parts.HostVars)
    def __contains__(stock: Any, self: parts.HostVars, host_name: str) -> Any:
        refuse_other_hosts(host_name)
        return stock(self, host_name)


@functools.cache
def _install() -> None:
    _watch_templates()
    _watch_imports()
    _watch_hostvars()
    _watch_jinja_plugins(filter_loader, "filter")
    _watch_jinja_plugins(test_loader, "test")


@contextmanager
def guarded(rules: InlineRules) -> Iterator[None]:
    """Inside this, whatever the rules do not allow raises `NeedsWorker` instead of running."""
    _install()
    before, _state.rules = _state.rules, rules
    try:
        yield
    finally:
        _state.rules = before
