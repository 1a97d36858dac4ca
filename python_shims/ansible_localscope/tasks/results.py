"""Lets Ansible take the tasks' results one at a time, and tells the sidecar what each one held.

Taking them singly is what ties a write or a search for handlers to its task, since Ansible does not say which it is.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.calls import Calls
from ansible_localscope.calls.passes import Item, Loop
from ansible_localscope.context import BatchContext
from ansible_localscope.handlers.runs import HandlerRuns
from ansible_localscope.mirror.effects import result_of_call
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Host, Task, Value, Variables, tasks
from ansible_localscope.seams.executor import Outbox
from ansible_localscope.seams.results import Result
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.tasks.builtin_actions import AddedHost, LoadedVars
from ansible_localscope.tasks.capture import WriteCapture
from ansible_localscope.tasks.preflight import Preflight
from ansible_localscope.values.evaluation import undefined_name

if TYPE_CHECKING:
    from ansible_localscope.protocol import ResultRequest, RoleSource

_ACTIONS_THAT_CHANGE_INVENTORY = ("add_host", "group_by")


@dataclass
class QueuedTask:
    """What is remembered of a task until its result comes."""

    placement: Placement | None
    """None for a call's report."""
    site: Site | None
    place: str
    variables: Variables = field(default_factory=dict)
    writes_directly: bool = False
    repeats_failure: bool = False
    callee: RoleSource | None = None


