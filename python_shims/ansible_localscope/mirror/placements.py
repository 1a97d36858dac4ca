"""Where a task stands: its call, and the blocks and includes around it within that call."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Node, Task, tasks

if TYPE_CHECKING:
    from ansible_localscope.protocol import TaskSummary

_ACTIONS = ("include_role", "include_tasks", "include_defaults", "set", "unset", "return")
_OUR_ACTIONS = {f"localscope.core.{name}": name for name in _ACTIONS}


class Placement:
    """What the shim needs to know of one task, worked out once for all hosts."""

    def __init__(
        self, task: Task, site: Site | None, nodes: list[Node], notifying_file: Site | None, *, play_logs_nothing: bool
    ) -> None:
        self._play_logs_nothing = play_logs_nothing
        self.task = task
        self.site = site
        """The call that the task is in, or None for the play."""
        self.nodes = nodes
        """The task, then the blocks and includes around it within that call."""
        self.notifying_file = notifying_file
        """For a handler, the call of the task file that has notified it, whose variables it sees."""
        self.action = _OUR_ACTIONS.get(tasks.resolved_action(task))
        """Which of localscope's actions the task is, if any."""
        self.place = tasks.place_of(task)
        self.is_function = self.action in ("include_role", "include_tasks")
        """Whether the task makes a call with one of localscope's own actions."""
        self.is_call = self.is_function or tasks.is_role_call(task)
        self.adds_hosts = task.action.rpartition(".")[2] == "add_host"
        self.has_overlay = site is not None and site.has_overlay

    @property
    def site_id(self) -> str | None:
        return self.site.id if self.site else None

    @functools.cached_property
    def no_log(self) -> bool:
        is_inherited = self.site.no_log if self.site else self._play_logs_nothing
        return is_inherited or any(map(tasks.has_no_log, self.nodes))

    @functools.cached_property
    def summary(self) -> TaskSummary | None:
        """What the trace says of the task. The name is the one written, since a rendered one may hold a secret."""
        if self.task.implicit:
            return None
        source = tasks.source_of(self.task)
        name = source.get("name") if isinstance(source, dict) else self.task.name
        return {"name": str(name or self.task.action), "place": self.place}


class Placements:
    """The placements of one batch. They are not kept on Ansible's tasks, since the next batch uses those again."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._known: dict[tuple[str, int], Placement] = {}
        self.notifying_files: dict[str, Site] = {}
        """A handler is copied for each task file that notifies it. This has that file's call, by the copy's id."""

    def of(self, task: Task) -> Placement:
        # The copies of a task keep its id, so it takes the parent to tell them apart.
        key = tasks.id_of(task), id(tasks.parent_of(task))
        if key not in self._known:
            self._known[key] = self.new(task)
        return self._known[key]

    def site_of(self, node: Node) -> Site | None:
        return self._sites.of(node)

    def new(self, task: Task) -> Placement:
        """Works a placement out afresh, and does not keep it."""
        sites = self._sites
        nodes = sites.nodes_in(tasks.role_of(task), task)
        notifying_file = self._notifying_file_of(task)
        return Placement(task, sites.of(task), nodes, notifying_file, play_logs_nothing=sites.play_logs_nothing)

    def _notifying_file_of(self, task: Task) -> Site | None:
        """The task may be such a copy of a handler, or one that the copy has included."""
        if not self.notifying_files:
            return None
        for node in tasks.lineage(task):
            if site := self.notifying_files.get(tasks.id_of(node)):
                return site
        return None
