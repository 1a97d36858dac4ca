"""One batch of one play: where the hooks arrive, and where the sidecar's effects are carried out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ansible import constants
from ansible.errors import AnsibleError
from ansible.utils.display import Display

from ansible_localscope.errors import RunError
from ansible_localscope.launch.client import Client
from ansible_localscope.protocol import Message
from ansible_localscope.scope.call_steps import CallSteps
from ansible_localscope.scope.calls import Calls
from ansible_localscope.scope.entering import Entry
from ansible_localscope.scope.frames import Frame, Frames
from ansible_localscope.scope.handlers import Handlers
from ansible_localscope.scope.includes import Include, Includes
from ansible_localscope.scope.jobs import Jobs
from ansible_localscope.scope.keywords import bind_strategy_keywords, prepared
from ansible_localscope.scope.lazy_exports import LazyExports
from ansible_localscope.scope.marking import Marking
from ansible_localscope.scope.overlay import Overlays
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.scopes import Scopes
from ansible_localscope.scope.sites import Site, Sites
from ansible_localscope.scope.static_imports import objection_to_imports
from ansible_localscope.scope.steps import Steps
from ansible_localscope.scope.writes import Write, Writes
from ansible_localscope.seams import Block, Host, Task, Variables, roles, tasks
from ansible_localscope.seams.executor import current_errand
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import has_template
from ansible_localscope.seams.variables import put

_HOLD_SECONDS = 0.05
_PING_SECONDS = 1
_MOST_ANSWERS = 256
_MOST_UNSENT = 32
"""Few enough that their answers fit the socket's buffer while the rest is being sent."""

_host_secrecy: defaultdict[str, dict[str, bool | None]] = defaultdict(dict)
"""Host-wide facts outlive a play."""


