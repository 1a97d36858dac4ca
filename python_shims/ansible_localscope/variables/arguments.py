"""Evaluates a call's arguments with its caller's variables: each template at most once, and when first needed."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from ansible.errors import AnsibleError

from ansible_localscope.errors import TaskError
from ansible_localscope.seams import Loader, Value, Variables, reads
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.templating import OMITTED, is_encrypted, leaves, map_templates
from ansible_localscope.values.evaluation import (
    OMIT,
    Outcome,
    attempt,
    failure,
    rebuilt,
    reference_to,
    undefined,
    undefined_name,
)

if TYPE_CHECKING:
    from ansible_localscope.protocol import Read

T = TypeVar("T")
Key = tuple[str, Value]
"""("vars", name) for an entry of `vars` or a role parameter, ("input", key) for a member, ("option", "input")."""


@dataclass
class Leaf:
    """What came of one template in an argument."""

    outcome: Outcome
    reads: list[Read] = field(default_factory=list)
    is_lazy: bool = False
    """It reads a name that only the callee has, or a vault."""


Known = dict[tuple[Key, int], Leaf]
"""By argument, and by the template's place in it."""


@dataclass
class Callee:
    name: str
    path: str
    variables: Variables
    """Its defaults and vars."""


class _CycleError(BaseException):
    """Not an `Exception`, so that it passes Jinja's handlers."""


def assemble(key: Key, raw: Value, known: Known, keep_lazy: Callable[[str], Value]) -> Value:
    """An argument from its evaluated templates. One that is lazy or has failed is given to `keep_lazy`."""
    numbers = itertools.count()

    def value_of(text: str) -> Value:
        leaf = known[key, next(numbers)]
        if leaf.is_lazy or leaf.outcome.state == "failed":
            return keep_lazy(text)
        return leaf.outcome.value if leaf.outcome.state == "value" else OMITTED

    return rebuilt(raw, value_of)


