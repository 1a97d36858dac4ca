"""The start of an eager call: its condition and arguments are evaluated, and its frame is filled."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ansible.errors import AnsibleError

from ansible_localscope.calls.passes import Pass
from ansible_localscope.mirror.frames import Frame, Frames, Held
from ansible_localscope.mirror.sites import Site, conditions_of, is_loop_detail
from ansible_localscope.mirror.sources import origin_of_place, place_of_text
from ansible_localscope.seams import Host, Value, Variables
from ansible_localscope.seams.bindings import Binding, Evaluate
from ansible_localscope.seams.comparing import comparable, digest
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.seams.templating import OMITTED, has_template, holds
from ansible_localscope.values.evaluation import OMIT, Outcome, attempt, reference_to, type_name
from ansible_localscope.values.references import names_in
from ansible_localscope.variables import signature
from ansible_localscope.variables.arguments import Arguments, Callee, Key, Known, Leaf, assemble
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.scopes import Scopes, defaults_and_vars, with_gaps_filled

if TYPE_CHECKING:
    from ansible_localscope.protocol import EnterRequest, EvaluatedArgument, Read, RunStep, Via


@dataclass
class Argument:
    key: Key
    via: Via
    raw: Value
    """As it is written. A member that a template or a wrapper has given is its value."""
    leaves: list[Leaf] = field(default_factory=list)
    secret: bool = True
    option: str | None = None
    """The option of the role's signature that it is for, if it is passed under an alias."""

    @property
    def name(self) -> Value:
        return self.option or self.key[1]

    @property
    def failure(self) -> Outcome | None:
        return next((leaf.outcome for leaf in self.leaves if leaf.outcome.state == "failed"), None)

    @property
    def state(self) -> Literal["value", "lazy", "omitted", "undefined", "failed"]:
        if any(leaf.is_lazy for leaf in self.leaves):
            return "lazy"
        return (
            "failed"
            if self.failure
            else self.leaves[0].outcome.state
            if self.leaves and isinstance(self.raw, str)
            else "value"
        )


@dataclass
class Evaluation:
    """All that a worker has to send back."""

    condition: Literal["true", "false", "failed", "filtered"] = "true"
    error: str = ""
    reads: list[Read] = field(default_factory=list)
    arguments: list[Argument] = field(default_factory=list)
    input_from: Literal["option", "variable"] | None = None
    known: Known = field(default_factory=dict)
    cyclic: set[str] = field(default_factory=set)


def _refused_input(error: str) -> list[Argument]:
    return [Argument(("input", "input"), "input", None, [Leaf(Outcome("failed", error=error, is_ours=True))])]


