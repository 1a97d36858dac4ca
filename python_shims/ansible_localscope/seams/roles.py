"""Reading Ansible's roles, and finding one without loading it."""

from __future__ import annotations

from typing import NamedTuple

from ansible.errors import AnsibleError
from ansible.playbook.role import Role as AnsibleRole
from ansible.playbook.role.include import RoleInclude

from ansible_localscope.seams import Block, Play, Role, Value, Variables
from ansible_localscope.seams.patching import like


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


def add_defaults(role: Role, defaults: Variables) -> None:
    """They rank below the role's own, and whoever sees the role's defaults sees them too."""
    role._default_vars = {**defaults, **role._default_vars}


def vars_of(role: Role) -> Variables:
    return role._role_vars


def files_of(role: Role) -> dict[str, str]:
    """What `tasks_from` and its like have named, under `tasks` and so on."""
    return role._from_files


def handlers_of(role: Role) -> list[Block]:
    return role._handler_blocks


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


def _unloaded(path: str, play: Play) -> Role:
    """A role that can read its own files, without loading its tasks."""
    role: Role = AnsibleRole(play=play)
    role._role_path = role._role_name = path
    role._loader = play._loader
    return role


def read_variable_files(path: str, play: Play, folder: str, entry: str | None) -> list[tuple[str, Variables]]:
    """Each file that Ansible loads from the role's `defaults` or `vars`, with its content. A later one wins."""
    files: list[tuple[str, Variables]] = []

    def load_from_file(file: str, **options: Value) -> None:
        content = play._loader.load_from_file(file, **{**options, "unsafe": True})
        if isinstance(content, dict):
            files.append((str(file), content))

    role = _unloaded(path, play)
    role._loader = like(play._loader, load_from_file=load_from_file)
    role._load_role_yaml(folder, main=entry, allow_dir=True)
    return files


def read_specs(path: str, play: Play) -> Variables:
    """The role's `argument_specs`, by entry point. As in Ansible, their own file hides those in meta/main.yml."""
    role = _unloaded(path, play)
    for file in ("argument_specs", None):
        try:
            content = role._load_role_yaml("meta", main=file)
        except AnsibleError:
            continue  # Either the file is missing, or loading the role reports what is wrong with it.
        specs = content.get("argument_specs") if isinstance(content, dict) else None
        return specs if isinstance(specs, dict) else {}
    return {}