class PlayRun:
    def __init__(self, client: Client, strategy: Strategy, *, inline: bool, tracing: bool) -> None:
        self.client, self.strategy = client, strategy
        self.inline, self.tracing = inline, tracing
        self.sites = Sites(self)
        self.frames = Frames()
        self.overlays = Overlays(self)
        self.scopes = Scopes(self)
        self.writes = Writes(self, _host_secrecy)
        self.lazy_exports = LazyExports(self)
        self.steps = Steps(self)
        self.jobs = Jobs(self)
        self.call_steps = CallSteps(self)
        self.includes = Includes(self)
        self.calls = Calls(self)
        self.handlers = Handlers(self)
        self.reached: dict[str, str] = {}
        """Per host, the task that the sidecar knows it is about to run."""
        self.direct: dict[str, bool] = {}
        self.objections: dict[str, Message] = {}
        """Per host, why its next task must not run."""
        self.is_loading_eager_call = False
        """Until its first task. Ansible asks for variables at each stage of loading, and seldom reads them."""
        self._positions: dict[str, Site | None] = {}
        self._answers: dict[str, Message] = {}

        source = tasks.source_of(strategy.play) or {}
        names = {"vars": list(map(str, strategy.play.vars)), "extra": list(map(str, strategy.variables.extra))}
        self.ask("play", name=str(source.get("name") or source.get("hosts") or ""), **names)
        strategy.rewrite_play(lambda blocks, start: Marking(self, start).mark(blocks, None))
        self._note_loaded()

    # The sidecar

    def ask(self, op: str, values: list[Write] | None = None, /, **fields: object) -> Message:
        reply = self.client.ask(op, **fields)
        for effect in reply.pop("effects", ()):
            self._apply(effect, values or [])
        return reply

    def tell(self, op: str, **fields: object) -> None:
        """For a request whose answer can wait: it goes out with the next one, or before any wait for a worker."""
        self.client.tell(op, **fields)
        if self.client.unsent >= _MOST_UNSENT:
            self.flush()

    def flush(self) -> None:
        if self.client.unsent:
            self.ask("status")

    def _apply(self, effect: Message, values: list[Write]) -> None:
        match effect["do"]:
            case "open":
                frame = Frame(self.sites[effect["call"]], dict(effect["hide"]), dict(effect["mask"]))
                self.frames.open(effect["host"], frame)
            case "release":
                self.frames.release(effect["host"], self.sites[effect["call"]])
            case "unwound":
                self.calls.unwound(effect)
            case "say" if effect["as"] == "error":
                Display().display(effect["text"], color=constants.COLOR_ERROR, stderr=True)
            case "say":
                (Display().warning if effect["as"] == "warning" else Display().vv)(effect["text"])
            case _:
                self.writes.apply(effect, values)

    def watch_sidecar(self) -> None:
        """Notices a dead sidecar while Ansible waits on a long task."""
        if self.client.idle_seconds > (_HOLD_SECONDS if self.client.unsent else _PING_SECONDS):
            self.ask("status")

    def recall(self, op: str, **fields: object) -> Message:
        """For a request whose answer depends on nothing else."""
        if (key := repr((op, fields))) not in self._answers:
            if len(self._answers) >= _MOST_ANSWERS:
                self._answers.clear()
            self._answers[key] = self.ask(op, **fields)
        return self._answers[key]

    def reach(self, host: Host, site: Site | None, placement: Placement | None = None) -> None:
        """Makes the host's frames match the chain of its next task."""
        self.scopes.forget()
        self.objections.pop(host.name, None)
        self.is_loading_eager_call = False
        if placement is None and self._positions.get(host.name, self) is site:
            return
        task = placement and placement.task
        handler = tasks.id_of(task) if task and tasks.is_handler(task) else None
        fields = {
            "host": host.name,
            "call": site and site.id,
            "task": placement and placement.summary,
            "handler": handler,
        }
        if handler is None and placement and placement.has_overlay and self._positions.get(host.name) is site:
            self.tell("task", **fields)
            self.direct[host.name] = False
            return
        while missing := (reply := self.ask("task", **fields))["mustEnter"]:
            # A handler has been notified in a role whose tasks did not run on this host.
            entry = Entry(self, host, self.sites[missing], for_handler=handler is not None)
            if (verdict := entry.settle(entry.evaluate()))["verdict"] != "run":
                self.objections[host.name] = verdict
                break
        self.direct[host.name] = reply["direct"]
        self._positions.pop(host.name, None)
        if handler is None:
            self._positions[host.name] = site

    def moved(self, host: Host, site: Site | None) -> None:
        """Notes that the host's innermost frame is now that of `site`."""
        self._positions[host.name] = site

    def host_of(self, variables: Variables) -> Host:
        return self.strategy.host_named(variables["inventory_hostname"])

    # The hooks

    def variables(self, host: Host, task: Task, options: dict[str, Any], *, comes_next: bool) -> Variables:
        if isinstance(task, Marker) or (comes_next and task.implicit and tasks.meta_action(task) == "role_complete"):
            return self._for_hidden_task(host, task, options)
        placement = Placement.of(self, task)
        if comes_next and self.reached.get(host.name) != tasks.id_of(task):
            self.reach(host, placement.site, placement)
            self.reached[host.name] = tasks.id_of(task)
            bind_strategy_keywords(placement)
            if placement.has_overlay and (objection := objection_to_imports(self, host, placement)):
                self.objections.setdefault(host.name, objection)
        errand = current_errand()
        is_delegate = errand is not None and errand.host.name != host.name
        variables = self.overlays.variables(host, task, options, errand.host if errand and is_delegate else None)
        if placement.is_call and not is_delegate:
            for name, value in self.call_steps.adjust(host, placement, variables, {})[0].items():
                put(variables, name, value)
        return variables

    def _for_hidden_task(self, host: Host, task: Task, options: dict[str, Any]) -> Variables:
        """A strategy renders only a few keywords of a meta task."""
        site = task.site if isinstance(task, Marker) else self.sites.of(task)
        if site is None or not site.has_exit_marker:
            return self.strategy.variables.stock(host, task, options)
        if not has_template([task.any_errors_fatal, task.throttle]):
            return {}
        return {**self.strategy.variables.stock(host, task, options), **self.scopes.at_call(host, site)}

    def meta(self, host: Host, task: Task, play_context: Any) -> list[Any]:
        if isinstance(task, Marker):
            self.reached.pop(host.name, None)
            self.calls.at_marker(host, task)
            return []
        try:
            return self._run_meta(host, task, play_context)
        finally:
            self.reached.pop(host.name, None)

    def _run_meta(self, host: Host, task: Task, play_context: Any) -> list[Any]:
        action, site = tasks.meta_action(task), self.sites.of(task)
        if action == "role_complete" and task.implicit:
            results = self.strategy.run_meta(host, task, play_context)
            if site and not site.has_exit_marker:
                self.calls.end(host, site)
            return results
        placement = Placement.of(self, task)
        if objection := self.objections.pop(host.name, None):
            if objection["verdict"] == "refuse":  # A meta task has no way to fail for one host.
                raise RunError(objection["message"])
            return []
        if site is None or not placement.has_overlay:
            return self.strategy.run_meta(host, task, play_context)
        go_back = self.strategy.bookmark(host)
        results = self.strategy.run_meta(host, prepared(placement, {}), play_context)
        if action == "end_role" and site.has_exit_marker and Result(results[0]).status == "ok":
            # Ansible stops at the end of the first role it meets, which may be an imported one.
            go_back()
            self.calls.skip_rest(host, site, and_exit=False)
        return results

    def load_role(self, include: Include, load: Callable[[], Any]) -> tuple[list[Block], list[Block]]:
        self.is_loading_eager_call = any(each.item.is_eager for each in include.passes.values())
        try:
            blocks, handlers = load()
        except AnsibleError:
            self.calls.not_loaded(include)
            raise
        site = self.sites.declare_included(tasks.role_of(blocks[-1]), blocks[-1], include)
        blocks = Marking(self).mark_included(blocks, handlers, site)
        self._note_loaded()
        if site.declared["judgesDuplicates"]:
            roles.forget_loading(site.role, self.strategy.play)
        return blocks, handlers

    def load_tasks(self, include: Task, blocks: list[Block]) -> list[Block]:
        if tasks.is_handler(include):
            return blocks
        site = self.sites.of(include)
        blocks = Marking(self).mark(blocks, site)
        self._note_loaded()
        return blocks

    def _note_loaded(self) -> None:
        self.handlers.note_loaded()
        self.sites.declare_the_rest()
