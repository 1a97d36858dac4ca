"""Evaluating users' values, which never leave Python."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ansible.errors import AnsibleUndefinedVariable

from ansible_localscope.errors import RunError, TaskError
from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.comparing import MAX_VALUE_DEPTH
from ansible_localscope.seams.templating import OMITTED, is_template, render, trusted

OMIT = trusted("{{ omit }}")

_UNDEF_CALL = re.compile(r"\{\{\s*undef\(\s*\)\s*\}\}")
_UNDEFINED = re.compile(r"'(\w+)' is undefined")
_NO_ATTRIBUTE = re.compile(r"has no attribute '\w+'")


@dataclass
class Outcome:
    """What came of evaluating one value. `undefined` is `undef()`, written out."""

    state: Literal["value", "omitted", "undefined", "failed"]
    value: Value = None
    error: str = ""
    lacks_a_name: bool = False
    is_ours: bool = False
    """The error is in localscope's own words, which quote no value."""

    @property
    def quotes_nothing(self) -> bool:
        return self.is_ours or bool(_UNDEFINED.fullmatch(self.error) or _NO_ATTRIBUTE.fullmatch(self.error))


def check_depth(depth: int) -> None:
    if depth > MAX_VALUE_DEPTH:
        raise TaskError(f"a value is nested more than {MAX_VALUE_DEPTH} levels deep, or contains itself.")


def rebuilt(raw: Value, of_template: Callable[[str], Value], *, keys: bool = False, depth: int = 0) -> Value:
    """`raw` with each template replaced, in its keys too if asked. What gives OMITTED is left out."""
    if not isinstance(raw, dict | list):
        return of_template(raw) if is_template(raw) else raw
    check_depth(depth)

    def inner(part: Value) -> Value:
        return rebuilt(part, of_template, keys=keys, depth=depth + 1)

    if isinstance(raw, list):
        return [item for each in raw if (item := inner(each)) is not OMITTED]
    pairs = [(inner(key) if keys else key, inner(each)) for key, each in raw.items()]
    if any(isinstance(key, dict | list) for key, _ in pairs):
        raise TaskError("a templated key gives a list or a mapping. A key must be a string or a number.")
    return {key: item for key, item in pairs if item is not OMITTED and key is not OMITTED}


def evaluate(raw: Value, variables: Variables, loader: Loader, *, keys: bool = False) -> Value:
    """May give OMITTED."""
    return rebuilt(
        raw, lambda text: OMITTED if _UNDEF_CALL.fullmatch(text) else render(text, variables, loader), keys=keys
    )


def failure(error: Exception) -> Outcome:
    if isinstance(error, RunError):
        raise error
    text = str(error)
    # The old templar quotes whole values on its way out, so keep only what names the fault.
    found = _UNDEFINED.search(text) or _NO_ATTRIBUTE.search(text)
    lacks_a_name = bool(found) or isinstance(error, AnsibleUndefinedVariable)
    return Outcome("failed", None, found[0] if found else text, lacks_a_name, isinstance(error, TaskError))


def attempt(raw: Value, variables: Variables, loader: Loader) -> Outcome:
    try:
        value = evaluate(raw, variables, loader)
    except Exception as error:  # A filter can raise anything.
        return failure(error)
    if value is OMITTED:
        return Outcome("undefined" if _UNDEF_CALL.fullmatch(raw) else "omitted")
    return Outcome("value", value)


def undefined(reason: str) -> str:
    """A value that is undefined where it is read."""
    return trusted(f"{{{{ undef({reason!r}) }}}}")


def reference_to(name: str) -> str:
    return trusted(f"{{{{ {name} }}}}")


def undefined_name(message: str) -> str | None:
    return found[1] if (found := _UNDEFINED.search(message)) else None


def type_name(value: Value) -> str:
    kinds = ((bool, "a boolean"), (str, "a string"), (int | float, "a number"), (list, "a list"), (dict, "a mapping"))
    return "null" if value is None else next((name for kind, name in kinds if isinstance(value, kind)), "a scalar")
