"""A call as it is written: Ansible's objects for it, and what the sidecar has said of it."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.seams import Block, Node, Role, Task, Value, Variables, roles, tasks
from ansible_localscope.values.specs import Spec

if TYPE_CHECKING:
    from ansible_localscope.protocol import Declared


@dataclass
class Include:
    """What an include task has asked for, for all the hosts that share the loaded role or file."""

    task: Task
    is_function: bool
    """It is one of localscope's own actions."""
    loop: Variables
    """The loop's item for this call, with the variables that Ansible sets to describe the loop."""
    options: dict[str, Value] = field(default_factory=dict)
    """The evaluated options of localscope's action."""
    index: int = 0
    """Which pass of the loop it is."""


@dataclass(eq=False)
class Site:
    """One call of a role or a task file, for all the hosts that make it."""

    id: str
    name: str
    path: str
    place: str
    """Where the call is written, as `file:line`."""
    parent: Site | None
    """The call that it is written in, or None for the play."""
    role: Role | None
    """The role that is called. For a task file, the one that it is called in."""
    node: Node | None
    """The include or import, if there is one."""
    around: list[Node]
    """The caller's blocks and includes that hold the call's tasks, innermost first, `node` among them."""
    include: Include | None
    """None for a static call: an entry in `roles:`, a dependency or an `import_role`."""
    body: Block | None = None
    """The block that holds the tasks of a task file. None for a role."""
    spec: Spec = field(default_factory=dict)
    """The options of its entry point in the role's `argument_specs`."""
    declared: Declared = field(init=False)
    """The sidecar's reply to `declare`."""
    blocks: list[Block] = field(default_factory=list)
    """The call's tasks between its markers, which is what a retry runs again."""
    play_logs_nothing: bool = False
    has_exit_marker: bool = False
    is_partial: bool = False
    """Tags or `--start-at-task` have left out a task that may return something."""

    def __post_init__(self) -> None:
        self.chain: list[Site] = [*(self.parent.chain if self.parent else []), self]
        self.is_file = self.body is not None
        self.own_role = None if self.is_file else self.role
        self.loop: Variables = self.include.loop if self.include else {}
        self.vars: Variables = self._written_vars()
        self.params = roles.params_of(self.own_role) if self.own_role else {}

    def _written_vars(self) -> Variables:
        if self.include:
            return self.include.task.vars
        return self.role.vars if self.role else {}

    @property
    def eager(self) -> bool:
        """Whether its arguments and its `when` are evaluated once, as it begins."""
        return self.declared["eager"]

    @property
    def has_signature(self) -> bool:
        """Whether its own `argument_specs` give its values their types."""
        return self.declared["typedBy"] == len(self.chain)

    @property
    def has_overlay(self) -> bool:
        """Whether its tasks see other variables than on stock, because it or a call around it is eager."""
        return self.declared["overlay"]["base"] != "stock"

    @property
    def own_nodes(self) -> list[Node]:
        """The part of `around` that is written on the call itself: the block that `apply` makes, then `node`."""
        for index, node in enumerate(self.around):
            if node is self.node:
                return self.around[: index + 1]
        return []

    @property
    def task(self) -> Task | None:
        """The user's task, for a call that one of localscope's own actions makes."""
        return self.include.task if self.include and self.include.is_function else None

    @property
    def start(self) -> Node | None:
        """The innermost block or include that holds its tasks. A dependency has that of the role that needs it."""
        for site in reversed(self.chain):
            if site.around:
                return site.around[0]
        return None

    @property
    def outside(self) -> Node | None:
        """The innermost block or include that holds the call itself."""
        if self.node:
            return tasks.parent_of(self.node)
        return self.parent.start if self.parent else None

    @functools.cached_property
    def no_log(self) -> bool:
        is_inherited = self.parent.no_log if self.parent else self.play_logs_nothing
        return is_inherited or any(tasks.has_no_log(item) for item in (self.own_role, self.task, *self.around) if item)

    @functools.cached_property
    def conditions(self) -> list[Value]:
        """Each `when` that Ansible would pass down to its tasks, back to the last call that decided its own."""
        outer = self.parent.undecided if self.parent else []
        of_role = tasks.as_list(tasks.own(self.own_role, "when")) if self.own_role else []
        return [*outer, *of_role, *conditions_of(self.around)]

    @property
    def undecided(self) -> list[Value]:
        """The conditions that each of its tasks still has to ask. An eager call has decided them as it began."""
        return [] if self.eager else self.conditions


def conditions_of(nodes: list[Node]) -> list[Value]:
    """The `when` that tasks inherit from these nodes, outermost first. A dynamic include passes none down."""
    inherited = (node for node in reversed(nodes) if not tasks.is_dynamic_include(node))
    return [condition for node in inherited for condition in tasks.as_list(tasks.own(node, "when"))]


def is_loop_detail(name: str) -> bool:
    """Whether Ansible sets this name to describe the loop, rather than to hold its item."""
    return name.startswith(("ansible_", "_ansible_"))
