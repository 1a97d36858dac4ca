"""Reads the options of the three actions."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from typing import Any

from ansible.module_utils.parsing.convert_bool import boolean

from ansible_localscope.errors import TaskError
from ansible_localscope.scope.updates import Update
from ansible_localscope.scope.values import evaluate, type_name
from ansible_localscope.seams import Variables
from ansible_localscope.seams.includes import FILE_OPTIONS, ROLE_OPTIONS
from ansible_localscope.seams.templating import OMITTED

_WHOLE = ("_variable_params", "_raw_params")
_LEVELS = ("plain", "shared", "private", "isolated")
_NAME_GLOB = re.compile(r"[\w*?!\[\]-]+")
_FLAGS = ("public", "allow_duplicates", "rolespec_validate", "rescuable")


def _unknown(what: str, word: object, known: Collection[str]) -> TaskError:
    nearest = difflib.get_close_matches(str(word).lower(), known, n=1, cutoff=0)[0]
    return TaskError(
        f"unknown {what} {str(word)!r}. Did you mean {nearest!r}? The choices are {', '.join(sorted(known))}."
    )


def _check_names(options: dict[Any, Any], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise _unknown("option", name, known)


def _flag(options: dict[str, Any], name: str) -> bool:
    try:
        return bool(boolean(options.get(name, False), strict=True))
    except TypeError:
        raise TaskError(f'"{name}" must be true or false.') from None


def _names(options: dict[str, Any], name: str) -> list[str]:
    value = options.get(name) or []
    items = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(items, list) or not all(isinstance(item, str) and item for item in items):
        raise TaskError(f'"{name}" must be a list of names.')
    return items


def evaluate_options(
    written: dict[str, Any], variables: Variables, loader: Any, *, keys: bool = False, leaving: Collection[str] = ()
) -> dict[Any, Any]:
    """An action's mapping, written out or given by one template. The options named in `leaving` are left out."""
    options: dict[Any, Any] = {}
    for raw in (written[name] for name in _WHOLE if name in written):
        whole = evaluate(raw, variables, loader)
        if whole is not OMITTED and not isinstance(whole, dict):
            raise TaskError(f"it takes a mapping, not {type_name(whole)}.")
        options.update({} if whole is OMITTED else whole)
    rest = {name: raw for name, raw in written.items() if name not in _WHOLE and name not in leaving}
    return {**options, **evaluate(rest, variables, loader, keys=keys)}


def read_set(options: dict[Any, Any]) -> Update:
    _check_names(options, ("updates", "recursive", "unset"))
    if "updates" not in options and "unset" not in options:
        raise TaskError('it needs "updates" or "unset".')
    updates = options.get("updates", {})
    if not isinstance(updates, dict):
        raise TaskError(f'"updates" must be a mapping, such as {{count: 1}}, not {type_name(updates)}.')
    return Update(updates, _flag(options, "recursive"), _names(options, "unset"))


def read_include_role(given: dict[Any, Any]) -> dict[str, Any]:
    _check_names(given, ROLE_OPTIONS | {"input", "scope", "exports"})
    options = {str(name): value for name, value in given.items() if value is not None}
    if "role" in options:
        options.setdefault("name", options.pop("role"))
    if "name" not in options and ("name" in given or "role" in given):
        raise TaskError('"name" is empty. Leave it out to call this role\'s own tasks/tasks.yml.')
    for name in options.keys() & (FILE_OPTIONS | {"name"}):
        if not isinstance(options[name], str) or not options[name]:
            raise TaskError(f'"{name}" must be a name, not {type_name(options[name] or None)}.')
    options = {name: value for name, value in options.items() if name not in FILE_OPTIONS or value != "main"}
    options.update(
        {name: _flag(options, name) for name in _FLAGS if name in options}, exports=_names(options, "exports")
    )
    for name in (name for name in options["exports"] if not _NAME_GLOB.fullmatch(name)):
        raise TaskError(f'{name!r} in "exports" is not a variable name or a glob.')
    if "scope" in options:
        options["scope"] = str(options["scope"]).strip().lower()
        if options["scope"] not in _LEVELS:
            raise _unknown("scope", options["scope"], _LEVELS)
    if not isinstance(options.get("apply", {}), dict):
        raise TaskError('"apply" must be a mapping of task keywords.')
    return options
