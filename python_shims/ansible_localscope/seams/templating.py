"""Ansible's two templating engines: the one that tags trusted text (2.19 on) and the one that marks unsafe text."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ansible import template as public_templating
from ansible.errors import AnsibleUndefinedVariable

from ansible_localscope.seams import Variables

TAGGED = hasattr(public_templating, "trust_as_template")

OMITTED: Any = object()
"""What `render` gives for `omit`."""

_OPENERS = re.compile(r"\{[{%#]")


class Deferred:
    """A lazy value with a scope of its own: `scope` maps the reader's variables to those that `raw` is rendered in.

    `shortcut`, if given, supplies what to render in place of `raw`, and in which variables.
    """

    __slots__ = ("raw", "scope", "shortcut")

    def __init__(
        self,
        raw: Any,
        scope: Callable[[Variables], Variables],
        shortcut: Callable[[], tuple[Any, Variables]] | None = None,
    ) -> None:
        _teach_templar()
        self.raw, self.scope, self.shortcut = raw, scope, shortcut

    def resolve(self, variables: Variables) -> tuple[Any, Variables]:
        return self.shortcut() if self.shortcut else (self.raw, self.scope(variables))

    def __copy__(self) -> Deferred:
        return self

    def __deepcopy__(self, memo: object) -> Deferred:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        # A result carries its task's keywords to callbacks, which should see them as they were written.
        return _as_written, (self.raw,)


def _as_written(raw: Any) -> Any:
    return raw


if TAGGED:
    from ansible._internal._datatag._tags import Origin, TrustedAsTemplate, VaultedValue
    from ansible._internal._templating._engine import TemplateEngine, TemplateMode, TemplateOptions
    from ansible._internal._templating._marker_behaviors import FAIL_ON_UNDEFINED
    from ansible._internal._templating._transform import _type_transform_mapping
    from ansible._internal._templating._utils import TemplateContext
    from ansible.module_utils._internal._datatag import _untaggable_types
    from ansible.parsing.vault import EncryptedString

    _OPTIONS = TemplateOptions(value_for_omit=OMITTED)

    @functools.cache
    def _teach_templar() -> None:
        def transform(value: Deferred) -> Any:
            reader = TemplateContext.current().templar
            raw, variables = value.resolve(reader.available_variables)
            return TemplateEngine(reader._loader, variables=variables).template(raw)

        _type_transform_mapping[Deferred] = transform
        _untaggable_types.add(Deferred)

    def trusted(text: str) -> str:
        return TrustedAsTemplate().tag(text)  # type: ignore[no-any-return]

    def is_template(value: object) -> bool:
        return isinstance(value, str) and TrustedAsTemplate.is_tagged_on(value) and bool(_OPENERS.search(value))

    def is_vaulted(value: object) -> bool:
        return isinstance(value, EncryptedString) or bool(VaultedValue.is_tagged_on(value))

    def origin_of(value: object) -> tuple[str, int] | None:
        origin = Origin.get_tag(value)
        return (origin.path, origin.line_num or 1) if origin and origin.path else None

    def render(template: str | Deferred, variables: Variables, loader: Any) -> Any:
        """The template's final value, which no later pass will take for a template."""
        engine = TemplateEngine(loader, variables=variables, marker_behavior=FAIL_ON_UNDEFINED)
        return engine.template(template, options=_OPTIONS, mode=TemplateMode.ALWAYS_FINALIZE)

    def holds(conditions: list[Any], variables: Variables, loader: Any) -> bool:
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

    @functools.cache
    def _teach_templar() -> None:
        stock = Templar.template

        @functools.wraps(stock)
        def template(self: Any, variable: Any, *args: Any, **kwargs: Any) -> Any:
            if type(variable) is not Deferred:
                return stock(self, variable, *args, **kwargs)
            raw, variables = variable.resolve(self.available_variables)
            value = Templar(self._loader, variables=variables).template(raw, *args, **kwargs)
            if self.cur_context is not None:
                self.cur_context._update_unsafe(value)
            return value

        Templar.template = template

    def trusted(text: str) -> str:
        return text

    def is_template(value: object) -> bool:
        return isinstance(value, str) and not hasattr(value, "__UNSAFE__") and bool(_OPENERS.search(value))

    def is_vaulted(value: object) -> bool:
        return isinstance(value, AnsibleVaultEncryptedUnicode)

    def origin_of(value: object) -> tuple[str, int] | None:
        path, line, _ = getattr(value, "ansible_pos", (None, 0, 0))
        return (str(path), line) if path else None

    def _settled(value: Any, omit: object) -> Any:
        """Drops `omit`, and marks just the text that a later pass would take for a template."""
        if isinstance(value, Undefined):
            raise AnsibleUndefinedVariable(value._undefined_message)
        if isinstance(value, str):
            return OMITTED if value == omit else wrap_var(value) if is_template(value) else value
        if isinstance(value, Mapping):
            return {key: item for key in value if (item := _settled(value[key], omit)) is not OMITTED}
        if isinstance(value, list):
            return [item for each in value if (item := _settled(each, omit)) is not OMITTED]
        return tuple(_settled(list(value), omit)) if isinstance(value, tuple) else value

    def render(template: str | Deferred, variables: Variables, loader: Any) -> Any:
        """The template's final value, which no later pass will take for a template."""
        omit = variables.get("omit")
        # This engine prints a value and parses the text again, which loses dates, numbers and vault.
        if isinstance(template, str) and (path := _VARIABLE_PATH.fullmatch(template)):
            found: list[Any] = []
            capturing = Templar(loader, variables={**variables, "_localscope_keep": found.append})
            capturing.template(f"{{{{ _localscope_keep({path[1]}) }}}}")
            if not callable(found[0]) or isinstance(found[0], Undefined):
                return _settled(found[0], omit)
        return _settled(Templar(loader, variables=variables).template(template), omit)

    def holds(conditions: list[Any], variables: Variables, loader: Any) -> bool:
        conditional = Conditional(loader=loader)
        conditional.when = conditions
        return bool(conditional.evaluate_conditional(Templar(loader, variables=variables), variables))


def leaves(value: Any) -> Iterator[Any]:
    """Every key and scalar in a value as it is written in YAML."""
    pending, seen = [value], set()
    while pending:
        each = pending.pop()
        if not isinstance(each, dict | list | tuple):
            yield each
        elif id(each) not in seen:
            seen.add(id(each))
            pending.extend([*each, *each.values()] if isinstance(each, dict) else each)


def has_template(value: Any) -> bool:
    return any(is_template(leaf) or type(leaf) is Deferred for leaf in leaves(value))


def undefined(reason: str) -> tuple[str, Variables]:
    """What a `Deferred` resolves to in order to be undefined."""
    if TAGGED:
        return trusted("{{ undef(reason) }}"), {"reason": reason}
    raise AnsibleUndefinedVariable(reason)
