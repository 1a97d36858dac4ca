"""Meta tasks, which a strategy runs itself, without an executor: markers, the end of a role, and the user's own."""

from __future__ import annotations

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext
from ansible_localscope.errors import RunError
from ansible_localscope.handlers.runs import HandlerRuns
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, PlayContext, Task, tasks
from ansible_localscope.seams.executor import Refused
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.results import Result
from ansible_localscope.tasks.preflight import Preflight, is_end_of_role


def _innermost_role_call(placement: Placement) -> Site | None:
    chain = placement.site.chain if placement.site else []
    return next((call for call in reversed(chain) if not call.is_file), None)


class MetaTasks:
    """Stands in for the strategy's `_execute_meta`."""

    def __init__(self, context: BatchContext, calls: Calls, handlers: HandlerRuns, preflight: Preflight) -> None:
        self._strategy = context.strategy
        self._progress = context.strategy.progress
        self._sites = context.sites
        self._placements = context.placements
        self._scopes = context.scopes
        self._keywords = context.keywords
        self._host_sources = context.host_sources
        self._read_tracker = context.read_tracker
        self._blocks = calls.blocks
        self._runner = calls.runner
        self._handlers = handlers
        self._preflight = preflight

    def run(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        """Returns the task's results, of which a marker has none."""
        try:
            if isinstance(task, Marker):
                self._scopes.forget()
                self._runner.at_marker(host, task)
                return []
            if is_end_of_role(task):
                return self._complete_role(host, task, play_context)
            return self._run_unless_refused(host, self._placements.of(task), play_context)
        finally:
            self._preflight.note_task_done(host)
            if tasks.meta_action(task) in ("refresh_inventory", "clear_facts"):
                self._host_sources.forget_inventory()

    def _complete_role(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        """A call without an exit marker ends at the task with which Ansible marks its role as run."""
        results = self._strategy.run_meta(host, task, play_context)
        site = self._sites.of(task)
        if site and not site.has_exit_marker:
            self._runner.end_call(host, site)
        return results

    def _run_unless_refused(self, host: Host, placement: Placement, play_context: PlayContext) -> list[object]:
        if refusal := self._preflight.take_refusal(host):
            if refusal.get("failed"):  # A meta task has no way to fail for one host.
                raise RunError(refusal["msg"])
            return []
        action = tasks.meta_action(placement.task)
        if action == "end_role":
            return self._end_role(host, placement, play_context)
        is_flush = action == "flush_handlers"
        with self._handlers.searching_for(host, begins_flush=is_flush):
            results = self._run_as_stock(host, placement, play_context)
        if is_flush:
            self._handlers.put_in_order(host)
        return results

    def _end_role(self, host: Host, placement: Placement, play_context: PlayContext) -> list[object]:
        go_back = self._progress.bookmark(host)
        results = self._run_as_stock(host, placement, play_context)
        call = _innermost_role_call(placement)
        if call and call.has_exit_marker and placement.has_overlay and Result(results[0]).status == "ok":
            # Ansible has skipped to the end of the first role that it met, which may be one that this role imports.
            go_back()
            self._blocks.skip_to_exit(host, call)
        return results

    def _run_as_stock(self, host: Host, placement: Placement, play_context: PlayContext) -> list[object]:
        """Lets Ansible run the task, and follows the reads of its `when`."""
        task = self._keywords.copy_of(placement, {}) if placement.has_overlay else placement.task
        recorder = None
        if self._read_tracker.is_on and task.when and not task.implicit:
            recorder = self._read_tracker.recorder(host, placement, {}, self._keywords.inherited(placement))
        try:
            with recording(recorder):
                return self._strategy.run_meta(host, task, play_context)
        except Refused as refusal:
            raise RunError(str(refusal)) from None
        finally:
            if recorder:
                self._read_tracker.report(host, placement, recorder.reads)
