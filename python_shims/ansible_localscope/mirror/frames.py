"""The values of the sidecar's frames. Workers inherit them, so they never need the controller's socket."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.comparing import merges_mappings
from ansible_localscope.seams.lending import combined
from ansible_localscope.seams.variables import HostStores, VariableSource

if TYPE_CHECKING:
    from ansible_localscope.protocol import Store

HostSecrets = defaultdict[str, dict[tuple[str, str], bool | None]]
"""Whether each write that has reached a host is secret, by host, then by store and name. It outlives a play."""


class Held(NamedTuple):
    """A value in a store."""

    value: Value
    secret: bool | None
    """None for a value that still holds templates, which is as secret as what those read."""


class Converted(NamedTuple):
    """A value before and after a role's `argument_specs` have given it its type."""

    given: Value
    typed: Value


class Alias(NamedTuple):
    """An entry in a store that stands for the value of the same name in another frame, or with None on the host."""

    home: Frame | None


@dataclass(eq=False)
class Frame:
    """One call on one host: its arguments, what it has written, and its result."""

    host: str
    site: Site
    parent: Frame | None
    peers: int | None
    """Equal for the frames of the same call on different hosts, if `hostvars` shows them to each other."""
    hide: dict[str, int]
    """Names, each with a depth. Its tasks do not see an argument of that name from a call further out than that."""
    mask: dict[str, int]
    """Like `hide`, but for every kind of variable and not only for arguments."""
    stores: defaultdict[Store, dict[str, Held | Alias]] = field(default_factory=lambda: defaultdict(dict))

    vars: Variables = field(default_factory=dict)
    params: Variables = field(default_factory=dict)
    """With `vars`, the evaluated arguments of an eager call."""
    secret_arguments: set[str] = field(default_factory=set)
    omitted: set[str] = field(default_factory=set)
    """The arguments that gave `omit`. They count only where nothing else has the name."""
    has_lazy_arguments: bool = False
    """Some argument still holds a template, which is evaluated each time that it is read."""
    converted: dict[str, Converted] = field(default_factory=dict)
    """The values that the role's signature has converted."""
    input: dict[Value, Value] | None = None
    cyclic: set[str] = field(default_factory=set)
    """The arguments that lead back to themselves, as `n: "{{ n - 1 }}"` does. There the name means the caller's."""

    result: dict[Value, Value] = field(default_factory=dict)
    result_is_secret: bool = False
    has_returned: bool = False
    has_caught_failure: bool = False
    has_ended: bool = False

    checked_imports: dict[object, str | None] = field(default_factory=dict)
    """For each static import, the argument that names another target than was loaded."""
    handler_names: dict[str, str] = field(default_factory=dict)
    """By the id of a handler, its name as rendered with this call's variables."""

    @property
    def arguments(self) -> Variables:
        return {**self.vars, **self.params}

    @property
    def has_values(self) -> bool:
        return any(self.stores.values())

    def at(self, depth: int) -> Frame | None:
        """This frame or that of a caller, by the depth of its call. None for the play."""
        frame: Frame | None = self
        while frame is not None and len(frame.site.chain) > depth:
            frame = frame.parent
        return frame


class Frames:
    """The current frame of each call on each host. To read or write the host's own variables, give None for a frame."""

    def __init__(self, source: VariableSource, secrets: HostSecrets) -> None:
        self._source = source
        self._secrets = secrets
        self._current: dict[tuple[str, str], Frame] = {}

    def get(self, host_name: str, site: Site | None) -> Frame | None:
        return self._current.get((host_name, site.id)) if site else None

    def hosts_in_unfinished_calls(self) -> list[str]:
        """The hosts that are in a call with work to do at its end."""
        unfinished = [each for each in self._current.values() if each.site.declared["watched"] and not each.has_ended]
        return list(dict.fromkeys(frame.host for frame in unfinished))

    def open(self, frame: Frame) -> None:
        self._current[frame.host, frame.site.id] = frame

    def release(self, frame: Frame) -> None:
        """Frees the frame's arguments and result. Its stores stay, since other hosts may still read them."""
        if self.get(frame.host, frame.site) is frame:
            del self._current[frame.host, frame.site.id]
        frame.vars = {}
        frame.params = {}
        frame.result = {}
        frame.converted = {}
        frame.input = None

    def _on_host(self, host_name: str, store: Store) -> Variables:
        stores = self._source.host_stores(host_name)
        if store == "facts":
            return stores.facts
        if store == "included":
            return stores.included
        return {}

    def held(self, host_name: str, frame: Frame | None, store: Store, name: str) -> Held | None:
        """The value of a name in one store. An alias is followed."""
        if frame is not None:
            found = frame.stores[store].get(name)
            return self.held(host_name, found.home, store, name) if isinstance(found, Alias) else found
        values = self._on_host(host_name, store)
        if name not in values:
            return None
        # A value whose write the shim has not seen could be anything, so it counts as secret.
        return Held(values[name], self._secrets[host_name].get((store, name), True))

    def values(self, frame: Frame, store: Store) -> Variables:
        found = ((name, self.held(frame.host, frame, store, name)) for name in frame.stores.get(store, ()))
        return {name: held.value for name, held in found if held}

    def stores_of(self, frame: Frame | None) -> HostStores:
        """The frame's facts and included vars, in the form that Ansible has a host's. Both are empty for None."""
        if frame is None:
            return HostStores({}, {})
        return HostStores(self.values(frame, "facts"), self.values(frame, "included"))

    def put(self, host_name: str, frame: Frame | None, store: Store, name: str, held: Held) -> None:
        if frame is None:
            self._source.publish(host_name, name, held.value, included=store == "included")
            self.note_on_host(host_name, store, name, secret=held.secret)
            return
        earlier = frame.stores[store].get(name)
        if store != "facts" and isinstance(earlier, Held):
            # Under `hash_behaviour = merge`, `include_vars` merges a mapping into the one that it loaded before.
            merged = combined([{name: earlier.value}, {name: held.value}])[name]
            if merged is not held.value:
                held = Held(merged, earlier.secret or held.secret)
        frame.stores[store][name] = held

    def note_on_host(self, host_name: str, store: Store, name: str, *, secret: bool | None) -> None:
        """Records whether a value that has reached the host is secret."""
        secrets = self._secrets[host_name]
        is_merged_with_secret = store == "included" and merges_mappings() and secrets.get((store, name))
        secrets[store, name] = is_merged_with_secret or secret

    def remove(self, host_name: str, frame: Frame | None, name: str, *, cached: bool) -> None:
        """Removes a fact. With `cached`, the host's fact cache has it too."""
        if frame is None:
            self._source.remove(host_name, name, cached=cached)
        else:
            frame.stores["facts"].pop(name, None)
