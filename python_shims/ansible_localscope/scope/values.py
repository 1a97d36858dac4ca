"""Evaluating, comparing and editing users' values, which never leave Python."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ansible.errors import AnsibleUndefinedVariable

from ansible_localscope.errors import RunError, TaskError
from ansible_localscope.seams import Variables
from ansible_localscope.seams.templating import OMITTED, Deferred, is_template, is_vaulted, render

MAX_VALUE_DEPTH = 100

_UNDEF_CALL = re.compile(r"\{\{\s*undef\(\s*\)\s*\}\}")
_UNDEFINED = re.compile(r"'(\w+)' is undefined")
_NO_ATTRIBUTE = re.compile(r"has no attribute '\w+'")


@dataclass
class Outcome:
    """What came of evaluating one argument."""

    state: Literal["value", "dropped", "failed"]
    value: Any = None
    error: str = ""
    undefined: bool = False
    is_ours: bool = False
    """The error is in localscope's own words, which quote no value."""


def check_depth(depth: int) -> None:
    if depth > MAX_VALUE_DEPTH:
        raise TaskError(f"a value is nested more than {MAX_VALUE_DEPTH} levels deep, or contains itself.")


def evaluate(raw: Any, variables: Variables, loader: Any, *, keys: bool = False, depth: int = 0) -> Any:
    """Renders the templates in `raw`, in its keys too if asked, and leaves the rest as it is. May give OMITTED."""
    if type(raw) is Deferred or is_template(raw):
        return OMITTED if isinstance(raw, str) and _UNDEF_CALL.fullmatch(raw) else render(raw, variables, loader)
    if not isinstance(raw, dict | list):
        return raw
    check_depth(depth)

    def inner(part: Any) -> Any:
        return evaluate(part, variables, loader, keys=keys, depth=depth + 1)

    if isinstance(raw, list):
        return [item for each in raw if (item := inner(each)) is not OMITTED]
    pairs = [(inner(key) if keys else key, inner(each)) for key, each in raw.items()]
    if any(isinstance(key, dict | list) for key, _ in pairs):
        raise TaskError("a templated key gives a list or a mapping. A key must be a string or a number.")
    return {key: item for key, item in pairs if item is not OMITTED and key is not OMITTED}


def attempt(raw: Any, variables: Variables, loader: Any) -> Outcome:
    try:
        value = evaluate(raw, variables, loader)
    except RunError:
        raise
    except Exception as error:  # A filter can raise anything.
        text = str(error)
        # The old templar quotes whole values on its way out, so keep only what names the fault.
        found = _UNDEFINED.search(text) or _NO_ATTRIBUTE.search(text)
        is_undefined = bool(found) or isinstance(error, AnsibleUndefinedVariable)
        return Outcome(
            "failed", error=found[0] if found else text, undefined=is_undefined, is_ours=isinstance(error, TaskError)
        )
    return Outcome("dropped") if value is OMITTED else Outcome("value", value)


def undefined_name(message: str) -> str | None:
    return found[1] if (found := _UNDEFINED.search(message)) else None


def is_terse(error: str) -> bool:
    """Whether an `Outcome`'s error holds names only."""
    return bool(_UNDEFINED.fullmatch(error) or _NO_ATTRIBUTE.fullmatch(error))


def type_name(value: Any) -> str:
    kinds = ((bool, "a boolean"), (str, "a string"), (int | float, "a number"), (list, "a list"), (dict, "a mapping"))
    return "null" if value is None else next((name for kind, name in kinds if isinstance(value, kind)), "a scalar")


def _canonical(value: Any, depth: int) -> Any:
    if isinstance(value, str) or is_vaulted(value):
        return "".join([str(value), ""])
    if depth > MAX_VALUE_DEPTH:
        return id(value)
    if isinstance(value, Mapping):
        pairs = [(repr(_canonical(key, depth + 1)), _canonical(item, depth + 1)) for key, item in value.items()]
        return dict(sorted(pairs, key=lambda pair: pair[0]))
    if isinstance(value, list | tuple):
        return [_canonical(item, depth + 1) for item in value]
    return value


def digest(value: Any) -> str:
    """Equal for equal values, whatever the order of their keys."""
    return hashlib.sha256(ascii(_canonical(value, 0)).encode()).hexdigest()
