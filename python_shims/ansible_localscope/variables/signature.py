"""Under `arguments: spec`, gives each declared option its type and its nested defaults, wherever it came from.

A value with no template is converted once, and kept in the frame. One with templates keeps its shape and its text, so
that it can be merged as on stock Ansible, and each template is converted when it is evaluated.
"""

from __future__ import annotations

import copy

from ansible.errors import AnsibleError

from ansible_localscope.mirror.frames import Converted, Frame
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate, binding_of, unbound
from ansible_localscope.seams.templating import has_template, is_encrypted, is_template, leaves
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import attempt

_TEXT_TYPES = (None, "raw", "str", "path")


def _with_evaluated_defaults(option: Variables, variables: Variables, loader: Loader) -> Variables:
    """The option with the defaults of its nested options evaluated. A default that gives no value is left out."""
    nested = {}
    for name, each in specs.options_of(option.get("options")).items():
        default = attempt(each.get("default"), variables, loader)
        nested[name] = _with_evaluated_defaults(specs.without_default(each), variables, loader)
        if "default" in each and default.state == "value":
            nested[name]["default"] = default.value
    return {**option, "options": nested} if nested else option


def _is_constant(option: Variables, given: Value) -> bool:
    """Whether the value can be converted at once: nothing in it or in its nested defaults is evaluated later."""
    return not has_template([given, option.get("options")]) and not any(map(is_encrypted, leaves(given)))


class _Converter:
    """Converts the value of one option."""

    def __init__(self, site: Site, name: str, loader: Loader) -> None:
        self._site = site
        self._name = name
        self._loader = loader

    def typed(self, option: Variables, given: Value) -> Value:
        """The value with its declared type. One that does not fit is left for Ansible's validation to report."""
        if is_encrypted(given):
            return self._decrypted(option, given)
        if is_template(given):
            return self._when_evaluated(option, given)
        if isinstance(given, dict) and not _is_constant(option, given):
            return self._mapping(specs.options_of(option.get("options")), given)
        if isinstance(given, list) and not _is_constant(option, given):
            return self._list(option, given)
        value, _faults = specs.converted(self._name, option, given)
        return value

    def _list(self, option: Variables, given: list[Value]) -> list[Value]:
        element_option = {}
        if option.get("elements"):
            element_option["type"] = option["elements"]
        if option.get("options"):
            element_option["options"] = option["options"]
        if not element_option:
            return given
        return [self.typed(element_option, each) for each in given]

    def _mapping(self, nested: specs.Spec, given: Variables) -> Variables:
        typed = copy.copy(given)
        defaults = specs.defaults_of(nested)
        for name, option in nested.items():
            key = _given_as(name, option, given)
            if key is not None:
                typed[name] = self.typed(option, given[key])
            elif name in defaults:
                typed[name] = self.typed(option, defaults[name])
        return typed

    def _decrypted(self, option: Variables, given: Value) -> Value:
        """A vaulted string stays vaulted, unless its option has a type that is not text."""
        if option.get("type") in _TEXT_TYPES:
            return given
        try:
            value, faults = specs.converted(self._name, option, str(given))
        except AnsibleError:
            return given  # Without the password it fails when it is read.
        return given if faults else value

    def _when_evaluated(self, option: Variables, text: str) -> str:
        """The template, bound so that its value is converted each time that it is evaluated."""

        def rule(_text: str, reader: Variables, evaluate: Evaluate) -> Value:
            outcome = attempt(text, reader, self._loader)
            has_other_default = "default" in option and option["default"] is not text
            if outcome.state == "omitted" and has_other_default:
                return evaluate(self.typed(option, option["default"]), reader)
            if outcome.state != "value":
                return evaluate(text, reader)
            plain = str(outcome.value) if is_encrypted(outcome.value) else outcome.value
            complete = _with_evaluated_defaults(option, reader, self._loader)
            # The value may be built from a secret, so an error does not quote it.
            value, faults = specs.converted(self._name, complete, plain, secret=True)
            if faults:
                kind = option.get("type", "value")
                role = self._site.name
                raise AnsibleError(
                    f"The argument_specs of the role {role!r} refuse {self._name!r}: it is no fit {kind}."
                )
            return evaluate(value, reader)

        # A template that is already bound to some place keeps that place's variables.
        earlier = binding_of(text)
        scope = earlier.scope if earlier else _variables_of_reader
        return Binding(scope, rule, lasting=False).of_text(unbound(text))


def _variables_of_reader(_text: str, reader: Variables) -> Variables:
    return reader


def _given_as(name: str, option: Variables, variables: Variables) -> str | None:
    """The name or the alias under which the variables have the option, if they have it."""
    return next((each for each in (name, *specs.aliases_of(option)) if each in variables), None)


def option_named(site: Site, argument: str) -> str:
    """The option that an argument is for, which has another name if it is passed under an alias."""
    if site.has_signature and argument not in site.spec:
        for name, option in site.spec.items():
            if argument in specs.aliases_of(option):
                return name
    return argument


def typed(frame: Frame, variables: Variables, left_alone: set[str], loader: Loader) -> Variables:
    """The converted value of each option of the frame's signature that the variables have, except `left_alone`."""
    values: Variables = {}
    for name, option in frame.site.spec.items():
        key = _given_as(name, option, variables)
        if key is None or name in left_alone:
            continue
        given = variables[key]
        known = frame.converted.get(name)
        # What holds a template is bound for one task only, and costs next to nothing to bind again.
        if known is None or known.given is not given or has_template(known.typed):
            known = Converted(given, _Converter(frame.site, name, loader).typed(option, given))
            frame.converted[name] = known
        values[name] = known.typed
    return values


def spec_to_validate(site: Site, variables: Variables, passed: Variables, loader: Loader) -> specs.Spec:
    """The spec that Ansible's validation task gets at the start of the role.

    An option is left out if it is not passed and its value reads something that the role has yet to set. It is checked
    when it is read instead. Defaults are left out too, since they are among the role's variables already.
    """
    to_check_now = {
        name: option
        for name, option in site.spec.items()
        if name in passed or not attempt(variables.get(name), variables, loader).lacks_a_name
    }
    return specs.without_defaults(to_check_now)
