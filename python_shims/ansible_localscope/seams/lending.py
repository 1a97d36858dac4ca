"""Keeps a private role's defaults and vars from the rest of the play.

In stock Ansible a role lends its defaults and vars to others: to the whole play if it is public, as those under
`roles:` are, and to the roles that depend on it. Ansible gets them from the role's `get_default_vars` and `get_vars`.
For a private role the patches here give only what it has declared public, while its own tasks still get everything.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ansible.utils.vars import combine_vars

from ansible_localscope.seams import Role, Variables, parts
from ansible_localscope.seams.patching import wraps


class Lent(NamedTuple):
    """The defaults and vars that a private role still lends."""

    defaults: Variables
    vars: Variables


_NOTHING = Lent({}, {})
_lent_by_private_role: dict[int, Lent] = {}
"""By the id of the role."""
_hidden_paths: set[str] = set()
"""The paths of the roles that lend nothing at all just now."""


def combined(layers: Iterable[Variables]) -> Variables:
    """Merges the mappings as Ansible does, so a later one wins, and `hash_behaviour` applies."""
    return functools.reduce(combine_vars, layers, {})


def _lent_by(role: Role) -> Lent | None:
    """What the role lends to others, or None if it lends everything, as on stock Ansible."""
    return _NOTHING if role._role_path in _hidden_paths else _lent_by_private_role.get(id(role))


def dependency_defaults(role: Role) -> Variables:
    """The defaults that a role gets from its dependencies.

    The role can read even a private dependency's defaults and vars, but these come lowest and so override nothing.
    """
    dependencies = role.get_all_dependencies()
    layers: list[Variables] = []
    for each in dependencies:
        if id(each) in _lent_by_private_role and each._role_path not in _hidden_paths:
            layers += [each._default_vars, each._role_vars]
    layers += [each.get_default_vars() for each in dependencies]
    return combined(layers)


def dependency_vars(role: Role) -> Variables:
    """The vars that a role's dependencies lend it."""
    return combined(each.get_vars(include_params=False, only_exports=True) for each in role.get_all_dependencies())


@functools.cache
def _install() -> None:
    @wraps(parts.Role)
    def get_default_vars(stock: Any, self: Role, dep_chain: list[Role] | None = None) -> Any:
        # Ansible passes a chain when it asks for a task's own role, and none when it asks on behalf of others.
        if dep_chain is not None:
            own = stock(self, dep_chain)
            return combine_vars(dependency_defaults(self), own) if self._dependencies else own
        if (lent := _lent_by(self)) is None:
            return stock(self)
        return combined([*(each.get_default_vars() for each in self._dependencies), lent.defaults])

    @wraps(parts.Role)
    def get_vars(stock: Any, self: Role, *args: Any, **kwargs: Any) -> Any:
        # Ansible passes `only_exports` when it asks on behalf of others.
        lent = _lent_by(self) if kwargs.get("only_exports") else None
        if lent is None:
            return stock(self, *args, **kwargs)
        return combined([dependency_vars(self), lent.vars])


def paths_lending_nothing() -> frozenset[str]:
    """The paths of the roles that lend nothing at all just now, as part of the key of a cache."""
    return frozenset(_hidden_paths)


def lend_only(role: Role, lent: Lent) -> None:
    """For the rest of the batch, the role lends only `lent`."""
    _install()
    _lent_by_private_role[id(role)] = lent


@contextmanager
def private_roles_of_batch() -> Iterator[None]:
    """Forgets a batch's private roles when it ends. If an action runs a play in a worker, the outer play's stay."""
    outer = dict(_lent_by_private_role)
    try:
        yield
    finally:
        _lent_by_private_role.clear()
        _lent_by_private_role.update(outer)


@contextmanager
def lending_nothing(path: str | None) -> Iterator[None]:
    """Inside this, the role at `path` lends its defaults and vars to no one, even if it is public."""
    _install()
    added = {path} - _hidden_paths if path else set()
    _hidden_paths.update(added)
    try:
        yield
    finally:
        _hidden_paths.difference_update(added)
