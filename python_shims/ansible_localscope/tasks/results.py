"""Lets Ansible take one task's result, and tells the sidecar what it held."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible_localscope.calls.exports import Exports
from ansible_localscope.calls.handlers import Handlers
from ansible_localscope.calls.lives import Lives
from ansible_localscope.calls.loading import Loading
from ansible_localscope.calls.passes import Loop
from ansible_localscope.mirror.effects import Mirror, result_of_call
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Value, Variables, tasks
from ansible_localscope.seams.executor import Outbox
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.tasks.builtin_actions import AddedHost, LoadedVars
from ansible_localscope.tasks.capture import Capture
from ansible_localscope.values.evaluation import undefined_name
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.reading import Reading

if TYPE_CHECKING:
    from ansible_localscope.protocol import ResultRequest, RoleSource

_CHANGE_INVENTORY = ("add_host", "group_by")


@dataclass
class Started:
    """A task that is on its way through an executor."""

    placement: Placement | None
    """None for a call's own report."""
    site: Site | None
    place: str
    variables: Variables
    is_direct: bool = False
    repeats_failure: bool = False
    callee: RoleSource | None = None


@dataclass
class Consumers:
    """The parts that each take one thing out of a result."""

    reading: Reading
    handlers: Handlers
    actions: Actions
    loading: Loading
    exports: Exports
    lives: Lives


class Results:
    def __init__(self, strategy: Strategy, mirror: Mirror, origins: Origins, consumers: Consumers) -> None:
        self._strategy, self._mirror, self._origins, self._to = strategy, mirror, origins, consumers
        self.capture: Capture | None = None

    def note_cached(self, host_name: str, facts: Variables) -> None:
        sources, capture = self._origins.host_sources, self.capture
        if not facts:
            return
        place = capture.placement.place if capture and capture.placement else ""
        is_secret = False
        if capture:
            capture.cached.update(facts)
            is_gathered = capture.result.task.action.endswith(("setup", "gather_facts")) and not capture.is_withheld
            is_secret = sources.shows_values and not is_gathered and capture.is_secret()
        sources.note_facts(str(host_name), map(str, facts), place, is_secret=is_secret)

    def _note_added_hosts(self, placement: Placement, capture: Capture, added: list[AddedHost]) -> None:
        sources = self._origins.host_sources
        sources.hosts_being_added -= 1
        for host in added:
            for name in host.variables:
                is_secret = sources.shows_values and capture.is_secret(name)
                sources.note_added(host.name, [name], placement.place, is_secret=is_secret)

    def take(self, started: Started, result: Result) -> list[object]:
        host, placement, to = result.host, started.placement, self._to
        outbox: Outbox = result.take_outbox() or Outbox()
        self._mirror.catch_up()
        if placement:
            tasks.set_parent(result.task, tasks.parent_of(placement.task))
            if to.reading.is_on and (outbox.reads or outbox.unfollowed or placement.has_overlay):
                to.reading.report(host, placement, outbox.reads, started.callee, outbox.unfollowed)
        to.handlers.notify(host, started.site, result.notifications)
        outer, capture = self.capture, Capture(self._origins, result, placement, started.variables, started.is_direct)
        capture.loaded = [item for item in outbox.items if isinstance(item, LoadedVars)]
        if placement and placement.adds_hosts:
            self._note_added_hosts(placement, capture, outbox.items)
        self.capture = capture
        try:
            with to.handlers.on_behalf_of(host):
                taken = self._strategy.process(result)
        finally:
            self.capture = outer
        request = self._request(started, result)
        if placement:
            self._take_own(placement, capture, outbox.items, request)
        self._mirror.commit(request, capture.writes)
        if placement and placement.task.action.rpartition(".")[2] in _CHANGE_INVENTORY:
            self._origins.host_sources.forget()
        if placement and tasks.is_handler(placement.task) and capture.writes:
            to.exports.settle_now()  # Its call has ended already.
            to.handlers.share(host)
        return taken

    def _request(self, started: Started, result: Result) -> ResultRequest:
        host, status = result.host, result.status
        messages = result.messages if status == "failed" else []
        if status == "failed":
            self._to.lives.last_failure[host.name] = "" if result.no_log or not messages else messages[0]
        request = result_of_call(host.name, started.site.id if started.site else None, started.place)
        request["status"], request["changed"], request["reached"] = status, result.changed, result.reached
        request["repeatsFailure"], request["applied"] = started.repeats_failure, started.is_direct
        request["undefinedName"] = undefined_name(" ".join(messages))
        return request

    def _take_own(self, placement: Placement, capture: Capture, items: list[Value], request: ResultRequest) -> None:
        """What a call's task, or one of localscope's actions, has sent."""
        result, actions = capture.result, self._to.actions
        if placement.is_call:
            self._take_call(placement, capture, items)
        elif items and result.status == "ok":
            hosts = self._strategy.hosts_of(result)
            if placement.action == "set":
                capture.writes += actions.writes_of_set(placement, items, hosts, secret=capture.is_secret())
                self._to.lives.stop_direct(hosts)
            elif placement.action == "return":
                request["returned"] = actions.add_to_result(placement, items, hosts, capture.is_secret)
            elif placement.action == "unset":
                actions.tell_unset(placement, items, hosts)
                self._mirror.expect_changes()
                self._origins.host_sources.forget()  # It may remove a cached fact.

    def _take_call(self, placement: Placement, capture: Capture, items: list[Value]) -> None:
        """Takes the write of `register` out, to be made when the call ends."""
        result = capture.result
        held = [write.value for write in capture.writes if write.kind == "register"]
        capture.writes = [write for write in capture.writes if write.kind != "register"]
        secret = bool(held) and (capture.is_withheld or (placement.task.loop is not None and capture.is_secret()))
        if placement.is_function and result.status == "ok":
            self._strategy.uncount("ok", result.host)  # Ansible counts the include itself.
        loop = Loop(placement, self._strategy.hosts_of(result), held[0] if held else None, secret)
        self._to.loading.expect(result, items, loop)
