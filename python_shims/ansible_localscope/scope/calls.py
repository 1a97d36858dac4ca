"""What happens at a call's markers: entering it, skipping it, and ending it with its result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ansible_localscope.protocol import Message
from ansible_localscope.scope.entering import Entry, Evaluation
from ansible_localscope.scope.frames import Frame
from ansible_localscope.scope.includes import Include
from ansible_localscope.scope.judging import Verdict, check_returns, is_judged, judge
from ansible_localscope.scope.marking import make_room_for
from ansible_localscope.scope.reports import Report
from ansible_localscope.scope.sites import Site, is_loop_detail
from ansible_localscope.seams import Host, Task, tasks
from ansible_localscope.seams.markers import Marker

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_SKIPPED = {"changed": False, "skipped": True, "skip_reason": "Conditional result was False"}


def outcome_of(verdict: Message) -> dict[str, Any]:
    """The result of a call that the sidecar does not let run."""
    return {"changed": False, "failed": True, "msg": verdict["message"]} if verdict["verdict"] == "refuse" else _SKIPPED


class Calls:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self.last_failure: dict[str, str] = {}
        """Per host, the message of a failure that may yet be caught."""

    def at_marker(self, host: Host, marker: Marker) -> None:
        {"enter": self._enter, "catch": self._catch, "exit": self.end}[marker.purpose](host, marker.site)

    def _is_inside(self, task: Task, site: Site) -> bool:
        inner = task.site if isinstance(task, Marker) else self._run.sites.of(task)
        return inner is not None and site in inner.chain[len(site.chain) - 1 : len(site.chain)]

    def skip_rest(self, host: Host, site: Site, *, and_exit: bool) -> None:
        def skips(task: Task) -> bool:
            is_exit = isinstance(task, Marker) and task.site is site and task.purpose != "enter"
            return self._is_inside(task, site) and (and_exit or not is_exit)

        self._run.strategy.skip_while(host, skips)

    def _is_filtered_out(self, host: Host, site: Site) -> bool:
        """Whether tags have left nothing of a role that has tasks."""
        play = self._run.strategy.play
        if (
            set(play.only_tags) == {"all"} and not play.skip_tags and "never" not in site.role.tags
        ) or not site.role.get_task_blocks():
            return False
        for task in self._run.strategy.upcoming(host.name):
            if not self._is_inside(task, site):
                break
            if not task.implicit and not tasks.is_role_validation(task):
                return False
        return True

    def _enter(self, host: Host, site: Site) -> None:
        run = self._run
        run.reach(host, site.parent)
        each = site.include.passes.get(host.name) if site.include else None
        after_break = each is not None and each.loop.is_broken
        if after_break or self._is_filtered_out(host, site):
            self.skip_rest(host, site, and_exit=True)
            self._deliver(host, site, None if after_break else {"changed": False, "failed": False})
            return
        entry = Entry(run, host, site)
        if entry.renders_templates:
            run.jobs.run(host, site, entry.evaluate, lambda evaluation: self._settle(host, site, entry, evaluation))
        else:
            self._settle(host, site, entry, entry.evaluate())

    def _settle(self, host: Host, site: Site, entry: Entry, evaluation: Evaluation) -> None:
        verdict = entry.settle(evaluation)
        if verdict["verdict"] == "run":
            self._run.moved(host, site)
            return
        self.skip_rest(host, site, and_exit=True)
        if verdict["verdict"] == "duplicate":
            self._deliver(host, site, {"changed": False, "failed": False})
            return
        outcome = outcome_of(verdict)
        report = Report(self._run, host, site, outcome)
        result = {"changed": False, "failed": True} if verdict["verdict"] == "refuse" else outcome
        self._deliver(host, site, result, abandons=report.stops_host)
        report.send()

    def _catch(self, host: Host, site: Site) -> None:
        run = self._run
        frame = run.frames.get(host.name, site)
        assert frame is not None
        frame.caught_failure = True
        if host.name in self.last_failure:
            run.strategy.uncount("rescued", host)
        run.strategy.forgive(host)

    def _has_nothing_to_judge(self, host: Host, site: Site) -> bool:
        frame = self._run.frames.get(host.name, site)
        is_watched = site.task or site.declared["returns"] or (site.include and site.include.placement.task.register)
        return not (is_watched or (frame and frame.has_returned))

    def end(self, host: Host, site: Site) -> None:
        run = self._run
        run.lazy_exports.settle(host, site)
        if self._has_nothing_to_judge(host, site):
            run.tell("complete", host=host.name, call=site.id)
            run.moved(host, site.parent)
            self._deliver(host, site, None)
            return
        outcome = run.ask("outcome", host=host.name, call=site.id)["outcome"]
        run.scopes.forget()
        run.moved(host, site if outcome else site.parent)
        frame = run.frames.get(host.name, site)
        if outcome is None or frame is None:
            self._deliver(host, site, {"changed": False, "failed": False})
            return
        verdict = Verdict(outcome["changed"], failed=True)
        if frame.caught_failure:
            verdict.message = self.last_failure.pop(host.name, "") or f"The role {site.name!r} failed."
        elif outcome["failed"]:
            own_words = None if frame.result_is_secret else frame.result.get("msg")
            verdict.message = str(
                own_words or f'The role {site.name!r}, called at {site.place}, returned "failed: true".'
            )
        else:
            verdict.message = check_returns(frame) or ""
            verdict.failed = bool(verdict.message)
        if site.include and is_judged(site):
            attempt = site.include.passes[host.name].attempt
            run.jobs.run(
                host, site, lambda: judge(run, host, frame, verdict, attempt), lambda v: self._leave(host, frame, v)
            )
        else:
            self._leave(host, frame, verdict)

    def _leave(self, host: Host, frame: Frame, verdict: Verdict) -> None:
        run, site = self._run, frame.site
        states = {"changed": verdict.changed, "failed": verdict.failed}
        task = site.task
        is_shown = (
            verdict.failed
            or verdict.retries
            or frame.caught_failure
            or (task and (task.notify or tasks.as_list(task.changed_when)))
        )
        data = {**states, "msg": verdict.message} if verdict.failed else states
        report = Report(run, host, site, data, repeats_failure=frame.caught_failure) if is_shown else None
        variables = run.scopes.caller(host, site) if verdict.retries else {}
        self._forward(host, frame)
        run.tell("leave", host=host.name, call=site.id, retrying=bool(verdict.retries), **states)
        run.moved(host, site.parent)
        each = site.include.passes.get(host.name) if site.include else None
        if report and each and verdict.retries:
            report.send_retry(each.attempt, verdict.retries)
            each.attempt += 1
            make_room_for(len(site.chain) + each.attempt)
            run.strategy.run_again(host, site.blocks, variables)
            return
        if verdict.breaks_loop and each:
            each.loop.is_broken = True
        abandons = verdict.breaks_loop or bool(report and report.stops_host)
        self._deliver(host, site, {**frame.result, **states}, secret=frame.result_is_secret, abandons=abandons)
        if report:
            report.send()

    def unwound(self, effect: Message) -> None:
        """A failure has taken the host out of a call."""
        host, site = self._run.strategy.host_named(effect["host"]), self._run.sites[effect["call"]]
        frame = self._run.frames.get(host.name, site)
        assert frame is not None
        self._run.lazy_exports.settle(host, site)
        self._forward(host, frame)
        result = {**frame.result, "changed": effect["changed"], "failed": effect["failed"]}
        self._deliver(host, site, result, secret=frame.result_is_secret, abandons=effect["failed"])

    @staticmethod
    def not_loaded(include: Include) -> None:
        for each in include.passes.values():
            if each.registration:
                each.registration.deliver(
                    each.index, {}, {"changed": False, "failed": True}, secret=False, abandons=True
                )

    def _forward(self, host: Host, frame: Frame) -> None:
        if frame.site.declared["isCompat"] and (caller := self._run.frames.get(host.name, frame.site.parent)):
            caller.result.update(frame.result)
            caller.result_is_secret |= frame.result_is_secret

    @staticmethod
    def _deliver(
        host: Host, site: Site, result: dict[str, Any] | None, *, secret: bool = False, abandons: bool = False
    ) -> None:
        each = site.include.passes.pop(host.name, None) if site.include else None
        if each and each.registration and result is not None:
            item = {name: value for name, value in site.loop.items() if not is_loop_detail(name)}
            each.registration.deliver(each.index, item, result, secret=secret, abandons=abandons)
