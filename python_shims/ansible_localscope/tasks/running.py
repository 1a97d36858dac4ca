"""Runs a task: in the controller where the sidecar's rules allow that, and otherwise in a worker."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from ansible_localscope.calls.call_task import CallTasks
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, PlayContext, Task, Value, Variables, tasks
from ansible_localscope.seams.executor import following_plan
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import holds
from ansible_localscope.sidecar.client import Client
from ansible_localscope.tasks.planner import ExecutorPlanner

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules


class Running:
    def __init__(
        self, strategy: Strategy, client: Client, planner: ExecutorPlanner, call_tasks: CallTasks, rules: InlineRules
    ) -> None:
        self._strategy, self._client, self._planner, self._call_tasks, self._rules = (
            strategy,
            client,
            planner,
            call_tasks,
            rules,
        )

    def run(
        self,
        host: Host,
        placement: Placement,
        task: Task,
        variables: Variables,
        context: PlayContext,
        *,
        is_redone: bool,
    ) -> None:
        """The debugger redoes a task as the user has changed it."""
        changes = self._planner.changes(placement, variables)
        if not is_redone and self._is_in_scope(placement, variables):
            with contextlib.suppress(NeedsWorker):
                return self._run_inline(host, placement, changes, variables)
        as_given = (is_redone and not placement.action) or not (changes or placement.has_overlay)
        task = task if as_given else self._planner.copy(placement, changes)
        plan = self._planner.plan(host, placement, task, variables)
        if placement.has_overlay or (plan.recorder and plan.recorder.is_strict):
            self._client.flush()
        self._strategy.wait_for_worker(self._client.keep_in_touch)
        with following_plan(plan):
            return self._strategy.run_in_worker(host, task, variables, context)

    def _is_in_scope(self, placement: Placement, variables: Variables) -> bool:
        """Plain content always gets a worker."""
        if not self._rules["isOn"] or placement.action:
            return self._rules["isOn"]
        if placement.is_call:
            return self._call_tasks.is_eager(placement, variables)
        return placement.site is not None and placement.site.declared["inline"]

    def _run_inline(self, host: Host, placement: Placement, changes: dict[str, Value], variables: Variables) -> None:
        strategy, rules, task = self._strategy, self._rules, self._planner.copy(placement, changes)
        if task.loop_control.pause or any(getattr(task, name) for name in rules["blockingKeywords"]):
            raise NeedsWorker
        is_listed = bool(placement.action) or tasks.builtin_action(task) in rules["actions"]
        connection = variables.get("ansible_connection") or task.connection or strategy.play_context.connection
        may_act = (
            is_listed
            and not strategy.inline.has_foreign_connection
            and (str(connection).removeprefix("ansible.builtin.") in rules["connections"])
        )
        needs_no_connection = is_listed and tasks.is_dynamic_include(placement.task)
        if not (may_act or needs_no_connection or self._is_skipped(task, variables)):
            raise NeedsWorker
        plan = self._planner.plan(host, placement, task, variables)
        with following_plan(plan):
            strategy.run_inline(host, (task, self._planner.copy(placement, changes)), variables, rules, may_act=may_act)

    def _is_skipped(self, task: Task, variables: Variables) -> bool:
        """A guess, which saves starting a task that is going to need a worker."""
        try:
            with guarded(self._rules):
                return bool(task.when) and not holds(task.when or [], variables, self._strategy.loader)
        except Exception:
            return False
