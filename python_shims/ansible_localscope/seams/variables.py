"""Puts a task's variables together, and reads and writes those that Ansible keeps for each host.

Stock Ansible's `get_vars` asks the play, the task and the task's role for their variables, and merges them with the
host's in the order of precedence. For a scoped task the same `get_vars` is given proxies for those objects, which
answer with the layers of the call's overlay. So the order of precedence is never copied here.
"""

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

# These are taken before `hooks.py` wraps them.
stock_get_vars = stock(parts.VariableManager, "get_vars")
_set_facts = stock(parts.VariableManager, "set_nonpersistent_facts")
_set_variable = stock(parts.VariableManager, "set_host_variable")
_set_cached = stock(parts.VariableManager, "set_host_facts")


class HostStores(NamedTuple):
    """What `set_fact` and `register` have written, and what `include_vars` has."""

    facts: Variables
    included: Variables


class _LazyMaps(UserList[Variables]):
    """The list of mappings of a `ChainMap`. It has one, which is made when the list is first looked at."""

    def __init__(self, source: Callable[[], Variables]) -> None:
        self._source = source

    @functools.cached_property
    def data(self) -> list[Variables]:  # type: ignore[override]
        return [self._source()]

    def __getitem__(self, index: Any) -> Any:
        return self.data[index]


def lazy_variables(source: Callable[[], Variables]) -> Any:
    """Variables that are worked out only if a template reads them.

    The templar refuses a mapping of any class of ours, so this is a real `ChainMap`, and only its list is lazy.
    """
    variables: Any = ChainMap()
    variables.maps = _LazyMaps(source)
    return variables


class _PlayRoles:
    """The play's public roles, and the names of all its roles.

    Each `include_role` adds to the play's roles, and stock `get_vars` goes through them all for every task. This looks
    at each role once, so that a task does not cost more with every call that has been made.
    """

    def __init__(self, play: Play) -> None:
        self._play = play
        self._public: list[Role] = []
        self._names: list[str] = []
        self._dependencies: dict[str, None] = {}

    @property
    def public(self) -> list[Role]:
        """Reading this also takes in the roles that have been loaded since it was last read."""
        for role in self._play.roles[len(self._names) :]:
            self._names.append(role.get_name())
            self._dependencies.update(dict.fromkeys(each.get_name() for each in role.get_all_dependencies()))
            if role.public:
                self._public.append(role)
        return self._public

    def add_names(self, variables: Variables) -> Variables:
        """Corrects Ansible's lists of role names, in variables that were made with only the public roles."""
        put(variables, "ansible_role_names", list({*self._dependencies, *self._names}))
        put(variables, "ansible_dependent_role_names", list(self._dependencies))
        for name in variables.keys() & {"ansible_play_role_names", "role_names"}:
            put(variables, name, list(self._names))
        return variables


_peers: dict[int, Callable[[str], HostStores]] = {}
"""For each copy that `hostvars_with` has made, the function that gives what it adds to a host.

A function cannot be pickled, so the copy carries only its key in this table.
"""


def _with_stores(manager: parts.VariableManager, host_name: str, stores: HostStores) -> parts.VariableManager:
    """A copy of the variable manager in which the host has these stores."""
    return clone(manager, _nonpersistent_fact_cache={host_name: stores.facts}, _vars_cache={host_name: stores.included})


def _stores_of(manager: parts.VariableManager, host_name: str) -> HostStores:
    return HostStores(manager._nonpersistent_fact_cache.get(host_name, {}), manager._vars_cache.get(host_name, {}))


@functools.cache
def _hook_hostvars() -> None:
    @wraps(parts.HostVars)
    def raw_get(stock: Any, self: parts.HostVars, host_name: str) -> Any:
        additions = _peers.get(vars(self).get("localscope_peers", -1))
        added = additions(host_name) if additions else None
        if added is None or not (added.facts or added.included):
            return stock(self, host_name)
        own = _stores_of(self._variable_manager, host_name)
        stores = HostStores({**own.facts, **added.facts}, combine_vars(own.included, added.included))
        manager = _with_stores(self._variable_manager, host_name, stores)
        return stock(clone(self, _variable_manager=manager), host_name)


class VariableSource:
    """Ansible's variable manager for one batch, used without going through the patches of `hooks.py`."""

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
        """The variables that stock Ansible would give the task."""
        variables: Variables = stock_get_vars(self.manager, play=self._play, host=host, task=task, **options)
        return variables

    def like_stock(self, host: Host, task: Task, options: dict[str, Value]) -> Variables:
        """The same as `stock`, at a cost that does not grow with the calls made so far."""
        play = like(self._play, roles=self.public_roles)
        return self._roles.add_names(stock_get_vars(self.manager, play=play, host=host, task=task, **options))

    def layered(
        self, host: Host, task: Task, options: dict[str, Value], slots: dict[Slot, Variables], *, bare: bool = False
    ) -> Variables:
        """The task's variables, with `slots` in place of what its role, its blocks and its includes would give.

        `bare` also leaves out the play's variables and roles, and what tasks have set for the whole host.
        """
        role = task._role and like(
            task._role,
            get_default_vars=giving(slots["role_defaults"]),
            get_vars=giving(slots["role_vars"]),
            get_role_params=giving({}),
        )
        task_proxy = like(
            task, _role=role, get_vars=giving(slots["task_vars"]), get_include_params=giving(slots["params"])
        )
        manager = self.manager
        play = like(self._play, roles=self.public_roles)
        if bare:
            play = like(play, roles=[], get_vars=giving({}), get_vars_files=giving([]))
        if bare or slots["included"]:
            own = HostStores({}, {}) if bare else self.host_stores(host.name)
            stores = HostStores(own.facts, combine_vars(own.included, slots["included"]))
            manager = _with_stores(manager, host.name, stores)
        return self._roles.add_names(stock_get_vars(manager, play=play, host=host, task=task_proxy, **options))

    def host_stores(self, host_name: str) -> HostStores:
        return _stores_of(self.manager, host_name)

    def publish(self, host_name: str, name: str, value: Value, *, included: bool) -> None:
        """Sets a variable for the whole host, as `set_fact` does, or with `included` as `include_vars` does."""
        if included:
            _set_variable(self.manager, host_name, name, value)
        else:
            _set_facts(self.manager, host_name, {name: value})

    def remove(self, host_name: str, name: str, *, cached: bool) -> None:
        """Takes away a host's fact. With `cached` it is taken out of the fact cache too."""
        self.host_stores(host_name).facts.pop(name, None)
        if cached:
            facts = _cached_facts(self.manager, host_name)
            self.manager.clear_facts(host_name)
            _set_cached(self.manager, host_name, {key: value for key, value in facts.items() if key != name})

    def hostvars_with(self, hostvars: parts.HostVars, additions: Callable[[str], HostStores]) -> parts.HostVars:
        """A copy of `hostvars` that shows each host with its `additions`, for the rest of the batch.

        It is a real `HostVars`, and can be pickled as Ansible's own can.
        """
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
    """Sets a variable. Ansible keeps a copy of all the variables under `vars`, so it is set there too."""
    variables[name] = value
    if isinstance(copy := variables.get("vars"), dict):
        copy[name] = value


def drop(variables: Variables, name: str) -> None:
    """Removes a variable, from the copy under `vars` too."""
    variables.pop(name, None)
    if isinstance(copy := variables.get("vars"), dict):
        copy.pop(name, None)
