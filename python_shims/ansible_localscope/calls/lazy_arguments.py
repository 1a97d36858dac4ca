"""Arguments of an eager call that cannot be evaluated when it begins.

Such an argument reads a name that only the callee has, or a vault. It stays a template, which is bound so that it reads
the caller's variables first wherever it is used. The task that uses it supplies the rest.
"""

from __future__ import annotations

import functools

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.frames import Frame
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.values.evaluation import attempt, reference_to
from ansible_localscope.values.references import names_in
from ansible_localscope.variables.scopes import defaults_and_vars, with_gaps_filled


class LazyArguments:
    """Binds lazy arguments. A call's hosts share a binding, which learns the host from the reading task's variables."""

    def __init__(self, context: BatchContext) -> None:
        self._scopes = context.scopes
        self._frames = context.frames
        self._extra_vars = context.extra_vars
        self._bindings: dict[tuple[Site, str | None], Binding] = {}
        """By call, and by the argument's name if it may give `omit`."""

    def bind(self, site: Site, name: str, text: str, *, is_whole_argument: bool) -> str:
        """Binds one template of the argument `name`."""
        may_be_omitted = is_whole_argument and "omit" in names_in(text)
        omittable = name if may_be_omitted else None
        if (site, omittable) not in self._bindings:
            scope = functools.partial(self._variables, site)
            rule = None
            if omittable is not None:
                rule = functools.partial(self._evaluate_unless_omitted, site, omittable)
            self._bindings[site, omittable] = Binding(scope, rule, lasting=True)
        return self._bindings[site, omittable].of_text(text)

    def _frame(self, site: Site, reader: Variables) -> Frame | None:
        return self._frames.get(reader.get("inventory_hostname", ""), site)

    def _variables(self, site: Site, text: str, reader: Variables) -> Variables:
        """What the template sees: the call's other arguments, then the caller's variables, then its reader's."""
        frame = self._frame(site, reader)
        if frame is None or not frame.has_lazy_arguments:
            return reader
        # In an argument that reads itself, the name means the caller's value, or else the callee's default.
        of_callee = defaults_and_vars(site)
        fallbacks = {name: of_callee[name] for name in frame.cyclic if name in of_callee}
        outer = {**fallbacks, **self._scopes.caller(self._scopes.host_of(reader), site)}
        written = (site.vars.keys() | site.params.keys()) - frame.omitted
        passed = {name: value for name, value in frame.arguments.items() if name in written}
        siblings = {name: value for name, value in passed.items() if name not in frame.cyclic or name not in outer}
        return with_gaps_filled(text, {**outer, **siblings, **self._extra_vars}, reader)

    def _evaluate_unless_omitted(
        self, site: Site, name: str, text: str, reader: Variables, evaluate: Evaluate
    ) -> Value:
        """If the template gives `omit`, the name has the value that it would have had without the argument."""
        variables = self._variables(site, text, reader)
        frame = self._frame(site, reader)
        outcome = attempt(text, variables, self._scopes.loader)
        if outcome.state == "value":
            return evaluate(outcome.value, reader)
        if outcome.state == "omitted" and frame is not None:
            return evaluate(reference_to(name), self._scopes.without_argument(frame, name))
        return evaluate(text, variables)
