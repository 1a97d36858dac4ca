"""From the results of include tasks to the roles and files that Ansible loads, keeping each host's part."""

from __future__ import annotations

from collections.abc import Callable

from ansible.errors import AnsibleError

from ansible_localscope.calls.marking import Marking
from ansible_localscope.calls.passes import Item, Loop, Pass
from ansible_localscope.calls.registering import Registering
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.sites import Include, Site
from ansible_localscope.seams import Block, Value, Variables, tasks
from ansible_localscope.seams.includes import ROLE_OPTIONS, Inclusion, file_include
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy

Passes = dict[str, Pass]
"""By host."""


def _same_item(first: Variables, second: Variables) -> bool:
    name = first.get("ansible_loop_var")
    return name is None or bool(first[name] == second.get(name))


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
        for each in passes:
            # A later pass evaluates its arguments when it begins, which is after the passes before it have run.
            kept = each.item.known.items() if each is passes[0] else ()
            each.item.known = {place: leaf for place, leaf in kept if not leaf.is_lazy}
        loop.count = len(passes)
        self._waiting[result.host.name, tasks.id_of(result.task)] = passes
        if not passes:
            self._registering.without_a_call(result.host, loop, skipped=result.status == "skipped")

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        """Adds the calls of our own includes to those that Ansible has found for the builtin."""
        for inclusion in (each for each in found if each.is_role):
            self._adopt(inclusion)
        made: list[Inclusion] = []
        for result in results:
            passes = self._waiting.pop((result.host.name, tasks.id_of(result.task)), [])
            for each in (each for each in passes if each.loop.placement.is_function):
                inclusion = self._shared(made, each) or self._new_inclusion(result, each)
                made += [] if inclusion in made else [inclusion]
                inclusion.add(result)
                self._gathered[id(inclusion.raw)][1][result.host.name] = each
        return found + sorted(made, key=lambda each: self._gathered[id(each.raw)][0].index)

    def _adopt(self, inclusion: Inclusion) -> None:
        for host in inclusion.hosts:
            waiting = self._waiting[host.name, tasks.id_of(inclusion.task)]
            index = next((i for i, each in enumerate(waiting) if _same_item(each.item.loop, inclusion.loop)), 0)
            each = waiting.pop(index)
            include = Include(each.loop.placement.task, False, inclusion.loop, index=each.index)
            self._gathered.setdefault(id(inclusion.raw), (include, {}))[1][host.name] = each

    def _shared(self, made: list[Inclusion], each: Pass) -> Inclusion | None:
        """Hosts share one loaded role or file, however their inputs differ."""
        for inclusion in made:
            include = self._gathered[id(inclusion.raw)][0]
            same_pass = include.task is each.loop.placement.task and include.index == each.index
            if same_pass and include.options == each.item.options and _same_item(each.item.loop, include.loop):
                return inclusion
        return None

    def _new_inclusion(self, result: Result, each: Pass) -> Inclusion:
        item, placement = each.item, each.loop.placement
        task, options = placement.task, dict(item.options)
        if "apply" in options:
            options["apply"] = dict(options["apply"])
        # While it loads, its static imports read its arguments as they are written.
        members = task.args.get("input")
        written = {**task.vars, **(members if isinstance(members, dict) else {})}
        shown = {**item.loop, **({"_ansible_no_log": True} if placement.no_log or task.no_log else {})}
        if item.loop:
            shown["_ansible_item_label"] = item.label
        if placement.action == "include_tasks":
            include = file_include(task, options, written)
            inclusion = Inclusion.of_file(
                include, self._strategy.find_task_file(result.host, include, options["file"]), shown
            )
        else:
            inclusion = Inclusion.of_role(task, {k: v for k, v in options.items() if k in ROLE_OPTIONS}, written, shown)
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
