"""Takes a host into a call and out of it again, one step at a time as the sidecar says.

At a call's first marker the runner sends `enter`, and at its last `finish`. Each reply is a step: run the call's tasks,
evaluate one of its keywords, retry it, or leave it. A step that evaluates Jinja may need a worker, so it takes what
comes next as a callback. `sidecar/model/scope/life.ts` gives the order of the steps.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ansible.errors import AnsibleError

from ansible_localscope.calls.blocks import CallBlocks
from ansible_localscope.calls.call_keywords import Answer, CallKeywords
from ansible_localscope.calls.entry import CallEntry, Evaluation
from ansible_localscope.calls.exports import Exports
from ansible_localscope.calls.lazy_arguments import LazyArguments
from ansible_localscope.calls.loader import CallLoader
from ansible_localscope.calls.passes import CallRegister, Pass
from ansible_localscope.calls.synthetic_tasks import Report, SyntheticTasks
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.frames import Frame, Held
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Variables, roles, tasks
from ansible_localscope.seams.guard import refuse_if_guarded
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.reads import Recorder, recording

if TYPE_CHECKING:
    from ansible_localscope.protocol import EvaluateStep, LeaveStep, Read, RetryStep, Step, TaskRequest

_SKIPPED = {"changed": False, "skipped": True, "skip_reason": "Conditional result was False"}


@dataclass
class _HostCall:
    """One host's part in one call."""

    host: Host
    site: Site
    loop_pass: Pass | None = None
    """None unless an include task has made the call."""
    frame: Frame | None = None
    """None unless the host has gone into the call."""


def _sleep_in_worker(seconds: float) -> None:
    """Refuses to run inline, since a pause in the controller would hold up all the other hosts."""
    refuse_if_guarded()
    time.sleep(seconds)


