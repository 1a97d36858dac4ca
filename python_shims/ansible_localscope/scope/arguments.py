"""Evaluates a call's arguments in its caller's scope: each at most once, and when first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ansible.errors import AnsibleError

from ansible_localscope.scope.references import names_in
from ansible_localscope.scope.values import Outcome, attempt, type_name
from ansible_localscope.seams import Variables
from ansible_localscope.seams.templating import Deferred, has_template, undefined

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

Key = tuple[str, Any]
"""("vars", name) for an entry of `vars` or a role parameter; ("input", key) for a member of `input`."""


def _names_on_cycles(run: PlayRun, written: Variables) -> set[str]:
    reads = {name: sorted(names_in(raw) & written.keys()) for name, raw in written.items()}
    entries = [{"name": name, "reads": siblings} for name, siblings in reads.items() if siblings]
    return set(run.recall("plan", entries=entries)["cyclic"]) if entries else set()


class Arguments:
    def __init__(
        self,
        run: PlayRun,
        written: Variables,
        given_input: Any,
        caller: Variables,
        fallback: Variables,
        known: dict[Key, Outcome] | None = None,
    ) -> None:
        """`given_input` is the `input` option as written, if there is one. `known` has been evaluated before."""
        self._loader = run.strategy.loader
        self._written = written
        self._input = given_input
        self._caller, self._fallback = caller, fallback
        self._pending: set[Key] = set()
        self.outcomes = dict(known or {})
        self.cyclic = _names_on_cycles(run, written)
        base = {**fallback, **caller}
        self._base = base
        siblings = {name: self._lazy(("vars", name), raw) for name, raw in written.items() if name not in self.cyclic}
        callers = {name: Deferred(base[name], lambda _: base) for name in self.cyclic if has_template(base.get(name))}
        self.scope = {**base, **callers, **siblings}

    def _outcome(self, key: Key, raw: Any) -> Outcome:
        if key not in self.outcomes:
            self._pending.add(key)
            try:
                self.outcomes[key] = attempt(raw, self.scope, self._loader)
            finally:
                self._pending.discard(key)
        return self.outcomes[key]

    def _lazy(self, key: Key, raw: Any) -> Any:
        name = key[1]

        def shortcut() -> tuple[Any, Variables]:
            # An entry that reaches itself by way of the caller's variables is on a cycle too.
            outcome = Outcome("dropped") if key in self._pending else self._outcome(key, raw)
            if outcome.state == "value":
                return outcome.value, {}
            if outcome.state == "dropped":
                return (self._base[name], self._base) if name in self._base else undefined(f"'{name}' is undefined")
            if outcome.undefined:
                return undefined(outcome.error)
            raise AnsibleError(outcome.error)

        return Deferred(raw, lambda _: self.scope, shortcut) if has_template(raw) else raw

    def entry(self, name: str) -> Outcome:
        return self._outcome(("vars", name), self._written[name])

    def members(self, raw: Any, whole: Key) -> dict[Any, Outcome] | Outcome:
        """The members of an `input`, or what it is instead of a mapping."""
        if isinstance(raw, dict) and whole not in self.outcomes:
            return {key: self._outcome(("input", key), member) for key, member in raw.items()}
        outcome = self._outcome(whole, raw)
        if isinstance(outcome.value, dict):
            return {key: Outcome("value", member) for key, member in outcome.value.items()}
        return outcome

    def option_members(self) -> dict[Any, Outcome] | None:
        found = self.members(self._input, ("option", "input"))
        if isinstance(found, dict):
            return found
        if found.state == "failed":
            return {"input": found}
        if found.value is None or found.value == "":
            return None
        return {"input": Outcome("failed", error=f"it must be a mapping, not {type_name(found.value)}", is_ours=True)}

    def at_call(self) -> Variables:
        """What `when` sees: the caller's names, then the arguments, then the callee's defaults and vars."""
        passed = {name: self._lazy(("vars", name), raw) for name, raw in self._written.items()}
        members = self._input if self._input is not None else self._written.get("input")
        if isinstance(members, dict):
            passed.update(
                {key: self._lazy(("input", key), raw) for key, raw in members.items() if isinstance(key, str)}
            )
        return {**self._fallback, **passed, **self._caller}
