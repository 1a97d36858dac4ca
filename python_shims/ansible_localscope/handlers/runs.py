"""Which handlers run at a flush.

Stock Ansible runs the last copy of a notified handler, once. Under scope each call that has notified it is due a *run*
of its own, and the sidecar chooses those among the copies that Ansible's search finds. Runs that would see the same
values are then merged, so that a service is not restarted twice for nothing.
"""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from ansible_localscope.context import BatchContext
from ansible_localscope.handlers.catalog import HandlerCatalog
from ansible_localscope.handlers.views import HandlerViews
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Handler, Host, tasks

if TYPE_CHECKING:
    from ansible_localscope.protocol import HandlerRun


class HandlerRuns:
    """Passes notifications on to the sidecar, and has Ansible carry out the runs that it chooses."""

    def __init__(self, context: BatchContext) -> None:
        self._progress = context.strategy.progress
        self._client = context.client
        self._sites = context.sites
        self._placements = context.placements
        self._catalog = HandlerCatalog(context)
        self._views = HandlerViews(context)
        self._host: Host | None = None
        """The host for which Ansible is searching now."""
        self._begins_flush = False
        self._has_notifying_files = False
        self._copies: defaultdict[str, dict[str, Handler]] = defaultdict(dict)
        """The copies that were made for notifying files: by the handler's id, then by the run's."""
        self._run_ids: dict[str, str] = {}
        """By the id of such a copy. Any other run has the id of its handler."""
        self._mergeable: dict[str, list[HandlerRun]] = {}
        """By the host's name, the due runs whose handler is due more than once."""

    def _scope_matters(self) -> bool:
        """As long as no handler can see a frame, Ansible's own search and order are left alone."""
        self._catalog.add_new_handlers()
        return self._catalog.any_has_overlay or self._has_notifying_files

    def notify(self, host: Host, site: Site | None, names: list[str]) -> None:
        """Tells the sidecar that a task in the call `site` has notified these names."""
        if not names:
            return
        if site and site.is_file:
            self._has_notifying_files = True
        self._catalog.add_new_handlers()
        self._catalog.report_reads_of_names(host)
        if self._scope_matters():
            self._client.tell_notify({"host": host.name, "call": site.id if site else None, "names": names})

    @contextlib.contextmanager
    def searching_for(self, host: Host, *, begins_flush: bool = False) -> Iterator[None]:
        """Ansible does not tell its search which host it is for, so whoever may set one off says so here."""
        self._host = host
        self._begins_flush = begins_flush
        try:
            yield
        finally:
            self._host = None
            self._begins_flush = False

    def search(self, notification: str) -> list[Handler]:
        """Stands in for Ansible's search. At a flush, Ansible notifies each handler that this returns."""
        host = self._host
        if host is None or not self._scope_matters():
            return self._progress.matching_handlers(notification)
        matches = list(self._catalog.matches(host, notification))
        if not self._begins_flush and not self._progress.is_flushing(host):
            # Before the flush Ansible only checks that some handler answers to the name.
            return [self._catalog.handler(match["id"]) for match in matches[:1]]

        reply = self._client.match({"host": host.name, "name": notification, "matches": matches})
        runs = reply["runs"]
        self._mergeable[host.name] = reply["mergeable"]
        cancelled = self.merge_equal_runs(host, notified_by_ansible={run["id"] for run in runs})
        handlers = [self._handler_of(run) for run in runs if run["id"] not in cancelled]
        if handlers or not runs:
            return handlers
        # All these runs have been merged into others. Ansible takes a notification that finds no handler for an
        # error, so it gets one that is notified already.
        due = [self._handler_of(run) for run in self._mergeable[host.name]]
        return [handler for handler in due if handler.is_host_notified(host)][:1]

    def merge_equal_runs(self, host: Host, notified_by_ansible: Collection[str] = ()) -> set[str]:
        """Of the due runs that would see the same values now, one is kept. Returns the ids of those cancelled.

        This is done again after a handler has written a variable, which may bring a cancelled run back. So a run that
        is kept gets notified here, unless Ansible is about to do that itself.
        """
        mergeable = self._mergeable.get(host.name)
        if not mergeable:
            return set()
        views = {run["id"]: self._views.digest(host, self._placements.of(self._handler_of(run))) for run in mergeable}
        reply = self._client.share({"host": host.name, "views": views})
        self._mergeable[host.name] = [*reply["run"], *reply["cancel"]]
        for run in reply["cancel"]:
            handler = self._handler_of(run)
            if handler.is_host_notified(host):
                handler.remove_host(host)
        for run in reply["run"]:
            if run["id"] not in notified_by_ansible:
                self._handler_of(run).notify_host(host)
        return {run["id"] for run in reply["cancel"]}

    def put_in_order(self, host: Host) -> None:
        """If the host has just begun a flush, this puts each handler's runs where stock Ansible has its one run."""
        if not self._scope_matters() or not self._progress.is_flushing(host):
            return
        ordered: list[Handler] = []
        for handler in self._catalog.in_running_order():
            ordered += self._copies[tasks.id_of(handler)].values()
            ordered.append(handler)
        self._progress.order_handlers(host, ordered)

    def run_id(self, placement: Placement) -> str | None:
        """The run that the task is, or None if it is no handler."""
        if not tasks.is_handler(placement.task):
            return None
        task_id = tasks.id_of(placement.task)
        return self._run_ids.get(task_id, task_id)

    def note_started(self, host: Host, run_id: str) -> None:
        """A run that has started can no longer be merged. The sidecar itself drops those that were merged into it."""
        self._mergeable[host.name] = [run for run in self._mergeable.get(host.name, []) if run["id"] != run_id]

    def _handler_of(self, run: HandlerRun) -> Handler:
        """Ansible runs a `Handler` once in a flush. A task file loads none, so each of its runs needs a new copy."""
        original = self._catalog.handler(run["handler"])
        if run["notifyingFile"] is None:
            return original
        copies = self._copies[run["handler"]]
        if run["id"] not in copies:
            copy = tasks.distinct_copy(original)
            copies[run["id"]] = copy
            self._run_ids[tasks.id_of(copy)] = run["id"]
            self._placements.notifying_files[tasks.id_of(copy)] = self._sites[run["notifyingFile"]]
            self._progress.insert_handler(copy, original)
        return copies[run["id"]]
