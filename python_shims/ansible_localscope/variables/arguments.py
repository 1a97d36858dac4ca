"""Evaluates a call's arguments with its caller's variables: each template at most once, and when first needed.

    - include_role: {name: web}
      vars:
        port: "{{ port + 1 }}"          # It leads back to itself, so it reads the caller's `port`.
        url: "{{ host }}:{{ port }}"    # If only the role has `host`, this stays lazy: it is evaluated at each use.

A name that only the callee has, as `host` here, is called a *gap* in the caller's variables.
"""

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
"""Which argument is meant.

It is `("vars", name)` for an entry of `vars` or a role parameter, `("input", key)` for a member of `input`, and
`("option", "input")` for the whole of that option.
"""
_LeafKey = tuple[Key, int]
"""An argument, and the number of one template in it. Templates are numbered in the order that they are written."""


@dataclass
class Leaf:
    """What came of one template in an argument."""

    outcome: Outcome
    reads: list[Read] = field(default_factory=list)
    is_lazy: bool = False
    """It reads a name that only the callee has, or a vaulted value, so it must be evaluated at each use."""


Known = dict[_LeafKey, Leaf]
"""The templates that have been evaluated so far."""


@dataclass
class Callee:
    """The role that is called."""

    name: str
    path: str
    variables: Variables
    """Its defaults and vars."""


