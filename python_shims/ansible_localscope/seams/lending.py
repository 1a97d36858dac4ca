"""Keeps a private role's defaults and vars from the rest of the play."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ansible.utils.vars import combine_vars

from ansible_localscope.seams import Role, Variables, parts
from ansible_localscope.seams.patching import wraps


class Lent(NamedTuple):
    """What a private role still lends."""

    defaults: Variables
    vars: Variables


_NOTHING = Lent({}, {})
_sealed: dict[int, Lent] = {}
_muted_paths: set[str] = set()


def combined(layers: Iterable[Variables]) -> Variables:
    return functools.reduce(combine_vars, layers, {})


def _lent_by(role: Role) -> Lent | None:
    return _NOTHING if role._role_path in _muted_paths else _sealed.get(id(role))


def dependency_defaults(role: Role) -> Variables:
    """What a role's dependencies give it. A private one's defaults and vars fill gaps, and override nothing."""
    dependencies = role.get_all_dependencies()
    private = [each for each in dependencies if id(each) in _sealed and each._role_path not in _muted_paths]
    gaps = (layer for each in private for layer in (each._default_vars, each._role_vars))
    return combined([*gaps, *(each.get_default_vars() for each in dependencies)])


def dependency_vars(role: Role) -> Variables:
    return combined(each.get_vars(include_params=False, only_exports=True) for each in role.get_all_dependencies())


@functools.cache
def _install() -> None:
    # Ansible passes a chain when it asks for a task's own role, and none when it asks on behalf of others.
    @wraps(parts.Role)
    def get_default_vars(stock: Any, self: Role, dep_chain: list[Role] | None = None) -> Any:
        if dep_chain is not None:
            own = stock(self, dep_chain)
            return combine_vars(dependency_defaults(self), own) if self._dependencies else own
        if (lent := _lent_by(self)) is None:
            return stock(self)
        return combined([*(each.get_default_vars() for each in self._dependencies), lent.defaults])

    @wraps(parts.Role)
    def get_vars(stock: Any, self: Role, *args: Any, **kwargs: Any) -> Any:
        lent = _lent_by(self) if kwargs.get("only_exports") else None
        return stock(self, *args, **kwargs) if lent is None else combined([dependency_vars(self), lent.vars])


def muted_now() -> frozenset[str]:
    return frozenset(_muted_paths)


def seal(role: Role, lent: Lent) -> None:
    _install()
    _sealed[id(role)] = lent


@contextmanager
def private_roles_of_batch() -> Iterator[None]:
    outer = dict(_sealed)
    try:
        yield
    finally:
        _sealed.clear()
        _sealed.update(outer)


@contextmanager
def muted(path: str | None) -> Iterator[None]:
    """Inside this, the role at `path` lends its defaults and vars to no one, even if it is public."""
    _install()
    added = {path} - _muted_paths if path else set()
    _muted_paths.update(added)
    try:
        yield
    finally:
        _muted_paths.difference_update(added)
