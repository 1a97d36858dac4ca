"""Reading Ansible's roles, and keeping a private role's defaults and vars from the play."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ansible.playbook.role import Role as AnsibleRole
from ansible.playbook.role.include import RoleInclude
from ansible.utils.vars import combine_vars

from ansible_localscope.seams import Play, Role, Variables

_stock_defaults = AnsibleRole.get_default_vars
_stock_vars = AnsibleRole.get_vars
_muted_paths: set[str] = set()


class FoundRole(NamedTuple):
    name: str
    path: str


def path_of(role: Role) -> str:
    return str(role._role_path)


def caller_of(role: Role) -> Role | None:
    return role._parents[0] if role._parents else None


def params_of(role: Role) -> Variables:
    return role._role_params  # type: ignore[no-any-return]


def defaults_of(role: Role) -> Variables:
    return role._default_vars  # type: ignore[no-any-return]


def vars_of(role: Role) -> Variables:
    return role._role_vars  # type: ignore[no-any-return]


def vars_with_dependencies(role: Role) -> Variables:
    return _stock_vars(role, include_params=False, only_exports=True)  # type: ignore[no-any-return]


def dependency_defaults(role: Role) -> Variables:
    """What a role's dependencies give it. A private one's defaults and vars fill gaps, and override nothing."""
    dependencies = role.get_all_dependencies()
    layers = [layer for each in dependencies if _is_sealed(each) for layer in (each._default_vars, each._role_vars)]
    return functools.reduce(combine_vars, [*layers, *(each.get_default_vars() for each in dependencies)], {})


def has_handlers(role: Role) -> bool:
    return bool(role._handler_blocks)


def sources_of(role: Role) -> list[Any]:
    """The role's tasks, handlers, defaults and vars as they are written."""
    blocks = [*role._task_blocks, *role._handler_blocks]
    return [role._default_vars, role._role_vars, *(getattr(block, "_ds", None) for block in blocks)]


def identity_of(role: Role) -> str:
    """What Ansible compares to find duplicates, without the arguments."""
    parts = role.get_role_path(), role.get_name(), role.when, sorted(map(str, role.tags)), role._from_files
    return repr((*parts, role.from_include))


def written_at(role: Role, play: Play) -> Any:
    """The entry of `roles:` or `dependencies:` that calls the role."""
    caller = caller_of(role)
    if caller is not None:
        entries = zip(caller._metadata.dependencies, caller._dependencies, strict=False)
        return next((entry._ds for entry, loaded in entries if loaded is role), None)
    listed = [each for each in play.roles if not each.from_include]
    entries = zip((getattr(play, "_ds", None) or {}).get("roles") or [], listed, strict=False)
    return next((entry for entry, loaded in entries if loaded is role), None)


def allows_duplicates(role: Role) -> bool:
    return bool(getattr(role, "_localscope_allows_duplicates", role._metadata.allow_duplicates))


def is_judged_by_sidecar(role: Role) -> bool:
    return "_localscope_allows_duplicates" in vars(role)


def forget_loading(role: Role, play: Play) -> None:
    """Ansible compares each role it loads with all the earlier ones that it keeps for finding duplicates."""
    kept = play.role_cache[role.get_role_path()]
    if kept and kept[-1] is role:
        kept.pop()


def never_drop_as_duplicate(role: Role) -> None:
    role._localscope_allows_duplicates = allows_duplicates(role)
    role._metadata.allow_duplicates = True


def find_role(name: str, play: Play, collections: list[str] | None) -> FoundRole:
    found = RoleInclude.load(name, play=play, loader=play._loader, collection_list=collections)
    return FoundRole(str(found.get_name()), str(found.get_role_path()))


def read_defaults_and_vars(path: str, play: Play, defaults_from: str | None, vars_from: str | None) -> Variables:
    """Without loading the role's tasks, which a false `when` must not need."""
    role = AnsibleRole(play=play)
    role._role_path, role._role_name, role._loader = path, path, play._loader
    defaults = role._load_role_yaml("defaults", main=defaults_from, allow_dir=True)
    variables = role._load_role_yaml("vars", main=vars_from, allow_dir=True)
    return {name: value for part in (defaults, variables) if isinstance(part, dict) for name, value in part.items()}


def _is_sealed(role: Role) -> bool:
    return "_localscope_sealed" in vars(role)


def _is_silent(role: Role) -> bool:
    return _is_sealed(role) or role._role_path in _muted_paths


@functools.cache
def _install() -> None:
    # Ansible passes a chain when it asks for a task's own role, and none when it asks on behalf of others.
    def get_default_vars(self: Role, dep_chain: list[Role] | None = None) -> Any:
        if dep_chain is not None:
            own = _stock_defaults(self, dep_chain)
            return combine_vars(dependency_defaults(self), own) if self._dependencies else own
        if not _is_silent(self):
            return _stock_defaults(self)
        return functools.reduce(combine_vars, (each.get_default_vars() for each in self._dependencies), {})

    def get_vars(self: Role, dep_chain: Any = None, include_params: bool = True, only_exports: bool = False) -> Any:
        if not (only_exports and _is_silent(self)):
            return _stock_vars(self, dep_chain, include_params=include_params, only_exports=only_exports)
        exported = (each.get_vars(include_params=False, only_exports=True) for each in self._dependencies)
        return functools.reduce(combine_vars, exported, {})

    AnsibleRole.get_default_vars = get_default_vars
    AnsibleRole.get_vars = get_vars


def seal(role: Role) -> None:
    _install()
    role._localscope_sealed = True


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
