"""The variables at a place in the caller, for whatever is written there and read further in."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.overlay import defer
from ansible_localscope.scope.sites import Site
from ansible_localscope.seams import Host, Node, Variables, roles, tasks

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


def callee_fallback(name: str, path: str, entries: Variables) -> Variables:
    """A callee's defaults and vars for use at its call, where `role_path` is the caller's."""
    return defer(entries, lambda variables: {**variables, "role_path": path, "role_name": name.rpartition(".")[2]})


class Scopes:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._cache: dict[tuple[Any, ...], Variables] = {}

    def forget(self) -> None:
        """Called whenever a variable may have changed."""
        self._cache.clear()

    def at(self, host: Host, parent: Node | None, site: Site | None, like: Any, muting: str | None = None) -> Variables:
        """What a task with no `vars` would see inside `parent`. The role at `muting` lends it nothing."""
        key = (host.name, parent and tasks.id_of(parent), site and site.id, muting)
        if key not in self._cache:
            strategy = self._run.strategy
            task = tasks.task_at(strategy.play, parent, site and site.role, like)
            is_recursion = site is not None and roles.path_of(site.role) == muting
            with roles.muted(None if is_recursion else muting):
                variables = self._run.overlays.variables(host, task, strategy.variable_options)
            strategy.add_run_variables(variables)
            paths = [roles.path_of(each.role) for each in reversed(site.chain)] if site else []
            paths += [os.path.dirname(tasks.place_of(like)), strategy.loader.get_basedir()]
            variables["ansible_search_path"] = list(dict.fromkeys(filter(None, paths)))
            self._cache[key] = variables
        return self._cache[key]

    def caller(self, host: Host, site: Site) -> Variables:
        """The caller's variables at a call, with the item of its loop and none of its arguments."""
        outside = tasks.parent_of(site.node) if site.node else self.start_of(site.parent)
        variables = self.at(host, outside, site.parent, site.node, muting=roles.path_of(site.role))
        return {**variables, **site.loop} if site.loop else variables

    @staticmethod
    def start_of(site: Site | None) -> Node | None:
        """What holds a role's tasks, and so its dependencies."""
        chain = reversed(site.chain) if site else []
        return next((each.around[0] for each in chain if each.around), None)

    def fallback(self, site: Site) -> Variables:
        if "fallback" not in site.memo:
            entries = {**site.role.get_default_vars([]), **roles.vars_with_dependencies(site.role)}
            site.memo["fallback"] = callee_fallback(site.name, roles.path_of(site.role), entries)
        return site.memo["fallback"]  # type: ignore[no-any-return]

    def at_call(self, host: Host, site: Site) -> Variables:
        """What the call's own keywords see: the caller's names, then the arguments, then the callee's defaults."""
        frame = self._run.frames.get(host.name, site)
        passed = {**frame.vars, **frame.params} if frame else {}
        return {**self.fallback(site), **passed, **self.caller(host, site)}

    def closure(self, site: Site, *, lenient: bool, own: bool = False) -> Callable[[Variables], Variables]:
        """The scope of something written around `site`, or with `own` on it, for whichever host reads it."""

        def scope(reader: Variables) -> Variables:
            host = self._run.host_of(reader)
            variables = self.at_call(host, site) if own else self.caller(host, site)
            return {**reader, **variables} if lenient else variables

        return scope
