"""Reads and changes where each host is in the play, and which tasks and handlers it will run next.

Stock Ansible's `PlayIterator` keeps a `HostState` for each host, with its own list of blocks and its position in them.
For `linear` it also keeps `all_tasks`, one flat list in which `cur_task` says what the hosts run next together.
Whatever is added for a host here is added to that list too.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator

from ansible.executor.play_iterator import IteratingStates

from ansible_localscope.seams import Block, Handler, Host, PlayContext, Task, Variables, parts
from ansible_localscope.seams.patching import like, stock
from ansible_localscope.seams.tasks import id_of

# This is taken before `hooks.py` wraps it.
_search_handlers = stock(parts.Strategy, "search_handlers_by_notification")


class Progress:
    def __init__(self, strategy: parts.Strategy, iterator: parts.PlayIterator, play_context: PlayContext) -> None:
        self._strategy = strategy
        self._iterator = iterator
        self._play_context = play_context

    def host_named(self, name: str) -> Host:
        host: Host = self._strategy._inventory.get_host(name)
        return host

    @property
    def all_tasks(self) -> list[Task]:
        return self._iterator.all_tasks

    def has_started(self, host_name: str) -> bool:
        return bool(self._iterator.get_state_for_host(host_name).run_state != IteratingStates.SETUP)

    def upcoming(self, host_name: str) -> Iterator[Task]:
        """The tasks that the host would run if none failed."""
        state = self._iterator.get_state_for_host(host_name).copy()
        while True:
            state, task = self._iterator._get_next_task_from_state(state, host=self.host_named(host_name))
            if task is None:
                return
            yield task

    def skip_while(self, host: Host, skips: Callable[[Task], bool]) -> None:
        """Moves the host past its next tasks, without running them, for as long as `skips` holds."""
        while True:
            state, task = self._iterator.get_next_task_for_host(host, peek=True)
            if task is None or not skips(task):
                return
            self._iterator.set_state_for_host(host.name, state)

    def bookmark(self, host: Host) -> Callable[[], None]:
        """Returns a function that takes the host back to where it is now."""
        state = self._iterator.get_host_state(host)
        return lambda: self._iterator.set_state_for_host(host.name, state)

    def run_again(self, host: Host, blocks: list[Block], variables: Variables) -> None:
        """Makes the blocks the host's next ones, as a strategy does with those of an include."""
        chosen = [block.filter_tagged_tasks(variables) for block in blocks]
        self._iterator.add_tasks(host, chosen)
        position = self._iterator.cur_task
        self._iterator.all_tasks[position:position] = [task for block in chosen for task in block.get_tasks()]

    def rewrite_play(self, rewrite: Callable[[list[Block], Task | None], list[Block]]) -> None:
        """Replaces the play's blocks. `rewrite` is told where `--start-at-task` begins, and adds nothing before it."""
        iterator = self._iterator
        if self._play_context.start_at_task is not None and not self._strategy._tqm._start_at_done:
            return  # It begins in a later play.
        # The first block is the one that Ansible adds to gather facts.
        setup, *blocks = iterator._blocks
        iterator._blocks[1:] = rewrite(blocks, self._start_at_task(setup))
        for state in iterator.host_states.values():
            state._blocks[:] = iterator._blocks
        iterator.all_tasks = [task for block in iterator._blocks for task in block.get_tasks()]

    def _start_at_task(self, setup: Block) -> Task | None:
        """The task that `--start-at-task` has moved the hosts to, if it has."""
        setup_ids = {id_of(task) for task in setup.block}
        for host_name, state in self._iterator.host_states.items():
            if not state.did_start_at_task:
                continue
            for task in self.upcoming(host_name):
                if id_of(task) not in setup_ids:
                    return task
        return None

    # Handlers

    def matching_handlers(self, notification: str) -> list[Handler]:
        """The handlers that stock Ansible would notify."""
        return list(_search_handlers(self._strategy, notification, self._iterator))

    def _iterator_with_only(self, handlers: list[Handler]) -> parts.PlayIterator:
        """A proxy for the iterator, in which Ansible's search finds no handlers but these."""
        block = like(self._iterator._blocks[0], block=handlers)
        return like(self._iterator, _play=like(self._iterator._play, handlers=[block]))

    def render_names(self, handlers: list[Handler]) -> None:
        """Evaluates the handlers' names. Ansible does so when a search first passes them, so this searches."""
        if unrendered := [handler for handler in handlers if handler.name and not handler.cached_name]:
            list(_search_handlers(self._strategy, "", self._iterator_with_only(unrendered)))

    def matches(self, handler: Handler, name: str, notification: str) -> tuple[bool, bool]:
        """Whether Ansible's own search finds the handler if it is called `name`: by that name, and as a listener."""
        trial = copy.copy(handler)
        trial.name = name
        trial.cached_name = True
        iterator = self._iterator_with_only([trial])
        # The search gives the handler once if its name matches, and once more if it listens.
        times_found = len(list(_search_handlers(self._strategy, notification, iterator)))
        if times_found == 0:
            return False, False
        trial.name = ""
        listens = bool(list(_search_handlers(self._strategy, notification, iterator)))
        by_name = times_found > 1 or not listens
        return by_name, listens

    def is_flushing(self, host: Host) -> bool:
        return bool(self._iterator.get_state_for_host(host.name).run_state == IteratingStates.HANDLERS)

    def order_handlers(self, host: Host, ordered: list[Handler]) -> None:
        """Sets the order of the handlers in a flush that has just begun for the host."""
        state = self._iterator.get_state_for_host(host.name)
        state.handlers = list(ordered)
        state.update_handlers = False
        # A strategy in lockstep has just put the play's handlers next in `all_tasks`, in their old order.
        ids = {id_of(handler) for handler in ordered}
        all_tasks = self._iterator.all_tasks
        start = end = self._iterator.cur_task
        while end < len(all_tasks) and id_of(all_tasks[end]) in ids:
            end += 1
        all_tasks[start:end] = ordered

    def insert_handler(self, new: Handler, before: Handler) -> None:
        """Adds a handler to each flush that is under way and has not yet come to `before`."""
        _insert(new, before, self._iterator.all_tasks, self._iterator.cur_task)
        for state in self._iterator.host_states.values():
            _insert(new, before, state.handlers, state.cur_handlers_task)


def _insert(new: Handler, before: Handler, tasks: list[Task] | list[Handler], position: int) -> None:
    for index in range(position, len(tasks)):
        if tasks[index] is before:
            tasks.insert(index, new)
            return
