"""Ansible finds a notification's handlers at the flush. The sidecar then says which copies of them run."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible_localscope.calls.handler_views import HandlerViews
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.placements import Placement, Placements
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Handler, Host, Value, Variables, tasks
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import is_template
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.references import names_in
from ansible_localscope.variables.reading import Reading
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import HandlerRun, InlineRules, Match


@dataclass
class _Loaded:
    handler: Handler
    site: Site | None
    definition: str
    """Equal for the copies that several calls of a role have loaded."""
    name: Value
    """As it is written. Ansible replaces the handler's own with a rendered one."""
    name_without_host: str | None = None

    @property
    def in_frame(self) -> bool:
        return self.site is not None and self.site.has_overlay


class LoadedHandlers:
    """The play's handlers, and what each is called in its frame."""

    def __init__(
        self,
        strategy: Strategy,
        sites: Sites,
        frames: Frames,
        scopes: Scopes,
        placements: Placements,
        rules: InlineRules,
        reading: Reading,
    ) -> None:
        self._reading = reading
        self._names_reported = 0
        self._strategy, self._sites, self._frames, self._scopes = strategy, sites, frames, scopes
        self._placements, self._rules = placements, rules
        self._blocks: list[list[_Loaded]] = []
        self.by_id: dict[str, _Loaded] = {}
        self.any_in_frame = False

    def catch_up(self) -> None:
        for block in self._strategy.play.handlers[len(self._blocks) :]:
            self._blocks.append([self._note(each) for each in block.block if tasks.is_handler(each)])

    def report_names(self, host: Host) -> None:
        """A templated name may read a default that a private role keeps, and then no notification finds its handler."""
        loaded = list(self.by_id.values())[self._names_reported :]
        self._names_reported += len(loaded)
        for each in loaded:
            if each.site is None and is_template(each.name):
                self._reading.report_handler_name(host, tasks.place_of(each.handler), names_in(each.name))

    def _note(self, handler: Handler) -> _Loaded:
        site, source = self._sites.of(handler), tasks.source_of(handler)
        definition = f"{site.path if site else ''} {tasks.position_of(handler) or tasks.id_of(handler)}"
        loaded = _Loaded(handler, site, definition, source.get("name") if isinstance(source, dict) else handler.name)
        if loaded.in_frame:
            self.any_in_frame = True
        self.by_id[tasks.id_of(handler)] = loaded
        return loaded

    def _rendered(self, loaded: _Loaded, variables: Variables) -> str:
        return str(attempt(loaded.name, variables, self._scopes.loader).value or "")

    def _without_host(self, loaded: _Loaded) -> str:
        """The name that stock Ansible gives it."""
        if not (loaded.in_frame and is_template(loaded.name)):
            return str((loaded.name if loaded.in_frame else loaded.handler.name) or "")
        if loaded.name_without_host is None:
            loaded.name_without_host = ""
            with contextlib.suppress(NeedsWorker), guarded(self._rules):
                loaded.name_without_host = self._rendered(
                    loaded, self._strategy.variables.stock(None, loaded.handler, {})
                )
        return loaded.name_without_host

    def _name(self, host: Host, loaded: _Loaded) -> str:
        frame = self._frames.get(host.name, loaded.site)
        if frame is None or not (loaded.in_frame and is_template(loaded.name)):
            return self._without_host(loaded)
        if not frame.handler_names.get(handler_id := tasks.id_of(loaded.handler)):
            variables = self._scopes.of_task(host, self._placements.of(loaded.handler), {})
            frame.handler_names[handler_id] = self._rendered(loaded, variables)
        return frame.handler_names[handler_id]

    def matches(self, host: Host, notification: str) -> Iterator[Match]:
        """In Ansible's order of search."""
        progress = self._strategy.progress
        progress.render_names([each.handler for each in self.by_id.values() if not each.in_frame])
        found: dict[tuple[str, str], tuple[bool, bool]] = {}
        for loaded in (each for block in reversed(self._blocks) for each in block):
            name = self._name(host, loaded)
            if (key := (loaded.definition, name)) not in found:
                found[key] = progress.matches(loaded.handler, name, notification)
            named, listens = found[key]
            if named or listens:
                call, handler_id = loaded.site.id if loaded.site else None, tasks.id_of(loaded.handler)
                yield {
                    "id": handler_id,
                    "call": call,
                    "definition": key[0],
                    "name": name,
                    "named": named,
                    "listens": listens,
                }

    def in_order(self) -> list[Handler]:
        """Stock Ansible runs the last copy of a handler, so the other copies move up to that one."""
        loaded = list(self.by_id.values())
        keys = [(each.definition, self._without_host(each)) for each in loaded]
        last = {key: index for index, key in enumerate(keys)}
        return [loaded[index].handler for index in sorted(range(len(loaded)), key=lambda index: last[keys[index]])]


