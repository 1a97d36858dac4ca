"""Records which names a task reads, and through which other names. `read_hooks.py` feeds it.

Stock Ansible keeps no record of this. When Jinja looks up a name whose value is a template, Ansible evaluates that
template too, which looks up more names. So the lookups form a tree, which the recorder builds in the executor. It sends
back, as a flat list, those whose value was used.
"""

from __future__ import annotations

import contextlib
import itertools
import threading
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, Any, cast

from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.comparing import fingerprint
from ansible_localscope.seams.templating import has_template, is_template, leaves

if TYPE_CHECKING:
    from ansible_localscope.protocol import Keyword, Read, Unfollowed

_MOST_LEAVES = 2000
"""A value with more leaves than this is taken to be a task's result, and is searched no further for templates."""

_LARGE_MAGIC = ("vars", "hostvars", "groups", "ansible_facts", "ansible_play_hosts", "ansible_play_hosts_all")
"""Ansible's own variables that are costly to look into, and that hold no template of the user's."""

_NOT_RECORDING = contextlib.nullcontext()

Details = dict[str, Any]
"""Some of the keys of a `Read`."""


class Lookup:
    """One name that Jinja has looked up, which has nothing to do with a lookup plugin. A root of the tree has no name.

    Jinja looks up all the names of a block at its start. One is a read only if it is used, and so is each above it.
    """

    __slots__ = ("children", "index", "is_used", "parent", "read", "usage")

    def __init__(self, parent: Lookup | None, read: Details) -> None:
        self.parent = parent
        self.read = read
        self.children: dict[object, Lookup] = {}
        self.is_used = "name" not in read
        self.usage: Details = {}
        """What all its uses have in common, such as that they only test whether the name is defined."""
        self.index: int | None = None
        """Its place in the list of reads, once it has become one."""

    def child(self, name: str, **details: object) -> Lookup:
        key = (name, *details.items())
        if key not in self.children:
            # What a root says, such as the keyword that is being evaluated, applies to the names directly below it.
            inherited = {} if "name" in self.read else self.read
            self.children[key] = Lookup(self, {**inherited, "name": name, **details})
        return self.children[key]


class Recorder:
    """The reads of one task on one host."""

    def __init__(self, own: Variables | None = None, judge: Callable[[Recorder], None] | None = None) -> None:
        """`own` has the names that the task sets while it runs, with the values that they have before that.

        `judge` is called whenever the reads have changed, and may fail the task.
        """
        self.current = Lookup(None, {})
        """The name whose value is being evaluated. What is looked up now is looked up on its behalf."""
        self.variables: Variables = {}
        """The variables that the current template is evaluated with."""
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
        """Whatever may have read variables in a way that cannot be seen."""
        self._judge = judge
        self.is_strict = judge is not None
        self._own = own or {}
        self._used: list[Lookup] = []
        self._owners: dict[int, tuple[str, Lookup]] = {}
        """By the id of a template, that template and the lookup in whose value it is."""
        self._evaluated: dict[Lookup, Value] = {}
        """What the templates in a value have given. A list or mapping is evaluated member by member, as it is used."""
        self._stored: dict[Lookup, Value] = {}
        """The values as they are stored, until their fingerprints are taken."""

    @property
    def reads(self) -> list[Read]:
        return [self._described(lookup) for lookup in self._used]

    def _described(self, lookup: Lookup) -> Read:
        """The lookup as the sidecar gets it. Each fingerprint is taken once, and kept in `lookup.read`."""
        read = lookup.read
        name = read["name"]
        if lookup in self._stored:
            stored = self._stored.pop(lookup)
            # A value with a template, or a very large one, cannot be compared as it is written.
            written = None if has_template(stored) else fingerprint(name, stored)
            read["written"] = written or ""
        if lookup in self._evaluated and not has_template(self._evaluated[lookup]):
            evaluated = fingerprint(name, self._evaluated.pop(lookup))
            if evaluated:
                read["evaluated"] = evaluated
        described = {**read, **lookup.usage}
        assert lookup.parent is not None
        if lookup.parent.index is not None:
            described["via"] = lookup.parent.index
        return cast("Read", described)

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
        """Whether the task has set the name itself by now, as it does its loop variable and its `register`."""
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
        """Notes that whatever the strings in `value` read, they read for this keyword."""
        lookup = Lookup(None, {"keyword": keyword})
        self._owners.update((id(text), (text, lookup)) for text in leaves(value) if isinstance(text, str))

    def use(self, lookup: Lookup, usage: Details | None = None) -> None:
        """Notes that the lookup's value is used. `usage` says in what limited way, and holds only if all uses agree."""
        usage = usage or {}
        if not lookup.is_used:
            lookup.is_used = True
            lookup.usage = usage
            self._count_as_read(lookup)
        elif lookup.usage and lookup.usage != usage:
            lookup.usage = {}
            self._call_judge()

    def _count_as_read(self, lookup: Lookup) -> None:
        """Makes a used lookup a read, and the used ones below it. If its parent is not a read yet, that has to wait."""
        parent = lookup.parent
        is_parent_unread = parent is not None and "name" in parent.read and parent.index is None
        if lookup.index is not None or is_parent_unread:
            return
        lookup.index = len(self._used)
        self._used.append(lookup)
        for child in [each for each in lookup.children.values() if each.is_used]:
            self._count_as_read(child)
        self._call_judge()

    def _call_judge(self) -> None:
        if self._judge:
            self._judge(self)

    def note(self, name: str, variables: Variables | None = None, usage: Details | None = None) -> None:
        """Records a read that does not go through Jinja. `variables` has its value, with any templates unevaluated."""
        if self.is_own(name):
            return
        lookup = self.current.child(name)
        if variables and name in variables:
            self.found(lookup, variables[name])
        self.use(lookup, usage)

    def note_listing(self, pattern: str, **details: object) -> None:
        """Records that the task goes through all variables, for the names that match. An empty pattern matches all."""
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
        """Inside this, names are looked up in `variables`, and on behalf of `lookup`."""
        outer_lookup = self.current
        outer_variables = self.variables
        self.current = lookup
        self.variables = variables
        try:
            yield
        finally:
            self.current = outer_lookup
            self.variables = outer_variables

    def evaluating(self, text: object, variables: Variables) -> contextlib.AbstractContextManager[None]:
        """Inside this, names are looked up on behalf of the name in whose value `text` is, if that is known."""
        _text, owner = self._owners.get(id(text), (text, self.current))
        return self.inside(owner, variables)


class _State(threading.local):
    recorder: Recorder | None = None


state = _State()


def is_recording() -> bool:
    return state.recorder is not None


@contextlib.contextmanager
def recording(recorder: Recorder | None) -> Iterator[None]:
    """Inside this, the thread's reads go to `recorder`. With None they are not recorded."""
    outer = state.recorder
    state.recorder = recorder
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
