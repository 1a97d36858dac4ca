"""Puts markers around the calls that need work at their start or their end."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import cast

from ansible_localscope.calls.reporting import StandIns
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Block, Node, Play, Task, Value, tasks
from ansible_localscope.seams.markers import Purpose, marker_block

_FOR_THE_WHOLE_CALL: dict[str, Value] = {"ignore_errors": False, "notify": [], "any_errors_fatal": False}
"""What a call's tasks get in place of the keywords that apply to the call as one task."""

_PYTHON_FRAMES_PER_CALL = 60


def make_room_for(depth: int) -> None:
    """Ansible copies and walks nested blocks recursively."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _PYTHON_FRAMES_PER_CALL * depth))


class Marking:
    def __init__(self, play: Play, sites: Sites, stand_ins: StandIns) -> None:
        self._play, self._sites, self._stand_ins = play, sites, stand_ins
        self._start: Task | None = None
        self._entered: set[Site] = set()

    def of_play(self, blocks: list[Block], start: Task | None) -> list[Block]:
        """Nothing is added or taken away before `start`, where hosts already stand."""
        self._start = start
        marked = self._walk(blocks, None)
        if any(site.declared["returns"] for site in self._sites):
            self._note_left_out(self._play.compile())
        return marked

    def of_tasks(self, blocks: list[Block], include: Task) -> list[Block]:
        marked = self._walk(blocks, self._sites.of(include))
        self._note_left_out(blocks)
        return marked

    def of_call(self, site: Site, blocks: list[Block], handlers: list[Block]) -> list[Block]:
        marked = self._walk(blocks, site.parent)
        if site.task is not None and marked:
            enter, *body, end = marked
            guard = self._guard(site, site.task, body, handlers)
            marked = site.blocks = [enter, *([guard] if guard else body), end]
        self._note_left_out(blocks)
        return marked

    def _walk(self, blocks: list[Block], base: Site | None) -> list[Block]:
        self._entered = set()
        return cast("list[Block]", self._mark(blocks, base, None))

    def _note_left_out(self, blocks: list[Block]) -> None:
        if not any(site.declared["returns"] for site in self._sites):
            return
        for task in tasks.tasks_in([*blocks]):
            may_return = tasks.resolved_action(task).endswith(("core.return", "include_tasks", "include_role"))
            if may_return and (site := self._sites.of(task)) and not tasks.passes_tags(task, self._play):
                site.is_partial = True

    def _mark(self, items: Sequence[Node], base: Site | None, container: Node | None) -> list[Node]:
        """`base` is the call that holds `items`."""
        marked: list[Node] = []
        opened: list[tuple[Site, Node | None]] = []
        for item in items:
            site = self._sites.of(item) or base
            if site and site.declared["isGuard"] and self._start is None:
                continue
            calls = site.chain[len(base.chain) if base else 0 :] if site else []
            while opened and opened[-1][0] not in calls:
                marked += self._exit(*opened.pop())
            opened += [(call, tasks.parent_of(item)) for call in calls[len(opened) :]]
            if item is self._start:
                self._start, calls = None, site.chain if site else []
                for call in calls:
                    call.is_partial = True
            if self._start is None:
                marked += [each for call in calls for each in self._enter(call, container or tasks.parent_of(item))]
            for section in ("block", "rescue", "always") if tasks.is_block(item) else ():
                setattr(item, section, self._mark(getattr(item, section), site, item))
            marked.append(item)
        while opened:
            marked += self._exit(*opened.pop())
        return marked

    def _enter(self, site: Site, parent: Node | None) -> list[Block]:
        if site in self._entered:
            return []
        self._entered.add(site)
        site.has_exit_marker = site.declared["watched"]
        if not site.eager:
            return []
        make_room_for(len(site.chain))
        return [self._marker(site, parent, "enter")]

    def _exit(self, site: Site, parent: Node | None) -> list[Block]:
        return [self._marker(site, parent, "exit")] if site in self._entered and site.has_exit_marker else []

    def _marker(self, site: Site, parent: Node | None, purpose: Purpose) -> Block:
        """The strategy goes by its keywords to tell whether a failure of the call stops the other hosts."""
        block = marker_block(self._play, parent, site.id, purpose)
        [marker] = block.block
        if site.task:
            marker.any_errors_fatal = site.task.any_errors_fatal
        if marker.any_errors_fatal:
            marker.ignore_errors = bool((site.task or self._stand_ins.of(site, "report")).ignore_errors)
        return block

    def _guard(self, site: Site, task: Task, body: list[Block], handlers: list[Block]) -> Block | None:
        """The block that gives the keywords of our include to its tasks, and stops a failure that it will judge."""
        assert site.include is not None
        keywords = {name: tasks.own(task, name) for name in tasks.INHERITED_KEYWORDS if name != "run_once"}
        keywords = {name: value for name, value in keywords.items() if value not in (tasks.UNSET, None, [])}
        catches = site.declared["catchesFailure"]
        for name, neutral in _FOR_THE_WHOLE_CALL.items():
            if getattr(task, name) and (catches or name == "notify"):
                keywords[name] = neutral
        applied = site.include.options.get("apply", {}).keys() - {"tags", "environment", "module_defaults"}
        if not (keywords or catches):
            return None
        guard = tasks.new_block(self._play, site.around[0], site.parent.role if site.parent else None)
        for name in keywords.keys() - applied:
            setattr(guard, name, keywords[name])
        for block in (*body, *handlers):
            tasks.set_parent(block, guard)
        guard.block = [*body]
        guard.rescue = [marker_block(self._play, guard, site.id, "catch")] if catches else []
        site.around.insert(0, guard)
        return guard
