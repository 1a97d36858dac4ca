"""Templates that are evaluated somewhere else than where they are read, and still look as they were written."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

from ansible_localscope.seams import Value, Variables, parts, reads
from ansible_localscope.seams.check import TAGGED, real
from ansible_localscope.seams.marks import file_of, is_marked, meanings, same_name, with_file
from ansible_localscope.seams.patching import wraps
from ansible_localscope.seams.templating import is_template, map_templates

Evaluate = Callable[[Value, Variables], Value]
"""Evaluates a value as its reader was about to, but with other variables."""
Scope = Callable[[str, Variables], Variables]
"""From a template and its reader's variables, the variables that it is evaluated with."""
Rule = Callable[[str, Variables, Evaluate], Value]
"""From the same, the template's value."""

_written: dict[int, tuple[Value, Value]] = {}
"""By the id of a bound copy: the copy, and the value that it was made from."""
_passing: list[tuple[dict[int, Any], int]] = []
"""The entries that go when the next task begins."""


class Binding:
    """`lasting` ones hold for the batch. A template whose binding has gone is evaluated where it is read."""

    def __init__(self, scope: Scope, rule: Rule | None = None, *, lasting: bool) -> None:
        self.scope = scope
        self.rule: Rule = rule or (lambda text, reader, evaluate: evaluate(text, scope(text, reader)))
        self._lasting = lasting
        self._marks: dict[str, str] = {}

    def _enter(self, table: dict[int, Any], key: object, meaning: object) -> None:
        table[id(key)] = key, meaning
        if not self._lasting:
            _passing.append((table, id(key)))

    def of_text(self, text: str) -> str:
        """Binds a template or a condition. One that is bound already keeps its binding."""
        if is_marked(text):
            return text
        hook_templating()
        if (file := file_of(text)) not in self._marks:
            self._marks[file] = same_name(file)
            self._enter(meanings, self._marks[file], self)
        return with_file(text, self._marks[file])

    def of(self, value: Value) -> Value:
        """Binds each template in the value."""
        return self.standing_for(value, map_templates(value, self.of_text))

    def of_all(self, variables: Variables) -> Variables:
        return {name: self.of(value) for name, value in variables.items()}

    def standing_for(self, value: Value, bound: Value) -> Value:
        if bound is not value:
            self._enter(_written, bound, as_written(value))
        return bound


def binding_of(text: object) -> Binding | None:
    return meanings[id(file_of(text))][1] if isinstance(text, str) and is_marked(text) else None


def as_written(value: Value) -> Value:
    return _written.get(id(value), (value, value))[1]


def unbound(text: str) -> str:
    return with_file(text, same_name(file_of(text)))


def forget_passing() -> None:
    while _passing:
        table, key = _passing.pop()
        table.pop(key, None)


@contextlib.contextmanager
def bindings_of_batch() -> Iterator[None]:
    """A play that an action runs inside a worker must leave the outer play's bindings alone."""
    outer = dict(meanings), dict(_written)
    try:
        yield
    finally:
        for table, before in zip((meanings, _written), outer, strict=True):
            table.clear()
            table.update(before)


def _evaluated(text: Value, reader: Variables, as_stock: Callable[[], Value], evaluate: Evaluate) -> Value:
    with reads.evaluating(text, reader):
        binding = binding_of(text)
        return binding.rule(unbound(text), reader, evaluate) if binding else as_stock()


def _hook_tagged() -> None:
    def with_variables(engine: parts.TemplateEngine, variables: Variables) -> parts.TemplateEngine:
        other = engine.extend()
        other.available_variables = variables
        return other

    @wraps(parts.TemplateEngine)
    def _compile_template(stock: Any, self: parts.TemplateEngine, template: str, options: Any) -> Any:
        if not (reads.is_recording() or is_marked(template)):
            return stock(self, template, options)
        return lambda reader: _evaluated(
            template,
            reader,
            lambda: stock(self, template, options)(reader),
            lambda value, variables: with_variables(self, variables).template(value, options=options),
        )

    @wraps(parts.TemplateEngine)
    def _compile_expression(stock: Any, self: parts.TemplateEngine, expression: str, options: Any) -> Any:
        compiled = stock(self, expression, options)

        def recorded(reader: Variables) -> Value:
            with reads.evaluating(None, reader):
                return compiled(reader)

        return recorded if reads.is_recording() else compiled

    @wraps(parts.TemplateEngine)
    def evaluate_conditional(stock: Any, self: parts.TemplateEngine, conditional: Value) -> Value:
        return _evaluated(
            conditional,
            self.available_variables,
            lambda: stock(self, conditional),
            lambda text, variables: with_variables(self, variables).evaluate_conditional(text),
        )


def _hook_untagged() -> None:  # Goes with ansible-core 2.18.
    def new_templar(like: parts.Templar, variables: Variables) -> Any:
        kind: Any = real(parts.Templar)
        # Late releases of 2.16 have renamed the attribute, and warn of its old name.
        return kind(vars(like).get("_dataloader") or like._loader, variables=variables)

    @wraps(parts.Templar)
    def template(stock: Any, self: parts.Templar, variable: Value, *args: Any, **kwargs: Any) -> Value:
        is_bare = isinstance(variable, str) and kwargs.get("convert_bare") and not is_template(variable)
        if not ((is_bare or is_template(variable)) and (reads.is_recording() or is_marked(variable))):
            return stock(self, variable, *args, **kwargs)

        def as_stock() -> Value:
            # A number or a boolean that is read on its own never reaches Jinja.
            single = self.SINGLE_VAR.match(f"{{{{ {variable} }}}}" if is_bare else variable)
            if single and isinstance(self.available_variables.get(single[1], ""), int | float | None):
                reads.note(single[1])
            return stock(self, variable, *args, **kwargs)

        def evaluate(value: Value, variables: Variables) -> Value:
            return new_templar(self, variables).template(value, *args, **kwargs)

        value = _evaluated(variable, self.available_variables, as_stock, evaluate)
        if self.cur_context is not None and is_marked(variable):
            self.cur_context._update_unsafe(value)
        return value

    @wraps(parts.Templar)
    def do_template(stock: Any, self: parts.Templar, *args: Any, **kwargs: Any) -> Value:
        with reads.evaluating(None, self.available_variables):  # The action `template` comes straight here.
            return stock(self, *args, **kwargs)

    @wraps(parts.Conditional)
    def _check_conditional(stock: Any, self: Any, conditional: str, templar: parts.Templar, all_vars: Variables) -> Any:
        return _evaluated(
            conditional,
            all_vars,
            lambda: stock(self, conditional, templar, all_vars),
            lambda text, seen: self._check_conditional(text, new_templar(templar, seen), seen),
        )


@functools.cache
def hook_templating() -> None:
    """Only once something needs it, so that plain content is evaluated by stock code alone."""
    (_hook_tagged if TAGGED else _hook_untagged)()
