"""One host's part in the calls that an include task makes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Value, Variables
from ansible_localscope.variables.arguments import Known

if TYPE_CHECKING:
    from ansible_localscope.protocol import Turn

_numbers = itertools.count()


@dataclass
class Item:
    """What one pass of the task sends back from its executor."""

    loop: Variables
    is_eager: bool = False
    label: Value = None
    options: dict[str, Value] = field(default_factory=dict)
    known: Known = field(default_factory=dict)
    """The templates that `when` or an option has needed, so that their lookups do not run again."""
    cyclic: set[str] = field(default_factory=set)
    input: Value = None
    """The option `input`, where one template has given all the options."""


@dataclass
class Loop:
    """One host's run of the task: what its passes share."""

    placement: Placement
    hosts: list[str]
    """Those that its `register` goes to."""
    stock_result: Variables | None
    """What Ansible would have registered, which stands for the passes that make no call."""
    secret: bool
    count: int = 0
    results: dict[int, Variables] = field(default_factory=dict)
    is_over: bool = False
    number: int = field(default_factory=lambda: next(_numbers))

    @property
    def turn(self) -> Turn:
        return {"loop": self.number, "count": self.count, "isLooped": self.placement.task.loop is not None}


@dataclass
class Pass:
    index: int
    item: Item
    loop: Loop
    is_retry: bool = False
    completed_before: list[Value] | None = None
    """The roles that Ansible had marked as run when the first attempt began."""