class Entry:
    """One host's way into one call."""

    def __init__(self, entering: Entering, host: Host, site: Site, each: Pass | None) -> None:
        self._entering, self._scopes, self._host, self._site, self._pass = entering, entering.scopes, host, site, each
        self._written = {**{name: raw for name, raw in site.vars.items() if name not in site.params}, **site.params}
        self._input = site.task.args.get("input") if site.task else None
        if site.declared["isCompat"] and "input" in self._scopes.caller(host, site):
            self._input = reference_to("input")
        depth = site.declared["inputFrom"]
        self._wrapper = None if depth is None else entering.frames.get(host.name, site.chain[depth - 1])
        # A dynamic call's task has decided all its conditions but those under `apply`.
        self._conditions = [] if each and each.is_retry else conditions_of(site.own_nodes) if each else site.conditions

    def skip_conditions(self) -> None:
        self._conditions = []

    @property
    def digest_if_conditional(self) -> str | None:
        """The digest of its arguments, if it has a `when` and they are known without being evaluated."""
        if not self._conditions or self._pass or self._wrapper or "input" in self._written:
            return None
        return (
            None if has_template(self._written) else digest({(False, name): raw for name, raw in self._written.items()})
        )

    @property
    def renders_templates(self) -> bool:
        return bool(self._conditions or self._wrapper or has_template([self._written, self._input]))

    def arguments(self, known: Known, cyclic: set[str]) -> Arguments:
        site, scopes = self._site, self._scopes
        arguments = Arguments(
            self._written,
            lambda: scopes.caller(self._host, site),
            lambda: Callee(site.name, site.path, defaults_and_vars(site)),
            scopes.loader,
            self._entering.extra,
        )
        arguments.known, arguments.cyclic = dict(known), set(cyclic)
        return arguments

    def evaluate(self, recorder: Recorder | None) -> Evaluation:
        item = self._pass.item if self._pass else None
        arguments = self.arguments(item.known if item else {}, item.cyclic if item else set())
        recorder = recorder and Recorder()
        evaluation = Evaluation(known=arguments.known, cyclic=arguments.cyclic)
        try:
            with recording(recorder):
                if self._conditions and not holds(
                    self._conditions, arguments.for_condition(self._input), self._scopes.loader
                ):
                    evaluation.condition = "false"
        except AnsibleError as error:
            evaluation.condition, evaluation.error = "failed", str(error)
        evaluation.reads = recorder.reads if recorder else []
        if evaluation.condition == "true":
            with recording(recorder and Recorder()):
                self._evaluate_arguments(arguments, evaluation)
        return evaluation

    def _evaluate_arguments(self, arguments: Arguments, evaluation: Evaluation) -> None:
        site = self._site
        members = self._members(arguments, evaluation) if site.declared["takesInput"] else None
        items = [
            Argument(("loop", name), "loop", value) for name, value in site.loop.items() if not is_loop_detail(name)
        ]
        entries = [
            Argument(("vars", name), "params" if name in site.params else "vars", raw)
            for name, raw in self._written.items()
        ]
        for entry in entries:
            is_input = entry.key[1] == "input" and evaluation.input_from == "variable"
            entry.raw, entry.leaves = (None, []) if is_input else (entry.raw, arguments.leaves_of(entry.key, entry.raw))
        passed = [*entries, *(members or [])]
        names = {each.name for each in passed}
        options = [(each, signature.option_named(site, each.name)) for each in passed]
        # The role reads an argument that is passed under an alias by the option's own name too.
        renamed = [dataclasses.replace(each, option=option) for each, option in options if option not in names]
        evaluation.arguments = [*items, *passed, *renamed]

    def _members(self, arguments: Arguments, evaluation: Evaluation) -> list[Argument] | None:
        given = self._pass.item.input if self._pass else None
        members = (
            _given_members(given)
            if given not in (None, "")
            else _members_of(arguments, ("option", "input"), self._input)
        )
        evaluation.input_from = None if members is None else "option"
        if members is not None:
            twice = 'it is given twice, as an option and under "vars". Keep one'
            return _refused_input(twice) if "input" in self._written else members
        if "input" in self._written:
            members = _members_of(arguments, ("vars", "input"), self._written["input"], must_be_mapping=False)
            evaluation.input_from = None if members is None else "variable"
        elif self._wrapper:
            members = self._input_of(self._wrapper)
            evaluation.input_from = None if members is None else "option"
        return members

    def _input_of(self, wrapper: Frame) -> list[Argument] | None:
        """The input of a role that wraps itself, evaluated where that role was called."""
        site, loader = wrapper.site, self._scopes.loader
        if wrapper.input is not None:
            outcome = attempt(wrapper.input, self._scopes.caller(self._host, self._site), loader)
        elif site.eager:
            outcome = attempt(wrapper.arguments.get("input"), self._scopes.caller(self._host, self._site), loader)
        else:
            outer = Entry(self._entering, self._host, site, None).arguments({}, set())
            outcome = attempt(outer.bound.get("input"), outer.scope, loader)
        if outcome.state == "failed":
            return [Argument(("input", "input"), "input", None, [Leaf(outcome)])]
        return _given_members(outcome.value) if isinstance(outcome.value, dict) else None

    def request(self, evaluation: Evaluation, *, for_handler: bool = False) -> EnterRequest:
        if self._pass:
            self._pass.item.known, self._pass.item.cyclic = evaluation.known, evaluation.cyclic
        values = [_provisional(each) for each in evaluation.arguments]
        pairs = list(zip(evaluation.arguments, values, strict=True))
        scope = self.arguments(evaluation.known, evaluation.cyclic).scope if _is_traced(evaluation) else {}
        return {
            "host": self._host.name,
            "call": self._site.id,
            "turn": self._pass.loop.turn if self._pass else None,
            "forHandler": for_handler,
            "condition": evaluation.condition,
            "conditionError": evaluation.error,
            "conditionReads": evaluation.reads,
            "arguments": [self._described(*pair, scope) for pair in pairs],
            "input": evaluation.input_from,
            "digest": digest(
                {(each.via == "input", each.key[1]): value for each, value in pairs if value is not OMITTED}
            ),
        }

    def _described(self, argument: Argument, value: Value, scope: Variables) -> EvaluatedArgument:
        site, origins, name = self._site, self._entering.origins, argument.name
        tracer = origins.at(self._host, site.parent, site.node, site)
        if argument.via == "loop":
            argument.secret = tracer.item_is_secret(scope)
        elif argument.key[0] == "given":
            wrapped = bool(self._wrapper and self._wrapper.secret_arguments)
            written = [site.task and site.task.args, self._input, self._written.get("input")]
            argument.secret = wrapped or tracer.is_secret(written, scope, ["input"])
        else:
            argument.secret = tracer.is_secret([name, argument.raw], scope)
        argument.secret |= site.no_log or origins.previews.hides([origin_of_place(site.place)])
        argument.secret |= origins.previews.hides_name(name)
        state, reads = argument.state, list[Value]()
        for leaf in (each for each in argument.leaves if not each.is_lazy):  # A lazy one is read at each use.
            start = len(reads)
            reads += [{**read, "via": read["via"] + start} if "via" in read else read for read in leaf.reads]
        preview = origins.previews.of(name, value, secret=argument.secret) if state == "value" else "(lazy)"
        described: EvaluatedArgument = {
            "name": str(name),
            "via": argument.via,
            "state": state,
            "preview": preview,
            "reads": reads,
        }
        if state == "value":
            described = {**described, **comparable(name, value)}
        # The key of a member that a template has given may be written anywhere.
        if argument.key[0] in ("vars", "input") and (place := place_of_text(argument.key[1])):
            described["place"] = place
        if failure := argument.failure:
            may_quote = failure.quotes_nothing or not (
                site.no_log or tracer.is_secret(argument.raw, scope, lookups=False)
            )
            described["error"] = failure.error if may_quote else "the reason is not shown, since it may quote a secret"
        return described

    def fill(self, step: RunStep, evaluation: Evaluation) -> None:
        site, arguments = self._site, evaluation.arguments
        frame = self._entering.frames.get(self._host.name, site)
        assert frame is not None

        def value_of(argument: Argument) -> Value:
            if not argument.leaves:
                return argument.raw

            def keep_lazy(text: str) -> str:
                frame.has_lazy_arguments, frame.cyclic = True, evaluation.cyclic
                may_omit = isinstance(argument.raw, str) and "omit" in names_in(text)
                return self._entering.lazily(site, argument.name if may_omit else None).of_text(text)

            return assemble(argument.key, argument.raw, evaluation.known, keep_lazy)

        values = {id(each): value_of(each) for each in arguments}
        frame.vars.update({name: value for name, value in site.loop.items() if is_loop_detail(name)})
        for argument in (arguments[index] for index in step["bind"]):
            name, value = argument.name, values[id(argument)]
            if isinstance(name, str):
                if value is OMITTED and name in frame.arguments:
                    continue
                frame.params.pop(name, None)
                (frame.omitted.add if value is OMITTED else frame.omitted.discard)(name)
                (frame.params if argument.via in ("params", "input") else frame.vars)[name] = (
                    OMIT if value is OMITTED else value
                )
                frame.secret_arguments.update([name] if argument.secret else [])
        members = [
            each for each in arguments if each.via == "input" and not each.option and values[id(each)] is not OMITTED
        ]
        if step["hasInput"]:
            frame.input = {each.key[1]: values[id(each)] for each in members}
        if local := step["local"]:
            carried = [each for each in arguments if each.key == ("vars", local["carries"])]
            value = {"callee": local["callee"], **({} if frame.input is None else {"input": frame.input})}
            value.update({each.key[1]: values[id(each)] for each in carried})
            frame.stores["facts"]["local"] = Held(value, any(each.secret for each in members + carried))


