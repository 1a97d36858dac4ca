"""A handler's *view*: a digest of the values that one of its runs would see. Runs with equal views are merged.

The handler's templates are evaluated ahead of time, where that can have no effect. Where one cannot be, the values of
the names that it reads stand for it. Where not even those names are known, all that the handler's call gives it counts.
So a doubt leads to one more run, and never to a lost one.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import is_loop_detail
from ansible_localscope.seams import Host, Task, Value, Variables, tasks
from ansible_localscope.seams.bindings import binding_of
from ansible_localscope.seams.comparing import digest
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.templating import LOOKUP_FUNCTIONS, trusted
from ansible_localscope.values.evaluation import attempt, reference_to
from ansible_localscope.values.references import as_template, names_in, names_in_expressions, templates_in

_ACTIONS_WITH_HIDDEN_READS = ("template", "include_tasks", "include_role", "include_vars", "validate_argument_spec")
"""These read variables that are not named on the handler, in a file or straight from the task's variables."""
_OPEN_ENDED = frozenset(("vars", "hostvars", *LOOKUP_FUNCTIONS))
"""Through one of these names a template can read any variable."""
_BOOKKEEPING = ("ansible_loop", "ansible_index_var", "ansible_parent_role", "ansible_facts", "ansible_search_path")
"""The prefixes of the `ansible_` names that Ansible sets itself. The others are settings, such as `ansible_user`."""
_MAX_NESTED_BINDINGS = 20


class _UnknownReadsError(Exception):
    """There is no telling which variables a template reads."""


@dataclass(frozen=True)
class _OwnNames:
    """The names to which the handler has given values of its own by the time that it evaluates some template."""

    changed: frozenset[str] = frozenset()
    """The names that may have another value by then, so that evaluating the template now would prove nothing."""
    replaced: frozenset[str] = frozenset()
    """The names that are sure to have the handler's own value by then, so that the caller's makes no difference."""

    def may_change(self, name: str, variables: Variables) -> bool:
        # Any module may return facts, and nothing tells their names before it has run.
        may_be_new_fact = name not in variables or name == "ansible_facts"
        may_read_any_name = name == "vars" or name in LOOKUP_FUNCTIONS
        return name in self.changed or may_be_new_fact or may_read_any_name


@dataclass(frozen=True)
class _Search:
    """Where a template's names are looked up, and how the search has come to that template."""

    variables: Variables
    own: _OwnNames
    followed: frozenset[str] = frozenset()
    """The names whose values have led here. They are not followed again, so a circle ends."""
    binding_depth: int = 0
    """How many bound templates have led here."""

    def inside(self, text: str) -> _Search:
        """The search for the names in `text`. A bound template reads those of the place where it was written."""
        binding = binding_of(text)
        if binding is None:
            return self
        if self.binding_depth >= _MAX_NESTED_BINDINGS:
            raise _UnknownReadsError
        variables = binding.scope(text, self.variables)
        return _Search(variables, _OwnNames(self.own.changed), binding_depth=self.binding_depth + 1)

    def after(self, names: set[str]) -> _Search:
        return replace(self, followed=self.followed | names)

    def reaches_own_name(self, text: str) -> bool:
        """Whether the template reads one of the handler's own names, directly or through other variables."""
        if not self.own.changed:
            return False
        inner = self.inside(text)
        names = names_in(text) - inner.followed
        if any(inner.own.may_change(name, inner.variables) for name in names):
            return True
        values = [inner.variables[name] for name in names - _OPEN_ENDED]
        further = inner.after(names)
        return any(further.reaches_own_name(template) for template in templates_in(values))


