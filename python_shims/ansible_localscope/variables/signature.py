"""Under `arguments: spec`, gives each declared option its type and its nested defaults, wherever it came from."""

from __future__ import annotations

from ansible.errors import AnsibleError

from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.templating import has_template, is_encrypted, leaves
from ansible_localscope.values import specs
from ansible_localscope.values.evaluation import attempt, reference_to


def _with_evaluated_defaults(option: Variables, variables: Variables, loader: Loader) -> Variables:
    def nested(each: Variables) -> Variables:
        outcome = attempt(each.get("default"), variables, loader)
        rest = {key: value for key, value in each.items() if key != "default"}
        default = {"default": outcome.value} if "default" in each and outcome.state == "value" else {}
        return {**_with_evaluated_defaults(rest, variables, loader), **default}

    inner = {name: nested(each) for name, each in specs.options_of(option.get("options")).items()}
    return {**option, "options": inner} if inner else option


def _converted_when_read(site: Site, name: str, raw: Value, loader: Loader) -> Value:
    def rule(_text: str, reader: Variables, evaluate: Evaluate) -> Value:
        variables = {**reader, name: raw}
        outcome = attempt(reference_to(name), variables, loader)
        if outcome.state != "value":
            return evaluate(raw, variables)
        plain = str(outcome.value) if is_encrypted(outcome.value) else outcome.value
        value, faults = specs.converted(name, _with_evaluated_defaults(site.spec[name], reader, loader), plain)
        if faults:
            raise AnsibleError(f"The argument_specs of the role {site.name!r} refuse {name!r}: {'; '.join(faults)}")
        return evaluate(value, reader)

    binding = Binding(lambda _, reader: {**reader, name: raw}, rule, lasting=False)
    return binding.standing_for(raw, binding.of_text(reference_to(name)))


def typed(site: Site, variables: Variables, passed: Variables, rebound: set[str], loader: Loader) -> Variables:
    """The options' values. `rebound` are names that the role has given a meaning of its own."""
    values: Variables = {}
    for name, option in site.spec.items():
        aliases = option.get("aliases") or []
        given = next((each for each in (name, *aliases) if each in passed), None)
        given = given or next((each for each in (name, *aliases) if each in variables), None)
        if given is None or name in rebound:
            continue
        raw = variables.get(given)
        if has_template([raw, option.get("options")]) or any(map(is_encrypted, leaves(raw))):
            values[name] = _converted_when_read(site, name, raw, loader)
        else:  # A value that does not fit is left for the validation to report.
            values[name] = specs.converted(name, option, raw)[0]
    return values


def spec_to_validate(site: Site, variables: Variables, passed: Variables, loader: Loader) -> specs.Spec:
    """An option whose default reads what the role has yet to set is checked when it is read instead."""
    late = [
        name
        for name in site.spec
        if name not in passed and attempt(variables.get(name), variables, loader).lacks_a_name
    ]
    return specs.without_defaults({name: option for name, option in site.spec.items() if name not in late})


def by_alias(site: Site, passed: Variables) -> Variables:
    """The arguments that were passed under an alias, under their options' own names."""
    aliases = ((name, alias) for name, option in site.spec.items() for alias in option.get("aliases") or [])
    return {name: passed[alias] for name, alias in aliases if alias in passed and name not in passed}
