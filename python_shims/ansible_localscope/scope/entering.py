"""The start of an eager call: its condition and arguments are evaluated, and the sidecar says what follows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ansible.errors import AnsibleError

from ansible_localscope.protocol import Message
from ansible_localscope.scope.arguments import Arguments, Key
from ansible_localscope.scope.frames import Frame
from ansible_localscope.scope.previews import preview
from ansible_localscope.scope.secrecy import Secrecy
from ansible_localscope.scope.sites import Site, conditions_of, is_loop_detail
from ansible_localscope.scope.values import Outcome, attempt, digest, is_terse
from ansible_localscope.seams import Host, Variables
from ansible_localscope.seams.templating import Deferred, has_template, holds, trusted

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


@dataclass
class Evaluation:
    """All that a worker has to send back."""

    condition: bool = True
    condition_error: str | None = None
    entries: dict[str, Outcome] = field(default_factory=dict)
    members: dict[Any, Outcome] | None = None
    input_from: str | None = None
    known: dict[Key, Outcome] = field(default_factory=dict)


@dataclass
class _Argument:
    name: Any
    via: str
    outcome: Outcome
    raw: Any
    secret: bool = True


class Entry:
    """One host's way into one call."""

    def __init__(self, run: PlayRun, host: Host, site: Site, *, for_handler: bool = False) -> None:
        self._run, self._host, self._site = run, host, site
        self._for_handler = for_handler
        self._pass = site.include.passes.get(host.name) if site.include else None
        self._written = {**site.vars, **site.params}
        self._input = site.task.args.get("input") if site.task else None
        if site.declared["isCompat"] and "input" in run.scopes.caller(host, site):
            self._input = trusted("{{ input }}")

    @property
    def conditions(self) -> list[Any]:
        """A dynamic call's task has decided all but those under `apply`."""
        if self._pass and self._pass.attempt > 1:
            return []
        return conditions_of(self._site.own_nodes) if self._pass else self._site.conditions

    @property
    def _wrapper(self) -> Site | None:
        """The call whose input this one takes if it is given none."""
        depth = self._site.declared["inputFrom"]
        return None if depth is None else self._site.chain[depth - 1]

    @property
    def renders_templates(self) -> bool:
        return bool(self.conditions or self._wrapper or has_template([self._written, self._input]))

    def _arguments(self) -> Arguments:
        run, site = self._run, self._site
        caller = run.scopes.caller(self._host, site)
        return Arguments(
            run, self._written, self._input, caller, run.scopes.fallback(site), self._pass.known if self._pass else None
        )

    def evaluate(self) -> Evaluation:
        arguments = self._arguments()
        try:
            if self.conditions and not holds(self.conditions, arguments.at_call(), self._run.strategy.loader):
                return Evaluation(condition=False)
        except AnsibleError as error:
            return Evaluation(condition_error=str(error))
        evaluation = Evaluation(known=arguments.outcomes)
        if self._site.declared["takesInput"]:
            self._find_input(arguments, evaluation)
        for name in self._written:
            is_input = name == "input" and evaluation.input_from == "variable"
            evaluation.entries[name] = Outcome("value") if is_input else arguments.entry(name)
        return evaluation

    def _find_input(self, arguments: Arguments, evaluation: Evaluation) -> None:
        if (members := arguments.option_members()) is not None:
            evaluation.members, evaluation.input_from = members, "option"
            if "input" in self._written:
                twice = 'it is given twice, as an option and under "vars". Keep one'
                evaluation.members = {"input": Outcome("failed", error=twice, is_ours=True)}
        elif "input" in self._written:
            found = arguments.members(self._written["input"], ("vars", "input"))
            if isinstance(found, dict):
                evaluation.members, evaluation.input_from = found, "variable"
        elif wrapper := self._wrapper:
            evaluation.members = self._input_of(wrapper)
            evaluation.input_from = None if evaluation.members is None else "option"

    def _input_of(self, wrapper: Site) -> dict[Any, Outcome] | None:
        """The input of a role that wraps itself, evaluated where that role was called."""
        frame = self._run.frames.get(self._host.name, wrapper)
        assert frame is not None
        if frame.input is not None:
            return {key: Outcome("value", value) for key, value in frame.input.items()}
        if "input" not in (frame.vars | frame.params if wrapper.eager else wrapper.vars | wrapper.params):
            return None
        if wrapper.eager:
            outcome = attempt(
                (frame.vars | frame.params)["input"],
                self._run.scopes.caller(self._host, self._site),
                self._run.strategy.loader,
            )
            found = (
                {key: Outcome("value", value) for key, value in outcome.value.items()}
                if isinstance(outcome.value, dict)
                else outcome
            )
        else:
            entry = Entry(self._run, self._host, wrapper)
            found = entry._arguments().members(entry._written["input"], ("vars", "input"))
        return found if isinstance(found, dict) else {"input": found} if found.state == "failed" else None

    def settle(self, evaluation: Evaluation) -> Message:
        """Returns the sidecar's verdict, having filled the frame if the call is to run."""
        run, host, site = self._run, self._host, self._site
        if evaluation.condition_error is not None:
            cause = evaluation.condition_error
            return {
                "verdict": "refuse",
                "message": f'Cannot decide "when" for the role {site.name!r} at {site.place}: {cause}',
            }
        if self._pass:
            self._pass.item.known = evaluation.known
        planned = self._arguments() if evaluation.entries or evaluation.members else None
        arguments = self._listed(evaluation, planned)
        passed = {
            (each.via == "input", each.name): each.raw if each.outcome.state == "failed" else each.outcome.value
            for each in arguments
            if each.via != "loop" and each.outcome.state != "dropped"
        }
        verdict = run.ask(
            "enter",
            host=host.name,
            call=site.id,
            forHandler=self._for_handler,
            condition=evaluation.condition,
            arguments=[self._described(each, planned) for each in arguments],
            input=evaluation.input_from,
            digest=digest(passed),
            loopDigest=digest([each.outcome.value for each in arguments if each.via == "loop"]),
        )
        if verdict["verdict"] == "run":
            self._fill(verdict, arguments, planned)
        return verdict

    def _listed(self, evaluation: Evaluation, planned: Arguments | None) -> list[_Argument]:
        """In rising order of precedence."""
        site = self._site
        listed = [
            _Argument(name, "loop", Outcome("value", value), site.include.placement.task.loop)
            for name, value in site.loop.items()
            if site.include and not is_loop_detail(name)
        ]
        for name, outcome in evaluation.entries.items():
            listed.append(_Argument(name, "params" if name in site.params else "vars", outcome, self._written[name]))
        written = self._written.get("input") if evaluation.input_from == "variable" else self._input
        for key, outcome in (evaluation.members or {}).items():
            listed.append(_Argument(key, "input", outcome, written.get(key) if isinstance(written, dict) else written))
        if listed and not site.no_log:
            self._judge_secrecy(
                listed, planned.scope if planned else self._run.scopes.caller(self._host, site), written
            )
        return listed

    def _judge_secrecy(self, listed: list[_Argument], scope: Variables, written_input: Any) -> None:
        site = self._site
        secrecy = Secrecy(self._run, self._host, site.parent, site.node, call=site)
        for each in listed:
            if (
                each.via == "input" and written_input is None
            ):  # It came by a template of all options, or from a wrapper.
                each.secret = (
                    secrecy.of(site.task and site.task.args, scope)
                    or secrecy.of_names(["input"], scope)
                    or self._wrapper_has_secret()
                )
            else:
                each.secret = secrecy.of_item(scope) if each.via == "loop" else secrecy.of([each.name, each.raw], scope)

    def _wrapper_has_secret(self) -> bool:
        frame = self._run.frames.get(self._host.name, self._wrapper)
        return bool(frame and frame.input and frame.secret_arguments)

    def _described(self, argument: _Argument, planned: Arguments | None) -> Message:
        outcome, site = argument.outcome, self._site
        shown = preview(argument.name, outcome.value, secret=argument.secret) if outcome.state == "value" else "(lazy)"
        described = {"name": str(argument.name), "via": argument.via, "state": outcome.state, "preview": shown}
        if outcome.state == "failed" and planned:
            secrecy = Secrecy(self._run, self._host, site.parent, site.node, call=site, lookups=False)
            may_quote = not site.no_log and not secrecy.of(argument.raw, planned.scope)
            hidden = "the reason is not shown, since it may quote a secret"
            described["error"] = outcome.error if may_quote or is_terse(outcome.error) or outcome.is_ours else hidden
        return described

    def _fill(self, verdict: Message, arguments: list[_Argument], planned: Arguments | None) -> None:
        site = self._site
        frame = self._run.frames.get(self._host.name, site)
        assert frame is not None
        frame.vars.update({name: value for name, value in site.loop.items() if is_loop_detail(name)})
        for argument in (arguments[index] for index in verdict["bind"]):
            if not isinstance(argument.name, str):
                continue
            value = argument.outcome.value
            if argument.outcome.state == "failed":
                value = self._still_lazy(frame, argument.raw, planned.cyclic if planned else set())
            frame.params.pop(argument.name, None)
            (frame.params if argument.via in ("params", "input") else frame.vars)[argument.name] = value
            if argument.secret:
                frame.secret_arguments.add(argument.name)
        members = [each for each in arguments if each.via == "input" and each.outcome.state == "value"]
        if verdict["hasInput"]:
            frame.input = {each.name: each.outcome.value for each in members}
        if local := verdict["local"]:
            carried = [each for each in arguments if each.name == local["carries"] and each.via == "vars"]
            frame.facts["local"] = {
                "callee": local["callee"],
                **({"input": frame.input} if frame.input is not None else {}),
                **{each.name: each.outcome.value for each in carried},
            }
            frame.fact_secrecy["local"] = any(each.secret for each in members + carried)

    def _still_lazy(self, frame: Frame, raw: Any, cyclic: set[str]) -> Deferred:
        """It reads what the caller has, and the rest where it is used."""
        run, host, site = self._run, self._host, self._site

        def scope(reader: Variables) -> Variables:
            def visible(variables: Variables) -> Variables:
                return {name: value for name, value in variables.items() if name not in cyclic}

            siblings = {name: value for name, value in (frame.vars | frame.params).items() if name in self._written}
            return {**visible(reader), **run.scopes.caller(host, site), **visible(siblings)}

        return Deferred(raw, scope)