class ResultProcessor:
    """Stands in for the strategy's `_process_pending_results`."""

    def __init__(
        self, context: BatchContext, calls: Calls, handlers: HandlerRuns, actions: Actions, preflight: Preflight
    ) -> None:
        self._context = context
        self._strategy = context.strategy
        self._client = context.client
        self._mirror = context.mirror
        self._host_sources = context.host_sources
        self._read_tracker = context.read_tracker
        self._synthetic_tasks = calls.synthetic_tasks
        self._loader = calls.loader
        self._exports = calls.exports
        self._runner = calls.runner
        self._handlers = handlers
        self._actions = actions
        self._preflight = preflight
        self._queued: dict[tuple[str, str], QueuedTask] = {}
        """By the host's name and the task's id."""
        self._capture: WriteCapture | None = None
        """The writes of the result that Ansible is taking now."""

    def expect(self, host: Host, task: Task, queued: QueuedTask) -> None:
        if queued.placement and queued.placement.adds_hosts:
            self._host_sources.hosts_being_added += 1
        self._queued[host.name, tasks.id_of(task)] = queued

    def take_pending(self, limit: int | None) -> list[object]:
        """Takes up to `limit` of the results that have come, and returns those that the strategy is to see."""
        taken: list[object] = []
        count = 0
        while count != limit:
            # A strategy in lockstep sets a limit for as long as it has hosts left to start.
            result = self._strategy.next_result(all_hosts_started=limit is None)
            if result is None:
                break
            count += 1
            taken += self._take_any(result)
        if count:
            self._synthetic_tasks.keep_places()
        else:
            self._strategy.process(None)
            self._client.keep_in_touch()
        return taken

    def _take_any(self, result: Result) -> list[object]:
        """Takes the result of a job, of a report, or of one of the playbook's tasks."""
        if self._synthetic_tasks.finish_job(result):
            return []
        self._preflight.note_task_done(result.host)
        report = self._synthetic_tasks.claim_report(result)
        if report is None:
            return self._take(self._queued.pop((result.host.name, tasks.id_of(result.task))), result)
        in_caller = QueuedTask(None, report.site.parent, report.site.place, repeats_failure=report.repeats_failure)
        taken = self._take(in_caller, result)
        # `host_pinned` counts results to know how many workers are free, and a report has had none.
        return taken if self._strategy.in_lockstep else []

    def _take(self, queued: QueuedTask, result: Result) -> list[object]:
        host = result.host
        placement = queued.placement
        outbox: Outbox = result.take_outbox() or Outbox()
        # Ansible may write straight to the host now, and an earlier result's writes must land before that.
        self._mirror.catch_up()
        if placement:
            # Ansible loads an include under the parent of the result's task, and the executor's copy has one of ours.
            tasks.set_parent(result.task, tasks.parent_of(placement.task))
            if self._read_tracker.is_on and (outbox.reads or outbox.unfollowed or placement.has_overlay):
                self._read_tracker.report(host, placement, outbox.reads, queued.callee, outbox.unfollowed)
        self._handlers.notify(host, queued.site, result.notifications)

        loaded = [item for item in outbox.items if isinstance(item, LoadedVars)]
        capture = WriteCapture(
            self._context, result, placement, queued.variables, loaded, writes_directly=queued.writes_directly
        )
        if placement and placement.adds_hosts:
            self._note_added_hosts(placement, capture, outbox.items)
        taken = self._let_ansible_take(capture)

        request = self._request(queued, result)
        if result.status == "failed":
            may_quote = result.messages and not result.no_log
            self._runner.note_failure(host, result.messages[0] if may_quote else "")
        if placement and placement.is_call:
            self._take_include(placement, capture, outbox.items)
        elif placement and outbox.items and result.status == "ok":
            self._take_action(placement, capture, outbox.items, request)
        self._mirror.commit(request, capture.writes)

        if placement and placement.task.action.rpartition(".")[2] in _ACTIONS_THAT_CHANGE_INVENTORY:
            self._host_sources.forget()
        if placement and tasks.is_handler(placement.task) and capture.writes:
            # The handler's call has ended already, so what it exports leaves at once.
            self._exports.settle_now()
            # The handlers that are still due may read what this one has written.
            self._handlers.merge_equal_runs(host)
        return taken

    def _let_ansible_take(self, capture: WriteCapture) -> list[object]:
        outer = self._capture  # Under the debugger's `redo`, one result is taken inside another.
        self._capture = capture
        try:
            with self._handlers.searching_for(capture.result.host):
                return self._strategy.process(capture.result)
        finally:
            self._capture = outer

    def _request(self, queued: QueuedTask, result: Result) -> ResultRequest:
        request = result_of_call(result.host.name, queued.site.id if queued.site else None, queued.place)
        request["status"] = result.status
        request["changed"] = result.changed
        request["reached"] = result.reached
        request["repeatsFailure"] = queued.repeats_failure
        request["applied"] = queued.writes_directly
        if result.status == "failed":
            request["undefinedName"] = undefined_name(" ".join(result.messages))
        return request

    def _take_include(self, placement: Placement, capture: WriteCapture, items: list[Item]) -> None:
        """Tells the loader of the calls that the task makes. Its `register` is taken out, to be written as they end."""
        result = capture.result
        registered = [write.value for write in capture.writes if write.kind == "register"]
        capture.writes = [write for write in capture.writes if write.kind != "register"]
        stock_result = None
        secret = False
        if registered:
            stock_result = registered[0]
            # Of the include's own result, only the items of its loop get into the call's.
            secret = capture.is_withheld or (placement.task.loop is not None and capture.is_secret())
        if placement.is_function and result.status == "ok":
            self._strategy.uncount("ok", result.host)  # Ansible counts the include again when it loads it.
        self._loader.expect(result, items, Loop(placement, self._strategy.hosts_of(result), stock_result, secret))

    def _take_action(
        self, placement: Placement, capture: WriteCapture, items: list[Value], request: ResultRequest
    ) -> None:
        """Carries out what `set`, `return` or `unset` has sent back."""
        hosts = self._strategy.hosts_of(capture.result)
        if placement.action == "set":
            capture.writes += self._actions.writes_of_set(placement, items, hosts, secret=capture.is_secret())
            self._runner.stop_direct_writes(hosts)
        elif placement.action == "return":
            request["returned"] = self._actions.add_to_result(placement, items, hosts, capture.is_secret)
        elif placement.action == "unset":
            self._actions.tell_unset(placement, items, hosts)
            self._mirror.expect_changes()
            self._host_sources.forget()  # It may remove a cached fact.

    def _note_added_hosts(self, placement: Placement, capture: WriteCapture, added: list[AddedHost]) -> None:
        self._host_sources.hosts_being_added -= 1
        for host in added:
            for name in host.variables:
                is_secret = self._host_sources.shows_values and capture.is_secret(name)
                self._host_sources.note_added(host.name, [name], placement.place, is_secret=is_secret)

    # While Ansible takes a result

    @property
    def current_placement(self) -> Placement | None:
        return self._capture.placement if self._capture else None

    def intercept_write(self, host_name: str, values: Variables, *, included: bool) -> bool:
        """Returns True if Ansible must not make this write itself. It makes any that belongs to no task's result."""
        return self._capture is not None and self._capture.intercept(host_name, values, included=included)

    def note_cached(self, host_name: str, facts: Variables) -> None:
        """Facts that go to the cache are the host's at any level. Only where they came from is noted."""
        if not facts:
            return
        capture = self._capture
        placement = self.current_placement
        is_secret = False
        if capture:
            capture.cached_names.update(facts)
            is_gathered = capture.result.task.action.endswith(("setup", "gather_facts")) and not capture.is_withheld
            is_secret = self._host_sources.shows_values and not is_gathered and capture.is_secret()
        place = placement.place if placement else ""
        self._host_sources.note_facts(str(host_name), map(str, facts), place, is_secret=is_secret)
