"""Follows what lookup plugins read.

Stock Ansible hands a lookup plugin all the task's variables as one dict, and the plugin takes what it likes. While
reads are followed, a plugin that is not Ansible's own gets a subclass of dict that notes what is taken.
"""

from __future__ import annotations

import contextlib
import copy
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ansible import constants
from ansible.plugins.loader import lookup_loader

from ansible_localscope.seams import Value, Variables, parts
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.guard import is_bundled
from ansible_localscope.seams.patching import replace_on, wraps
from ansible_localscope.seams.reads import Recorder, state
from ansible_localscope.seams.templating import leaves, plain_text

Run = Callable[..., Value]


class _WatchedVariables(dict[str, Value]):
    """A copy of a task's variables that notes what a plugin does with it."""

    def __init__(self, original: Variables) -> None:
        super().__init__(original)
        self.original = original
        self.taken: dict[str, None] = {}
        """The names that the plugin has asked for, in order."""
        self.was_listed = False
        self.gave_all_values = False
        self.was_copied = False

    def __getitem__(self, name: str) -> Value:
        self.taken[name] = None
        return super().__getitem__(name)

    def get(self, name: str, default: Value = None) -> Value:
        self.taken[name] = None
        return super().get(name, default)

    def __contains__(self, name: Value) -> bool:
        self.taken[name] = None
        return super().__contains__(name)

    def __setitem__(self, name: str, value: Value) -> None:
        # A plugin may keep something among the variables for its next run.
        self.original[name] = value
        super().__setitem__(name, value)

    def __iter__(self) -> Iterator[str]:
        self.was_listed = True
        return super().__iter__()

    def keys(self) -> Any:
        self.was_listed = True
        return super().keys()

    def items(self) -> Any:
        self.was_listed = True
        self.gave_all_values = True
        return super().items()

    def values(self) -> Any:
        self.was_listed = True
        self.gave_all_values = True
        return super().values()

    def copy(self) -> Variables:
        self.was_copied = True
        return copy.copy(self.original)

    def __reduce_ex__(self, protocol: Any) -> Any:
        # The functions of the modules `copy` and `pickle` come here, and get an ordinary dict.
        return self.copy().__reduce_ex__(protocol)


def _texts_among(values: Iterable[Value]) -> Iterator[str]:
    return (plain_text(each) for each in values if isinstance(each, str))


def _pattern_of(terms: Value) -> str:
    """A regular expression for the names that a plugin is after, if it goes through all the variables.

    This is a guess: the names that contain one of its terms, or that match one taken as a regular expression.
    """
    patterns = []
    for term in _texts_among(leaves(terms)):
        patterns.append(re.escape(term))
        with contextlib.suppress(re.error):
            patterns.append(re.compile(f"(?:{term})").pattern)
    return "|".join(patterns)


def _note_what_was_taken(recorder: Recorder, plugin_name: str, watched: _WatchedVariables, pattern: str) -> None:
    taken = [str(name) for name in watched.taken if isinstance(name, str)]
    # `dict(variables)` takes every name, and there is no telling what the plugin then does with its copy.
    if watched.was_copied or watched.original.keys() <= watched.taken.keys():
        recorder.unfollowed.append({"kind": "lookup", "name": plugin_name})
        return
    for name in taken:
        recorder.note(name, watched.original)
    if watched.was_listed:
        # If the plugin has taken a user's variable that its terms do not match, it may be after any name.
        users_names = [name for name in taken if name in watched.original and not name.startswith("ansible_")]
        others = [name for name in users_names if name not in ("hostvars", "groups", "inventory_hostname")]
        terms_explain_it = all(re.search(pattern, name) for name in others)
        recorder.note_listing(pattern if terms_explain_it else "", withValues=watched.gave_all_values)


def _watched_run(run: Run, plugin_name: str, recorder: Recorder) -> Run:
    """The `run` of a plugin that is not Ansible's own, which may read anything."""

    def watched_run(terms: Value, variables: Variables, **options: Value) -> Value:
        watched = _WatchedVariables(variables)
        pattern = _pattern_of(terms)
        outer_pattern = recorder.listing_pattern
        recorder.listing_pattern = pattern
        try:
            return run(terms, variables=watched, **options)
        finally:
            recorder.listing_pattern = outer_pattern
            _note_what_was_taken(recorder, plugin_name, watched, pattern)

    return watched_run


def _builtin_run(run: Run, plugin_name: str, recorder: Recorder) -> Run:
    """The `run` of one of Ansible's own plugins. Each reads its options, and `vars` and `varnames` their terms too."""
    short_name = plugin_name.rpartition(".")[2]

    def noted_run(terms: Value, variables: Variables, **options: Value) -> Value:
        for name in constants.config.get_plugin_vars("lookup", plugin_name):
            if name in recorder.scoped_names:
                recorder.note(name, variables)
        if short_name == "vars":
            for name in _texts_among(terms):
                recorder.note(name, variables)
        elif short_name == "varnames":
            for pattern in _texts_among(terms):
                recorder.note_listing(pattern)
        return run(terms, variables=variables, **options)

    return noted_run


def hook_lookup_plugins() -> None:
    @wraps(parts.PluginLoader)
    def get(stock: Any, self: parts.PluginLoader, name: str, *args: Any, **kwargs: Any) -> Any:
        plugin = stock(self, name, *args, **kwargs)
        if self is not lookup_loader or state.recorder is None:
            return plugin
        if plugin is None or inspect.isclass(plugin):
            return plugin
        if is_bundled(plugin._original_path):
            run = _builtin_run(plugin.run, str(plugin._load_name), state.recorder)
        else:
            run = _watched_run(plugin.run, str(name), state.recorder)
        replace_on(plugin, parts.LookupPlugin, "run", run)
        return plugin

    if TAGGED:

        @wraps(parts.JinjaModule)
        def _flatten_and_lazify_vars(stock: Any, mapping: Variables) -> Any:
            # A plugin may hand its variables on to the templar, which refuses any subclass of dict.
            return stock(mapping.original if isinstance(mapping, _WatchedVariables) else mapping)
