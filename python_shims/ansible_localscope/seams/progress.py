"""Where each host is in the play, and what it will run next: tasks and handlers."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator

from ansible.executor.play_iterator import IteratingStates

from ansible_localscope.seams import Block, Handler, Host, PlayContext, Task, Variables, parts
from ansible_localscope.seams.patching import like, stock
from ansible_localscope.seams.tasks import id_of

_search_handlers = stock(parts.Strategy, "search_handlers_by_notification")


class Progress:
    def __init__(self, strategy: parts.Strategy, iterator: parts.PlayIterator, play_context: PlayContext) -> None:
        self._strategy, self._iterator, self._play_context = strategy, iterator, play_context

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
        while True:
            state, task = self._iterator.get_next_task_for_host(host, peek=True)
            if task is None or not skips(task):
                return
            self._iterator.set_state_for_host(host.name, state)

    def bookmark(self, host: Host) -> Callable[[], None]:
        """Returns what takes the host back to where it is now."""
        state = self._iterator.get_host_state(host)
        return lambda: self._iterator.set_state_for_host(host.name, state)

    def run_again(self, host: Host, blocks: list[Block], variables: Variables) -> None:
        chosen = [block.filter_tagged_tasks(variables) for block in blocks]
        self._iterator.add_tasks(host, chosen)
        position = self._iterator.cur_task
        self._iterator.all_tasks[position:position] = [task for block in chosen for task in block.get_tasks()]

    def rewrite_play(self, rewrite: Callable[[list[Block], Task | None], list[Block]]) -> None:
        """Replaces the play's blocks. `rewrite` is told where `--start-at-task` begins, and adds nothing before it."""
        iterator = self._iterator
        if self._play_context.start_at_task is not None and not self._strategy._tqm._start_at_done:
            return  # It begins in a later play.
        setup, *blocks = iterator._blocks
        setup_ids = {id_of(task) for task in setup.block}
        moved = (name for name, state in iterator.host_states.items() if state.did_start_at_task)
        start = next((task for name in moved for task in self.upcoming(name) if id_of(task) not in setup_ids), None)
        iterator._blocks[1:] = rewrite(blocks, start)
        for state in iterator.host_states.values():
            state._blocks[:] = iterator._blocks
        iterator.all_tasks = [task for block in iterator._blocks for task in block.get_tasks()]

    # Handlers

    def matching_handlers(self, notification: str) -> list[Handler]:
        """What Ansible would notify."""
        return list(_search_handlers(self._strategy, notification, self._iterator))

    def _among(self, handlers: list[Handler]) -> parts.PlayIterator:
        block = like(self._iterator._blocks[0], block=handlers)
        return like(self._iterator, _play=like(self._iterator._play, handlers=[block]))

    def render_names(self, handlers: list[Handler]) -> None:
        """Ansible renders a handler's name the first time that a search passes it."""
        if unrendered := [handler for handler in handlers if handler.name and not handler.cached_name]:
            list(_search_handlers(self._strategy, "", self._among(unrendered)))

    def matches(self, handler: Handler, name: str, notification: str) -> tuple[bool, bool]:
        """Whether Ansible's own search finds the handler if it is called `name`: by that name, and as a listener."""
        trial = copy.copy(handler)
        trial.name, trial.cached_name = name, True
        iterator = self._among([trial])
        found = len(list(_search_handlers(self._strategy, notification, iterator)))
        trial.name = ""
        listens = bool(found and list(_search_handlers(self._strategy, notification, iterator)))
        return found > listens, listens

    def is_flushing(self, host: Host) -> bool:
        return bool(self._iterator.get_state_for_host(host.name).run_state == IteratingStates.HANDLERS)

    def order_handlers(self, host: Host, ordered: list[Handler]) -> None:
        """For a flush that has just begun. A strategy in lockstep has put the play's handlers next in its own list."""
        state, position = self._iterator.get_state_for_host(host.name), self._iterator.cur_task
        state.handlers, state.update_handlers = list(ordered), False
        ids, upcoming = {id_of(handler) for handler in ordered}, self._iterator.all_tasks
        end = next((at for at in range(position, len(upcoming)) if id_of(upcoming[at]) not in ids), len(upcoming))
        upcoming[position:end] = ordered

    def insert_handler(self, new: Handler, before: Handler) -> None:
        """For the flushes that are under way."""
        lists: list[tuple[list[Task], int]] = [(self._iterator.all_tasks, self._iterator.cur_task)]
        lists += [(state.handlers, state.cur_handlers_task) for state in self._iterator.host_states.values()]  # type: ignore[misc]
        for tasks, position in lists:
            index = next((at for at in range(position, len(tasks)) if tasks[at] is before), None)
            if index is not None:
                tasks.insert(index, new)
