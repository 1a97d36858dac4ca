"""Recognises and evaluates templates, in the same way for every release.

Stock Ansible has had two templating engines. Up to 2.18 any string with braces is a template unless it is marked as
unsafe. From 2.19 a string is a template only if it is tagged as trusted, as those in a playbook are. Each function that
differs is defined once for each engine, and described at the first.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterator, Mapping

from ansible.errors import AnsibleUndefinedVariable

from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.marks import is_marked

OMITTED: Value = object()
"""What `render` gives for `omit`."""

KEEP = "localscope_keep"
"""The name of a function that `render` hands to Jinja, up to 2.18, in order to get a value out of it unchanged."""

LOOKUP_FUNCTIONS = ("lookup", "query", "q")

_OPENERS = re.compile(r"\{[{%#]|^#jinja2:")

if TAGGED:
    from ansible._internal._datatag._tags import Origin, TrustedAsTemplate, VaultedValue
    from ansible._internal._templating._engine import TemplateEngine, TemplateMode, TemplateOptions
    from ansible._internal._templating._lazy_containers import _AnsibleLazyTemplateMixin
    from ansible._internal._templating._marker_behaviors import FAIL_ON_UNDEFINED
    from ansible.parsing.vault import EncryptedString, VaultHelper

    _OPTIONS = TemplateOptions(value_for_omit=OMITTED)

    def trusted(text: str) -> str:
        """Text of our own, made fit to be evaluated."""
        tagged: str = TrustedAsTemplate().tag(text)
        return tagged

    def is_template(value: object) -> bool:
        return isinstance(value, str) and bool(_OPENERS.search(value)) and TrustedAsTemplate.is_tagged_on(value)

    def is_encrypted(value: object) -> bool:
        return isinstance(value, EncryptedString)

    def is_vaulted(value: object) -> bool:
        """Whether the value is encrypted, or has been decrypted from one that was."""
        return isinstance(value, EncryptedString) or bool(VaultedValue.is_tagged_on(value))

    def ciphertext_of(value: Value) -> str:
        return str(VaultHelper.get_ciphertext(value, with_tags=False))

    def origin_of(value: object) -> tuple[str, int] | None:
        """The file and the line where the value is written."""
        origin = Origin.get_tag(value)
        return (origin.path, origin.line_num or 1) if origin and origin.path else None

    def as_stored(container: Value) -> Value:
        """A list or mapping that Jinja has been given evaluates each member that is looked at. This one does not."""
        return container._non_lazy_copy() if isinstance(container, _AnsibleLazyTemplateMixin) else container

    def settled(value: Value) -> Value:
        """An evaluated value, in a form that no later pass takes for a template."""
        return value

    def render(template: str, variables: Variables, loader: Loader) -> Value:
        """The template's value, evaluated to the end. Anything undefined in it raises an error."""
        engine = TemplateEngine(loader, variables=variables, marker_behavior=FAIL_ON_UNDEFINED)
        return engine.template(template, options=_OPTIONS, mode=TemplateMode.ALWAYS_FINALIZE)

    def holds(conditions: list[Value], variables: Variables, loader: Loader) -> bool:
        """Whether all the conditions hold, as for a task's `when`."""
        engine = TemplateEngine(loader, variables=variables)
        return all(engine.evaluate_conditional(condition) for condition in conditions)