class Handlers:
    def __init__(
        self,
        strategy: Strategy,
        client: Client,
        loaded: LoadedHandlers,
        views: HandlerViews,
        placements: Placements,
        sites: Sites,
    ) -> None:
        self._strategy, self._client, self._loaded, self._views = strategy, client, loaded, views
        self._placements, self._sites = placements, sites
        self._host: Host | None = None
        self._copies: defaultdict[str, dict[str, Handler]] = defaultdict(dict)
        """The copies that see a task file's frame: by the handler's id, then by the run's."""
        self._run_ids: dict[str, str] = {}
        self._mergeable: dict[str, list[HandlerRun]] = {}
        self._has_notifying_files = False

    @property
    def _is_needed(self) -> bool:
        self._loaded.catch_up()
        return self._loaded.any_in_frame or self._has_notifying_files

    def run_id(self, placement: Placement) -> str | None:
        task_id = tasks.id_of(placement.task)
        return self._run_ids.get(task_id, task_id) if tasks.is_handler(placement.task) else None

    def notify(self, host: Host, site: Site | None, names: list[str]) -> None:
        self._has_notifying_files |= bool(names and site and site.is_file)
        if names:
            self._loaded.catch_up()
            self._loaded.report_names(host)
        if names and self._is_needed:
            self._client.tell_notify({"host": host.name, "call": site.id if site else None, "names": names})

    @contextlib.contextmanager
    def on_behalf_of(self, host: Host) -> Iterator[None]:
        """Ansible does not say for which host it searches."""
        self._host = host
        try:
            yield
        finally:
            self._host = None

    def search(self, notification: str, *, is_flush: bool) -> list[Handler]:
        host, progress = self._host, self._strategy.progress
        if host is None or not self._is_needed:
            return progress.matching_handlers(notification)
        matches = list(self._loaded.matches(host, notification))
        if not (is_flush or progress.is_flushing(host)):  # Ansible only checks that there is one.
            return [self._loaded.by_id[each["id"]].handler for each in matches[:1]]
        reply = self._client.match({"host": host.name, "name": notification, "matches": matches})
        self._mergeable[host.name] = reply["mergeable"]
        shared = self.share(host, leaving={run["id"] for run in reply["runs"]})
        # Ansible takes a notification that finds no handler for an error.
        return [self._handler_of(run) for run in reply["runs"] if run["id"] not in shared] or self._leaders(
            host, reply["runs"]
        )

    def _leaders(self, host: Host, runs: list[HandlerRun]) -> list[Handler]:
        mergeable = map(self._handler_of, self._mergeable[host.name] if runs else [])
        return [handler for handler in mergeable if handler.is_host_notified(host)][:1]

    def _handler_of(self, run: HandlerRun) -> Handler:
        original = self._loaded.by_id[run["handler"]].handler
        if run["notifyingFile"] is None:
            return original
        copies = self._copies[run["handler"]]
        if run["id"] not in copies:
            copy = copies[run["id"]] = tasks.another(original)
            self._run_ids[tasks.id_of(copy)] = run["id"]
            self._placements.notifying_files[tasks.id_of(copy)] = self._sites[run["notifyingFile"]]
            self._strategy.progress.insert_handler(copy, original)
        return copies[run["id"]]

    def started(self, host: Host, run_id: str) -> None:
        """The runs that it stands for are no longer due either. The sidecar knows which they are."""
        self._mergeable[host.name] = [run for run in self._mergeable.get(host.name, []) if run["id"] != run_id]

    def share(self, host: Host, leaving: set[str] | None = None) -> set[str]:
        """Notifies one of each set of runs that would see the same values now, but none in `leaving`."""
        if not (mergeable := self._mergeable.get(host.name)):
            return set()
        views = {run["id"]: self._views.of(host, self._placements.of(self._handler_of(run))) for run in mergeable}
        reply = self._client.share({"host": host.name, "views": views})
        self._mergeable[host.name] = [*reply["run"], *reply["cancel"]]
        for handler in map(self._handler_of, reply["cancel"]):
            if handler.is_host_notified(host):
                handler.remove_host(host)
        for run in (run for run in reply["run"] if run["id"] not in (leaving or ())):
            self._handler_of(run).notify_host(host)
        return {run["id"] for run in reply["cancel"]}

    def order(self, host: Host) -> None:
        """For a flush that may have just begun."""
        if self._is_needed and self._strategy.progress.is_flushing(host):
            ordered = self._loaded.in_order()
            with_copies = [
                each for handler in ordered for each in (*self._copies[tasks.id_of(handler)].values(), handler)
            ]
            self._strategy.progress.order_handlers(host, with_copies)
