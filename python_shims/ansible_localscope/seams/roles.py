"""Reading Ansible's roles, and finding one without loading it."""

from __future__ import annotations

from typing import NamedTuple

from ansible.playbook.role import Role as AnsibleRole
from ansible.playbook.role.include import RoleInclude

from ansible_localscope.seams import Block, Play, Role, Value, Variables


class FoundRole(NamedTuple):
    name: str
    path: str


def path_of(role: Role) -> str:
    return str(role._role_path)


def caller_of(role: Role) -> Role | None:
    return role._parents[0] if role._parents else None


def params_of(role: Role) -> Variables:
    return role._role_params


def defaults_of(role: Role) -> Variables:
    return role._default_vars


def vars_of(role: Role) -> Variables:
    return role._role_vars


def files_of(role: Role) -> dict[str, str]:
    """What `tasks_from` and its like have named, under `tasks` and so on."""
    return role._from_files


def handlers_of(role: Role) -> list[Block]:
    return role._handler_blocks


def specs_of(role: Role) -> Value:
    return role._get_role_argspecs()


def allows_duplicates(role: Role) -> bool:
    return bool(role._metadata.allow_duplicates)


def identity_of(role: Role) -> str:
    """What Ansible compares to find duplicates, without the arguments."""
    parts = role.get_role_path(), role.get_name(), role.when, sorted(map(str, role.tags)), role._from_files
    return repr((*parts, role.from_include))


def written_at(role: Role, play: Play) -> Value:
    """The entry of `roles:` or `dependencies:` that calls the role."""
    if (caller := caller_of(role)) is not None:
        entries = zip(caller._metadata.dependencies, caller._dependencies, strict=False)
        return next((entry._ds for entry, loaded in entries if loaded is role), None)
    listed = [each for each in play.roles if not each.from_include]
    entries = zip((getattr(play, "_ds", None) or {}).get("roles") or [], listed, strict=False)
    return next((entry for entry, loaded in entries if loaded is role), None)


def find_role(name: str, play: Play, collections: list[str] | None) -> FoundRole:
    found = RoleInclude.load(name, play=play, loader=play._loader, collection_list=collections)
    return FoundRole(str(found.get_name()), str(found.get_role_path()))


def read_defaults_and_vars(path: str, play: Play, defaults_from: str | None, vars_from: str | None) -> Variables:
    """Without loading the role's tasks, which a false `when` must not need."""
    role: Role = AnsibleRole(play=play)
    role._role_path, role._role_name, role._loader = path, path, play._loader
    defaults = role._load_role_yaml("defaults", main=defaults_from, allow_dir=True)
    variables = role._load_role_yaml("vars", main=vars_from, allow_dir=True)
    return {name: value for part in (defaults, variables) if isinstance(part, dict) for name, value in part.items()}
