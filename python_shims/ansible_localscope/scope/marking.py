"""Puts markers around the calls that need work at their start or their end."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Literal

from ansible_localscope.scope.reports import stand_in
from ansible_localscope.scope.sites import Site
from ansible_localscope.seams import Block, Node, Task, tasks
from ansible_localscope.seams.markers import marker_block

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_FOR_THE_WHOLE_CALL = {"ignore_errors": False, "notify": [], "any_errors_fatal": False}
"""What a call's tasks get in place of the keywords that apply to the call as one task."""

_FRAMES_PER_CALL = 60


def catches_failure(task: Task) -> bool:
    return bool(task.ignore_errors or task.retries or tasks.as_list(task.until) or tasks.as_list(task.failed_when))


def make_room_for(depth: int) -> None:
    """Ansible copies and walks nested blocks recursively."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _FRAMES_PER_CALL * depth))


def _needs_exit(site: Site) -> bool:
    return site.eager or bool(site.include and site.include.placement.task.register)


class Marking:
    """One walk over newly loaded blocks. Nothing is added before `start`, where hosts already stand."""

    def __init__(self, run: PlayRun, start: Task | None = None) -> None:
        self._run = run
        self._start = start
        self._entered: set[Site] = set()

    def mark(self, items: list[Node], base: Site | None, container: Node | None = None) -> list[Node]:
        """`base` is the call that holds `items`."""
        marked: list[Node] = []
        opened: list[tuple[Site, Node | None]] = []
        for item in items:
            is_block = tasks.is_block(item)
            site = self._run.sites.of(item) or base
            calls = site.chain[len(base.chain) if base else 0 :] if site else []
            while opened and opened[-1][0] not in calls:
                marked += self._exit(*opened.pop())
            opened += [(call, tasks.parent_of(item)) for call in calls[len(opened) :]]
            if item is self._start:
                self._start, calls = None, site.chain if site else []
            if self._start is None:
                marked += [each for call in calls for each in self._enter(call, container or tasks.parent_of(item))]
            for section in ("block", "rescue", "always") if is_block else ():
                setattr(item, section, self.mark(getattr(item, section), site, item))
            marked.append(item)
        while opened:
            marked += self._exit(*opened.pop())
        return marked

    def _enter(self, site: Site, parent: Node | None) -> list[Block]:
        if site in self._entered:
            return []
        self._entered.add(site)
        site.has_exit_marker = _needs_exit(site)
        if not site.eager:
            return []
        make_room_for(len(site.chain))
        return [self._marker(site, parent, "enter")]

    def _exit(self, site: Site, parent: Node | None) -> list[Block]:
        if not (site in self._entered and site.has_exit_marker):
            return []
        return [self._marker(site, parent, "exit")]

    def _marker(self, site: Site, parent: Node | None, purpose: Literal["enter", "exit"]) -> Block:
        """The strategy goes by its keywords to tell whether a failure of the call stops the other hosts."""
        block = marker_block(self._run.strategy.play, parent, site, purpose)
        [marker] = block.block
        if site.task:
            marker.any_errors_fatal = site.task.any_errors_fatal
        if marker.any_errors_fatal:
            marker.ignore_errors = bool((site.task or stand_in(self._run, site, "report")).ignore_errors)
        return block

    def mark_included(self, blocks: list[Block], handlers: list[Block], site: Site) -> list[Block]:
        marked = self.mark(blocks, site.parent)
        if site.task is None:
            return marked
        enter, *body, end = marked
        guard = self._guard(site, site.task, body, handlers)
        site.blocks = [enter, *([guard] if guard else body), end]
        return site.blocks

    def _guard(self, site: Site, task: Task, body: list[Block], handlers: list[Block]) -> Block | None:
        """The block that gives our `include_role`'s keywords to its tasks, and stops a failure that it will judge."""
        assert site.include is not None
        keywords = {name: tasks.own(task, name) for name in tasks.INHERITED_KEYWORDS if name != "run_once"}
        keywords = {name: value for name, value in keywords.items() if value not in (tasks.UNSET, None, [])}
        catches = catches_failure(task)
        for name, neutral in _FOR_THE_WHOLE_CALL.items():
            if getattr(task, name) and (catches or name == "notify"):
                keywords[name] = neutral
        applied = site.include.options.get("apply", {}).keys() - {"tags", "environment", "module_defaults"}
        if not (keywords or catches):
            return None
        play = self._run.strategy.play
        guard = tasks.new_block(play, site.around[0], site.parent and site.parent.role)
        for name in keywords.keys() - applied:
            setattr(guard, name, keywords[name])
        for block in (*body, *handlers):
            tasks.set_parent(block, guard)
        guard.block = body
        guard.rescue = [marker_block(play, guard, site, "catch")] if catches else []
        site.around.insert(0, guard)
        return guard
