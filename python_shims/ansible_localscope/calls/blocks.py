"""A call's stretch of Ansible's blocks: the markers at its two ends, and moving a host past it or through it again.

Ansible flattens roles and includes into one list of blocks, in which nothing says where a call begins or ends. A call
that has work to do at either end gets a marker there.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NamedTuple, cast

from ansible_localscope.calls.passes import Pass
from ansible_localscope.calls.synthetic_tasks import SyntheticTasks
from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.sites import Site
from ansible_localscope.seams import Block, Host, Node, Task, Value, Variables, roles, tasks
from ansible_localscope.seams.markers import Marker, Purpose, marker_block

_FOR_THE_WHOLE_CALL: dict[str, Value] = {"ignore_errors": False, "notify": [], "any_errors_fatal": False}
"""These keywords apply to a call as one task. The tasks inside it get these neutral values in their place."""

_ACCUMULATING = frozenset(("tags", "environment", "module_defaults"))
"""Ansible adds up these keywords from all the blocks around a task, so `apply` does not replace the include's own."""

_PYTHON_FRAMES_PER_CALL = 60


def _raise_recursion_limit(depth: int) -> None:
    """Ansible copies and walks nested blocks recursively, so deep calls would reach Python's limit."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + _PYTHON_FRAMES_PER_CALL * depth))


class _OpenCall(NamedTuple):
    """A call whose first block the walk has passed, and whose last it has not."""

    site: Site
    parent: Node | None
    """The parent that its exit marker will have."""


class CallBlocks:
    """Adds markers to the blocks that Ansible has loaded, and moves hosts between the markers."""

    def __init__(self, context: BatchContext, synthetic_tasks: SyntheticTasks) -> None:
        self._play = context.strategy.play
        self._progress = context.strategy.progress
        self._sites = context.sites
        self._duplicates = context.sites.duplicates
        self._synthetic_tasks = synthetic_tasks
        self._start: Task | None = None
        """The task that `--start-at-task` names, until the walk has come to it."""
        self._entered: set[Site] = set()
        """The calls whose start the current walk has passed."""

    # Adding markers

    def mark_play(self, blocks: list[Block], start: Task | None) -> list[Block]:
        """Returns the play's blocks with their markers.

        Under `--start-at-task` hosts already stand at `start`, so nothing is added or taken away before it.
        """
        self._start = start
        marked = self._walk(blocks, None)
        if self._any_call_declares_returns():
            self._note_partial_calls(self._play.compile())
        return marked

    def mark_included_tasks(self, blocks: list[Block], include: Task) -> list[Block]:
        """The builtin `include_tasks` makes no call, but its file may import roles."""
        marked = self._walk(blocks, self._sites.of(include))
        self._note_partial_calls(blocks)
        return marked

    def mark_call(self, site: Site, blocks: list[Block], handlers: list[Block]) -> list[Block]:
        """Marks the role or the task file that an include has just loaded."""
        marked = self._walk(blocks, site.parent)
        if site.task is not None and marked:
            enter_marker, *body, exit_marker = marked
            marked = [enter_marker, *self._wrap(site, site.task, body, handlers), exit_marker]
            site.blocks = marked
        self._note_partial_calls(blocks)
        return marked

    def _any_call_declares_returns(self) -> bool:
        return any(site.declared["returns"] for site in self._sites)

    def _note_partial_calls(self, blocks: list[Block]) -> None:
        """If tags leave out a task that may return something, its call need not give all that `returns` requires."""
        if not self._any_call_declares_returns():
            return
        for task in tasks.tasks_in([*blocks]):
            if not tasks.resolved_action(task).endswith(("core.return", "include_tasks", "include_role")):
                continue
            site = self._sites.of(task)
            if site and not tasks.passes_tags(task, self._play):
                site.is_partial = True

    def _walk(self, blocks: list[Block], holder: Site | None) -> list[Block]:
        self._entered = set()
        return cast("list[Block]", self._with_markers(blocks, holder, None))

    def _with_markers(self, nodes: Sequence[Node], holder: Site | None, container: Node | None) -> list[Node]:
        """Returns `nodes` with a marker wherever a call begins or ends among them, and does the same inside each.

        They are neighbours in the block `container`, and `holder` is the call that they are all inside.
        """
        marked: list[Node] = []
        open_calls: list[_OpenCall] = []
        holder_depth = len(holder.chain) if holder else 0
        for node in nodes:
            site = self._sites.of(node) or holder
            # The guard role exists to fail a run that has no localscope. This run has it, so its tasks are dropped.
            if site and site.declared["isGuard"] and self._start is None:
                continue
            chain = site.chain if site else []
            calls = chain[holder_depth:]
            while open_calls and open_calls[-1].site not in calls:
                marked += self._exit_markers(open_calls.pop())
            for call in calls[len(open_calls) :]:
                open_calls.append(_OpenCall(call, tasks.parent_of(node)))

            if node is self._start:
                # Hosts begin in the middle of all the calls around this task, so all are entered here.
                self._start = None
                calls = chain
                for call in calls:
                    call.is_partial = True
            if self._start is None:
                for call in calls:
                    marked += self._enter_markers(call, container or tasks.parent_of(node))

            if tasks.is_block(node):
                for section in ("block", "rescue", "always"):
                    setattr(node, section, self._with_markers(getattr(node, section), site, node))
            marked.append(node)
        while open_calls:
            marked += self._exit_markers(open_calls.pop())
        return marked

    def _enter_markers(self, site: Site, parent: Node | None) -> list[Block]:
        """An eager call gets one marker, before its first block. Other calls get none."""
        if site in self._entered:
            return []
        self._entered.add(site)
        site.has_exit_marker = site.declared["watched"]
        if not site.eager:
            return []
        _raise_recursion_limit(len(site.chain))
        return [self._marker(site, parent, "enter")]

    def _exit_markers(self, call: _OpenCall) -> list[Block]:
        if call.site in self._entered and call.site.has_exit_marker:
            return [self._marker(call.site, call.parent, "exit")]
        return []

    def _marker(self, site: Site, parent: Node | None, purpose: Purpose) -> Block:
        block = marker_block(self._play, parent, site.id, purpose)
        [marker] = block.block
        # If the call fails at this marker, the strategy reads the marker's keywords to decide about the other hosts.
        if site.task:
            marker.any_errors_fatal = site.task.any_errors_fatal
        if marker.any_errors_fatal:
            call_as_task = site.task or self._synthetic_tasks.report_task(site)
            marker.ignore_errors = bool(call_as_task.ignore_errors)
        return block

    def _wrap(self, site: Site, task: Task, body: list[Block], handlers: list[Block]) -> list[Block]:
        """Puts the body of one of localscope's own includes into one more block, if it needs one.

        That block gives the include's keywords to the tasks. Where the include's own keywords are to judge a failure,
        as `until` does, its `rescue` stops the failure at a marker.
        """
        assert site.include is not None
        catches_failure = site.declared["catchesFailure"]
        keywords: dict[str, Value] = {}
        for name in tasks.INHERITED_KEYWORDS:
            value = tasks.own(task, name)
            if name != "run_once" and value not in (tasks.UNSET, None, []):
                keywords[name] = value
        for name, neutral in _FOR_THE_WHOLE_CALL.items():
            if getattr(task, name) and (catches_failure or name == "notify"):
                keywords[name] = neutral
        if not keywords and not catches_failure:
            return body

        calling_role = site.parent.role if site.parent else None
        wrapper = tasks.new_block(self._play, site.around[0], calling_role)
        replaced_by_apply = site.include.options.get("apply", {}).keys() - _ACCUMULATING
        for name in keywords.keys() - replaced_by_apply:
            setattr(wrapper, name, keywords[name])
        for block in (*body, *handlers):
            tasks.set_parent(block, wrapper)
        wrapper.block = [*body]
        wrapper.rescue = [marker_block(self._play, wrapper, site.id, "catch")] if catches_failure else []
        site.around.insert(0, wrapper)
        return [wrapper]

    # Moving a host

    def _is_inside(self, task: Task, site: Site) -> bool:
        innermost = self._sites[task.call_id] if isinstance(task, Marker) else self._sites.of(task)
        depth = len(site.chain)
        return innermost is not None and len(innermost.chain) >= depth and innermost.chain[depth - 1] is site

    def skip_call(self, host: Host, site: Site) -> None:
        """Moves the host past what is left of the call, its exit marker included."""
        self._progress.skip_while(host, lambda task: self._is_inside(task, site))

    def skip_to_exit(self, host: Host, site: Site) -> None:
        """Moves the host past the call's remaining tasks, so that the call then ends as usual."""

        def comes_before_exit(task: Task) -> bool:
            is_exit = isinstance(task, Marker) and task.call_id == site.id and task.purpose != "enter"
            return self._is_inside(task, site) and not is_exit

        self._progress.skip_while(host, comes_before_exit)

    def is_filtered_out(self, host: Host, site: Site) -> bool:
        """Whether the call has no task to run, so that stock Ansible would evaluate nothing of it."""
        role = site.own_role
        if role is None:
            return False
        run_selects_tags = set(self._play.only_tags) != {"all"} or bool(self._play.skip_tags)
        has_tags = run_selects_tags or "never" in role.tags
        has_condition = site.include is None and bool(site.conditions)
        if not has_tags and not has_condition:
            return False
        # A role without tasks may still need its `when` and its arguments, for its handlers or for its result.
        is_only_variables = has_condition and not roles.handlers_of(role)
        if not role.get_task_blocks() and not is_only_variables:
            return False
        # Ansible would not list the tasks of a role that is marked as run.
        self._mark_as_run(host, site, has_run=False)
        for task in self._progress.upcoming(host.name):
            if not self._is_inside(task, site):
                break
            # Ansible checks a role's arguments whatever the tags are. A role that they leave out is not checked here.
            is_left_out = has_tags and tasks.is_role_validation(task)
            if not task.implicit and not is_left_out:
                return False
        return True

    def begin_call(self, host: Host, site: Site, loop_pass: Pass | None, *, is_duplicate: bool) -> None:
        """Lets the host go on into the call. Ansible itself skips the tasks of a role that is marked as run."""
        self._mark_as_run(host, site, has_run=is_duplicate)
        if loop_pass and not loop_pass.is_retry and site.declared["catchesFailure"]:
            loop_pass.completed_before = self._duplicates.completed(host.name)

    def repeat_call(self, host: Host, site: Site, loop_pass: Pass, variables: Variables, *, attempt: int) -> None:
        """Puts the call's blocks next for the host. The dependencies that the failed attempt ran will run again."""
        _raise_recursion_limit(len(site.chain) + attempt + 1)
        completed_before = {id(role) for role in loop_pass.completed_before or []}
        for role in self._duplicates.completed(host.name):
            if id(role) not in completed_before:
                self._duplicates.mark(role, host.name, has_run=False)
        loop_pass.is_retry = True
        self._progress.run_again(host, site.blocks, variables)

    def _mark_as_run(self, host: Host, site: Site, *, has_run: bool) -> None:
        if site.own_role and site.declared["judgesDuplicates"]:
            self._duplicates.mark(site.own_role, host.name, has_run=has_run)
