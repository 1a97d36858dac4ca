"""The handlers that the play has loaded so far, and which of them a notification finds.

Stock Ansible renders a handler's name once, for all hosts and all calls. In a scoped role the name may read the call's
arguments, so here it is rendered for each frame.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Handler, Host, Value, Variables, tasks
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.templating import is_template
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.references import names_in

if TYPE_CHECKING:
    from ansible_localscope.protocol import Match


@dataclass
class _LoadedHandler:
    """One copy of a handler, as the play or one call of a role has loaded it."""

    handler: Handler
    site: Site | None
    definition: str
    """Equal for the copies that several calls of a role have loaded."""
    written_name: Value
    """Ansible replaces the handler's own `name` with a rendered one, so the template is kept here."""
    stock_name: str | None = None
    """The name rendered without a host, once that has been needed."""

    @property
    def has_overlay(self) -> bool:
        return self.site is not None and self.site.has_overlay

    @property
    def is_named_by_frame(self) -> bool:
        return self.has_overlay and is_template(self.written_name)


class HandlerCatalog:
    """Knows each loaded handler's call and name."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._progress = context.strategy.progress
        self._rules = context.rules
        self._sites = context.sites
        self._placements = context.placements
        self._frames = context.frames
        self._scopes = context.scopes
        self._read_tracker = context.read_tracker
        self._blocks: list[list[_LoadedHandler]] = []
        """One list for each of the play's blocks of handlers."""
        self._by_id: dict[str, _LoadedHandler] = {}
        self._count_reported = 0
        self.any_has_overlay = False

    def handler(self, handler_id: str) -> Handler:
        return self._by_id[handler_id].handler

    def add_new_handlers(self) -> None:
        """Each `include_role` appends its handlers to the play's. This notes those added since the last time."""
        for block in self._strategy.play.handlers[len(self._blocks) :]:
            self._blocks.append([self._add(each) for each in block.block if tasks.is_handler(each)])

    def _add(self, handler: Handler) -> _LoadedHandler:
        site = self._sites.of(handler)
        source = tasks.source_of(handler)
        role_path = site.path if site else ""
        position = tasks.position_of(handler) or tasks.id_of(handler)
        written_name = source.get("name") if isinstance(source, dict) else handler.name
        loaded = _LoadedHandler(handler, site, f"{role_path} {position}", written_name)
        if loaded.has_overlay:
            self.any_has_overlay = True
        self._by_id[tasks.id_of(handler)] = loaded
        return loaded

    def report_reads_of_names(self, host: Host) -> None:
        """Tells the sidecar what the names of the play's own handlers read.

        Such a name may read a default that a private role keeps to itself, and then no notification finds its handler.
        """
        unreported = list(self._by_id.values())[self._count_reported :]
        self._count_reported += len(unreported)
        for loaded in unreported:
            if loaded.site is None and is_template(loaded.written_name):
                self._read_tracker.report_handler_name(
                    host, tasks.place_of(loaded.handler), names_in(loaded.written_name)
                )

    def matches(self, host: Host, notification: str) -> Iterator[Match]:
        """Every copy that answers to the notification, in Ansible's order of search."""
        self._progress.render_names([loaded.handler for loaded in self._by_id.values() if not loaded.has_overlay])
        # Copies of one handler with one name match alike, so Ansible is asked about only one of them.
        answers: dict[tuple[str, str], tuple[bool, bool]] = {}
        for block in reversed(self._blocks):
            for loaded in block:
                name = self._name_on(host, loaded)
                key = (loaded.definition, name)
                if key not in answers:
                    answers[key] = self._progress.matches(loaded.handler, name, notification)
                is_named, listens = answers[key]
                if is_named or listens:
                    match: Match = {
                        "id": tasks.id_of(loaded.handler),
                        "call": loaded.site.id if loaded.site else None,
                        "definition": loaded.definition,
                        "name": name,
                        "named": is_named,
                        "listens": listens,
                    }
                    if is_template(loaded.written_name):
                        match["template"] = str(loaded.written_name)
                    yield match

    def in_running_order(self) -> list[Handler]:
        """Stock Ansible runs only the last copy of a handler, so the other copies move to where that one is."""
        copies: dict[tuple[str, str], list[Handler]] = {}
        for loaded in self._by_id.values():
            key = (loaded.definition, self._stock_name(loaded))
            earlier = copies.pop(key, [])  # Putting the key back moves it to the end.
            earlier.append(loaded.handler)
            copies[key] = earlier
        return [handler for group in copies.values() for handler in group]

    def _name_on(self, host: Host, loaded: _LoadedHandler) -> str:
        frame = self._frames.get(host.name, loaded.site)
        if frame is None or not loaded.is_named_by_frame:
            return self._stock_name(loaded)
        handler_id = tasks.id_of(loaded.handler)
        if not frame.handler_names.get(handler_id):
            variables = self._scopes.of_task(host, self._placements.of(loaded.handler), {})
            frame.handler_names[handler_id] = self._render_name(loaded, variables)
        return frame.handler_names[handler_id]

    def _stock_name(self, loaded: _LoadedHandler) -> str:
        """The name that stock Ansible gives the handler. It is empty if rendering it could have an effect."""
        if not loaded.has_overlay:
            return str(loaded.handler.name or "")
        if not loaded.is_named_by_frame:
            return str(loaded.written_name or "")
        if loaded.stock_name is None:
            loaded.stock_name = ""
            with contextlib.suppress(NeedsWorker), guarded(self._rules):
                variables = self._strategy.variables.stock(None, loaded.handler, {})
                loaded.stock_name = self._render_name(loaded, variables)
        return loaded.stock_name

    def _render_name(self, loaded: _LoadedHandler, variables: Variables) -> str:
        return str(attempt(loaded.written_name, variables, self._scopes.loader).value or "")
