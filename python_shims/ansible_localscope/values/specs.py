"""Checks and converts values with Ansible's own argument validator."""

from __future__ import annotations

import copy
import os

from ansible.module_utils.common.arg_spec import ArgumentSpecValidator

from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.templating import settled

Spec = dict[str, Variables]
"""Options by name, as `argument_specs` has them."""


def options_of(written: Value) -> Spec:
    entries = written.items() if isinstance(written, dict) else ()
    return {name: option if isinstance(option, dict) else {} for name, option in entries}


def names_of(spec: Spec) -> list[str]:
    return [str(each) for name, option in spec.items() for each in (name, *(option.get("aliases") or []))]


def _has_no_log(option: Variables) -> bool:
    return bool(option.get("no_log")) or any(map(_has_no_log, options_of(option.get("options")).values()))


def no_log_names(spec: Spec) -> list[str]:
    """The options that are marked `no_log`, or that hold one which is."""
    return names_of({name: option for name, option in spec.items() if _has_no_log(option)})


def of_entry_point(all_specs: Variables, entry_point: str) -> Spec | None:
    found = all_specs.get(entry_point) or all_specs.get(os.path.splitext(entry_point)[0])
    return options_of(found.get("options")) if isinstance(found, dict) else None


def _validated(spec: Spec, values: Variables) -> tuple[Variables, list[str]]:
    try:
        result = ArgumentSpecValidator(copy.deepcopy(spec)).validate(values)
    except (TypeError, ValueError, KeyError) as error:
        return values, [str(error)]
    return result.validated_parameters, list(result.error_messages)


def faults_in(spec: Spec, values: Variables, *, secret: bool) -> list[str]:
    faults = _validated(spec, values)[1]
    if not (faults and (secret or no_log_names(spec))):
        return faults
    # The validator quotes values.
    wrong = (name for name in spec if _validated({name: spec[name]}, {name: values[name]} if name in values else {})[1])
    return [f"{name!r} is {'wrong' if name in values else 'missing'}" for name in wrong]


def _only_declared_types(option: Variables) -> Variables:
    """The validator takes an option with no type for a string, and expands a path as if it were the controller's."""
    option = {key: "str" if key in ("type", "elements") and each == "path" else each for key, each in option.items()}
    nested = {name: _only_declared_types(each) for name, each in options_of(option.get("options")).items()}
    return {"type": "dict" if nested else "raw", **option, **({"options": nested} if nested else {})}


def _without_nulls(converted: Value, given: Value) -> Value:
    """The validator gives null to each nested option that is missing. It stays undefined, as one at the top does."""
    if isinstance(converted, list) and isinstance(given, list) and len(converted) == len(given):
        return list(map(_without_nulls, converted, given))
    if not isinstance(converted, dict) or isinstance(given, str):
        return converted
    given = given if isinstance(given, dict) else {}
    return {k: _without_nulls(item, given.get(k)) for k, item in converted.items() if item is not None or k in given}


def converted(name: str, option: Variables, value: Value, *, secret: bool = False) -> tuple[Value, list[str]]:
    """The value with its declared type and its nested defaults, and what is wrong with it."""
    spec = {name: _only_declared_types({key: each for key, each in option.items() if key != "default"})}
    values, faults = _validated(spec, {name: value})
    if faults or value is None:
        return value, faults and faults_in(spec, {name: value}, secret=secret)
    return settled(_without_nulls(values[name], value)), []


def defaults_of(spec: Spec) -> Variables:
    found = {name: option.get("default", {} if option.get("apply_defaults") else None) for name, option in spec.items()}
    return {name: value for name, value in found.items() if value is not None or "default" in spec[name]}


def without_defaults(spec: Spec) -> Spec:
    def bare(option: Variables) -> Variables:
        nested = {"options": without_defaults(options_of(option["options"]))} if option.get("options") else {}
        return {**{key: value for key, value in option.items() if key != "default"}, **nested}

    return {name: bare(option) for name, option in spec.items()}