class Arguments:
    def __init__(
        self,
        written: Variables,
        caller: Callable[[], Variables],
        callee: Callable[[], Callee | None],
        loader: Loader,
        extra: Variables,
    ) -> None:
        self._written, self._loader, self._extra = written, loader, extra
        self._find_caller, self._find_callee = caller, callee
        self.known: Known = {}
        self.cyclic: set[str] = set()
        """The arguments that read themselves, and so mean the caller's value in all of them."""
        self.from_callee: set[str] | None = None
        """The only names that the callee may supply. With None it supplies all."""
        self._pending: list[tuple[tuple[Key, int], Leaf]] = []
        self._scope: Variables | None = None

    @functools.cached_property
    def caller(self) -> Variables:
        return self._find_caller()

    @functools.cached_property
    def _callee(self) -> Callee:
        return self._find_callee() or Callee("", "", {})

    @functools.cached_property
    def bound(self) -> Variables:
        """The entries, as variables that evaluate their templates here. An extra var outranks one."""
        return {name: self.bind(("vars", name), raw) for name, raw in self._written.items() if name not in self._extra}

    @functools.cached_property
    def gaps(self) -> Variables:
        """The names that only the callee has. Each is evaluated as the callee would, and makes its reader lazy."""
        callee = self._callee

        def scope(*_: object) -> Variables:
            paths = [callee.path, *self.caller.get("ansible_search_path", [])]
            own = {"role_path": callee.path, "role_name": callee.name.rpartition(".")[2], "ansible_search_path": paths}
            return {**self.scope, **{name: callee.variables[name] for name in self.gaps}, **self._siblings, **own}

        def rule(text: str, _reader: Variables, evaluate: Evaluate) -> Value:
            name = text.strip("{} ")
            for _, leaf in self._pending if name not in self.cyclic else []:
                leaf.is_lazy = True
            if self.from_callee is not None and name not in self.from_callee:
                return evaluate(text, {"omit": None})
            with reads.recording(None):
                return evaluate(callee.variables[name], scope())

        binding = Binding(scope, rule, lasting=False)
        names = [name for name in callee.variables if name not in self.caller and str(name).isidentifier()]
        return {
            name: binding.standing_for(callee.variables[name], binding.of_text(reference_to(name))) for name in names
        }

    @property
    def _siblings(self) -> Variables:
        return {name: value for name, value in self.bound.items() if name not in self.cyclic}

    @property
    def scope(self) -> Variables:
        if self._scope is None:
            self._scope = {**self.gaps, **self.caller, **self._siblings}
        return self._scope

    def leaf(self, key: Key, number: int, text: str) -> Leaf:
        while (key, number) not in self.known:
            cycle = list(itertools.dropwhile(lambda each: each[0] != (key, number), self._pending))
            if cycle:
                raise _CycleError([name for ((_, name), _), _ in cycle])
            try:
                self.known[key, number] = self._evaluate((key, number), text)
            except _CycleError as error:
                if self._pending:
                    raise
                self.cyclic.update(error.args[0])
                self._scope = None
        return self.known[key, number]

    def _evaluate(self, place: tuple[Key, int], text: str) -> Leaf:
        leaf, recorder = Leaf(Outcome("failed")), reads.Recorder() if reads.is_recording() else None
        self._pending.append((place, leaf))
        try:
            with reads.recording(recorder):
                leaf.outcome = attempt(text, self.scope, self._loader)
        finally:
            self._pending.pop()
        leaf.reads = recorder.reads if recorder else []
        leaf.is_lazy |= any(map(is_encrypted, leaves(leaf.outcome.value))) or "decrypt" in leaf.outcome.error.lower()
        return leaf

    def leaves_of(self, key: Key, raw: Value) -> list[Leaf]:
        found: list[Leaf] = []
        try:
            rebuilt(raw, lambda text: found.append(self.leaf(key, len(found), text)))
        except TaskError as error:
            found.append(Leaf(failure(error)))
        return found

    def bind(self, key: Key, raw: Value) -> Value:
        numbers = itertools.count()

        def bind_one(text: str) -> str:
            number = next(numbers)

            def rule(template: str, reader: Variables, evaluate: Evaluate) -> Value:
                leaf = self.leaf(key, number, template)
                reads.repeat(leaf.reads)
                for _, outer in self._pending:
                    outer.is_lazy |= leaf.is_lazy
                return self._value_for_reader(key, leaf.outcome, reader, evaluate)

            return Binding(lambda *_: self.scope, rule, lasting=False).of_text(text)

        return Binding(lambda *_: self.scope, lasting=False).standing_for(raw, map_templates(raw, bind_one))

    def _value_for_reader(self, key: Key, outcome: Outcome, reader: Variables, evaluate: Evaluate) -> Value:
        if outcome.state == "value":
            return evaluate(outcome.value, reader)
        if outcome.state == "failed":
            if not outcome.lacks_a_name:
                raise AnsibleError(outcome.error)
            return evaluate(undefined(outcome.error), reader)
        name = key[1]
        if name in self._callee.variables or name in self.caller:
            return evaluate(reference_to(name), {**self.scope, name: self.gaps.get(name, self.caller.get(name))})
        return evaluate(OMIT if outcome.state == "omitted" else undefined(f"'{name}' is undefined"), reader)

    def for_condition(self, given_input: Value) -> Variables:
        """What `when` sees: the caller's names, then the arguments, then what the callee may supply."""
        members = given_input if given_input is not None else self._written.get("input")
        items = members.items() if isinstance(members, dict) else ()
        passed = {key: self.bind(("input", key), raw) for key, raw in items if isinstance(key, str)}
        return {**self.allowed_gaps, **self.bound, **passed, **self.caller}

    @property
    def allowed_gaps(self) -> Variables:
        allowed = self.from_callee
        return self.gaps if allowed is None else {name: self.gaps[name] for name in allowed if name in self.gaps}

    def rather_than_fail(self, evaluate: Callable[[], T]) -> T:
        """Lets the callee supply one more name each time that `evaluate` fails for want of it."""
        while True:
            try:
                return evaluate()
            except AnsibleError as error:
                name = undefined_name(str(error))
                if self.from_callee is None or name is None or name in self.from_callee or name not in self.gaps:
                    raise
                self.from_callee.add(name)
                for place in [place for place, leaf in self.known.items() if leaf.is_lazy]:
                    del self.known[place]
