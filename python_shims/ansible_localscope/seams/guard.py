"""The guard, which stops an evaluation in the controller when it reaches anything that is not known to be safe.

Stock Ansible evaluates a task's templates in a worker, so whatever a lookup, a filter or a method does to the process
ends with that worker. In the controller it would last. Inside `guarded`, the patches here raise `NeedsWorker` before
any such code runs, and the caller starts over in a worker. Outside it they leave Ansible's behaviour as it is.
"""

from __future__ import annotations

import functools
import os
import re
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ansible
from ansible.plugins.loader import filter_loader, lookup_loader, test_loader
from jinja2 import nodes

from ansible_localscope.seams import parts, reads
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.patching import clone, replace, stock, wraps
from ansible_localscope.seams.templating import KEEP, LOOKUP_FUNCTIONS

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

_ANSIBLE_DIRECTORY = os.path.dirname(ansible.__file__) + os.sep
_OUR_COLLECTION = "/ansible_collections/localscope/core/"
_LOADS_A_FILE = (nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)
_MOST_CACHED_TEMPLATES = 2048


class NeedsWorker(BaseException):
    """It is not an `Exception`, so that neither Jinja nor Ansible's executor catches it."""


class _State(threading.local):
    rules: InlineRules | None = None
    """What is safe, while this thread is inside `guarded`."""


_state = _State()
_allowed_hosts: set[str] = set()


def allow_hosts(names: list[str]) -> None:
    """The controller loads the variables of a batch's hosts anyway, so a guarded template may read those."""
    _allowed_hosts.clear()
    _allowed_hosts.update(names)


def refuse_if_guarded() -> None:
    if _state.rules:
        raise NeedsWorker


def is_bundled(path: str) -> bool:
    """Whether the path is part of ansible-core or of localscope's collection."""
    return path.startswith(_ANSIBLE_DIRECTORY) or _OUR_COLLECTION in path


def _may_call(callee: nodes.Node, rules: InlineRules) -> bool:
    """A method or a function that the rules do not list could change a value in place."""
    if isinstance(callee, nodes.Getattr):
        return callee.attr in rules["methods"]
    # A lookup may be in a branch that is not taken, so it is stopped only when its plugin is loaded.
    return isinstance(callee, nodes.Name) and callee.name in (*rules["functions"], *LOOKUP_FUNCTIONS, KEEP)


def _is_safe(template: nodes.Node, rules: InlineRules) -> bool:
    """Judges a template by its syntax. Its filters and tests are checked later, as they are loaded."""
    if not all(_may_call(call.node, rules) for call in template.find_all(nodes.Call)):
        return False
    # A template could assign any function to the name of a safe one.
    if any(name.ctx != "load" and name.name in rules["functions"] for name in template.find_all(nodes.Name)):
        return False
    return not any(template.find(kind) for kind in _LOADS_A_FILE)


def _guard_templates() -> None:
    environment_class = parts.NewEnvironment if TAGGED else parts.OldEnvironment
    stock_compile = stock(environment_class, "compile")
    # Stock Ansible compiles a template each time that it is evaluated. Without this cache a call takes 13% longer.
    compiled: dict[tuple[str, bool], Any] = {}

    def compile_if_safe(self: Any, source: Any, *args: Any, **kwargs: Any) -> Any:
        rules = _state.rules
        if rules is None:
            return stock_compile(self, source, *args, **kwargs)
        # Backslashes, overridden delimiters and options make the code depend on more than the text.
        is_cacheable = isinstance(source, str) and not ("\\" in source or self.overlayed or args or kwargs)
        key = (source, reads.is_recording())  # While reads are followed, the same text gives other code.
        if is_cacheable and key in compiled:
            return compiled[key]
        template = self.parse(source) if isinstance(source, str) else source
        if not _is_safe(template, rules):
            raise NeedsWorker
        code = stock_compile(self, source, *args, **kwargs)
        if is_cacheable and len(compiled) < _MOST_CACHED_TEMPLATES:
            compiled[key] = code
        return code

    replace(environment_class, "compile", compile_if_safe)


class _BuiltinPlugins:
    """Ansible's own filters, or its own tests, found without importing anyone else's.

    When Ansible's loader is asked for any name, it imports all the project's plugins of that kind.
    """

    def __init__(self, loader: parts.PluginLoader) -> None:
        self._loader = loader
        self._builtin_loader = clone(loader, config=[], _extra_dirs=[])
        # The copy shares its caches with the original until each has been given new ones.
        self._builtin_loader._clear_caches()
        loader._clear_caches()
        self._plugins: dict[str, Any] = {}
        self._words_by_directory_count: dict[int, set[str]] = {}

    def get(self, name: str, allowed: Collection[str]) -> Any:
        if name.removeprefix("ansible.builtin.") not in allowed:
            raise NeedsWorker
        # A project's plugin may replace a builtin one. Short of importing it, we can only see if it has the name in it.
        if name in self._words_in_other_plugins():
            raise NeedsWorker
        if name not in self._plugins:
            self._plugins[name] = self._builtin_loader.get(name)
        return self._plugins[name]

    def _words_in_other_plugins(self) -> set[str]:
        # A role may add a directory of plugins when it is loaded, and then the files are read again.
        count = len(self._loader._extra_dirs)
        if count not in self._words_by_directory_count:
            directories = [Path(path) for path in self._loader._get_paths() if not is_bundled(path)]
            texts = [file.read_text(errors="replace") for each in directories for file in each.glob("*.py")]
            self._words_by_directory_count[count] = set(re.findall(r"\w+", "\n".join(texts)))
        return self._words_by_directory_count[count]


def _guard_plugins() -> None:
    filters = _BuiltinPlugins(filter_loader)
    tests = _BuiltinPlugins(test_loader)

    @wraps(parts.PluginLoader)
    def get(stock: Any, self: parts.PluginLoader, name: str, *args: Any, **kwargs: Any) -> Any:
        if (rules := _state.rules) is not None:
            if self is lookup_loader:
                raise NeedsWorker
            if self is filter_loader:
                return filters.get(name, rules["filters"])
            if self is test_loader:
                return tests.get(name, rules["tests"])
        return stock(self, name, *args, **kwargs)

    @wraps(parts.PluginLoader)
    def _load_module_source(stock: Any, self: parts.PluginLoader, *args: Any, **kwargs: Any) -> Any:
        # Importing a plugin of any kind runs its code. Newer releases pass the path by keyword.
        path = kwargs.get("path") or args[-1]
        if not is_bundled(str(path)):
            refuse_if_guarded()
        return stock(self, *args, **kwargs)


def _guard_hostvars() -> None:
    """Even a read of `hostvars` has effects: Ansible caches the host's files, and may make the implicit localhost."""

    def refuse_other_hosts(host_name: object) -> None:
        if host_name not in _allowed_hosts:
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
    _guard_templates()
    _guard_plugins()
    _guard_hostvars()


@contextmanager
def guarded(rules: InlineRules) -> Iterator[None]:
    """Inside this, whatever the rules do not allow raises `NeedsWorker` instead of running."""
    _install()
    outer_rules = _state.rules
    _state.rules = rules
    try:
        yield
    finally:
        _state.rules = outer_rules
