"""Starts a task that the strategy has queued: inline where the sidecar's rules allow that, otherwise in a worker."""

from __future__ import annotations

import contextlib

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, PlayContext, Task, Value, Variables, tasks
from ansible_localscope.seams.executor import following_plan
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.templating import holds
from ansible_localscope.tasks.planner import ExecutorPlanner
from ansible_localscope.tasks.preflight import Preflight
from ansible_localscope.tasks.results import QueuedTask, ResultProcessor


class TaskDispatcher:
    """Stands in for the strategy's `_queue_task`."""

    def __init__(
        self,
        context: BatchContext,
        calls: Calls,
        preflight: Preflight,
        planner: ExecutorPlanner,
        results: ResultProcessor,
    ) -> None:
        self._strategy = context.strategy
        self._client = context.client
        self._rules = context.rules
        self._placements = context.placements
        self._keywords = context.keywords
        self._call_tasks = calls.call_tasks
        self._runner = calls.runner
        self._synthetic_tasks = calls.synthetic_tasks
        self._preflight = preflight
        self._planner = planner
        self._results = results

    def queue(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None:
        # Only the debugger's `redo` queues a task while a result is being taken. It passes the result's copy.
        redone = self._results.current_placement
        placement = redone or self._placements.of(task)
        self._synthetic_tasks.forget_heading()
        queued = QueuedTask(
            placement,
            placement.site,
            placement.place,
            variables,
            writes_directly=self._runner.writes_directly(host) and not placement.action,
            callee=self._planner.callee(placement, variables),
        )
        self._results.expect(host, task, queued)

        if refusal := self._preflight.take_refusal(host):
            refused = tasks.detached(task, self._strategy.play, {"register": None, "notify": None, "loop": None})
            self._strategy.report(host, refused, refusal)
            return
        changes = self._planner.changes(placement, variables)
        if not redone and self._may_run_inline(placement, variables):
            with contextlib.suppress(NeedsWorker):
                self._run_inline(host, placement, changes, variables)
                return
        # The debugger's user may have changed the task, and a fresh copy would lose that.
        keeps_users_changes = redone is not None and not placement.action
        if (changes or placement.has_overlay) and not keeps_users_changes:
            task = self._keywords.copy_of(placement, changes)
        self._run_in_worker(host, placement, task, variables, play_context)

    def _run_in_worker(
        self, host: Host, placement: Placement, task: Task, variables: Variables, play_context: PlayContext
    ) -> None:
        plan = self._planner.plan(host, placement, task, variables)
        # No scoped task may start if the sidecar has died, and a worker that has its reads judged needs it up to date.
        if placement.has_overlay or (plan.recorder and plan.recorder.is_strict):
            self._client.flush()
        self._strategy.wait_for_worker(self._client.keep_in_touch)
        with following_plan(plan):
            self._strategy.run_in_worker(host, task, variables, play_context)

    def _may_run_inline(self, placement: Placement, variables: Variables) -> bool:
        """Only localscope's actions, eager calls and the tasks of scoped calls are tried. The rest run as on stock."""
        if not self._rules["isOn"]:
            return False
        if placement.action:
            return True
        if placement.is_call:
            return self._call_tasks.is_eager(placement, variables)
        return placement.site is not None and placement.site.declared["inline"]

    def _run_inline(self, host: Host, placement: Placement, changes: dict[str, Value], variables: Variables) -> None:
        """Raises `NeedsWorker`, having done nothing, if the task turns out to need one."""
        task = self._keywords.copy_of(placement, changes)
        if task.loop_control.pause or any(getattr(task, name) for name in self._rules["blockingKeywords"]):
            raise NeedsWorker
        is_inline_action = bool(placement.action) or tasks.builtin_action(task) in self._rules["actions"]
        may_act = is_inline_action and self._has_known_connection(task, variables)
        needs_no_connection = is_inline_action and tasks.is_dynamic_include(placement.task)
        if not (may_act or needs_no_connection or self._looks_skipped(task, variables)):
            raise NeedsWorker
        plan = self._planner.plan(host, placement, task, variables)
        with following_plan(plan):
            # An executor changes its task. Callbacks would not see that from a worker, so they get another copy.
            shown = self._keywords.copy_of(placement, changes)
            self._strategy.run_inline(host, (task, shown), variables, self._rules, may_act=may_act)

    def _has_known_connection(self, task: Task, variables: Variables) -> bool:
        """The executor loads the connection plugin for any action, and only a listed one is safe in the controller."""
        strategy = self._strategy
        if strategy.inline.has_foreign_connection:
            return False
        connection = variables.get("ansible_connection") or task.connection or strategy.play_context.connection
        return str(connection).removeprefix("ansible.builtin.") in self._rules["connections"]

    def _looks_skipped(self, task: Task, variables: Variables) -> bool:
        """Any task can be skipped inline. This guess saves starting one that is going to need a worker after all."""
        if not task.when:
            return False
        try:
            with guarded(self._rules):
                return not holds(task.when, variables, self._strategy.loader)
        except Exception:
            return False
