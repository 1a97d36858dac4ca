"""An entry of `vars` that reads its own name gets the value from outside, where stock Ansible would fail."""

from __future__ import annotations

from collections.abc import Callable

from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.templating import map_templates
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.references import names_in, refers_to


class _CycleError(BaseException):
    """Not an `Exception`, so that it passes Jinja's handlers."""


def _mended(name: str, raw: Value, outside: Callable[[Variables], Variables], loader: Loader) -> Value:
    trying: set[str] = set()

    def with_outer(_text: str, reader: Variables) -> Variables:
        outer = outside(reader)
        if name not in outer:
            return {**reader, name: raw}
        itself = Binding(lambda _, variables: {**variables, name: outer[name]}, lasting=False)
        return {**reader, name: itself.of(outer[name])}

    def works_as_written(text: str, reader: Variables) -> tuple[bool, Value]:
        """From 2.19 a mapping is evaluated key by key, so one key can read another."""
        if text in trying:
            raise _CycleError(text)
        trying.add(text)
        try:
            outcome = attempt(text, reader, loader)
        except _CycleError as cycle:
            if cycle.args[0] != text:
                raise
            return False, None
        finally:
            trying.discard(text)
        return outcome.state == "value", outcome.value

    def rule(text: str, reader: Variables, evaluate: Evaluate) -> Value:
        may_work = TAGGED and not isinstance(raw, str) and name in outside(reader)
        works, value = works_as_written(text, reader) if may_work else (False, None)
        return evaluate(value, reader) if works else evaluate(text, with_outer(text, reader))

    binding = Binding(with_outer, rule, lasting=True)
    return binding.standing_for(raw, map_templates(raw, lambda t: binding.of_text(t) if name in names_in(t) else t))


def self_referring(entries: Variables, outside: Callable[[Variables], Variables], loader: Loader) -> Variables:
    """Those entries, mended. `outside` gives the variables around them, for whichever host reads."""
    return {name: _mended(name, raw, outside, loader) for name, raw in entries.items() if refers_to(raw, name)}
