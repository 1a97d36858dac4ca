"""Lets an entry of `vars` read its own name, and get the value from outside.

Stock Ansible finds a loop in this, and fails:

    - debug: {var: packages}
      vars: {packages: "{{ packages + ['make'] }}"}
"""

from __future__ import annotations

from collections.abc import Callable

from ansible_localscope.seams import Loader, Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.templating import map_templates
from ansible_localscope.values.evaluation import Outcome, attempt
from ansible_localscope.values.references import names_in, refers_to


class _CycleError(BaseException):
    """A template has been reached from itself. It is no `Exception`, so that Jinja and Ansible do not catch it."""


def bind_self_references(entries: Variables, outside: Callable[[Variables], Variables], loader: Loader) -> Variables:
    """Bound copies of the entries that read their own names.

    `outside` takes the variables of the task that reads an entry, and gives those around the `vars` on the same host.
    """
    return {
        name: _SelfReference(name, raw, outside, loader).bound()
        for name, raw in entries.items()
        if refers_to(raw, name)
    }


class _SelfReference:
    """One entry of `vars` that reads its own name."""

    def __init__(self, name: str, raw: Value, outside: Callable[[Variables], Variables], loader: Loader) -> None:
        self._name = name
        self._raw = raw
        self._outside = outside
        self._loader = loader
        self._being_tried: set[str] = set()

    def bound(self) -> Value:
        """The entry's value, in which each template that reads the name is bound."""
        binding = Binding(self._with_outer_value, self._evaluate, lasting=True)

        def bind(text: str) -> str:
            return binding.of_text(text) if self._name in names_in(text) else text

        return binding.standing_for(self._raw, map_templates(self._raw, bind))

    def _with_outer_value(self, _text: str, reader: Variables) -> Variables:
        name = self._name
        outer = self._outside(reader)
        if name not in outer:
            # The entry is left as it is written, so that it fails as on stock.
            return {**reader, name: self._raw}
        # If the outer value reads the name too, it means itself and not this entry.
        to_itself = Binding(lambda _, variables: {**variables, name: outer[name]}, lasting=False)
        return {**reader, name: to_itself.of(outer[name])}

    def _evaluate(self, text: str, reader: Variables, evaluate: Evaluate) -> Value:
        # From 2.19 a mapping is evaluated key by key, so `db: {host: a, url: "{{ db.host }}"}` works on stock Ansible.
        # What works there must keep its meaning.
        may_work_on_stock = TAGGED and not isinstance(self._raw, str) and self._name in self._outside(reader)
        if may_work_on_stock:
            outcome = self._try_as_written(text, reader)
            if outcome.state == "value":
                return evaluate(outcome.value, reader)
        return evaluate(text, self._with_outer_value(text, reader))

    def _try_as_written(self, text: str, reader: Variables) -> Outcome:
        if text in self._being_tried:
            raise _CycleError(text)
        self._being_tried.add(text)
        try:
            return attempt(text, reader, self._loader)
        except _CycleError as cycle:
            # A cycle that began at another template is for the attempt at that one to catch.
            if cycle.args[0] != text:
                raise
            return Outcome("failed")
        finally:
            self._being_tried.discard(text)
