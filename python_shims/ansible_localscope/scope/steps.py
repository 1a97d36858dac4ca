"""One task on one host: from the strategy's queue to an executor, and its result back to the strategy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ansible_localscope.scope import actions
from ansible_localscope.scope.calls import outcome_of
from ansible_localscope.scope.keywords import prepared
from ansible_localscope.scope.outcomes import Step, take_result
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.sites import Site
from ansible_localscope.seams import Host, Task, Variables, tasks
from ansible_localscope.seams.executor import Errand, on_errand
from ansible_localscope.seams.guard import NeedsWorker

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_NOT_FOR_THE_INCLUDE: dict[str, Any] = {
    **{"become": False, "become_user": None, "remote_user": None, "delegate_to": None, "environment": []},
    **{"changed_when": [], "failed_when": [], "until": [], "retries": None, "delay": 0, "notify": None, "timeout": 0},
}
"""Keywords of our `include_role` that are for the call or its tasks."""


def _changes(placement: Placement) -> dict[str, Any]:
    task = placement.task
    changes: dict[str, Any] = {"args": {}} if placement.action else {}
    if placement.action == "set":
        changes["register"] = None
    if placement.action == "include_role":
        changes.update(_NOT_FOR_THE_INCLUDE, loop_control=tasks.without_break(task.loop_control))
    if placement.is_call and any(tasks.register_of(task).values()):
        changes["register"] = tasks.plain_register("localscope_result")
    return changes


def _could_block(task: Task) -> bool:
    waits = task.until or task.retries or task.timeout or task.async_val or task.loop_control.pause
    return bool(waits or task.delegate_to or task.loop_with)


class Steps:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._running: dict[tuple[str, str], Step] = {}
        self._announced: str | None = None
        self._taking: Step | None = None

    def queue(self, host: Host, task: Task, variables: Variables, play_context: Any) -> None:
        run = self._run
        redone = self._taking and self._taking.placement  # By the debugger, which passes the result's copy.
        placement = redone or Placement.of(run, task)
        self._announced = None
        step = self._running[host.name, tasks.id_of(task)] = Step(placement, placement.site, placement.place, variables)
        step.direct = run.direct.get(host.name, False) and not placement.action
        if objection := run.objections.pop(host.name, None):
            refused = tasks.detached(task, run.strategy.play, {"register": None, "notify": None, "loop": None})
            run.strategy.report(host, refused, outcome_of(objection))
            return
        inline = self._may_run_inline(placement, variables)
        changes = _changes(placement)
        as_given = bool(redone and not placement.action) or not (inline or changes or placement.has_overlay)
        if inline and not redone and not _could_block(clone := self._copy(host, placement, changes)):
            try:
                with on_errand(self._errand(host, placement)):
                    run.strategy.run_inline(host, clone, self._copy(host, placement, changes), variables, play_context)
                return
            except NeedsWorker:
                pass
        run.flush()
        run.strategy.wait_for_worker(run.watch_sidecar)
        with on_errand(self._errand(host, placement)):
            queued = task if as_given else self._copy(host, placement, changes)
            run.strategy.run_in_worker(host, queued, variables, play_context)

    def _may_run_inline(self, placement: Placement, variables: Variables) -> bool:
        run, task = self._run, placement.task
        if not run.inline or placement.action:
            return run.inline
        in_scope = placement.site is not None and placement.site.declared["inline"]
        if placement.is_call:
            return in_scope or run.call_steps.is_scoped(run.call_steps.callee(placement, variables))
        return in_scope and tasks.is_builtin_set_fact(task)

    def _copy(self, host: Host, placement: Placement, changes: dict[str, Any]) -> Task:
        clone = prepared(placement, changes)
        frame = self._run.frames.get(host.name, placement.site)
        if frame and frame.site.eager and tasks.is_role_validation(clone):
            evaluated = {name: frame.params[name] for name in frame.site.params if name in frame.params}
            clone.args["provided_arguments"] = evaluated
        return clone

    def _errand(self, host: Host, placement: Placement) -> Errand:
        errand = Errand(host)
        if placement.site and placement.site.declared["scoped"] and placement.task.loop is not None:
            # To a scoped role, the item of its caller's loop is one more argument.
            errand.shadowed = {name for site in placement.site.chain for name in site.loop}
        if placement.is_call:
            self._run.call_steps.equip(errand, placement)
        elif placement.action == "set":
            actions.equip_set(errand, placement)
        elif placement.action == "return":
            actions.equip_return(errand, placement)
        return errand

    def report(self, host: Host, site: Site, task: Task, data: dict[str, Any], *, repeats_failure: bool) -> None:
        """Shows a call's own result under a heading of its own."""
        strategy, task_id = self._run.strategy, tasks.id_of(task)
        if self._announced != task_id or not strategy.in_lockstep:
            strategy.callback("v2_playbook_on_task_start", task, is_conditional=False)
        self._announced = task_id
        self._running[host.name, task_id] = Step(None, site.parent, site.place, {}, repeats_failure=repeats_failure)
        strategy.report(host, task, data)

    def take_results(self, limit: int | None) -> list[Any]:
        run, strategy = self._run, self._run.strategy
        taken: list[Any] = []
        count = 0
        while count != limit and (result := strategy.next_result(all_hosts_started=limit is None)):
            count += 1
            if run.jobs.finish(result):
                continue
            step = self._taking = self._running.pop((result.host.name, tasks.id_of(result.task)))
            try:
                results = take_result(run, step, result)
            finally:
                self._taking = None
            # `host_pinned` counts results to know how many workers are free, and a report has had none.
            taken += results if step.placement or strategy.in_lockstep else []
        if not count:
            strategy.process(None)
            run.watch_sidecar()
        return taken
