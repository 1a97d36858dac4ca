"""Reads a role's `argument_specs`, and checks and converts values with Ansible's own argument validator."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping

from ansible.module_utils.common.arg_spec import ArgumentSpecValidator

from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.templating import settled

Spec = dict[str, Variables]
"""Options by name, as `argument_specs` has them."""


def options_of(written: Value) -> Spec:
    """What is written under `options`. Anything that should be a mapping and is not counts as an empty one."""
    if not isinstance(written, dict):
        return {}
    return {name: option if isinstance(option, dict) else {} for name, option in written.items()}


def aliases_of(option: Variables) -> list[str]:
    return option.get("aliases") or []


def without_default(option: Variables) -> Variables:
    return {key: value for key, value in option.items() if key != "default"}


def names_of(spec: Spec) -> list[str]:
    """The names of the options, and their aliases."""
    return [str(each) for name, option in spec.items() for each in (name, *aliases_of(option))]


def _has_no_log(option: Variables) -> bool:
    nested = options_of(option.get("options"))
    return bool(option.get("no_log")) or any(map(_has_no_log, nested.values()))


def no_log_names(spec: Spec) -> list[str]:
    """The options that are marked `no_log`, or that hold one which is."""
    return names_of({name: option for name, option in spec.items() if _has_no_log(option)})


def of_entry_point(all_specs: Variables, entry_point: str) -> Spec | None:
    """The options of an entry point, if it has a spec. `tasks_from: setup.yml` also finds the spec of `setup`."""
    stem, _extension = os.path.splitext(entry_point)
    found = all_specs.get(entry_point) or all_specs.get(stem)
    return options_of(found.get("options")) if isinstance(found, dict) else None


def _validated(spec: Spec, values: Variables) -> tuple[Variables, list[str]]:
    """The values as Ansible's validator converts them, and its error messages."""
    try:
        result = ArgumentSpecValidator(copy.deepcopy(spec)).validate(values)
    except (TypeError, ValueError, KeyError) as error:
        return values, [str(error)]
    return result.validated_parameters, list(result.error_messages)


def faults_in(spec: Spec, values: Variables, *, secret: bool) -> list[str]:
    """What is wrong with the values, in words that quote none of them if they may be secret."""
    _, faults = _validated(spec, values)
    if faults and (secret or no_log_names(spec)):
        return _faults_without_values(spec, values)
    return faults


def _faults_without_values(spec: Spec, values: Variables) -> list[str]:
    """The validator's messages quote values. So it is asked about one option at a time, and only the name is told."""
    faults = []
    for name, option in spec.items():
        given = {name: values[name]} if name in values else {}
        _, messages = _validated({name: option}, given)
        if messages:
            faults.append(f"{name!r} is wrong" if given else f"{name!r} is missing")
    return faults


def collections_as_text(spec: Spec, values: Variables, prefix: str = "") -> Iterator[str]:
    """A fault for each list or mapping where the spec has `type: str`. It quotes no value.

    The validator lets these pass, since it can turn anything into text. But a result is not converted.
    """
    for name, option in spec.items():
        for key in (each for each in (name, *aliases_of(option)) if each in values):
            value, path = values[key], f"{prefix}{key}"
            items = value if isinstance(value, (list, tuple)) else []
            if option.get("type") == "str" and (kind := _kind_of_collection(value)):
                yield f"{path!r} is {kind}, and its type is str"
            elif option.get("elements") == "str" and (kind := next(filter(None, map(_kind_of_collection, items)), "")):
                yield f"{path!r} holds {kind}, and the type of its elements is str"
            for each in items or [value]:
                if isinstance(each, Mapping):
                    yield from collections_as_text(options_of(option.get("options")), dict(each), f"{path}.")


def _kind_of_collection(value: Value) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, (list, tuple, set)) else ""


def _only_declared_types(option: Variables) -> Variables:
    """The option, changed so that the validator converts no more than the role has asked for.

    The validator takes an option with no type for a string, and expands a `path` as if it were the controller's.
    """
    changed = dict(option)
    for key in ("type", "elements"):
        if changed.get(key) == "path":
            changed[key] = "str"
    nested = options_of(option.get("options"))
    if nested:
        changed["options"] = {name: _only_declared_types(each) for name, each in nested.items()}
    changed.setdefault("type", "dict" if nested else "raw")
    return changed


def _without_added_nulls(validated: Value, given: Value) -> Value:
    """The validator gives null to each nested option that is missing. It stays undefined, as one at the top does."""
    if isinstance(validated, list) and isinstance(given, list) and len(validated) == len(given):
        return list(map(_without_added_nulls, validated, given))
    if not isinstance(validated, dict) or isinstance(given, str):
        return validated
    if not isinstance(given, dict):
        given = {}
    return {
        key: _without_added_nulls(item, given.get(key))
        for key, item in validated.items()
        if item is not None or key in given
    }


def converted(name: str, option: Variables, value: Value, *, secret: bool = False) -> tuple[Value, list[str]]:
    """The value with its declared type and its nested defaults, and its faults. One with faults stays as it is."""
    spec = {name: _only_declared_types(without_default(option))}
    values, faults = _validated(spec, {name: value})
    if faults:
        return value, faults_in(spec, {name: value}, secret=secret)
    if value is None:
        return None, []
    return settled(_without_added_nulls(values[name], value)), []


def defaults_of(spec: Spec) -> Variables:
    """The options' defaults. One with `apply_defaults` gets an empty mapping, for its nested defaults to fill."""
    defaults = {}
    for name, option in spec.items():
        if "default" in option:
            defaults[name] = option["default"]
        elif option.get("apply_defaults"):
            defaults[name] = {}
    return defaults


def without_defaults(spec: Spec) -> Spec:
    """The spec with no `default` at any depth."""
    stripped = {}
    for name, option in spec.items():
        stripped[name] = without_default(option)
        if option.get("options"):
            stripped[name]["options"] = without_defaults(options_of(option["options"]))
    return stripped