class CallRunner:
    """Keeps the sidecar's stack for each host in line with the host's tasks, and carries out the sidecar's steps."""

    def __init__(
        self,
        context: BatchContext,
        loader: CallLoader,
        blocks: CallBlocks,
        synthetic_tasks: SyntheticTasks,
        exports: Exports,
        register: CallRegister,
    ) -> None:
        self._context = context
        self._strategy = context.strategy
        self._client = context.client
        self._sites = context.sites
        self._frames = context.frames
        self._scopes = context.scopes
        self._read_tracker = context.read_tracker
        self._loader = loader
        self._blocks = blocks
        self._synthetic_tasks = synthetic_tasks
        self._exports = exports
        self._register = register
        self._call_keywords = CallKeywords(context, synthetic_tasks)
        self._lazy_arguments = LazyArguments(context)
        # These are by the host's name.
        self._top_calls: dict[str, Site | None] = {}
        """The call on top of the sidecar's stack, or None for the play. A host is missing if that is not known."""
        self._writes_directly: dict[str, bool] = {}
        self._last_failures: dict[str, str] = {}

    # Getting to a task

    def reach(
        self, host: Host, site: Site | None, placement: Placement | None = None, handler_run: str | None = None
    ) -> Variables | None:
        """Makes the host's stack match the chain of `site`, the call that the host's next task is in.

        If a call on the way refuses to run, this returns the result that the task gets in place of running.
        """
        request: TaskRequest = {
            "host": host.name,
            "call": site.id if site else None,
            "task": placement.summary if placement else None,
            "handler": handler_run,
        }
        is_handler = handler_run is not None
        if not is_handler and host.name in self._top_calls and self._top_calls[host.name] is site:
            # The stack is right as it is, so there is no need to wait for an answer.
            if placement:
                self._client.tell_task(request)
            return None

        self._top_calls.pop(host.name, None)
        while True:
            reply = self._client.task(request)
            if reply["mustFinish"]:
                # The host has left a call without passing its exit marker, as after a failure.
                self._finish(self._current(host, self._sites[reply["mustFinish"]]), "abandoned")
            elif reply["mustEnter"]:
                # A handler has been notified in a role whose tasks did not run on this host.
                refusal = self._enter_without_marker(host, self._sites[reply["mustEnter"]], for_handler=is_handler)
                if refusal:
                    return refusal
            else:
                break
        self._writes_directly[host.name] = reply["direct"]
        if not is_handler:
            self._top_calls[host.name] = site
        return None

    def writes_directly(self, host: Host) -> bool:
        """Whether the writes of the host's task may go straight to the host, as on stock Ansible."""
        return self._writes_directly.get(host.name, False)

    def stop_direct_writes(self, host_names: list[str]) -> None:
        """`set` has written to the frame of a plain call, so the sidecar must place these hosts' next writes."""
        for name in host_names:
            self._writes_directly[name] = False

    def note_failure(self, host: Host, message: str) -> None:
        """Keeps the message of a failed task, since a call around it may catch the failure and report it as its own."""
        self._last_failures[host.name] = message

    def at_marker(self, host: Host, marker: Marker) -> None:
        site = self._sites[marker.call_id]
        if marker.purpose == "enter":
            self._enter(host, site)
        elif marker.purpose == "catch":
            self._catch(host, site)
        else:
            self.end_call(host, site)

    def end_all_calls(self) -> None:
        """Finishes the calls that the end of the batch has cut short."""
        for name in self._frames.hosts_in_unfinished_calls():
            self.reach(self._strategy.host_named(name), None)

    def _current(self, host: Host, site: Site) -> _HostCall:
        return _HostCall(host, site, self._loader.pass_of(host, site), self._frames.get(host.name, site))

    def _note_top_call(self, host: Host, site: Site | None) -> None:
        if site is None or site.has_overlay:
            self._top_calls[host.name] = site
            self._writes_directly[host.name] = site is None
        else:
            # In a plain call only the sidecar knows whether writes are direct, so the next task has to ask.
            self._top_calls.pop(host.name, None)

    # Entering a call

    def _enter(self, host: Host, site: Site) -> None:
        self.reach(host, site.parent)
        call = _HostCall(host, site, self._loader.pass_of(host, site))
        if call.loop_pass and call.loop_pass.loop.is_over:  # An earlier pass has ended the loop, as `break_when` does.
            self._blocks.skip_call(host, site)
            return
        entry = CallEntry(self._context, self._lazy_arguments, host, site, call.loop_pass)
        follows_reads = self._read_tracker.prepare(host) is not None
        if self._is_duplicate(call, entry):
            entry.skip_conditions()  # Stock Ansible asks `when` only of a task that it is going to run.

        def evaluate() -> Evaluation:
            return entry.evaluate(follows_reads=follows_reads)

        def go_on(evaluation: Evaluation) -> None:
            self._run_or_skip(call, entry, evaluation)

        if self._blocks.is_filtered_out(host, site):
            go_on(Evaluation("filtered"))
        elif entry.renders_templates:
            self._synthetic_tasks.run_job(host, site, evaluate, go_on)
        else:
            go_on(evaluate())

    def _is_duplicate(self, call: _HostCall, entry: CallEntry) -> bool:
        """Whether a call that has a `when` is known to be a duplicate before anything of it is evaluated."""
        role = call.site.own_role
        # The dependencies of a duplicate may still run, and they inherit its `when`.
        if role is None or roles.allows_duplicates(role) or role.get_all_dependencies():
            return False
        digest = entry.digest_if_conditional
        if digest is None:
            return False
        return self._client.has_run({"host": call.host.name, "call": call.site.id, "digest": digest})["hasRun"]

    def _run_or_skip(self, call: _HostCall, entry: CallEntry, evaluation: Evaluation) -> None:
        step = self._client.enter(entry.request(evaluation))["next"]
        if step["step"] == "run":
            entry.fill_frame(step, evaluation)
            self._blocks.begin_call(call.host, call.site, call.loop_pass, is_duplicate=step["duplicate"])
            self._note_top_call(call.host, call.site)
        else:
            self._blocks.skip_call(call.host, call.site)
            self._follow(call, step)

    def _enter_without_marker(self, host: Host, site: Site, *, for_handler: bool) -> Variables | None:
        """Enters a call whose marker the host has not passed. Returns the task's result if the call refuses to run.

        The strategy is waiting for that task's variables, so no worker is used and the call gets no report.
        """
        entry = CallEntry(self._context, self._lazy_arguments, host, site, None)
        evaluation = entry.evaluate(follows_reads=self._read_tracker.prepare(host) is not None)
        step = self._client.enter(entry.request(evaluation, for_handler=for_handler))["next"]
        while step["step"] == "evaluate":
            step = self._send_answer(_HostCall(host, site), Answer())
        if step["step"] == "run":
            entry.fill_frame(step, evaluation)
            return None
        if step["failed"]:
            return {"changed": False, "failed": True, "msg": step["message"]}
        return _SKIPPED

    # Ending a call

    def _catch(self, host: Host, site: Site) -> None:
        """Notes that a task has failed in a call with a keyword such as `until`, which decides at the call's end."""
        frame = self._frames.get(host.name, site)
        assert frame is not None
        frame.has_caught_failure = True
        # Ansible has counted the failure as rescued, but the user has written no `rescue`.
        if host.name in self._last_failures:
            self._strategy.uncount("rescued", host)
        self._strategy.forgive(host)

    def end_call(self, host: Host, site: Site) -> None:
        """Finishes the call. The host has come to its exit marker, or to the end of a role that has none."""
        call = self._current(host, site)
        has_open_frame = call.frame is not None and not call.frame.has_ended
        if has_open_frame or self._top_calls.get(host.name) is site:
            self.reach(host, site)
        else:
            # None of the call's tasks has run. Any frame is left from an earlier time.
            self.reach(host, site.parent)
            call.frame = None

        if site.declared["watched"] or (call.frame and call.frame.has_returned):
            has_caught_failure = call.frame is not None and call.frame.has_caught_failure
            self._finish(call, "caught" if has_caught_failure else "completed")
        else:
            # There is nothing to judge or to register, so there is no need to wait for an answer.
            self._client.tell_finish({"host": host.name, "call": site.id, "turn": None, "how": "completed"})
            self._return_to_caller(call)
            self._loader.forget_pass(host, site)

    def _finish(self, call: _HostCall, how: Literal["completed", "caught", "abandoned"]) -> None:
        turn = call.loop_pass.loop.turn if call.loop_pass else None
        step = self._client.finish({"host": call.host.name, "call": call.site.id, "turn": turn, "how": how})["next"]
        exports = self._exports.take()

        def evaluate() -> list[Held | None]:
            return self._exports.evaluate(exports)

        def go_on(values: list[Held | None]) -> None:
            self._exports.put(exports, values)
            self._follow(call, step)

        # A host that has abandoned the call is on its way to another task, and cannot wait for a worker.
        if exports and how != "abandoned":
            self._synthetic_tasks.run_job(call.host, call.site, evaluate, go_on)
        else:
            go_on(evaluate())

    def _return_to_caller(self, call: _HostCall) -> None:
        if call.frame:
            call.frame.has_ended = True
        self._note_top_call(call.host, call.site.parent)

    # The sidecar's steps

    def _follow(self, call: _HostCall, step: Step) -> None:
        if step["step"] == "evaluate":
            self._evaluate_keyword(call, step)
        elif step["step"] == "retry":
            self._retry(call, step)
        elif step["step"] == "leave":
            self._leave(call, step)

    def _send_answer(self, call: _HostCall, answer: Answer) -> Step:
        reply = self._client.evaluated(
            {"host": call.host.name, "call": call.site.id, "value": answer.value, "error": answer.error}
        )
        return reply["next"]

    def _evaluate_keyword(self, call: _HostCall, step: EvaluateStep) -> None:
        # The keyword is written on the include task, so its reads count as that task's.
        placement = call.loop_pass.loop.placement if call.loop_pass else None

        def evaluate() -> tuple[Answer, list[Read]]:
            recorder = None
            if placement and self._read_tracker.is_on:
                recorder = Recorder(dict.fromkeys(tasks.register_of(placement.task)))
            with recording(recorder):
                answer = self._call_keywords.answer(call.host, call.site, call.frame, step)
                return answer, recorder.reads if recorder else []

        def go_on(evaluated: tuple[Answer, list[Read]]) -> None:
            answer, reads = evaluated
            if placement and reads:
                refusal = self._read_tracker.refusal(call.host, placement, reads)
                self._read_tracker.report(call.host, placement, reads)
                if refusal:
                    answer = Answer(error=refusal)
            self._follow(call, self._send_answer(call, answer))

        if self._call_keywords.is_literal(call.site, step["what"]):
            go_on(evaluate())
        else:
            self._synthetic_tasks.run_job(call.host, call.site, evaluate, go_on)

    def _retry(self, call: _HostCall, step: RetryStep) -> None:
        host = call.host
        site = call.site
        assert call.loop_pass is not None
        shown = {**self._shown_result(call, step), "attempts": step["attempt"], "retries": step["retries"] + 1}
        self._strategy.report_retry(host, self._call_keywords.bare_report_task(site), shown)
        self._return_to_caller(call)
        self._blocks.repeat_call(host, site, call.loop_pass, self._scopes.caller(host, site), attempt=step["attempt"])
        if step["delay"] > 0:
            self._synthetic_tasks.run_job(host, site, lambda: _sleep_in_worker(step["delay"]), lambda _: None)

    def _leave(self, call: _HostCall, step: LeaveStep) -> None:
        """Registers the call's result, and reports it to Ansible if the sidecar says so or something fails here."""
        host = call.host
        site = call.site
        shown = _SKIPPED if step["skipped"] else self._shown_result(call, step)
        task: Task | None = None
        fault: str | None = None
        if step["reported"]:
            try:
                task = self._call_keywords.report_task(host, site)
            except AnsibleError as error:
                fault = f"Cannot evaluate the keywords of the call at {site.place}: {error}"
                task = self._call_keywords.bare_report_task(site)
        fault = self._hand_over_result(call, step) or fault
        self._return_to_caller(call)
        self._loader.forget_pass(host, site)

        if fault and not step["failed"]:
            task = task or self._call_keywords.bare_report_task(site)
            shown = {**shown, "failed": True, "msg": fault}
        if task:
            task.ignore_errors = step["ignored"]
            self._synthetic_tasks.send_report(host, task, shown, Report(site, repeats_failure=step["caught"]))

    def _hand_over_result(self, call: _HostCall, step: LeaveStep) -> str | None:
        """Gives the caller what the call has returned. Returns why a projection has failed, if one has."""
        frame = call.frame
        returned = frame.result if frame else {}
        secret = frame is not None and frame.result_is_secret
        fault = None
        if call.loop_pass:
            states = {"changed": step["changed"], "failed": step["failed"]}
            result = _SKIPPED if step["skipped"] else {**returned, **states}
            fault = self._register.write_pass(call.host, call.loop_pass, result, step["loopResult"], secret=secret)
        # The compatibility role returns whatever the role that it has called returns.
        if frame and frame.parent and call.site.declared["isCompat"]:
            frame.parent.result.update(returned)
            frame.parent.result_is_secret |= secret
        return fault

    def _shown_result(self, call: _HostCall, step: LeaveStep | RetryStep) -> Variables:
        """What Ansible shows of the call. It leaves out the returned values, which may be secret."""
        site = call.site
        caught_message = self._last_failures.pop(call.host.name, "") if step["caught"] else ""
        if not step["failed"]:
            return {"changed": step["changed"], "failed": False}
        if step["message"] is not None:
            message = step["message"]
        elif step["caught"]:
            message = caught_message or f"The role {site.name!r} failed."
        elif call.frame and not call.frame.result_is_secret and call.frame.result.get("msg"):
            message = str(call.frame.result["msg"])
        else:
            message = f'The role {site.name!r}, called at {site.place}, returned "failed: true".'
        return {"changed": step["changed"], "failed": True, "msg": message}
