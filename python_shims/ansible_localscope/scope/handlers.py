"""Notifies the right copy of a handler, where an eager call has loaded one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ansible_localscope.protocol import Message
from ansible_localscope.scope.sites import Site
from ansible_localscope.scope.values import attempt
from ansible_localscope.seams import Handler, Host, tasks
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.templating import is_template

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


@dataclass
class _Loaded:
    handler: Handler
    site: Site | None
    written_name: Any
    """Ansible replaces the handler's own with a rendered one."""
    in_frame: bool
    name_without_host: str | None = None


class Handlers:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._blocks: list[list[_Loaded]] = []
        self._by_id: dict[str, _Loaded] = {}
        self._any_in_frame = False

    def note_loaded(self) -> None:
        for block in self._run.strategy.play.handlers[len(self._blocks) :]:
            self._blocks.append([self._note(handler) for handler in block.block if not tasks.is_block(handler)])

    def _note(self, handler: Handler) -> _Loaded:
        site = self._run.sites.of(handler)
        in_frame = site is not None and site.declared["overlay"]["base"] != "stock"
        if in_frame:
            self._any_in_frame = handler.cached_name = True
        source = tasks.source_of(handler)
        loaded = _Loaded(handler, site, source.get("name") if isinstance(source, dict) else handler.name, in_frame)
        self._by_id[tasks.id_of(handler)] = loaded
        return loaded

    def _name(self, host: Host, loaded: _Loaded) -> str:
        run, handler = self._run, loaded.handler
        if not (loaded.in_frame and is_template(loaded.written_name)):
            return str((loaded.written_name if loaded.in_frame else handler.name) or "")
        frame = run.frames.get(host.name, loaded.site)
        if frame is None:
            if loaded.name_without_host is None:
                loaded.name_without_host = self._rendered(
                    loaded, run.strategy.variables.stock(None, handler, {}), guard=True
                )
            return loaded.name_without_host
        if not frame.handler_names.get(handler_id := tasks.id_of(handler)):
            frame.handler_names[handler_id] = self._rendered(
                loaded, run.overlays.variables(host, handler, {}), guard=False
            )
        return frame.handler_names[handler_id]

    def _rendered(self, loaded: _Loaded, variables: dict[str, Any], *, guard: bool) -> str:
        try:
            if not guard:
                return str(attempt(loaded.written_name, variables, self._run.strategy.loader).value or "")
            with guarded():
                return self._rendered(loaded, variables, guard=False)
        except NeedsWorker:
            return ""

    def _candidate(self, host: Host, loaded: _Loaded, notification: str) -> Message | None:
        handler, site = loaded.handler, loaded.site
        name = self._name(host, loaded)
        prefixes = ["", *(f"{site.role.get_name(include_role_fqcn=full)} : " for full in (True, False) if site)]
        named = bool(name) and any(notification == prefix + name for prefix in prefixes)
        listens = notification in tasks.as_list(handler.listen)
        if not (named or listens):
            return None
        definition = f"{site and site.name} {tasks.position_of(handler) or tasks.id_of(handler)}"
        ids = {"id": tasks.id_of(handler), "call": site and site.id}
        return {**ids, "definition": definition, "name": name, "named": named, "listens": listens}

    def notify(self, host: Host, notifier: Site | None, notification: str) -> bool:
        """False where the notification is left to Ansible."""
        if not self._any_in_frame:
            return False
        strategy = self._run.strategy
        strategy.matching_handlers(notification)  # Renders the names of the others.
        searched = [each for block in reversed(self._blocks) for each in block]
        candidates = [found for each in searched if (found := self._candidate(host, each, notification))]
        if not any(self._by_id[each["id"]].in_frame for each in candidates):
            return False
        reply = self._run.ask("notify", host=host.name, call=notifier and notifier.id, candidates=candidates)
        for handler in (self._by_id[each].handler for each in reply["cancel"]):
            if handler.is_host_notified(host):
                handler.remove_host(host)
        for handler in (self._by_id[each].handler for each in reply["run"]):
            if handler.notify_host(host):
                strategy.callback("v2_playbook_on_notify", handler, host)
        return True
