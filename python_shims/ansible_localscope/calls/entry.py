"""The start of an eager call on one host, in three steps.

`evaluate` asks the call's `when` and evaluates its arguments, inline or in a worker. `request` describes the outcome to
the sidecar, which decides whether the call runs. If it does, `fill_frame` puts the arguments into its frame.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ansible.errors import AnsibleError

from ansible_localscope.calls.lazy_arguments import LazyArguments
from ansible_localscope.calls.passes import Pass
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.frames import Frame, Held
from ansible_localscope.mirror.sites import Site, conditions_of, is_loop_detail
from ansible_localscope.mirror.sources import origin_of_place, place_of_text
from ansible_localscope.seams import Host, Value, Variables
from ansible_localscope.seams.comparing import comparable, digest
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.seams.templating import OMITTED, has_template, holds
from ansible_localscope.values.evaluation import OMIT, Outcome, attempt, reference_to, type_name
from ansible_localscope.variables import signature
from ansible_localscope.variables.arguments import Arguments, Callee, Key, Known, Leaf, assemble
from ansible_localscope.variables.scopes import defaults_and_vars

if TYPE_CHECKING:
    from ansible_localscope.protocol import EnterRequest, EvaluatedArgument, Read, RunStep, Via


@dataclass
class Argument:
    """One value that a call passes: an entry of `vars`, a role parameter, a member of `input` or the loop's item."""

    key: Key
    """Its kind and its name. The kinds are `vars`, `loop`, `input`, and `given` for a member of an `input` that has
    been evaluated as a whole."""
    via: Via
    raw: Value
    """The argument as it is written. For the kinds `given` and `loop`, its value."""
    leaves: list[Leaf] = field(default_factory=list)
    """What has come of each template in it."""
    secret: bool = True
    option: str | None = None
    """The option of the role's signature that it is for, if it is passed under an alias."""

    @property
    def kind(self) -> str:
        return self.key[0]

    @property
    def written_name(self) -> Value:
        return self.key[1]

    @property
    def name(self) -> Value:
        return self.option or self.written_name

    @property
    def failure(self) -> Outcome | None:
        return next((leaf.outcome for leaf in self.leaves if leaf.outcome.state == "failed"), None)

    @property
    def state(self) -> Literal["value", "lazy", "omitted", "undefined", "failed"]:
        if any(leaf.is_lazy for leaf in self.leaves):
            return "lazy"
        if self.failure:
            return "failed"
        # Only an argument that is one template can be omitted or undefined as a whole.
        if self.leaves and isinstance(self.raw, str):
            return self.leaves[0].outcome.state
        return "value"

    def provisional_value(self) -> Value:
        """Its value if the callee keeps its defaults, with the text of any template that cannot be evaluated yet."""
        if not self.leaves or (self.failure and self.failure.is_ours):
            return self.raw
        known = {(self.key, number): Leaf(leaf.outcome) for number, leaf in enumerate(self.leaves)}
        return assemble(self.key, self.raw, known, lambda text: text)

    def reads(self) -> list[Read]:
        """The reads of its templates in one list. A lazy template has none yet, since it is read at each use."""
        reads: list[Read] = []
        for leaf in self.leaves:
            if leaf.is_lazy:
                continue
            # A read's `via` is an index into its own template's reads, which begin at `offset` in the joined list.
            offset = len(reads)
            for read in leaf.reads:
                if "via" in read:
                    reads.append({**read, "via": read["via"] + offset})
                else:
                    reads.append(read)
        return reads


@dataclass
class Evaluation:
    """What has come of a call's `when` and arguments. It holds all that a worker has to send back."""

    condition: Literal["true", "false", "failed", "filtered"] = "true"
    condition_error: str = ""
    condition_reads: list[Read] = field(default_factory=list)
    arguments: list[Argument] = field(default_factory=list)
    input_from: Literal["option", "variable"] | None = None
    known: Known = field(default_factory=dict)
    """What has come of each template that has been evaluated."""
    cyclic: set[str] = field(default_factory=set)
    """The arguments that have turned out to read themselves."""


def _conditions_to_ask(site: Site, loop_pass: Pass | None) -> list[Value]:
    if loop_pass is None:
        return site.conditions
    if loop_pass.is_retry:
        return []
    # The include task has already asked its own `when`. Only those under `apply` are left.
    return conditions_of(site.own_nodes)


def _failed_input(outcome: Outcome) -> list[Argument]:
    """An `input` that cannot be had has no members, so one failed argument stands for it."""
    return [Argument(("input", "input"), "input", None, [Leaf(outcome)])]


def _refused_input(reason: str) -> list[Argument]:
    return _failed_input(Outcome("failed", error=reason, is_ours=True))


