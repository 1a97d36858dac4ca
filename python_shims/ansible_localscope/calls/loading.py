"""From the results of include tasks to the roles and files that Ansible loads, keeping each host's part."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ansible.errors import AnsibleError

from ansible_localscope.calls.marking import Marking
from ansible_localscope.calls.passes import Item, Loop, Pass
from ansible_localscope.calls.registering import Registering
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.sites import Include, Site
from ansible_localscope.seams import Block, Task, Value, Variables, tasks
from ansible_localscope.seams.includes import ROLE_OPTIONS, Inclusion, file_include
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy

Passes = dict[str, Pass]
"""By host."""


class _Likeness(NamedTuple):
    """Hosts share a call if these are equal, however their inputs differ. `IncludedFile` compares the same."""

    task: str
    parent: str | None
    options: dict[str, Value]
    path: str | None
    loop: Variables
    label: Value


def _same_item(ours: Variables, ansibles: Variables) -> bool:
    """Ansible's record of a pass has fewer of the loop's variables on some releases, and others besides."""
    return all(ours[name] == ansibles[name] for name in ours.keys() & ansibles.keys())


def _written_arguments(task: Task) -> Variables:
    """While a call loads, its static imports read its arguments as they are written."""
    members = task.args.get("input")
    return {**task.vars, **(members if isinstance(members, dict) else {})}


def _options_of(item: Item) -> dict[str, Value]:
    """A copy, since Ansible changes `apply` in place."""
    options = dict(item.options)
    if "apply" in options:
        options["apply"] = dict(options["apply"])
    return options


def _file_include(each: Pass) -> Task:
    task = each.loop.placement.task
    return file_include(task, _options_of(each.item), _written_arguments(task))


class Loading:
    def __init__(self, strategy: Strategy, sites: Sites, marking: Marking, registering: Registering) -> None:
        self._strategy, self._sites, self._marking, self._registering = strategy, sites, marking, registering
        self._waiting: dict[tuple[str, str], list[Pass]] = {}
        self._gathered: dict[int, tuple[Include, Passes]] = {}
        self.passes: dict[Site, Passes] = {}
        self.is_loading_eager_call = False
        """Until its first task. Ansible asks for variables at each stage of loading, and seldom reads them."""

    def expect(self, result: Result, items: list[Item], loop: Loop) -> None:
        """Notes the calls that a task's result makes."""
        succeeded = [] if result.status in ("failed", "unreachable") else result.items_succeeded
        for item, label in zip(items, result.item_labels, strict=False):
            item.label = label
        passes = [Pass(index, item, loop) for index, (item, ok) in enumerate(zip(items, succeeded, strict=False)) if ok]
        loop.count = len(passes)
        self._waiting[result.host.name, tasks.id_of(result.task)] = passes
        if not passes:
            self._registering.without_a_call(result.host, loop, skipped=result.status == "skipped")

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        """Adds the calls of our own includes to those that Ansible has found for the builtin."""
        for inclusion in (each for each in found if each.is_role):
            self._adopt(inclusion)
        made: list[tuple[_Likeness, Inclusion]] = []
        for result in results:
            passes = self._waiting.pop((result.host.name, tasks.id_of(result.task)), [])
            for each in (each for each in passes if each.loop.placement.is_function):
                likeness = self._likeness(result, each)
                call = self._shared(made, likeness, result.host.name)
                if call is None:
                    call = self._new_inclusion(each, likeness.path)
                    made.append((likeness, call))
                call.add(result)
                self._passes_of(call)[result.host.name] = each
        inclusions = found + [inclusion for _, inclusion in made]
        self._forget_early_values(inclusions)
        return inclusions

    def _passes_of(self, inclusion: Inclusion) -> Passes:
        return self._gathered[id(inclusion.raw)][1]

    def _forget_early_values(self, inclusions: list[Inclusion]) -> None:
        """A pass evaluates its arguments when it begins, so only a host's first can use what the include task has.

        That need not be the pass of its first item: calls run in the order in which any host first asked for them.
        """
        begun: set[str] = set()
        for inclusion in (each for each in inclusions if id(each.raw) in self._gathered):
            for host_name, each in self._passes_of(inclusion).items():
                kept = {} if host_name in begun else each.item.known
                each.item.known = {place: leaf for place, leaf in kept.items() if not leaf.is_lazy}
                begun.add(host_name)

    def _adopt(self, inclusion: Inclusion) -> None:
        for host in inclusion.hosts:
            waiting = self._waiting[host.name, tasks.id_of(inclusion.task)]
            index = next((i for i, each in enumerate(waiting) if _same_item(each.item.loop, inclusion.loop)), 0)
            each = waiting.pop(index)
            include = Include(each.loop.placement.task, False, inclusion.loop, index=each.index)
            self._gathered.setdefault(id(inclusion.raw), (include, {}))[1][host.name] = each

    def _likeness(self, result: Result, each: Pass) -> _Likeness:
        item, placement = each.item, each.loop.placement
        path = None
        if placement.action == "include_tasks":
            path = self._strategy.find_task_file(result.host, _file_include(each), item.options["file"])
        parent = tasks.parent_of(placement.task)
        parent_id = tasks.id_of(parent) if parent else None
        return _Likeness(tasks.id_of(placement.task), parent_id, item.options, path, item.loop, item.label)

    def _shared(self, made: list[tuple[_Likeness, Inclusion]], wanted: _Likeness, host_name: str) -> Inclusion | None:
        """The first equal call that the host is not in yet, so that an item which it repeats runs again."""
        for likeness, inclusion in made:
            if host_name not in self._passes_of(inclusion) and likeness == wanted:
                return inclusion
        return None

    def _new_inclusion(self, each: Pass, path: str | None) -> Inclusion:
        """`path` is that of a task file, and None for a role."""
        item, placement = each.item, each.loop.placement
        task = placement.task
        shown = {**item.loop, **({"_ansible_no_log": True} if placement.no_log or task.no_log else {})}
        if item.loop:
            shown["_ansible_item_label"] = item.label
        if path is None:
            options = {name: value for name, value in _options_of(item).items() if name in ROLE_OPTIONS}
            inclusion = Inclusion.of_role(task, options, _written_arguments(task), shown)
        else:
            inclusion = Inclusion.of_file(_file_include(each), path, shown)
        self._gathered[id(inclusion.raw)] = Include(task, True, item.loop, item.options, each.index), {}
        return inclusion

    def _loaded(self, passes: Passes, load: Callable[[], Value]) -> Value:
        self.is_loading_eager_call = any(each.item.is_eager for each in passes.values())
        try:
            return load()
        except AnsibleError:
            for name, each in passes.items():
                self._registering.not_loaded(self._strategy.host_named(name), each)
            raise

    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]:
        include, passes = self._gathered.pop(id(inclusion.raw))
        blocks, handlers = self._loaded(passes, load)
        role = tasks.role_of(blocks[-1])
        assert role is not None
        site = self._sites.declare_role(role, blocks[-1], include)
        self.passes[site] = passes
        return self._marking.of_call(site, blocks, handlers), handlers

    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]:
        if id(inclusion.raw) not in self._gathered:
            blocks = load()
            return blocks if tasks.is_handler(inclusion.task) else self._marking.of_tasks(blocks, inclusion.task)
        include, passes = self._gathered.pop(id(inclusion.raw))
        blocks = self._loaded(passes, load)
        parent = tasks.parent_of(blocks[0]) if blocks else inclusion.task
        body = tasks.new_block(self._strategy.play, parent, tasks.role_of(inclusion.task))
        for block in blocks:
            tasks.set_parent(block, body)
        body.block = [*blocks]
        site = self._sites.declare_file(body, inclusion.path, include)
        self.passes[site] = passes
        return self._marking.of_call(site, [body], [])