def _is_traced(evaluation: Evaluation) -> bool:
    return any(each.leaves or each.key[0] in ("loop", "given") for each in evaluation.arguments)


def _provisional(argument: Argument) -> Value:
    """Its value if the callee keeps its defaults, with the text of what cannot be evaluated yet."""
    known = {(argument.key, number): Leaf(leaf.outcome) for number, leaf in enumerate(argument.leaves)}
    is_whole = argument.leaves and not (argument.failure and argument.failure.is_ours)
    return assemble(argument.key, argument.raw, known, lambda text: text) if is_whole else argument.raw


def _given_members(value: Value) -> list[Argument]:
    if not isinstance(value, dict):
        return _refused_input(f"it must be a mapping, not {type_name(value)}")
    return [Argument(("given", key), "input", member) for key, member in value.items()]


def _members_of(arguments: Arguments, whole: Key, raw: Value, *, must_be_mapping: bool = True) -> list[Argument] | None:
    if isinstance(raw, dict) and (whole, 0) not in arguments.known:
        return [
            Argument(("input", key), "input", each, arguments.leaves_of(("input", key), each))
            for key, each in raw.items()
        ]
    entire = Argument(("input", "input"), "input", raw, arguments.leaves_of(whole, raw))
    if entire.failure:
        return [Argument(entire.key, "input", None, [Leaf(entire.failure)])] if must_be_mapping else None
    value = _provisional(entire)
    is_absent = value is None or value is OMITTED or value == ""
    return None if is_absent or not (must_be_mapping or isinstance(value, dict)) else _given_members(value)


