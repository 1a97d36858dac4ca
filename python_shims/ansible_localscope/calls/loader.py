"""From the results of include tasks to the roles and task files that Ansible loads.

Ansible takes three steps. It takes the result of each host's include task (`expect`). It groups equal includes into
one `IncludedFile` for all their hosts (`gather`). It then loads each of those once (`load_role`, `load_file`). The
loader follows each host's pass through these steps, so that the pass is at hand when that host enters the call.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ansible.errors import AnsibleError

from ansible_localscope.calls.blocks import CallBlocks
from ansible_localscope.calls.passes import CallRegister, Item, Loop, Pass
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.sites import Include, Site
from ansible_localscope.seams import Block, Host, Task, Value, Variables, tasks
from ansible_localscope.seams.includes import ROLE_OPTIONS, Inclusion, file_include
from ansible_localscope.seams.results import Result


class _GroupKey(NamedTuple):
    """Hosts share a call if these are equal, however their inputs differ. `IncludedFile` compares the same things."""

    task_id: str
    parent_id: str | None
    options: dict[str, Value]
    path: str | None
    """The path of the task file, or None for a role."""
    loop: Variables
    label: Value


class _Group(NamedTuple):
    """A call that Ansible is about to load, and the pass of each host that makes it."""

    include: Include
    passes: dict[str, Pass]


def _is_same_item(ours: Variables, ansibles: Variables) -> bool:
    """Ansible's record of a pass has fewer of the loop's variables on some releases, and others besides."""
    return all(ours[name] == ansibles[name] for name in ours.keys() & ansibles.keys())


def _position_of_item(passes: list[Pass], loop_variables: Variables) -> int:
    """The position of the first pass that has this item, or 0 if none has."""
    for position, loop_pass in enumerate(passes):
        if _is_same_item(loop_pass.item.loop, loop_variables):
            return position
    return 0


def _written_arguments(task: Task) -> Variables:
    """While a call loads, its static imports read its arguments as they are written."""
    members = task.args.get("input")
    return {**task.vars, **members} if isinstance(members, dict) else {**task.vars}


def _copy_of_options(item: Item) -> dict[str, Value]:
    """Ansible changes `apply` in place, so it gets a copy."""
    options = dict(item.options)
    if "apply" in options:
        options["apply"] = dict(options["apply"])
    return options


def _builtin_include_tasks(loop_pass: Pass) -> Task:
    task = loop_pass.loop.placement.task
    return file_include(task, _copy_of_options(loop_pass.item), _written_arguments(task))


class CallLoader:
    """Has Ansible load the calls that includes make, declares them, and keeps each host's pass until its call ends."""

    def __init__(self, context: BatchContext, blocks: CallBlocks, register: CallRegister) -> None:
        self._strategy = context.strategy
        self._sites = context.sites
        self._blocks = blocks
        self._register = register
        self._expected: dict[tuple[str, str], list[Pass]] = {}
        """The passes that `expect` has noted, by the host's name and the task's id."""
        self._groups: dict[int, _Group] = {}
        """The passes that `gather` has grouped, by the id of Ansible's `IncludedFile`."""
        self._loaded: dict[Site, dict[str, Pass]] = {}
        """The passes whose role or file has been loaded, by call and by the host's name."""
        self.is_loading_eager_call = False
        """True from loading an eager call until the next task. Meanwhile `get_vars` puts off work that has no host."""

    def pass_of(self, host: Host, site: Site) -> Pass | None:
        """The host's pass for the call, or None if no include task has made it."""
        return self._loaded.get(site, {}).get(host.name)

    def forget_pass(self, host: Host, site: Site) -> None:
        self._loaded.get(site, {}).pop(host.name, None)

    # Taking the result of an include task

    def expect(self, result: Result, items: list[Item], loop: Loop) -> None:
        """Notes a pass for each item that has been neither skipped nor failed."""
        for item, label in zip(items, result.item_labels, strict=False):
            item.label = label
        passes = []
        if result.status not in ("failed", "unreachable"):
            for index, (item, has_succeeded) in enumerate(zip(items, result.items_succeeded, strict=False)):
                if has_succeeded:
                    passes.append(Pass(index, item, loop))
        loop.count = len(passes)
        self._expected[result.host.name, tasks.id_of(result.task)] = passes
        if not passes:
            self._register.write_stock_result(result.host, loop, skipped=result.status == "skipped")

    # Grouping the hosts

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        """Ansible has `found` what the builtin includes ask for. This adds what localscope's own ask for."""
        for inclusion in found:
            if inclusion.is_role:
                self._note_builtin_group(inclusion)
        made: list[tuple[_GroupKey, Inclusion]] = []
        for result in results:
            for loop_pass in self._expected.pop((result.host.name, tasks.id_of(result.task)), []):
                if loop_pass.loop.placement.is_function:
                    self._join_group(result, loop_pass, made)
        inclusions = found + [inclusion for _, inclusion in made]
        self._forget_early_values(inclusions)
        return inclusions

    def _passes_of(self, inclusion: Inclusion) -> dict[str, Pass]:
        return self._groups[id(inclusion.raw)].passes

    def _note_builtin_group(self, inclusion: Inclusion) -> None:
        """Ansible has grouped the hosts of a builtin `include_role` itself. This finds the pass of each."""
        for host in inclusion.hosts:
            expected = self._expected[host.name, tasks.id_of(inclusion.task)]
            loop_pass = expected.pop(_position_of_item(expected, inclusion.loop))
            if id(inclusion.raw) not in self._groups:
                task = loop_pass.loop.placement.task
                include = Include(task, is_function=False, loop=inclusion.loop, index=loop_pass.index)
                self._groups[id(inclusion.raw)] = _Group(include, {})
            self._passes_of(inclusion)[host.name] = loop_pass

    def _join_group(self, result: Result, loop_pass: Pass, made: list[tuple[_GroupKey, Inclusion]]) -> None:
        """The host joins the first equal call that it is not in yet, so that an item which it repeats runs again."""
        key = self._group_key(result.host, loop_pass)
        for other_key, inclusion in made:
            if result.host.name not in self._passes_of(inclusion) and other_key == key:
                break
        else:
            inclusion = self._new_group(loop_pass, key.path)
            made.append((key, inclusion))
        inclusion.add(result)
        self._passes_of(inclusion)[result.host.name] = loop_pass

    def _group_key(self, host: Host, loop_pass: Pass) -> _GroupKey:
        item = loop_pass.item
        placement = loop_pass.loop.placement
        path = None
        if placement.action == "include_tasks":
            path = self._strategy.find_task_file(host, _builtin_include_tasks(loop_pass), item.options["file"])
        parent = tasks.parent_of(placement.task)
        parent_id = tasks.id_of(parent) if parent else None
        return _GroupKey(tasks.id_of(placement.task), parent_id, item.options, path, item.loop, item.label)

    def _new_group(self, loop_pass: Pass, task_file: str | None) -> Inclusion:
        """Makes the `IncludedFile` that Ansible would have made for the builtin include."""
        item = loop_pass.item
        placement = loop_pass.loop.placement
        task = placement.task
        for_callbacks = dict(item.loop)
        if placement.no_log or task.no_log:
            for_callbacks["_ansible_no_log"] = True
        if item.loop:
            for_callbacks["_ansible_item_label"] = item.label
        if task_file is None:
            options = {name: value for name, value in _copy_of_options(item).items() if name in ROLE_OPTIONS}
            inclusion = Inclusion.of_role(task, options, _written_arguments(task), for_callbacks)
        else:
            inclusion = Inclusion.of_file(_builtin_include_tasks(loop_pass), task_file, for_callbacks)
        include = Include(task, is_function=True, loop=item.loop, options=item.options, index=loop_pass.index)
        self._groups[id(inclusion.raw)] = _Group(include, {})
        return inclusion

    def _forget_early_values(self, inclusions: list[Inclusion]) -> None:
        """Drops the values of arguments that the include task has evaluated, in all but each host's first pass.

        A later pass has to see what the earlier ones have written, so it evaluates its arguments when it begins. The
        first need not be that of the first item: calls run in the order in which any host first asked for them.
        """
        hosts_seen: set[str] = set()
        for inclusion in inclusions:
            if id(inclusion.raw) not in self._groups:
                continue
            for host_name, loop_pass in self._passes_of(inclusion).items():
                item = loop_pass.item
                if host_name in hosts_seen:
                    item.known = {}
                else:
                    item.known = {place: leaf for place, leaf in item.known.items() if not leaf.is_lazy}
                hosts_seen.add(host_name)

    # Loading

    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]:
        """Returns the role's blocks, with their markers, and its handlers."""
        group = self._groups.pop(id(inclusion.raw))
        blocks, handlers = self._load(group, load)
        role = tasks.role_of(blocks[-1])
        assert role is not None
        site = self._sites.declare_role(role, blocks[-1], group.include)
        self._loaded[site] = group.passes
        marked = self._blocks.mark_call(site, blocks, handlers)
        self._sites.declare_roles_without_tasks()
        return marked, handlers

    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]:
        """Returns the file's blocks, with their markers. Only localscope's own `include_tasks` makes a call."""
        if id(inclusion.raw) in self._groups:
            blocks = self._load_called_file(inclusion, load)
        elif tasks.is_handler(inclusion.task):
            blocks = load()
        else:
            blocks = self._blocks.mark_included_tasks(load(), inclusion.task)
        self._sites.declare_roles_without_tasks()
        return blocks

    def _load_called_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]:
        group = self._groups.pop(id(inclusion.raw))
        blocks = self._load(group, load)
        # A file has no `Role` by which its tasks could be told from the caller's, so one block holds them all.
        parent = tasks.parent_of(blocks[0]) if blocks else inclusion.task
        body = tasks.new_block(self._strategy.play, parent, tasks.role_of(inclusion.task))
        for block in blocks:
            tasks.set_parent(block, body)
        body.block = [*blocks]
        site = self._sites.declare_file(body, inclusion.path, group.include)
        self._loaded[site] = group.passes
        return self._blocks.mark_call(site, [body], [])

    def _load(self, group: _Group, load: Callable[[], Value]) -> Value:
        self.is_loading_eager_call = any(loop_pass.item.is_eager for loop_pass in group.passes.values())
        try:
            return load()
        except AnsibleError:
            for host_name, loop_pass in group.passes.items():
                self._register.write_load_failure(self._strategy.host_named(host_name), loop_pass)
            raise
