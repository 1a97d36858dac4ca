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
    def __init__(
        self, task: Task, site: Site | None, nodes: list[Node], notifying_file: Site | None, *, no_log: bool
    ) -> None:
        self._play_logs_nothing = no_log
        self.task, self.site, self.nodes = task, site, nodes
        self.notifying_file = notifying_file
        """For a handler, the call of the task file whose frame it sees."""
        self.action = _OUR_ACTIONS.get(tasks.resolved_action(task))
        """Which of localscope's actions the task is, if any."""
        self.place = tasks.place_of(task)
        self.is_function = self.action in ("include_role", "include_tasks")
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
        """The name is the one written, since a rendered one may hold a secret."""
        if self.task.implicit:
            return None
        source = tasks.source_of(self.task)
        name = source.get("name") if isinstance(source, dict) else self.task.name
        return {"name": str(name or self.task.action), "place": self.place}


class Placements:
    """It lasts for a batch, and keeps nothing on Ansible's tasks, which the next batch uses again."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self._known: dict[tuple[str, int], Placement] = {}
        self.notifying_files: dict[str, Site] = {}
        """By the id of a copy of a handler that was made for one."""

    def of(self, task: Task) -> Placement:
        key = tasks.id_of(task), id(tasks.parent_of(task))
        if key not in self._known:
            self._known[key] = self.new(task)
        return self._known[key]

    def site_of(self, node: Node) -> Site | None:
        return self._sites.of(node)

    def new(self, task: Task) -> Placement:
        ids = map(tasks.id_of, tasks.lineage(task)) if self.notifying_files else ()
        notifying_file = next((self.notifying_files[each] for each in ids if each in self.notifying_files), None)
        nodes = self._sites.nodes_in(tasks.role_of(task), task)
        return Placement(task, self._sites.of(task), nodes, notifying_file, no_log=self._sites.play_logs_nothing)
