"""Reads the options of localscope's actions."""

from __future__ import annotations

import re
from collections.abc import Collection

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.errors import TaskError
from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.includes import FILE_OPTIONS, ROLE_OPTIONS
from ansible_localscope.seams.templating import OMITTED
from ansible_localscope.values.evaluation import evaluate, type_name
from ansible_localscope.values.spelling import nearest
from ansible_localscope.values.updates import Update

_WHOLE = ("_variable_params", "_raw_params")
_LEVELS = ("plain", "shared", "private", "isolated")
_NAME_GLOB = re.compile(r"[\w*?!\[\]-]+")
_OF_A_CALL = ("input", "scope", "exports")
_OF_INCLUDE_VARS = (
    *("file", "dir", "name", "hash_behaviour", "depth", "files_matching", "ignore_files"),
    *("extensions", "ignore_unknown_extensions"),
)
_FLAGS = ("public", "allow_duplicates", "rolespec_validate", "rescuable")


def _unknown(what: str, word: object, known: Collection[str]) -> TaskError:
    meant = nearest(str(word), sorted(known))
    suggestion = f"Did you mean {meant!r}? " if meant else ""
    return TaskError(f"unknown {what} {str(word)!r}. {suggestion}The choices are {', '.join(sorted(known))}.")


def _check_names(options: dict[Value, Value], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise _unknown("option", name, known)


def _flag(options: dict[str, Value], name: str) -> bool:
    try:
        return bool(boolean(options.get(name, False), strict=True))
    except TypeError:
        raise TaskError(f'"{name}" must be true or false.') from None


def _names(options: dict[str, Value], name: str) -> list[str]:
    value = options.get(name) or []
    items = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(items, list) or not all(isinstance(item, str) and item for item in items):
        raise TaskError(f'"{name}" must be a list of names.')
    return items


def evaluate_options(
    written: dict[str, Value],
    variables: Variables,
    loader: Loader,
    *,
    keys: bool = False,
    leaving: Collection[str] = (),
    free_form: str | None = None,
) -> dict[Value, Value]:
    """An action's mapping, written out or given by one template. Text in its place is the option `free_form`."""
    options: dict[Value, Value] = {}
    for raw in (written[name] for name in _WHOLE if name in written):
        whole = evaluate(raw, variables, loader)
        if free_form and isinstance(whole, str):
            whole = {free_form: whole}
        if whole is not OMITTED and not isinstance(whole, dict):
            raise TaskError(f"it takes a mapping, not {type_name(whole)}.")
        options.update({} if whole is OMITTED else whole)
    rest = {name: raw for name, raw in written.items() if name not in _WHOLE and name not in leaving}
    return {**options, **evaluate(rest, variables, loader, keys=keys)}


def read_set(options: dict[Value, Value]) -> Update:
    _check_names(options, ("updates", "recursive", "unset"))
    if "updates" not in options and "unset" not in options:
        raise TaskError('it needs "updates" or "unset".')
    updates = options.get("updates", {})
    if not isinstance(updates, dict):
        raise TaskError(f'"updates" must be a mapping, such as {{count: 1}}, not {type_name(updates)}.')
    return Update(updates, _flag(options, "recursive"), _names(options, "unset"))


def _globs(options: dict[str, Value], name: str) -> list[str]:
    globs = [str(each) for each in _names(options, name)]
    for each in (each for each in globs if not _NAME_GLOB.fullmatch(each)):
        raise TaskError(f'{each!r} in "{name}" is not a variable name or a glob.')
    return globs


def read_unset(options: dict[Value, Value]) -> list[str]:
    _check_names(options, ["names"])
    if "names" not in options:
        raise TaskError('it needs "names", such as [draft, "tmp_*"].')
    return _globs(options, "names")


def check_include_defaults(written: dict[str, Value]) -> None:
    """Ansible's own `include_vars` reads these, but would speak of itself in an error."""
    _check_names({name: None for name in written if name not in _WHOLE}, _OF_INCLUDE_VARS)
    if not written.keys() & {"file", "dir", *_WHOLE}:
        raise TaskError('it needs "file" or "dir".')


def _read_call(given: dict[Value, Value], named: Collection[str], levels: Collection[str]) -> dict[str, Value]:
    """What the calls of a role and of a task file have in common. The options in `named` each name something."""
    options = {str(name): value for name, value in given.items() if value is not None}
    for name in options.keys() & named:
        if not isinstance(options[name], str) or not options[name]:
            raise TaskError(f'"{name}" must be a name, not {type_name(options[name] or None)}.')
    options["exports"] = _globs(options, "exports")
    if "scope" in options:
        options["scope"] = str(options["scope"]).strip().lower()
        if options["scope"] not in levels:
            raise _unknown("scope", options["scope"], levels)
    if not isinstance(options.get("apply", {}), dict):
        raise TaskError('"apply" must be a mapping of task keywords.')
    return options


def read_include_tasks(given: dict[Value, Value]) -> dict[str, Value]:
    _check_names(given, {"file", "apply", *_OF_A_CALL})
    if given.get("file") is None:
        raise TaskError('it needs "file".')
    return _read_call(given, ["file"], _LEVELS[:-1])


def read_include_role(given: dict[Value, Value]) -> dict[str, Value]:
    _check_names(given, {*ROLE_OPTIONS, *_OF_A_CALL})
    options = _read_call(given, {*FILE_OPTIONS, "name", "role"}, _LEVELS)
    if "role" in options:
        options.setdefault("name", options.pop("role"))
    if "name" not in options and ("name" in given or "role" in given):
        raise TaskError('"name" is empty. Leave it out to call this role\'s own tasks/tasks.yml.')
    options.update({name: _flag(options, name) for name in _FLAGS if name in options})
    return {name: value for name, value in options.items() if name not in FILE_OPTIONS or value != "main"}