class Entering:
    def __init__(self, scopes: Scopes, frames: Frames, origins: Origins, extra: Variables) -> None:
        self.scopes, self.frames, self.origins, self.extra = scopes, frames, origins, extra
        self._lazy: dict[tuple[Site, str | None], Binding] = {}

    def entry(self, host: Host, site: Site, each: Pass | None) -> Entry:
        return Entry(self, host, site, each)

    def lazily(self, site: Site, omittable: str | None) -> Binding:
        """For an argument that stays lazy. It reads what the caller has now, and the rest where it is used.

        `omittable` is its name, if its template may give `omit`.
        """

        def frame_of(reader: Variables) -> Frame | None:
            return self.frames.get(reader.get("inventory_hostname", ""), site)

        def scope(text: str, reader: Variables) -> Variables:
            frame = frame_of(reader)
            if frame is None or not frame.has_lazy_arguments:
                return reader
            own = defaults_and_vars(site)
            caller = self.scopes.caller(self.scopes.host_of(reader), site)
            outer = {**{name: own[name] for name in frame.cyclic if name in own}, **caller}
            written = (site.vars.keys() | site.params.keys()) - frame.omitted
            passed = {name: value for name, value in frame.arguments.items() if name in written}
            siblings = {name: value for name, value in passed.items() if name not in frame.cyclic or name not in outer}
            return with_gaps_filled(text, {**outer, **siblings, **self.extra}, reader)

        def unless_omitted(text: str, reader: Variables, evaluate: Evaluate) -> Value:
            variables, frame = scope(text, reader), frame_of(reader)
            outcome = attempt(text, variables, self.scopes.loader)
            if outcome.state == "value":
                return evaluate(outcome.value, reader)
            if outcome.state != "omitted" or frame is None or omittable is None:
                return evaluate(text, variables)
            return evaluate(reference_to(omittable), self.scopes.without_argument(frame, omittable))

        rule = None if omittable is None else unless_omitted
        return self._lazy.setdefault((site, omittable), Binding(scope, rule, lasting=True))
