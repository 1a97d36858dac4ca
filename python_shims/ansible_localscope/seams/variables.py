"""Lets Ansible's own `get_vars` do the layering, on stand-ins for the task and its role."""

from __future__ import annotations

import functools
from collections import ChainMap, UserList
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ansible.utils.vars import combine_vars

from ansible_localscope.seams import Host, Play, Role, Task, Value, Variables, parts
from ansible_localscope.seams.patching import clone, giving, like, stock, wraps

if TYPE_CHECKING:
    from ansible_localscope.protocol import Slot

stock_get_vars = stock(parts.VariableManager, "get_vars")
_set_facts = stock(parts.VariableManager, "set_nonpersistent_facts")
_set_variable = stock(parts.VariableManager, "set_host_variable")
_set_cached = stock(parts.VariableManager, "set_host_facts")


class HostStores(NamedTuple):
    """What `set_fact` and `register` have written, and what `include_vars` has."""

    facts: Variables
    included: Variables


class _LazyMaps(UserList[Variables]):
    def __init__(self, source: Callable[[], Variables]) -> None:
        self._source = source

    @functools.cached_property
    def data(self) -> list[Variables]:  # type: ignore[override]
        return [self._source()]

    def __getitem__(self, index: Any) -> Any:
        return self.data[index]


def lazy_variables(source: Callable[[], Variables]) -> Any:
    """Variables that are worked out only if a template reads them. The templar refuses subclasses of mappings."""
    variables: Any = ChainMap()
    variables.maps = _LazyMaps(source)
    return variables


class _PlayRoles:
    """What `get_vars` works out from all the roles loaded so far, kept up as they come instead."""

    def __init__(self, play: Play) -> None:
        self._play = play
        self._public: list[Role] = []
        self._names: list[str] = []
        self._dependencies: dict[str, None] = {}

    @property
    def public(self) -> list[Role]:
        for role in self._play.roles[len(self._names) :]:
            self._names.append(role.get_name())
            self._dependencies.update(dict.fromkeys(each.get_name() for each in role.get_all_dependencies()))
            self._public += [role] if role.public else []
        return self._public

    def add_names(self, variables: Variables) -> Variables:
        put(variables, "ansible_role_names", list({*self._dependencies, *self._names}))
        put(variables, "ansible_dependent_role_names", list(self._dependencies))
        for name in variables.keys() & {"ansible_play_role_names", "role_names"}:
            put(variables, name, list(self._names))
        return variables


_peers: dict[int, Callable[[str], HostStores]] = {}
"""By the number that a copy of `hostvars` carries, what it adds to each host."""


def _with_stores(manager: parts.VariableManager, host_name: str, stores: HostStores) -> parts.VariableManager:
    caches = {"_nonpersistent_fact_cache": {host_name: stores.facts}, "_vars_cache": {host_name: stores.included}}
    return clone(manager, **caches)


def _stores_of(manager: parts.VariableManager, host_name: str) -> HostStores:
    return HostStores(manager._nonpersistent_fact_cache.get(host_name, {}), manager._vars_cache.get(host_name, {}))


@functools.cache
def _hook_hostvars() -> None:
    @wraps(parts.HostVars)
    def raw_get(stock: Any, self: parts.HostVars, host_name: str) -> Any:
        peer = _peers.get(vars(self).get("localscope_peers", -1))
        added = peer(host_name) if peer else None
        if not (added and any(added)):
            return stock(self, host_name)
        own = _stores_of(self._variable_manager, host_name)
        stores = HostStores({**own.facts, **added.facts}, combine_vars(own.included, added.included))
        return stock(clone(self, _variable_manager=_with_stores(self._variable_manager, host_name, stores)), host_name)


class VariableSource:
    """The variable manager as it is without the hooks."""

    def __init__(self, manager: parts.VariableManager, play: Play) -> None:
        self.manager = manager
        self._play = play
        self._roles = _PlayRoles(play)
        self._peer_keys: list[int] = []

    @property
    def public_roles(self) -> list[Role]:
        return self._roles.public

    @property
    def extra(self) -> Variables:
        return self.manager.extra_vars

    def stock(self, host: Host | None, task: Task, options: dict[str, Value]) -> Variables:
        variables: Variables = stock_get_vars(self.manager, play=self._play, host=host, task=task, **options)
        return variables

    def like_stock(self, host: Host, task: Task, options: dict[str, Value]) -> Variables:
        """The same as `stock`, at a cost that does not grow with the calls made so far."""
        play = like(self._play, roles=self.public_roles)
        return self._roles.add_names(stock_get_vars(self.manager, play=play, host=host, task=task, **options))

    def layered(
        self, host: Host, task: Task, options: dict[str, Value], slots: dict[Slot, Variables], *, bare: bool = False
    ) -> Variables:
        """With `slots` for the layers of role and task; `bare` also leaves out the play's and host-wide facts."""
        role = task._role and like(
            task._role,
            get_default_vars=giving(slots["role_defaults"]),
            get_vars=giving(slots["role_vars"]),
            get_role_params=giving({}),
        )
        view = like(task, _role=role, get_vars=giving(slots["task_vars"]), get_include_params=giving(slots["params"]))
        manager, play = self.manager, like(self._play, roles=self.public_roles)
        if bare:
            play = like(play, roles=[], get_vars=giving({}), get_vars_files=giving([]))
        if bare or slots["included"]:
            own = HostStores({}, {}) if bare else self.host_stores(host.name)
            stores = HostStores(own.facts, combine_vars(own.included, slots["included"]))
            manager = _with_stores(manager, host.name, stores)
        return self._roles.add_names(stock_get_vars(manager, play=play, host=host, task=view, **options))

    def host_stores(self, host_name: str) -> HostStores:
        return _stores_of(self.manager, host_name)

    def publish(self, host_name: str, name: str, value: Value, *, included: bool) -> None:
        if included:
            _set_variable(self.manager, host_name, name, value)
        else:
            _set_facts(self.manager, host_name, {name: value})

    def remove(self, host_name: str, name: str, *, cached: bool) -> None:
        self.host_stores(host_name).facts.pop(name, None)
        if cached:
            facts = _cached_facts(self.manager, host_name)
            self.manager.clear_facts(host_name)
            _set_cached(self.manager, host_name, {key: value for key, value in facts.items() if key != name})

    def hostvars_with(self, hostvars: parts.HostVars, additions: Callable[[str], HostStores]) -> parts.HostVars:
        """A real `HostVars` for the rest of the batch, which can be pickled as Ansible's own can."""
        _hook_hostvars()
        _peers[id(additions)] = additions
        self._peer_keys.append(id(additions))
        return clone(hostvars, localscope_peers=id(additions))

    def close(self) -> None:
        for key in self._peer_keys:
            _peers.pop(key, None)


def _cached_facts(manager: parts.VariableManager, host_name: str) -> Variables:
    try:
        return dict(manager._fact_cache.get(host_name) or {})
    except KeyError:
        return {}


def put(variables: Variables, name: str, value: Value) -> None:
    """Sets a variable, also in Ansible's copy of them all."""
    variables[name] = value
    if isinstance(mirror := variables.get("vars"), dict):
        mirror[name] = value


def drop(variables: Variables, name: str) -> None:
    variables.pop(name, None)
    if isinstance(mirror := variables.get("vars"), dict):
        mirror.pop(name, None)