def _members_of_value(value: Value) -> list[Argument]:
    """The members of an `input` that has been evaluated already."""
    if not isinstance(value, dict):
        return _refused_input(f"it must be a mapping, not {type_name(value)}")
    return [Argument(("given", name), "input", member) for name, member in value.items()]


def _members_of_written(arguments: Arguments, key: Key, raw: Value, *, must_be_mapping: bool) -> list[Argument] | None:
    """Evaluates an `input` as it is written, and returns its members. Returns None if it turns out to be no input."""
    was_evaluated_whole = (key, 0) in arguments.known
    if isinstance(raw, dict) and not was_evaluated_whole:
        return [
            Argument(("input", name), "input", member, arguments.leaves_of(("input", name), member))
            for name, member in raw.items()
        ]
    whole = Argument(("input", "input"), "input", raw, arguments.leaves_of(key, raw))
    if whole.failure:
        return _failed_input(whole.failure) if must_be_mapping else None
    value = whole.provisional_value()
    if value is None or value is OMITTED or value == "":
        return None
    if must_be_mapping or isinstance(value, dict):
        return _members_of_value(value)
    return None


class CallEntry:
    """Evaluates one call's `when` and arguments for one host, and fills its frame with them."""

    def __init__(
        self, context: BatchContext, lazy_arguments: LazyArguments, host: Host, site: Site, loop_pass: Pass | None
    ) -> None:
        self._scopes = context.scopes
        self._frames = context.frames
        self._origins = context.origins
        self._previews = context.previews
        self._extra_vars = context.extra_vars
        self._lazy_arguments = lazy_arguments
        self._host = host
        self._site = site
        self._pass = loop_pass
        self._conditions = _conditions_to_ask(site, loop_pass)
        self._written = _written_arguments(site)
        self._input_option = site.task.args.get("input") if site.task else None
        # The compatibility role passes on the `input` that it was given as a variable.
        if site.declared["isCompat"] and "input" in self._scopes.caller(host, site):
            self._input_option = reference_to("input")
        self._wrapper: Frame | None = None
        """For a role that wraps itself, the frame of the outer call, whose `input` this call takes over."""
        wrapper_depth = site.declared["inputFrom"]
        if wrapper_depth is not None:
            self._wrapper = self._frames.get(host.name, site.chain[wrapper_depth - 1])

    def skip_conditions(self) -> None:
        self._conditions = []

    @property
    def digest_if_conditional(self) -> str | None:
        """The digest of the arguments, if the call has a `when` and they are known without being evaluated."""
        if not self._conditions or self._pass or self._wrapper:
            return None
        if "input" in self._written or has_template(self._written):
            return None
        return digest({_digest_key(name, is_member=False): raw for name, raw in self._written.items()})

    @property
    def renders_templates(self) -> bool:
        """Whether `evaluate` runs any Jinja, and so may need a worker."""
        return bool(self._conditions or self._wrapper or has_template([self._written, self._input_option]))

    def _arguments_of(self, site: Site, known: Known, cyclic: set[str]) -> Arguments:
        """An evaluator for the arguments of `site`, which goes on from the templates that are `known` already."""
        arguments = Arguments(
            _written_arguments(site),
            lambda: self._scopes.caller(self._host, site),
            lambda: Callee(site.name, site.path, defaults_and_vars(site)),
            self._scopes.loader,
            self._extra_vars,
        )
        arguments.known = dict(known)
        arguments.cyclic = set(cyclic)
        return arguments

    # Evaluating

    def evaluate(self, *, follows_reads: bool) -> Evaluation:
        """Asks `when`, and evaluates the arguments if it holds.

        This may run in a worker, so it changes nothing but what it returns.
        """
        if self._pass:
            arguments = self._arguments_of(self._site, self._pass.item.known, self._pass.item.cyclic)
        else:
            arguments = self._arguments_of(self._site, {}, set())
        evaluation = Evaluation(known=arguments.known, cyclic=arguments.cyclic)
        recorder = Recorder() if follows_reads else None
        try:
            with recording(recorder):
                if not self._conditions_hold(arguments):
                    evaluation.condition = "false"
        except AnsibleError as error:
            evaluation.condition = "failed"
            evaluation.condition_error = str(error)
        evaluation.condition_reads = recorder.reads if recorder else []
        if evaluation.condition == "true":
            # Each template keeps its own reads, provided that some recorder is running.
            with recording(Recorder() if follows_reads else None):
                self._evaluate_arguments(arguments, evaluation)
        return evaluation

    def _conditions_hold(self, arguments: Arguments) -> bool:
        if not self._conditions:
            return True
        return holds(self._conditions, arguments.for_condition(self._input_option), self._scopes.loader)

    def _evaluate_arguments(self, arguments: Arguments, evaluation: Evaluation) -> None:
        site = self._site
        members = self._evaluate_input(arguments, evaluation) if site.declared["takesInput"] else []
        of_loop = [
            Argument(("loop", name), "loop", value) for name, value in site.loop.items() if not is_loop_detail(name)
        ]
        entries = []
        for name, raw in self._written.items():
            key = ("vars", name)
            via: Via = "params" if name in site.params else "vars"
            if name == "input" and evaluation.input_from == "variable":
                entries.append(Argument(key, via, None))  # Its members have been evaluated in its place.
            else:
                entries.append(Argument(key, via, raw, arguments.leaves_of(key, raw)))
        passed = [*entries, *members]

        # The role reads an argument that is passed under an alias by the option's own name too.
        passed_names = {argument.name for argument in passed}
        renamed = []
        for argument in passed:
            option = signature.option_named(site, argument.name)
            if option not in passed_names:
                renamed.append(dataclasses.replace(argument, option=option))
        evaluation.arguments = [*of_loop, *passed, *renamed]

    def _evaluate_input(self, arguments: Arguments, evaluation: Evaluation) -> list[Argument]:
        """Returns the members of the call's input, and notes in `evaluation` where that was found."""
        members = self._members_of_option(arguments)
        if members is not None:
            evaluation.input_from = "option"
            if "input" in self._written:
                return _refused_input('it is given twice, as an option and under "vars". Keep one')
        elif "input" in self._written:
            # A variable that happens to be called `input`, and holds no mapping, is an argument like any other.
            members = _members_of_written(arguments, ("vars", "input"), self._written["input"], must_be_mapping=False)
            if members is not None:
                evaluation.input_from = "variable"
        elif self._wrapper:
            members = self._members_of_wrapper(self._wrapper)
            if members is not None:
                evaluation.input_from = "option"
        return members or []

    def _members_of_option(self, arguments: Arguments) -> list[Argument] | None:
        evaluated = self._pass.item.input if self._pass else None
        if evaluated not in (None, ""):
            return _members_of_value(evaluated)
        return _members_of_written(arguments, ("option", "input"), self._input_option, must_be_mapping=True)

    def _members_of_wrapper(self, wrapper: Frame) -> list[Argument] | None:
        """The input of a role that wraps itself has the meaning that it has where that role was called."""
        loader = self._scopes.loader
        if wrapper.input is not None:
            outcome = attempt(wrapper.input, self._scopes.caller(self._host, self._site), loader)
        elif wrapper.site.eager:
            outcome = attempt(wrapper.arguments.get("input"), self._scopes.caller(self._host, self._site), loader)
        else:
            # The outer call is plain, so nothing has evaluated its arguments yet.
            outer = self._arguments_of(wrapper.site, {}, set())
            outcome = attempt(outer.bound.get("input"), outer.scope, loader)
        if outcome.state == "failed":
            return _failed_input(outcome)
        return _members_of_value(outcome.value) if isinstance(outcome.value, dict) else None

    # Telling the sidecar

    def request(self, evaluation: Evaluation, *, for_handler: bool = False) -> EnterRequest:
        """Describes the evaluation, and notes in each argument whether it is secret."""
        if self._pass:
            # A retry passes the same values, and runs no lookup again.
            self._pass.item.known = evaluation.known
            self._pass.item.cyclic = evaluation.cyclic
        # The caller's variables take time to build, and literal arguments read none of them.
        variables: Variables = {}
        if any(argument.leaves or argument.kind in ("loop", "given") for argument in evaluation.arguments):
            variables = self._arguments_of(self._site, evaluation.known, evaluation.cyclic).scope

        described = []
        compared = {}
        for argument in evaluation.arguments:
            value = argument.provisional_value()
            argument.secret = self._is_secret(argument, variables)
            described.append(self._describe(argument, value, variables))
            if value is not OMITTED:
                compared[_digest_key(argument.written_name, is_member=argument.via == "input")] = value
        return {
            "host": self._host.name,
            "call": self._site.id,
            "turn": self._pass.loop.turn if self._pass else None,
            "forHandler": for_handler,
            "condition": evaluation.condition,
            "conditionError": evaluation.condition_error,
            "conditionReads": evaluation.condition_reads,
            "arguments": described,
            "input": evaluation.input_from,
            "digest": digest(compared),
        }

    def _is_secret(self, argument: Argument, variables: Variables) -> bool:
        site = self._site
        origin_finder = self._origins.at(self._host, site.parent, site.node, site)
        if argument.via == "loop":
            reads_a_secret = origin_finder.item_is_secret(variables)
        elif argument.kind != "given":
            reads_a_secret = origin_finder.is_secret([argument.name, argument.raw], variables)
        elif self._wrapper and self._wrapper.secret_arguments:
            reads_a_secret = True
        else:
            # The input was evaluated as a whole, so a member is as secret as anything that may have given it.
            options = site.task.args if site.task else None
            written = [options, self._input_option, self._written.get("input")]
            reads_a_secret = origin_finder.is_secret(written, variables, ["input"])
        is_hidden_call = site.no_log or self._previews.hides([origin_of_place(site.place)])
        return reads_a_secret or is_hidden_call or self._previews.hides_name(argument.name)

    def _describe(self, argument: Argument, value: Value, variables: Variables) -> EvaluatedArgument:
        name = argument.name
        state = argument.state
        described: EvaluatedArgument = {
            "name": str(name),
            "via": argument.via,
            "state": state,
            "preview": self._previews.of(name, value, secret=argument.secret) if state == "value" else "(lazy)",
            "reads": argument.reads(),
        }
        if state == "value":
            described = {**described, **comparable(name, value)}
        # The key of a member that a template has given may be written anywhere, so its place would mislead.
        if argument.kind in ("vars", "input") and (place := place_of_text(argument.written_name)):
            described["place"] = place
        if argument.failure:
            described["error"] = self._reason_to_show(argument, argument.failure, variables)
        return described

    def _reason_to_show(self, argument: Argument, failure: Outcome, variables: Variables) -> str:
        if failure.quotes_nothing:
            return failure.error
        site = self._site
        origin_finder = self._origins.at(self._host, site.parent, site.node, site)
        if site.no_log or origin_finder.is_secret(argument.raw, variables, lookups=False):
            return "the reason is not shown, since it may quote a secret"
        return failure.error

    # Filling the frame

    def fill_frame(self, step: RunStep, evaluation: Evaluation) -> None:
        """The sidecar has opened the frame, and `step` says which of the arguments go into it."""
        frame = self._frames.get(self._host.name, self._site)
        assert frame is not None
        valued = [(argument, self._final_value(argument, frame, evaluation)) for argument in evaluation.arguments]
        frame.vars.update({name: value for name, value in self._site.loop.items() if is_loop_detail(name)})
        for index in step["bind"]:
            argument, value = valued[index]
            _put_argument(frame, argument, value)

        members = [
            (argument, value)
            for argument, value in valued
            if argument.via == "input" and not argument.option and value is not OMITTED
        ]
        if step["hasInput"]:
            frame.input = {argument.written_name: value for argument, value in members}
        if local := step["local"]:
            # The call gets a fresh `local`. For the compatibility role, one entry of `vars` is carried into it.
            carried = [(argument, value) for argument, value in valued if argument.key == ("vars", local["carries"])]
            mapping: dict[Value, Value] = {"callee": local["callee"]}
            if frame.input is not None:
                mapping["input"] = frame.input
            mapping.update({argument.written_name: value for argument, value in carried})
            secret = any(argument.secret for argument, _ in [*members, *carried])
            frame.stores["facts"]["local"] = Held(mapping, secret)

    def _final_value(self, argument: Argument, frame: Frame, evaluation: Evaluation) -> Value:
        """The argument with its templates evaluated, apart from those that have to stay lazy."""
        if not argument.leaves:
            return argument.raw

        def keep_lazy(text: str) -> str:
            frame.has_lazy_arguments = True
            frame.cyclic = evaluation.cyclic
            is_whole_argument = isinstance(argument.raw, str)
            return self._lazy_arguments.bind(self._site, argument.name, text, is_whole_argument=is_whole_argument)

        return assemble(argument.key, argument.raw, evaluation.known, keep_lazy)


def _written_arguments(site: Site) -> Variables:
    """The call's `vars` and then its role parameters, which outrank them."""
    only_in_vars = {name: raw for name, raw in site.vars.items() if name not in site.params}
    return {**only_in_vars, **site.params}


def _digest_key(name: Value, *, is_member: bool) -> tuple[bool, Value]:
    """A member of `input` and a variable of the same name are different arguments when two calls are compared."""
    return is_member, name


def _put_argument(frame: Frame, argument: Argument, value: Value) -> None:
    """An argument replaces an earlier one of the same name, unless it is omitted."""
    name = argument.name
    if not isinstance(name, str):
        return
    if value is OMITTED:
        if name in frame.arguments:
            return
        frame.omitted.add(name)
        value = OMIT
    else:
        frame.omitted.discard(name)
    frame.params.pop(name, None)
    if argument.via in ("params", "input"):
        frame.params[name] = value
    else:
        frame.vars[name] = value
    if argument.secret:
        frame.secret_arguments.add(name)