else:  # Goes with ansible-core 2.18.
    from ansible.parsing.yaml.objects import AnsibleVaultEncryptedUnicode
    from ansible.playbook.conditional import Conditional
    from ansible.template import Templar
    from ansible.utils.unsafe_proxy import wrap_var
    from jinja2 import Undefined

    _STEP = r"""\.\w+|\[(?:[\w.]+|'[^'\\]*'|"[^"\\]*")\]"""
    _VARIABLE_PATH = re.compile(rf"\{{\{{\s*([A-Za-z_]\w*(?:{_STEP})*)\s*\}}\}}")
    """A template that only names a variable or a member of one, such as `{{ users[0].name }}`."""

    def trusted(text: str) -> str:
        return text

    def is_template(value: object) -> bool:
        return isinstance(value, str) and not hasattr(value, "__UNSAFE__") and bool(_OPENERS.search(value))

    def is_encrypted(value: object) -> bool:
        return isinstance(value, AnsibleVaultEncryptedUnicode)

    def is_vaulted(value: object) -> bool:
        return is_encrypted(value)

    def ciphertext_of(value: Value) -> str:
        return str(value._ciphertext)

    def origin_of(value: object) -> tuple[str, int] | None:
        path, line, _ = getattr(value, "ansible_pos", (None, 0, 0))
        return (str(path), line) if path else None

    def as_stored(container: Value) -> Value:
        return container

    def _settled(value: Value, omit: object) -> Value:
        """Drops `omit`, and marks as unsafe just the text that a later pass would take for a template."""
        if isinstance(value, Undefined):
            raise AnsibleUndefinedVariable(value._undefined_message)
        if isinstance(value, str):
            if value == omit:
                return OMITTED
            return wrap_var(value) if is_template(value) else value
        if isinstance(value, Mapping):
            return {key: item for key in value if (item := _settled(value[key], omit)) is not OMITTED}
        if isinstance(value, list):
            return [item for each in value if (item := _settled(each, omit)) is not OMITTED]
        return tuple(_settled(list(value), omit)) if isinstance(value, tuple) else value

    def settled(value: Value) -> Value:
        return _settled(value, None)

    def render(template: str, variables: Variables, loader: Loader) -> Value:
        omit = variables.get("omit")
        # This engine prints a value and parses the text again, which loses dates, numbers and vault. So where the
        # template only names a value, that value is passed to a function of ours instead.
        if (path := _VARIABLE_PATH.fullmatch(template)) and not is_marked(template):
            found: list[Value] = []
            Templar(loader, variables={**variables, KEEP: found.append}).template(f"{{{{ {KEEP}({path[1]}) }}}}")
            if not callable(found[0]) or isinstance(found[0], Undefined):
                return _settled(found[0], omit)
        return _settled(Templar(loader, variables=variables).template(template), omit)

    def holds(conditions: list[Value], variables: Variables, loader: Loader) -> bool:
        conditional = Conditional(loader=loader)
        conditional.when = conditions
        return bool(conditional.evaluate_conditional(Templar(loader, variables=variables), variables))


def plain_text(text: str) -> str:
    """The same text as Python's own `str`, without tags or position. `str()` would keep some of Ansible's types."""
    return "".join([text, ""])


def leaves(value: Value) -> Iterator[Value]:
    """Every key and scalar in a value as it is written in YAML."""
    pending = [value]
    seen: set[int] = set()  # With YAML's anchors a value can contain itself.
    while pending:
        each = pending.pop()
        if not isinstance(each, dict | list | tuple):
            yield each
        elif id(each) not in seen:
            seen.add(id(each))
            stored = as_stored(each)
            pending.extend([*stored, *stored.values()] if isinstance(stored, dict) else stored)


def has_template(value: Value) -> bool:
    if isinstance(value, dict | list | tuple):
        return any(map(is_template, leaves(value)))
    return is_template(value)


def map_templates(value: Value, change: Callable[[str], Value], around: tuple[int, ...] = ()) -> Value:
    """The value with each template changed. It keeps Ansible's types, and only what holds a template is copied.

    `around` has the ids of the containers that the value is in, since it may contain itself.
    """
    if not isinstance(value, dict | list):
        return change(value) if is_template(value) else value
    if id(value) in around:
        return value
    changed = value
    members = value.items() if isinstance(value, dict) else enumerate(value)
    for key, member in members:
        new_member = map_templates(member, change, (*around, id(value)))
        if new_member is member:
            continue
        if changed is value:
            changed = copy.copy(value)
        changed[key] = new_member
    return changed
