"""Records which names a task reads. `read_hooks.py` feeds it."""

from __future__ import annotations

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.templating import is_template, leaves

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, Read

_MOST_LEAVES = 2000
"""A value with more is a task's result, which holds no template."""
_NOTHING = contextlib.nullcontext()


class Lookup:
    """Jinja looks up all the names of a block at its start. One is a read only if it, and each above it, is used."""

    __slots__ = ("children", "index", "is_used", "parent", "read")

    def __init__(self, parent: Lookup | None, read: dict[str, Any]) -> None:
        self.parent, self.read = parent, read
        self.children: dict[object, Lookup] = {}
        self.is_used = "name" not in read
        self.index: int | None = None

    def child(self, name: str, **details: object) -> Lookup:
        if (key := (name, *details.values())) not in self.children:
            inherited = {} if "name" in self.read else self.read
            self.children[key] = Lookup(self, {**inherited, "name": name, **details})
        return self.children[key]


class Recorder:
    def __init__(self, own: Variables | None = None, judge: Callable[[list[Read]], None] | None = None) -> None:
        """`own` has the names that the task sets while it runs, with the values that they have before that."""
        self.reads: list[Read] = []
        self.current = Lookup(None, {})
        self.variables: Variables = {}
        self.whole_mappings: list[object] = []
        """What Jinja has been given for `vars`."""
        self.before_acting: list[str] = []
        """Names that count as read once the task's `when` has held."""
        self.judge = judge
        self._own = own or {}
        self._owners: dict[int, tuple[str, Lookup]] = {}

    def is_own(self, name: str) -> bool:
        return name in self._own and self.variables.get(name) is not self._own[name]

    def attribute(self, value: Value, lookup: Lookup) -> None:
        """The templates in a container are evaluated only when they are reached, long after its name was."""
        templates = filter(is_template, itertools.islice(leaves(value), _MOST_LEAVES))
        self._owners.update((id(text), (text, lookup)) for text in templates)

    def attribute_keyword(self, value: Value, keyword: Keyword) -> None:
        lookup = Lookup(None, {"keyword": keyword})
        self._owners.update((id(text), (text, lookup)) for text in leaves(value) if isinstance(text, str))

    def use(self, lookup: Lookup) -> None:
        lookup.is_used = True
        parent = lookup.parent
        if lookup.index is not None or parent is None or ("name" in parent.read and parent.index is None):
            return
        lookup.index = len(self.reads)
        read: Any = lookup.read if parent.index is None else {**lookup.read, "via": parent.index}
        self.reads.append(read)
        if self.judge:
            self.judge(self.reads)
        for child in [each for each in lookup.children.values() if each.is_used]:
            self.use(child)

    def repeat(self, reads: list[Read]) -> None:
        """Counts what an earlier evaluation has read as read here."""
        made: list[Lookup] = []
        for read in reads:
            details = {key: value for key, value in read.items() if key in ("host", "lists")}
            made.append((made[read["via"]] if "via" in read else self.current).child(read["name"], **details))
            self.use(made[-1])

    @contextlib.contextmanager
    def inside(self, lookup: Lookup, variables: Variables) -> Iterator[None]:
        outer = self.current, self.variables
        self.current, self.variables = lookup, variables
        try:
            yield
        finally:
            self.current, self.variables = outer

    def evaluating(self, text: object, variables: Variables) -> contextlib.AbstractContextManager[None]:
        return self.inside(self._owners.get(id(text), ("", self.current))[1], variables)


class _State(threading.local):
    recorder: Recorder | None = None


state = _State()


def is_recording() -> bool:
    return state.recorder is not None


@contextlib.contextmanager
def recording(recorder: Recorder | None) -> Iterator[None]:
    outer, state.recorder = state.recorder, recorder
    try:
        yield
    finally:
        state.recorder = outer


def evaluating(text: object, variables: Variables) -> contextlib.AbstractContextManager[None]:
    return state.recorder.evaluating(text, variables) if state.recorder else _NOTHING


def note(name: str, variables: Variables | None = None) -> None:
    """A read that does not go through Jinja. Its value, in `variables`, is evaluated afterwards."""
    if (recorder := state.recorder) and not recorder.is_own(name):
        lookup = recorder.current.child(name)
        recorder.attribute((variables or {}).get(name), lookup)
        recorder.use(lookup)


def repeat(reads: list[Read]) -> None:
    if state.recorder:
        state.recorder.repeat(reads)
