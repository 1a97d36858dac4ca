"""Evaluates and checks the options of localscope's actions, such as `localscope.core.set`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.errors import TaskError
from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.includes import FILE_OPTIONS, ROLE_OPTIONS
from ansible_localscope.seams.templating import OMITTED
from ansible_localscope.values.evaluation import evaluate, type_name
from ansible_localscope.values.spelling import nearest
from ansible_localscope.values.updates import Update

_UNNAMED_OPTIONS = ("_variable_params", "_raw_params")
"""Where Ansible's parser puts text that stands in place of an action's mapping, as in `set: "{{ options }}"`."""

_FILE_LEVELS = ("plain", "shared", "private")
_ROLE_LEVELS = (*_FILE_LEVELS, "isolated")
_NAME_GLOB = re.compile(r"[\w*?!\[\]-]+")
_CALL_OPTIONS = ("input", "scope", "exports")
_INCLUDE_VARS_OPTIONS = (
    "file",
    "dir",
    "name",
    "hash_behaviour",
    "depth",
    "files_matching",
    "ignore_files",
    "extensions",
    "ignore_unknown_extensions",
)
_INCLUDE_ROLE_FLAGS = ("public", "allow_duplicates", "rolespec_validate", "rescuable")


def _unknown(what: str, word: object, known: Collection[str]) -> TaskError:
    meant = nearest(str(word), sorted(known))
    suggestion = f"Did you mean {meant!r}? " if meant else ""
    return TaskError(f"unknown {what} {str(word)!r}. {suggestion}The choices are {', '.join(sorted(known))}.")


def _check_names(given: Iterable[Value], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise _unknown("option", name, known)


def _flag(options: dict[str, Value], name: str) -> bool:
    try:
        return bool(boolean(options.get(name, False), strict=True))
    except TypeError:
        raise TaskError(f'"{name}" must be true or false.') from None


def _names(options: dict[str, Value], name: str) -> list[str]:
    """An option that is a list of names, or one string with commas or spaces between them."""
    value = options.get(name) or []
    items = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(items, list) or not all(isinstance(item, str) and item for item in items):
        raise TaskError(f'"{name}" must be a list of names.')
    return items


def _globs(options: dict[str, Value], name: str) -> list[str]:
    globs = [str(each) for each in _names(options, name)]
    for glob in globs:
        if not _NAME_GLOB.fullmatch(glob):
            raise TaskError(f'{glob!r} in "{name}" is not a variable name or a glob.')
    return globs


def evaluate_options(
    written: dict[str, Value],
    variables: Variables,
    loader: Loader,
    *,
    keys: bool = False,
    leaving: Collection[str] = (),
    free_form: str | None = None,
) -> dict[Value, Value]:
    """Evaluates an action's options, whether they are written out or one template gives the whole mapping.

    The options in `leaving` are left out. With `keys`, templates in keys are evaluated too. `free_form` names the
    option that bare text stands for: it is `file` in `include_tasks: setup.yml`.
    """
    options: dict[Value, Value] = {}
    for name in _UNNAMED_OPTIONS:
        if name not in written:
            continue
        value = evaluate(written[name], variables, loader)
        if free_form and isinstance(value, str):
            options[free_form] = value
        elif isinstance(value, dict):
            options.update(value)
        elif value is not OMITTED:
            raise TaskError(f"it takes a mapping, not {type_name(value)}.")
    named = {name: raw for name, raw in written.items() if name not in _UNNAMED_OPTIONS and name not in leaving}
    return {**options, **evaluate(named, variables, loader, keys=keys)}


def read_set(options: dict[Value, Value]) -> Update:
    _check_names(options, ("updates", "recursive", "unset"))
    if "updates" not in options and "unset" not in options:
        raise TaskError('it needs "updates" or "unset".')
    updates = options.get("updates", {})
    if not isinstance(updates, dict):
        raise TaskError(f'"updates" must be a mapping, such as {{count: 1}}, not {type_name(updates)}.')
    return Update(updates, recursive=_flag(options, "recursive"), unset=_names(options, "unset"))


def read_unset(options: dict[Value, Value]) -> list[str]:
    """The globs of the names to remove."""
    _check_names(options, ["names"])
    if "names" not in options:
        raise TaskError('it needs "names", such as [draft, "tmp_*"].')
    return _globs(options, "names")


def check_include_defaults(written: dict[str, Value]) -> None:
    """Ansible's `include_vars` does the work. Its errors would name that action, so the options are checked first."""
    _check_names([name for name in written if name not in _UNNAMED_OPTIONS], _INCLUDE_VARS_OPTIONS)
    if not written.keys() & {"file", "dir", *_UNNAMED_OPTIONS}:
        raise TaskError('it needs "file" or "dir".')


def _read_call(given: dict[Value, Value], *, naming: Collection[str], levels: Collection[str]) -> dict[str, Value]:
    """Checks what `include_role` and `include_tasks` have in common. The options in `naming` name a role or a file."""
    options = {str(name): value for name, value in given.items() if value is not None}
    for name in options.keys() & naming:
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
    _check_names(given, {"file", "apply", *_CALL_OPTIONS})
    if given.get("file") is None:
        raise TaskError('it needs "file".')
    return _read_call(given, naming=["file"], levels=_FILE_LEVELS)


def read_include_role(given: dict[Value, Value]) -> dict[str, Value]:
    _check_names(given, {*ROLE_OPTIONS, *_CALL_OPTIONS})
    options = _read_call(given, naming={*FILE_OPTIONS, "name", "role"}, levels=_ROLE_LEVELS)
    if "role" in options:
        options.setdefault("name", options.pop("role"))
    if "name" not in options and ("name" in given or "role" in given):
        raise TaskError('"name" is empty. Leave it out to call this role\'s own tasks/tasks.yml.')
    options.update({name: _flag(options, name) for name in _INCLUDE_ROLE_FLAGS if name in options})
    # `tasks_from: main` and its like are the defaults, so they are dropped.
    return {name: value for name, value in options.items() if name not in FILE_OPTIONS or value != "main"}
