"""Binds a template to the variables that it is to be evaluated with, wherever it is read.

Stock Ansible evaluates a template with the variables of whichever task reads it. So an argument such as `{{ port }}`
would see the called role's `port`, and not its caller's. A bound template is an ordinary string with a mark (see
`marks.py`), so plugins see it as it was written. The patches of the templar here notice the mark, and let its binding
evaluate it. They also tell the recorder of reads which variables each template is evaluated with.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, cast

from ansible_localscope.seams import Value, Variables, parts, reads
from ansible_localscope.seams.check import TAGGED, real
from ansible_localscope.seams.marks import equal_copy, file_of, is_marked, meanings, with_file
from ansible_localscope.seams.patching import wraps
from ansible_localscope.seams.templating import is_template, map_templates

Evaluate = Callable[[Value, Variables], Value]
"""Evaluates a value with the given variables, and otherwise just as Ansible was about to."""
Scope = Callable[[str, Variables], Variables]
"""Gets a template and the variables of whoever reads it, and returns the variables to evaluate it with."""
Rule = Callable[[str, Variables, Evaluate], Value]
"""Gets the same and a way to evaluate, and returns the template's value."""

_written: dict[int, tuple[Value, Value]] = {}
"""By the id of each bound copy of a value, that copy and the value as it was written."""
_entries_for_one_task: list[tuple[dict[int, Any], int]] = []
"""The table and the key of each entry that was made for one task only."""


class Binding:
    """Says how the templates that are bound to it are evaluated: with the variables of `scope`, or else by `rule`.

    A `lasting` binding holds until the batch ends, and any other until the next task begins. After that its templates
    are evaluated where they are read, as on stock Ansible.
    """

    def __init__(self, scope: Scope, rule: Rule | None = None, *, lasting: bool) -> None:
        self.scope = scope
        self.rule: Rule = rule or (lambda text, reader, evaluate: evaluate(text, scope(text, reader)))
        self._lasting = lasting
        self._mark_by_file: dict[str, str] = {}

    def _add_entry(self, table: dict[int, Any], key: object, meaning: object) -> None:
        table[id(key)] = key, meaning
        if not self._lasting:
            _entries_for_one_task.append((table, id(key)))

    def of_text(self, text: str) -> str:
        """Binds a template or a condition. One that is bound already keeps its binding."""
        if is_marked(text):
            return text
        hook_templating()
        file = file_of(text)
        if file not in self._mark_by_file:
            self._mark_by_file[file] = equal_copy(file)
            self._add_entry(meanings, self._mark_by_file[file], self)
        return with_file(text, self._mark_by_file[file])

    def of(self, value: Value) -> Value:
        """Binds each template in the value."""
        return self.standing_for(value, map_templates(value, self.of_text))

    def of_all(self, variables: Variables) -> Variables:
        return {name: self.of(value) for name, value in variables.items()}

    def standing_for(self, value: Value, bound: Value) -> Value:
        """Returns `bound`, and notes that it stands for `value`, so that `as_written` can give that back."""
        if bound is not value:
            self._add_entry(_written, bound, as_written(value))
        return bound


def binding_of(text: object) -> Binding | None:
    if not (isinstance(text, str) and is_marked(text)):
        return None
    _mark, binding = meanings[id(file_of(text))]
    return cast("Binding", binding)


def as_written(value: Value) -> Value:
    """The value that a bound copy was made from. Any other value is returned as it is."""
    if id(value) not in _written:
        return value
    _bound_copy, written = _written[id(value)]
    return written


def unbound(text: str) -> str:
    """The same template without its mark."""
    return with_file(text, equal_copy(file_of(text)))


def drop_bindings_of_last_task() -> None:
    """Drops the bindings that were made for one task only, so that the tables stay small."""
    while _entries_for_one_task:
        table, key = _entries_for_one_task.pop()
        table.pop(key, None)


@contextlib.contextmanager
def bindings_of_batch() -> Iterator[None]:
    """Drops a batch's bindings when it ends. If an action runs a play in a worker, the outer play keeps its own."""
    outer_meanings = dict(meanings)
    outer_written = dict(_written)
    try:
        yield
    finally:
        meanings.clear()
        meanings.update(outer_meanings)
        _written.clear()
        _written.update(outer_written)


def _evaluated(text: Value, reader: Variables, as_stock: Callable[[], Value], evaluate: Evaluate) -> Value:
    """The value of a template or a condition: from its binding if it has one, and otherwise as on stock Ansible."""
    with reads.evaluating(text, reader):
        binding = binding_of(text)
        return binding.rule(unbound(text), reader, evaluate) if binding else as_stock()


def _hook_tagged() -> None:
    """From 2.19 the templar compiles a template to a function, and calls that with the reader's variables."""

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
    """Up to 2.18 the templar evaluates a template with the variables that it was made with."""

    def new_templar(like: parts.Templar, variables: Variables) -> Any:
        kind: Any = real(parts.Templar)
        # Late releases of 2.16 have renamed the attribute, and warn of its old name.
        return kind(vars(like).get("_dataloader") or like._loader, variables=variables)

    @wraps(parts.Templar)
    def template(stock: Any, self: parts.Templar, variable: Value, *args: Any, **kwargs: Any) -> Value:
        # Under `convert_bare`, as for the `var` of `debug`, a name without braces counts as a template.
        is_bare = isinstance(variable, str) and kwargs.get("convert_bare") and not is_template(variable)
        if not (is_bare or is_template(variable)):
            return stock(self, variable, *args, **kwargs)
        if not (reads.is_recording() or is_marked(variable)):
            return stock(self, variable, *args, **kwargs)

        def as_stock() -> Value:
            # If the template is just a name whose value is a number, a boolean or null, Ansible answers without Jinja.
            single = self.SINGLE_VAR.match(f"{{{{ {variable} }}}}" if is_bare else variable)
            if single and isinstance(self.available_variables.get(single[1], ""), int | float | None):
                reads.note(single[1])
            return stock(self, variable, *args, **kwargs)

        def evaluate(value: Value, variables: Variables) -> Value:
            return new_templar(self, variables).template(value, *args, **kwargs)

        value = _evaluated(variable, self.available_variables, as_stock, evaluate)
        if self.cur_context is not None and is_marked(variable):
            # Another templar has evaluated it, so this one has yet to learn whether the value is unsafe.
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
    """This is called only once something needs it, so that plain content is evaluated by stock code alone."""
    if TAGGED:
        _hook_tagged()
    else:
        _hook_untagged()