class _CycleError(BaseException):
    """Some arguments lead back to themselves. It is no `Exception`, so that Jinja and Ansible do not catch it."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(names)
        self.names = names


def assemble(key: Key, raw: Value, known: Known, keep_lazy: Callable[[str], Value]) -> Value:
    """Builds an argument from its evaluated templates. One that is lazy or has failed is given to `keep_lazy`."""
    numbers = itertools.count()

    def value_of(text: str) -> Value:
        leaf = known[key, next(numbers)]
        if leaf.is_lazy or leaf.outcome.state == "failed":
            return keep_lazy(text)
        return leaf.outcome.value if leaf.outcome.state == "value" else OMITTED

    return rebuilt(raw, value_of)


class Arguments:
    """The arguments of one call on one host.

    The caller's variables and the callee are given as functions, since they are costly and often not needed.
    """

    def __init__(
        self,
        written: Variables,
        caller: Callable[[], Variables],
        callee: Callable[[], Callee | None],
        loader: Loader,
        extra: Variables,
    ) -> None:
        self._written = written
        self._find_caller = caller
        self._find_callee = callee
        self._loader = loader
        self._extra = extra
        self.known: Known = {}
        self.cyclic: set[str] = set()
        """The arguments that lead back to themselves. In all arguments, such a name means the caller's value."""
        self.fillable_gaps: set[str] | None = None
        """The only gaps that the callee may fill. With None it fills them all."""
        self._in_progress: dict[_LeafKey, Leaf] = {}
        """The templates that are being evaluated. Each has been reached from the one before it."""
        self._scope: Variables | None = None

    # The variables that arguments read

    @property
    def scope(self) -> Variables:
        """The variables that an argument is evaluated with: the other arguments, the caller's, and then the gaps."""
        if self._scope is None:
            self._scope = {**self._gaps, **self._caller, **self._siblings}
        return self._scope

    @functools.cached_property
    def bound(self) -> Variables:
        """The arguments as variables that anyone may read, and that are evaluated here. An extra var outranks one."""
        return {name: self._bind(("vars", name), raw) for name, raw in self._written.items() if name not in self._extra}

    @property
    def allowed_gaps(self) -> Variables:
        """The gaps that the callee may fill."""
        if self.fillable_gaps is None:
            return self._gaps
        return {name: self._gaps[name] for name in self.fillable_gaps if name in self._gaps}

    def for_condition(self, given_input: Value) -> Variables:
        """What the call's `when` sees: the caller's names, then the arguments, then the gaps."""
        members = self._written.get("input") if given_input is None else given_input
        if not isinstance(members, dict):
            members = {}
        bound_members = {key: self._bind(("input", key), raw) for key, raw in members.items() if isinstance(key, str)}
        return {**self.allowed_gaps, **self.bound, **bound_members, **self._caller}

    @functools.cached_property
    def _caller(self) -> Variables:
        return self._find_caller()

    @functools.cached_property
    def _callee(self) -> Callee:
        return self._find_callee() or Callee(name="", path="", variables={})

    @property
    def _siblings(self) -> Variables:
        """The arguments as they see each other."""
        return {name: value for name, value in self.bound.items() if name not in self.cyclic}

    # Gaps

    @functools.cached_property
    def _gaps(self) -> Variables:
        """The names that only the callee has. Each is a bound `{{ name }}`, so that `_read_gap` learns of its use."""
        binding = Binding(lambda *_: self._scope_of_callee(), self._read_gap, lasting=False)
        return {
            name: binding.standing_for(value, binding.of_text(reference_to(name)))
            for name, value in self._callee.variables.items()
            if name not in self._caller and str(name).isidentifier()
        }

    def _read_gap(self, text: str, _reader: Variables, evaluate: Evaluate) -> Value:
        name = text.strip("{} ")
        # The callee may have another value by the time that it uses the arguments which have led here.
        if name not in self.cyclic:
            for leaf in self._in_progress.values():
                leaf.is_lazy = True
        if self.fillable_gaps is not None and name not in self.fillable_gaps:
            # The name is evaluated where it does not exist, so that it is undefined in Ansible's own words.
            return evaluate(text, {"omit": None})
        with reads.recording(None):
            return evaluate(self._callee.variables[name], self._scope_of_callee())

    def _scope_of_callee(self) -> Variables:
        """The variables for one of the callee's defaults or vars, as near as they are known before the call begins."""
        callee = self._callee
        return {
            **self.scope,
            **{name: callee.variables[name] for name in self._gaps},
            **self._siblings,
            "role_path": callee.path,
            "role_name": callee.name.rpartition(".")[2],
            "ansible_search_path": [callee.path, *self._caller.get("ansible_search_path", [])],
        }

    def filling_gaps_on_failure(self, evaluate: Callable[[], T]) -> T:
        """Calls `evaluate`, and each time that it fails on a gap, lets the callee fill that one and calls it again.

        On stock Ansible the `when` of an `include_role` does not see the role's defaults. So they must not change the
        answer to `is defined`, but they may save an expression that would fail.
        """
        while True:
            try:
                return evaluate()
            except AnsibleError as error:
                name = undefined_name(str(error))
                if self.fillable_gaps is None or name is None:
                    raise
                if name in self.fillable_gaps or name not in self._gaps:
                    raise
                self.fillable_gaps.add(name)
                # The templates that have read a gap may give something else now.
                lazy = [leaf_key for leaf_key, leaf in self.known.items() if leaf.is_lazy]
                for leaf_key in lazy:
                    del self.known[leaf_key]

    # Evaluating

    def leaves_of(self, key: Key, raw: Value) -> list[Leaf]:
        """Evaluates each template in one argument."""
        found: list[Leaf] = []

        def evaluate_next(text: str) -> None:
            found.append(self._leaf((key, len(found)), text))

        try:
            rebuilt(raw, evaluate_next)
        except TaskError as error:
            found.append(Leaf(failure(error)))
        return found

    def _leaf(self, leaf_key: _LeafKey, text: str) -> Leaf:
        """Evaluates one template, unless that has been done.

        If it leads to a cycle, the outermost evaluation notes the cycle's names as the caller's, and starts again.
        """
        while leaf_key not in self.known:
            if leaf_key in self._in_progress:
                raise _CycleError(self._names_in_cycle(leaf_key))
            try:
                self.known[leaf_key] = self._evaluate(leaf_key, text)
            except _CycleError as cycle:
                if self._in_progress:
                    raise
                self.cyclic.update(cycle.names)
                self._scope = None
        return self.known[leaf_key]

    def _names_in_cycle(self, start: _LeafKey) -> list[str]:
        path = list(self._in_progress)
        keys = [key for key, _number in path[path.index(start) :]]
        return [name for _kind, name in keys]

    def _evaluate(self, leaf_key: _LeafKey, text: str) -> Leaf:
        leaf = Leaf(Outcome("failed"))
        recorder = reads.Recorder() if reads.is_recording() else None
        self._in_progress[leaf_key] = leaf
        try:
            with reads.recording(recorder):
                leaf.outcome = attempt(text, self.scope, self._loader)
        finally:
            del self._in_progress[leaf_key]
        if recorder:
            leaf.reads = recorder.reads
        # A vaulted value is decrypted only when a task reads it, so that an unused one needs no password.
        if any(map(is_encrypted, leaves(leaf.outcome.value))) or "decrypt" in leaf.outcome.error.lower():
            leaf.is_lazy = True
        return leaf

    def _bind(self, key: Key, raw: Value) -> Value:
        """A copy of an argument whose templates are evaluated by `_leaf`, whoever reads them."""
        numbers = itertools.count()

        def bind_next(text: str) -> str:
            rule = functools.partial(self._read_leaf, (key, next(numbers)))
            return Binding(lambda *_: self.scope, rule, lasting=False).of_text(text)

        return Binding(lambda *_: self.scope, lasting=False).standing_for(raw, map_templates(raw, bind_next))

    def _read_leaf(self, leaf_key: _LeafKey, text: str, reader: Variables, evaluate: Evaluate) -> Value:
        """What a template in a bound argument gives to its reader, such as another argument or the call's `when`."""
        leaf = self._leaf(leaf_key, text)
        reads.repeat(leaf.reads)
        if leaf.is_lazy:
            for outer in self._in_progress.values():
                outer.is_lazy = True
        outcome = leaf.outcome
        if outcome.state == "value":
            return evaluate(outcome.value, reader)
        if outcome.state == "failed":
            if not outcome.lacks_a_name:
                raise AnsibleError(outcome.error)
            # The reader may have a `| default` for it.
            return evaluate(undefined(outcome.error), reader)
        # The argument gave `omit` or `undef()`, so its name means what it would if it had not been written.
        (_kind, name), _number = leaf_key
        if name in self._callee.variables or name in self._caller:
            otherwise = self._gaps.get(name, self._caller.get(name))
            return evaluate(reference_to(name), {**self.scope, name: otherwise})
        if outcome.state == "omitted":
            return evaluate(OMIT, reader)
        return evaluate(undefined(f"'{name}' is undefined"), reader)