class HandlerViews:
    """Works out the view of a handler's run."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._rules = context.rules
        self._frames = context.frames
        self._scopes = context.scopes
        self._layers = context.scopes.layers
        self._keywords = context.keywords
        self._origins = context.origins

    def digest(self, host: Host, placement: Placement) -> str:
        variables = self._scopes.of_task(host, placement, self._strategy.variable_options)
        given = self._given_by_call(host, placement, variables)
        parts = self._parts(placement, variables, given)
        written = [part for part, _ in parts]
        if not self._has_hidden_reads(placement):
            with contextlib.suppress(_UnknownReadsError):
                return digest([written, [self._seen_in(part, _Search(variables, own)) for part, own in parts]])
        return digest([written, self._all_it_may_see(host, placement, variables, given, written)])

    def _has_hidden_reads(self, placement: Placement) -> bool:
        """An action that is not Ansible's own is handed all the variables, and may read any of them."""
        action = tasks.builtin_action(placement.task)
        if placement.action or action is None:
            return True
        return action in _ACTIONS_WITH_HIDDEN_READS or self._loops_over_lookup(placement.task)

    def _parts(self, placement: Placement, variables: Variables, given: Variables) -> list[tuple[Value, _OwnNames]]:
        """What is written on the handler, grouped by the moment at which Ansible evaluates it."""
        task = placement.task
        control = task.loop_control
        before_loop = [task.loop, control.loop_var, control.index_var, control.extended, control.pause]
        assertions = task.args.get("that")
        before_action = [
            task.args,
            task.action,
            task.retries,
            task.notify,
            control.label,
            *(self._keywords.value(placement, name) for name in tasks.INHERITED_KEYWORDS if name != "tags"),
            _as_templates(self._keywords.value(placement, "when"), task.args.get("var"), assertions),
            # An assertion is about the values themselves, so two that both hold are not the same.
            [reference_to(name) for name in sorted(names_in_expressions(assertions))],
            {name: value for name, value in given.items() if _is_setting(name)},
        ]
        projections = _as_templates(*tasks.register_of(task).values())
        verdicts = _as_templates(task.changed_when, task.failed_when, task.until, tasks.break_conditions(task))

        of_loop = self._loop_names(task, variables)
        of_result = frozenset(("_task", *tasks.register_of(task)))
        changed = of_loop | of_result | _facts_set_by(task)
        # The first pass of a loop reads the caller's value of a registered name, and each later one the handler's.
        own_before_action = _OwnNames(changed, of_loop) if of_loop else _OwnNames()
        return [
            (before_loop, _OwnNames()),
            (before_action, own_before_action),
            (projections, _OwnNames(changed, of_loop)),
            (verdicts, _OwnNames(changed, of_loop | of_result)),
        ]

    def _loop_names(self, task: Task, variables: Variables) -> frozenset[str]:
        """The variables that the handler's own loop sets."""
        if task.loop is None:
            return frozenset()
        control = task.loop_control
        names = ["ansible_loop_var"]
        for written in (control.loop_var, control.index_var):
            with contextlib.suppress(NeedsWorker), guarded(self._rules), recording(None):
                names.append(attempt(written, variables, self._scopes.loader).value)
        if control.index_var:
            names.append("ansible_index_var")
        if control.extended is True:
            names.append("ansible_loop")
        return frozenset(name for name in names if isinstance(name, str))

    def _loops_over_lookup(self, task: Task) -> bool:
        return "lookup" in self._origins.of_loop(task)

    def _seen_in(self, value: Value, search: _Search) -> list[Value]:
        return [self._seen(text, search) for text in templates_in(value)]

    def _seen(self, text: str, search: _Search) -> Value:
        """The template's value, or where that cannot be had yet, the values of the caller's names in it."""
        if text.strip("{} ") in _OPEN_ENDED:
            raise _UnknownReadsError
        if not search.reaches_own_name(text):
            with contextlib.suppress(NeedsWorker), guarded(self._rules), recording(None):
                outcome = attempt(text, search.variables, self._scopes.loader)
                if outcome.state != "failed":
                    return outcome.state, outcome.value
        inner = search.inside(text)
        names = names_in(text) - inner.followed - inner.own.replaced
        if names & _OPEN_ENDED:
            raise _UnknownReadsError
        values = {name: inner.variables[name] for name in sorted(names) if name in inner.variables}
        return values, self._seen_in(values, inner.after(names))

    def _given_by_call(self, host: Host, placement: Placement, variables: Variables) -> Variables:
        """The variables that the handler gets from its call, from the blocks around that, or from a notifying file."""
        layers: list[Variables] = []
        if frame := self._frames.get(host.name, placement.site):
            layers += self._layers.slots(placement, frame, None, is_delegate=False).values()
        if notifying_file := self._frames.get(host.name, placement.notifying_file):
            layers += [notifying_file.arguments, *self._frames.stores_of(notifying_file)]
        given = {name: value for layer in layers for name, value in layer.items()}
        # What has gone on to the host is the same for all calls, whichever of them wrote it.
        on_host = self._strategy.variables.host_stores(host.name).facts
        names = [name for name, value in given.items() if name not in on_host or on_host[name] is not value]
        return {name: variables.get(name) for name in names}

    def _all_it_may_see(
        self, host: Host, placement: Placement, variables: Variables, given: Variables, written: Value
    ) -> Value:
        """The view of a handler whose reads cannot be known: all that its call gives it."""
        task = placement.task
        values = {name: value for name, value in given.items() if not name.startswith(_BOOKKEEPING)}
        of_loop = self._loop_names(task, variables)
        search = _Search(variables, _OwnNames(of_loop.union(tasks.register_of(task), _facts_set_by(task))))
        seen = []
        # A bound template is a caller's, so equal text may mean different values.
        for text in filter(binding_of, templates_in([values, written])):
            try:
                seen.append(self._seen(text, search))
            except _UnknownReadsError:
                seen.append(self._identity_of_caller(host, placement))
        # The handler's loop hides the caller's item from all but the `loop` itself. If what that reads is unknown too,
        # the caller's item still counts.
        if not self._loops_over_lookup(task):
            with contextlib.suppress(_UnknownReadsError):
                seen.append(self._seen_in(task.loop, _Search(variables, _OwnNames())))
                values = {name: value for name, value in values.items() if name not in of_loop}
        values = {name: value for name, value in values.items() if not is_loop_detail(name) or _is_setting(name)}
        return values, seen

    def _identity_of_caller(self, host: Host, placement: Placement) -> Value:
        """Equal for the calls that one frame has made with one item, where equal templates mean the same."""
        frame = self._frames.get(host.name, placement.site)
        caller = frame.parent if frame else None
        return [id(caller), placement.site.loop if placement.site else None]


def _as_templates(*conditions: Value) -> list[str]:
    """Each of `conditions` is Jinja without braces, or a list of such."""
    expressions = [each for part in conditions for each in tasks.as_list(part) if isinstance(each, str)]
    # `join` gives a plain string, without the marks of the original.
    return [trusted(as_template("".join([each, ""]))) for each in expressions]


def _facts_set_by(task: Task) -> frozenset[str]:
    return frozenset(task.args) if tasks.builtin_action(task) == "set_fact" else frozenset()


def _is_setting(name: str) -> bool:
    return str(name).startswith("ansible_") and not name.startswith(_BOOKKEEPING)
