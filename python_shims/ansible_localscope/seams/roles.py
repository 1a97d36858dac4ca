"""Reads Ansible's roles, and finds a role or reads its files without loading it.

Stock Ansible loads a role all at once, with its tasks, handlers and dependencies, and merges the files of its
`defaults` and of its `vars` into one mapping each. The shim needs some of that sooner, or file by file. So it has an
empty `Role` read just those files, with Ansible's own code.
"""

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
    """The role that depends on this one or has included it, if any."""
    return role._parents[0] if role._parents else None


def params_of(role: Role) -> Variables:
    """The arguments that are written beside the role's name, as in `{role: web, port: 80}`."""
    return role._role_params


def defaults_of(role: Role) -> Variables:
    return role._default_vars


def add_defaults(role: Role, defaults: Variables) -> None:
    """Adds defaults that rank below the role's own. Whoever sees the role's defaults sees these too."""
    role._default_vars = {**defaults, **role._default_vars}


def vars_of(role: Role) -> Variables:
    return role._role_vars


def files_of(role: Role) -> dict[str, str]:
    """The files that `tasks_from`, `vars_from` and so on have named, under the keys `tasks`, `vars` and so on."""
    return role._from_files


def handlers_of(role: Role) -> list[Block]:
    return role._handler_blocks


def allows_duplicates(role: Role) -> bool:
    return bool(role._metadata.allow_duplicates)


def identity_of(role: Role) -> str:
    """What Ansible compares to find duplicates, without the arguments."""
    tags = sorted(map(str, role.tags))
    return repr((role.get_role_path(), role.get_name(), role.when, tags, role._from_files, role.from_include))


def written_at(role: Role, play: Play) -> Value:
    """The entry of `roles:` or `dependencies:` that calls the role."""
    if (caller := caller_of(role)) is not None:
        entries = zip(caller._metadata.dependencies, caller._dependencies, strict=False)
        return next((entry._ds for entry, loaded in entries if loaded is role), None)
    listed = [each for each in play.roles if not each.from_include]
    play_yaml = getattr(play, "_ds", None) or {}
    entries = zip(play_yaml.get("roles") or [], listed, strict=False)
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
        # With `unsafe`, the loader gives the content that it has cached and not a copy of it.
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
