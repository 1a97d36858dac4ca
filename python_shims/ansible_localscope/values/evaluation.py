"""Evaluates the templates in a user's value, with the same outcome on every release of Ansible."""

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
    """What came of evaluating one value.

    Its state is `omitted` if the value gave `omit`, and `undefined` if it is just the text `{{ undef() }}`. A template
    that reads an undefined variable has `failed`.
    """

    state: Literal["value", "omitted", "undefined", "failed"]
    value: Value = None
    error: str = ""
    lacks_a_name: bool = False
    """It has failed because a variable or an attribute is undefined."""
    is_ours: bool = False
    """The error is in localscope's own words, which quote no value."""

    @property
    def quotes_nothing(self) -> bool:
        """Whether the error is known to hold no value, so that it may be shown even if the value is secret."""
        return self.is_ours or bool(_UNDEFINED.fullmatch(self.error) or _NO_ATTRIBUTE.fullmatch(self.error))


def check_depth(depth: int) -> None:
    if depth > MAX_VALUE_DEPTH:
        raise TaskError(f"a value is nested more than {MAX_VALUE_DEPTH} levels deep, or contains itself.")


def rebuilt(raw: Value, of_template: Callable[[str], Value], *, keys: bool = False, depth: int = 0) -> Value:
    """A copy of `raw` in which each template is replaced by what `of_template` gives for it.

    A member that gives OMITTED is left out. With `keys`, the templates in the keys of mappings are replaced too.
    """
    if not isinstance(raw, dict | list):
        return of_template(raw) if is_template(raw) else raw
    check_depth(depth)

    def rebuild(part: Value) -> Value:
        return rebuilt(part, of_template, keys=keys, depth=depth + 1)

    if isinstance(raw, list):
        items = [rebuild(each) for each in raw]
        return [item for item in items if item is not OMITTED]
    pairs = [(rebuild(key) if keys else key, rebuild(each)) for key, each in raw.items()]
    if any(isinstance(key, dict | list) for key, _ in pairs):
        raise TaskError("a templated key gives a list or a mapping. A key must be a string or a number.")
    return {key: item for key, item in pairs if item is not OMITTED and key is not OMITTED}


def evaluate(raw: Value, variables: Variables, loader: Loader, *, keys: bool = False) -> Value:
    """The value with its templates evaluated. It is OMITTED if the whole value gives `omit` or is `{{ undef() }}`."""

    def of_template(text: str) -> Value:
        if _UNDEF_CALL.fullmatch(text):
            return OMITTED
        return render(text, variables, loader)

    return rebuilt(raw, of_template, keys=keys)


def failure(error: Exception) -> Outcome:
    """The outcome of an evaluation that has raised `error`. An error that must stop the run is raised again."""
    if isinstance(error, RunError):
        raise error
    text = str(error)
    # Up to 2.18 the templar adds whole values to its message, so only the part that names the fault is kept.
    fault = _UNDEFINED.search(text) or _NO_ATTRIBUTE.search(text)
    return Outcome(
        "failed",
        error=fault[0] if fault else text,
        lacks_a_name=bool(fault) or isinstance(error, AnsibleUndefinedVariable),
        is_ours=isinstance(error, TaskError),
    )


def attempt(raw: Value, variables: Variables, loader: Loader) -> Outcome:
    """Evaluates a value as `evaluate` does, but returns a failure instead of raising it."""
    try:
        value = evaluate(raw, variables, loader)
    except Exception as error:  # A filter can raise anything.
        return failure(error)
    if value is OMITTED:
        return Outcome("undefined" if _UNDEF_CALL.fullmatch(raw) else "omitted")
    return Outcome("value", value)


def undefined(reason: str) -> str:
    """A template that is undefined where it is read, and gives `reason` in the error."""
    return trusted(f"{{{{ undef({reason!r}) }}}}")


def reference_to(name: str) -> str:
    """The template `{{ name }}`."""
    return trusted(f"{{{{ {name} }}}}")


def undefined_name(message: str) -> str | None:
    """The variable that an error such as "'port' is undefined" is about."""
    found = _UNDEFINED.search(message)
    return found[1] if found else None


def type_name(value: Value) -> str:
    """The type of a value in the words of YAML, for an error message."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "a boolean"
    if isinstance(value, str):
        return "a string"
    if isinstance(value, int | float):
        return "a number"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, dict):
        return "a mapping"
    return "a scalar"
