"""Lets Ansible's own `get_vars` do the layering, on stand-ins for the task and its role."""

from __future__ import annotations

import functools
from collections import ChainMap, UserList
from collections.abc import Callable
from typing import Any

from ansible.vars.manager import VariableManager

from ansible_localscope.protocol import Slot
from ansible_localscope.seams import Host, Play, Role, Task, Variables
from ansible_localscope.seams.templating import TAGGED, Deferred

_get_vars = VariableManager.get_vars
_set_facts = VariableManager.set_nonpersistent_facts
_set_variable = VariableManager.set_host_variable


class Like:
    """The original, except for some attributes."""

    def __init__(self, original: Any, **attributes: Any) -> None:
        self._original = original
        vars(self).update(attributes)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._original, name)


def _clone(original: Any, **attributes: Any) -> Any:
    """Of the very same type, which the templar checks."""
    clone = object.__new__(type(original))
    vars(clone).update(vars(original), **attributes)
    return clone


def _giving(value: Any) -> Callable[..., Any]:
    return lambda *_args, **_kwargs: value


class _LazyMaps(UserList[Variables]):
    def __init__(self, source: Callable[[], Variables]) -> None:
        self._source = source

    @functools.cached_property
    def data(self) -> list[Variables]:  # type: ignore[override]
        return [self._source()]

    def __getitem__(self, index: Any) -> Any:
        return self.data[index]


def lazy_variables(source: Callable[[], Variables]) -> ChainMap[str, Any]:
    """Variables that are worked out only if a template reads them. The templar refuses subclasses of mappings."""
    variables: Any = ChainMap()
    variables.maps = _LazyMaps(source)
    return variables  # type: ignore[no-any-return]


class _PlayRoles:
    """What `get_vars` works out from all the roles loaded so far, kept up as they come instead."""

    def __init__(self, play: Play) -> None:
        self._play = play
        self.public: list[Role] = []
        self._names: list[str] = []
        self._dependencies: dict[str, None] = {}

    def catch_up(self) -> None:
        for role in self._play.roles[len(self._names) :]:
            self._names.append(role.get_name())
            self._dependencies.update(dict.fromkeys(each.get_name() for each in role.get_all_dependencies()))
            self.public += [role] if role.public else []

    def add_names(self, variables: Variables) -> Variables:
        put(variables, "ansible_role_names", list({*self._dependencies, *self._names}))
        put(variables, "ansible_dependent_role_names", list(self._dependencies))
        for name in variables.keys() & {"ansible_play_role_names", "role_names"}:
            put(variables, name, list(self._names))
        return variables


class VariableSource:
    """The variable manager as it is without the hooks."""

    def __init__(self, manager: Any, play: Play) -> None:
        self._manager = manager
        self._play = play
        self._roles = _PlayRoles(play)

    @property
    def public_roles(self) -> list[Role]:
        self._roles.catch_up()
        return self._roles.public

    @property
    def extra(self) -> Variables:
        return self._manager.extra_vars  # type: ignore[no-any-return]

    def stock(self, host: Host | None, task: Task, options: dict[str, Any]) -> Variables:
        return _get_vars(self._manager, play=self._play, host=host, task=task, **options)  # type: ignore[no-any-return]

    def like_stock(self, host: Host, task: Task, options: dict[str, Any]) -> Variables:
        """The same as `stock`, at a cost that does not grow with the calls made so far."""
        play = Like(self._play, roles=self.public_roles)
        return self._roles.add_names(_get_vars(self._manager, play=play, host=host, task=task, **options))

    def layered(
        self, host: Host, task: Task, options: dict[str, Any], slots: dict[Slot, Variables], *, bare: bool = False
    ) -> Variables:
        """With `slots` for the layers of role and task; `bare` also leaves out the play's and host-wide facts."""
        role = Like(
            task._role,
            get_default_vars=_giving(slots["role_defaults"]),
            get_vars=_giving(slots["role_vars"]),
            get_role_params=_giving({}),
        )
        view = Like(task, _role=role, get_vars=_giving(slots["task_vars"]), get_include_params=_giving(slots["params"]))
        manager, play = self._manager, Like(self._play, roles=self.public_roles)
        if bare:
            manager = _clone(manager, _vars_cache={}, _nonpersistent_fact_cache={})
            play = Like(play, roles=[], get_vars=_giving({}), get_vars_files=_giving([]))
        variables: Variables = _get_vars(manager, play=play, host=host, task=view, **options)
        if not TAGGED:  # The old templar hands out `vars` as it is.
            for name in (name for slot in slots.values() for name in slot if type(variables[name]) is Deferred):
                variables["vars"][name] = variables[name].raw
        return self._roles.add_names(variables)

    def host_wide(self, host_name: str) -> list[Variables]:
        """What `set_fact` and `register` have put on the host, then what `include_vars` has."""
        caches = self._manager._nonpersistent_fact_cache, self._manager._vars_cache
        return [cache.get(host_name, {}) for cache in caches]

    def publish(self, host_name: str, name: str, value: Any, *, included: bool) -> None:
        if included:
            _set_variable(self._manager, host_name, name, value)
        else:
            _set_facts(self._manager, host_name, {name: value})

    def hostvars_with(self, hostvars: Any, additions: Callable[[str], Variables]) -> Any:
        def get_vars(host: Host, **options: Any) -> Variables:
            return {**_get_vars(self._manager, host=host, **options), **additions(host.name)}

        return _clone(hostvars, _variable_manager=Like(self._manager, get_vars=get_vars))


def put(variables: Variables, name: str, value: Any) -> None:
    """Sets a variable, also in Ansible's copy of them all."""
    variables[name] = value
    if isinstance(mirror := variables.get("vars"), dict):
        mirror[name] = value.raw if type(value) is Deferred and not TAGGED else value


def drop(variables: Variables, name: str) -> None:
    variables.pop(name, None)
    if isinstance(mirror := variables.get("vars"), dict):
        mirror.pop(name, None)
