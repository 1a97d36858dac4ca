"""Meta tasks, which a strategy runs itself: our markers, the end of a role, and the user's own."""

from __future__ import annotations

from ansible_localscope.calls.handlers import Handlers
from ansible_localscope.calls.lives import Lives
from ansible_localscope.calls.moving import Moving
from ansible_localscope.errors import RunError
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, PlayContext, Task, Variables, tasks
from ansible_localscope.seams.executor import Refused
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.results import Result
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.reading import Reading


class MetaTasks:
    def __init__(self, moving: Moving, lives: Lives, handlers: Handlers, keywords: Keywords, reading: Reading) -> None:
        self._moving, self._lives, self._handlers, self._keywords, self._reading = (
            moving,
            lives,
            handlers,
            keywords,
            reading,
        )
        self._strategy = moving.strategy
        self.is_flush = False

    def end_of_role(self, host: Host, task: Task, context: PlayContext) -> list[object]:
        results = self._strategy.run_meta(host, task, context)
        if (site := self._moving.sites.of(task)) and not site.has_exit_marker:
            self._lives.end(host, site)
        return results

    def run(self, host: Host, placement: Placement, context: PlayContext, objection: Variables | None) -> list[object]:
        if objection:
            if objection.get("failed"):  # A meta task has no way to fail for one host.
                raise RunError(objection["msg"])
            return []
        action = tasks.meta_action(placement.task)
        go_back = self._strategy.progress.bookmark(host) if action == "end_role" else None
        self.is_flush = action == "flush_handlers"
        try:
            with self._handlers.on_behalf_of(host):
                results = self._run(host, placement, context)
        finally:
            self.is_flush = False
        if action == "flush_handlers":
            self._handlers.order(host)
        role = (
            next((each for each in reversed(placement.site.chain) if not each.is_file), None)
            if placement.site
            else None
        )
        if go_back and role and role.has_exit_marker and placement.has_overlay and Result(results[0]).status == "ok":
            go_back()  # Ansible stops at the end of the first role it meets, which may be an imported one.
            self._moving.skip_rest(host, role, and_exit=False)
        return results

    def _run(self, host: Host, placement: Placement, context: PlayContext) -> list[object]:
        task = self._keywords.copy_of(placement, {}) if placement.has_overlay else placement.task
        watches = self._reading.is_on and task.when and not task.implicit
        recorder = self._reading.recorder(host, placement, {}, self._keywords.inherited(placement)) if watches else None
        try:
            with recording(recorder):
                return self._strategy.run_meta(host, task, context)
        except Refused as refusal:
            raise RunError(str(refusal)) from None
        finally:
            if recorder:
                self._reading.report(host, placement, recorder.reads)
