"""Records which names a task reads. `read_hooks.py` feeds it."""

from __future__ import annotations

import contextlib
import itertools
import threading
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, Any

from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.comparing import fingerprint
from ansible_localscope.seams.templating import has_template, is_template, leaves

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, Read, Unfollowed

_MOST_LEAVES = 2000
"""A value with more is a task's result, which holds no template."""

_LARGE_MAGIC = ("vars", "hostvars", "groups", "ansible_facts", "ansible_play_hosts", "ansible_play_hosts_all")
"""Ansible's own variables that are costly to look into, and that hold no template of the user's."""

_NOT_RECORDING = contextlib.nullcontext()

Details = dict[str, Any]
"""Some of the keys of a `Read`."""


class Lookup:
    """Jinja looks up all the names of a block at its start. One is a read only if it, and each above it, is used."""

    __slots__ = ("children", "index", "is_used", "parent", "read", "usage")

    def __init__(self, parent: Lookup | None, read: Details) -> None:
        self.parent = parent
        self.read = read
        self.children: dict[object, Lookup] = {}
        self.is_used = "name" not in read
        self.usage: Details = {}
        """What all its uses have in common, such as that they only test whether the name is defined."""
        self.index: int | None = None

    def child(self, name: str, **details: object) -> Lookup:
        key = (name, *details.items())
        if key not in self.children:
            inherited = {} if "name" in self.read else self.read
            self.children[key] = Lookup(self, {**inherited, "name": name, **details})
        return self.children[key]


class Recorder:
    def __init__(self, own: Variables | None = None, judge: Callable[[Recorder], None] | None = None) -> None:
        """`own` has the names that the task sets while it runs, with the values that they have before that."""
        self.current = Lookup(None, {})
        self.variables: Variables = {}
        self.whole_mappings: list[object] = []
        """What Jinja has been given for `vars`."""
        self.before_acting: list[str] = []
        """Names that count as read once the task's `when` has held."""
        self.while_loading: list[str] = []
        """Names that Ansible has read in order to find the task, in the targets of the static imports around it."""
        self.scoped_names: Collection[str] = ()
        """The names that scope could change. Of the many settings that a connection looks for, only these count."""
        self.listing_pattern = ""
        """While a lookup plugin runs, a regular expression for the names that it is taken to look for."""
        self.unfollowed: list[Unfollowed] = []
        self._judge = judge
        self.is_strict = judge is not None
        self._own = own or {}
        self._used: list[Lookup] = []
        self._owners: dict[int, tuple[str, Lookup]] = {}
        self._evaluated: dict[Lookup, Value] = {}
        """What the templates in a value have given. A list or mapping is evaluated member by member, as it is used."""
        self._stored: dict[Lookup, Value] = {}

    @property
    def reads(self) -> list[Read]:
        return [self._described(lookup) for lookup in self._used]

    def _described(self, lookup: Lookup) -> Read:
        read, name = lookup.read, lookup.read["name"]
        if lookup in self._stored:
            stored = self._stored.pop(lookup)
            read["written"] = "" if has_template(stored) else fingerprint(name, stored) or ""
        if lookup in self._evaluated and not has_template(self._evaluated[lookup]):
            evaluated = fingerprint(name, self._evaluated.pop(lookup))
            read.update({"evaluated": evaluated} if evaluated else {})
        assert lookup.parent is not None
        via = {} if lookup.parent.index is None else {"via": lookup.parent.index}
        described: Any = {**read, **lookup.usage, **via}
        return described  # type: ignore[no-any-return]

    def evaluate_the_rest(self, evaluate: Callable[[str], Value]) -> bool:
        """Evaluates the values that the task has not needed whole yet. Returns whether there were any."""
        unknown = [
            lookup
            for lookup in self._used
            if lookup.read.get("written") == "" and "evaluated" not in lookup.read and "host" not in lookup.read
        ]
        for lookup in unknown:
            self._evaluated[lookup] = evaluate(lookup.read["name"])
        return bool(unknown)

    def is_own(self, name: str) -> bool:
        return name in self._own and self.variables.get(name) is not self._own[name]

    def found(self, lookup: Lookup, stored: Value) -> None:
        """Notes the value that a name has, before its templates are evaluated."""
        if lookup.read["name"] in _LARGE_MAGIC or "written" in lookup.read:
            return
        self._stored[lookup] = stored
        # The templates in a container are evaluated only when they are reached, long after its name was.
        templates = filter(is_template, itertools.islice(leaves(stored), _MOST_LEAVES))
        self._owners.update((id(text), (text, lookup)) for text in templates)

    def evaluated(self, lookup: Lookup, value: Value) -> None:
        self._evaluated[lookup] = value

    def attribute_keyword(self, value: Value, keyword: Keyword) -> None:
        lookup = Lookup(None, {"keyword": keyword})
        self._owners.update((id(text), (text, lookup)) for text in leaves(value) if isinstance(text, str))

    def use(self, lookup: Lookup, usage: Details | None = None) -> None:
        usage = usage or {}
        if not lookup.is_used:
            lookup.is_used = True
            lookup.usage = usage
            self._add(lookup)
        elif lookup.usage and lookup.usage != usage:
            lookup.usage = {}
            self._have_judged()

    def _add(self, lookup: Lookup) -> None:
        parent = lookup.parent
        is_parent_unread = parent is not None and "name" in parent.read and parent.index is None
        if lookup.index is not None or is_parent_unread:
            return
        lookup.index = len(self._used)
        self._used.append(lookup)
        for child in [each for each in lookup.children.values() if each.is_used]:
            self._add(child)
        self._have_judged()

    def _have_judged(self) -> None:
        if self._judge:
            self._judge(self)

    def note(self, name: str, variables: Variables | None = None, usage: Details | None = None) -> None:
        """A read that does not go through Jinja. Its value, in `variables`, is evaluated afterwards."""
        if self.is_own(name):
            return
        lookup = self.current.child(name)
        if variables and name in variables:
            self.found(lookup, variables[name])
        self.use(lookup, usage)

    def note_listing(self, pattern: str, **details: object) -> None:
        self.use(self.current.child(pattern, lists=True, **details))

    def repeat(self, reads: list[Read]) -> None:
        """Counts what an earlier evaluation has read as read here."""
        made: list[Lookup] = []
        for read in reads:
            parent = made[read["via"]] if "via" in read else self.current
            details = {key: value for key, value in read.items() if key not in ("name", "via", "keyword")}
            made.append(parent.child(read["name"], **details))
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
    return state.recorder.evaluating(text, variables) if state.recorder else _NOT_RECORDING


def note(name: str, variables: Variables | None = None) -> None:
    if state.recorder:
        state.recorder.note(name, variables)


def repeat(reads: list[Read]) -> None:
    if state.recorder:
        state.recorder.repeat(reads)
