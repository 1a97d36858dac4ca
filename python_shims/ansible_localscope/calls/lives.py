"""Takes a host through a call, step by step as the sidecar says: in, through its keywords, and out."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ansible.errors import AnsibleError

from ansible_localscope.calls.entering import Entering, Entry, Evaluation
from ansible_localscope.calls.exports import Exports
from ansible_localscope.calls.jobs import Jobs
from ansible_localscope.calls.judging import Answer, Judging
from ansible_localscope.calls.marking import make_room_for
from ansible_localscope.calls.moving import Moving
from ansible_localscope.calls.passes import Pass
from ansible_localscope.calls.registering import Registering
from ansible_localscope.calls.reporting import Report, Reports
from ansible_localscope.mirror.frames import Frame, Held
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Variables, roles, tasks
from ansible_localscope.seams.guard import refuse_if_guarded
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.sidecar.client import Client
from ansible_localscope.variables.reading import Reading

if TYPE_CHECKING:
    from ansible_localscope.protocol import EvaluateStep, LeaveStep, Read, RetryStep, Step, TaskRequest

_SKIPPED = {"changed": False, "skipped": True, "skip_reason": "Conditional result was False"}


@dataclass
class Steps:
    """The parts that carry out one kind of step each."""

    entering: Entering
    judging: Judging
    exports: Exports
    registering: Registering
    reports: Reports
    jobs: Jobs


@dataclass
class _Life:
    host: Host
    site: Site
    each: Pass | None
    frame: Frame | None = None


def _wait(seconds: float) -> None:
    refuse_if_guarded()
    time.sleep(seconds)


class Lives:
    def __init__(self, client: Client, moving: Moving, steps: Steps, reading: Reading) -> None:
        self._client, self._moving, self._steps, self._reading = client, moving, steps, reading
        self._positions: dict[str, Site | None] = {}
        """Per host, the call whose frame the sidecar has on top."""
        self._is_direct: dict[str, bool] = {}
        self.last_failure: dict[str, str] = {}
        """Per host, the message of a failure that may yet be caught."""

    # Getting to a task

    def reach(
        self, host: Host, site: Site | None, placement: Placement | None = None, run: str | None = None
    ) -> Variables | None:
        """Makes the host's frames match the chain of its next task. Returns the result of one that must not run."""
        summary = placement.summary if placement else None
        request: TaskRequest = {"host": host.name, "call": site.id if site else None, "task": summary, "handler": run}
        if run is None and self._positions.get(host.name, self) is site:
            if placement:
                self._client.tell_task(request)
            return None
        self._positions.pop(host.name, None)
        while True:
            reply = self._client.task(request)
            if unfinished := reply["mustFinish"]:
                self._finish(self._life(host, self._moving.sites[unfinished]), "abandoned")
            elif not (missing := reply["mustEnter"]):
                break
            # A handler has been notified in a role whose tasks did not run on this host.
            elif objection := self._enter_at_once(_Life(host, self._moving.sites[missing], None), run is not None):
                return objection
        self._is_direct[host.name] = reply["direct"]
        if run is None:
            self._positions[host.name] = site
        return None

    def is_direct(self, host: Host) -> bool:
        """Whether the writes of the host's task may go straight to the host."""
        return self._is_direct.get(host.name, False)

    def stop_direct(self, host_names: list[str]) -> None:
        """One of our actions has written to a plain call's frame."""
        self._is_direct.update(dict.fromkeys(host_names, False))

    def _moved(self, host: Host, site: Site | None) -> None:
        self._positions.pop(host.name, None)
        if site is None or site.has_overlay:  # In a plain call only the sidecar knows whether writes are direct.
            self._positions[host.name], self._is_direct[host.name] = site, site is None

    def _life(self, host: Host, site: Site) -> _Life:
        return _Life(host, site, self._moving.pass_of(host, site), self._steps.entering.frames.get(host.name, site))

    def at_marker(self, host: Host, marker: Marker) -> None:
        site = self._moving.sites[marker.call_id]
        {"enter": self._enter, "catch": self._catch, "exit": self.end}[marker.purpose](host, site)

    def end_all(self) -> None:
        """For calls that the end of the batch has cut short."""
        for name in self._steps.entering.frames.hosts():
            self.reach(self._moving.strategy.host_named(name), None)

    # In

    def _enter(self, host: Host, site: Site) -> None:
        self.reach(host, site.parent)
        life = _Life(host, site, self._moving.pass_of(host, site))
        if life.each and life.each.loop.is_over:
            self._moving.skip_rest(host, site, and_exit=True)
            return
        entry, recorder = self._steps.entering.entry(host, site, life.each), self._reading.prepare(host)
        if self._is_duplicate(host, site, entry):
            entry.skip_conditions()  # Stock Ansible asks `when` only of a task that it is going to run.
        if self._moving.is_filtered_out(host, site):
            self._entered(life, entry, Evaluation("filtered"))
        elif entry.renders_templates:
            self._steps.jobs.run(
                host, site, lambda: entry.evaluate(recorder), lambda done: self._entered(life, entry, done)
            )
        else:
            self._entered(life, entry, entry.evaluate(recorder))

    def _is_duplicate(self, host: Host, site: Site, entry: Entry) -> bool:
        role = site.own_role
        # The dependencies of a duplicate may still run, and they inherit its `when`.
        if role is None or roles.allows_duplicates(role) or role.get_all_dependencies():
            return False
        digest = entry.digest_if_conditional
        return (
            digest is not None
            and self._client.has_run({"host": host.name, "call": site.id, "digest": digest})["hasRun"]
        )

    def _entered(self, life: _Life, entry: Entry, evaluation: Evaluation) -> None:
        step = self._client.enter(entry.request(evaluation))["next"]
        if step["step"] != "run":
            self._moving.skip_rest(life.host, life.site, and_exit=True)
            self._follow(life, step)
            return
        entry.fill(step, evaluation)
        self._moving.begin(life.host, life.site, life.each, is_duplicate=step["duplicate"])
        self._moved(life.host, life.site)

    def _enter_at_once(self, life: _Life, for_handler: bool) -> Variables | None:
        entry = self._steps.entering.entry(life.host, life.site, None)
        evaluation = entry.evaluate(self._reading.prepare(life.host))
        step = self._client.enter(entry.request(evaluation, for_handler=for_handler))["next"]
        while step["step"] == "evaluate":
            step = self._tell_answer(life, (None, None))
        if step["step"] == "run":
            entry.fill(step, evaluation)
            return None
        return {"changed": False, "failed": True, "msg": step["message"]} if step["failed"] else _SKIPPED

    def _catch(self, host: Host, site: Site) -> None:
        frame = self._life(host, site).frame
        assert frame is not None
        frame.has_caught_failure = True
        self._moving.forgive(host, was_counted=host.name in self.last_failure)

    # Out

    def end(self, host: Host, site: Site) -> None:
        life = self._life(host, site)
        is_inside = self._positions.get(host.name) is site or (life.frame is not None and not life.frame.has_ended)
        self.reach(host, site if is_inside else site.parent)
        life.frame = life.frame if is_inside else None
        if site.declared["watched"] or (life.frame and life.frame.has_returned):
            self._finish(life, "caught" if life.frame and life.frame.has_caught_failure else "completed")
            return
        self._client.tell_finish({"host": host.name, "call": site.id, "turn": None, "how": "completed"})
        self._left(life)

    def _finish(self, life: _Life, how: Literal["completed", "caught", "abandoned"]) -> None:
        turn, exports = life.each.loop.turn if life.each else None, self._steps.exports
        step = self._client.finish({"host": life.host.name, "call": life.site.id, "turn": turn, "how": how})["next"]
        if how == "abandoned" or not (lazy := exports.take()):
            exports.settle_now()
            self._follow(life, step)
            return

        def settled(values: list[Held | None]) -> None:
            exports.put(lazy, values)
            self._follow(life, step)

        self._steps.jobs.run(life.host, life.site, lambda: exports.evaluate(lazy), settled)

    def _follow(self, life: _Life, step: Step) -> None:
        if step["step"] == "evaluate":
            self._evaluate(life, step)
        elif step["step"] == "retry":
            self._retry(life, step)
        elif step["step"] == "leave":
            self._leave(life, step)

    def _tell_answer(self, life: _Life, answer: Answer) -> Step:
        value, error = answer
        return self._client.evaluated({"host": life.host.name, "call": life.site.id, "value": value, "error": error})[
            "next"
        ]

    def _evaluate(self, life: _Life, step: EvaluateStep) -> None:
        judging, placement = self._steps.judging, life.each.loop.placement if life.each else None

        def work() -> tuple[Answer, list[Read]]:
            recorder = (
                Recorder(dict.fromkeys(tasks.register_of(placement.task)))
                if placement and self._reading.is_on
                else None
            )
            with recording(recorder):
                return judging.answer(life.host, life.site, life.frame, step), recorder.reads if recorder else []

        def done(outcome: tuple[Answer, list[Read]]) -> None:
            answer, reads = outcome
            if placement and reads:
                refusal = self._reading.refusal(life.host, placement, reads)
                self._reading.report(life.host, placement, reads)
                answer = (None, refusal) if refusal else answer
            self._follow(life, self._tell_answer(life, answer))

        if judging.is_literal(life.site, step["what"]):
            done(work())
        else:
            self._steps.jobs.run(life.host, life.site, work, done)

    def _outcome(self, life: _Life, step: LeaveStep | RetryStep) -> Variables:
        """What Ansible shows of the call."""
        site, frame, message = life.site, life.frame, step["message"]
        caught = self.last_failure.pop(life.host.name, "") if step["caught"] else ""
        if not step["failed"]:
            return {"changed": step["changed"], "failed": False}
        if message is None and step["caught"]:
            message = caught or f"The role {site.name!r} failed."
        elif message is None:
            own_words = None if frame is None or frame.result_is_secret else frame.result.get("msg")
            message = str(own_words or f'The role {site.name!r}, called at {site.place}, returned "failed: true".')
        return {"changed": step["changed"], "failed": True, "msg": message}

    def _retry(self, life: _Life, step: RetryStep) -> None:
        host, site, each = life.host, life.site, life.each
        assert each is not None
        data = {**self._outcome(life, step), "attempts": step["attempt"], "retries": step["retries"] + 1}
        self._moving.strategy.report_retry(host, self._steps.judging.bare_report_task(site), data)
        self._left(life, keeps_pass=True)
        make_room_for(len(site.chain) + step["attempt"] + 1)
        self._moving.run_again(host, site, each, self._steps.entering.scopes.caller(host, site))
        if step["delay"] > 0:
            self._steps.jobs.run(host, site, lambda: _wait(step["delay"]), lambda _: None)

    def _leave(self, life: _Life, step: LeaveStep) -> None:
        host, site, frame = life.host, life.site, life.frame
        data = _SKIPPED if step["skipped"] else self._outcome(life, step)
        task, fault = self._report_task(life) if step["reported"] else (None, None)
        returned, secret = (frame.result, frame.result_is_secret) if frame else ({}, False)
        if life.each:
            result = data if step["skipped"] else {**returned, "changed": step["changed"], "failed": step["failed"]}
            fault = self._steps.registering.deliver(host, life.each, result, step["loopResult"], secret=secret) or fault
        if frame and frame.parent and site.declared["isCompat"]:
            frame.parent.result.update(returned)
            frame.parent.result_is_secret |= secret
        self._left(life)
        if fault and not step["failed"]:
            task, data = task or self._steps.judging.bare_report_task(site), {**data, "failed": True, "msg": fault}
        if task:
            task.ignore_errors = step["ignored"]
            self._steps.reports.send(host, task, data, Report(site, repeats_failure=step["caught"]))

    def _report_task(self, life: _Life) -> tuple[Task, str | None]:
        try:
            return self._steps.judging.report_task(life.host, life.site), None
        except AnsibleError as error:
            fault = f"Cannot evaluate the keywords of the call at {life.site.place}: {error}"
            return self._steps.judging.bare_report_task(life.site), fault

    def _left(self, life: _Life, *, keeps_pass: bool = False) -> None:
        if life.frame:
            life.frame.has_ended = True
        if not keeps_pass:
            self._moving.forget_pass(life.host, life.site)
        self._moved(life.host, life.site.parent)
