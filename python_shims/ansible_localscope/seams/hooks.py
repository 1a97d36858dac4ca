"""Hands the main steps of a play to localscope: starting a task, taking results, getting variables, loading includes.

Stock Ansible makes a strategy for each batch of hosts and calls its `run`. Every strategy, builtin or not, then does
those steps through the same methods of `StrategyBase` and `VariableManager`. They are wrapped here for the rest of the
process. While a batch runs they call its `Listener`, and at any other time they do what they do on stock.

Strategies pass arguments by keyword, so the wrappers' parameters must keep Ansible's names.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

from ansible.errors import AnsibleError

from ansible_localscope.seams import Block, Handler, Host, Play, PlayContext, Role, Task, Value, Variables, parts
from ansible_localscope.seams.bindings import bindings_of_batch
from ansible_localscope.seams.check import TAGGED, real
from ansible_localscope.seams.executor import following_plan, hook_executor
from ansible_localscope.seams.includes import Inclusion, copied_alone
from ansible_localscope.seams.lending import private_roles_of_batch
from ansible_localscope.seams.patching import replace_on, restore_on, wraps
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.variables import lazy_variables


class Listener(Protocol):
    """What a batch of a play does in place of Ansible's own methods."""

    @property
    def is_loading_eager_call(self) -> bool: ...
    def queue(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None: ...
    def meta(self, host: Host, task: Task, play_context: PlayContext) -> list[object]: ...
    def take_results(self, limit: int | None) -> list[object]: ...
    def variables(self, host: Host, task: Task, options: dict[str, Value], *, comes_next: bool) -> Variables: ...
    def catch_up(self) -> None: ...
    def intercept_write(self, host_name: str, values: Variables, *, included: bool) -> bool: ...
    def note_cached(self, host_name: str, facts: Variables) -> None: ...
    def judges_duplicates(self, role: Role | None) -> bool: ...
    def handlers_for(self, notification: str) -> Iterable[Handler]: ...
    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]: ...
    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]: ...
    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]: ...


BeginBatch = Callable[[Strategy], contextlib.AbstractContextManager[Listener]]
WatchKeywords = Callable[[Play], contextlib.AbstractContextManager[None]]

_batch: Listener | None = None
_batch_thread = (0, 0)
"""The ids of the process and of the thread that run that batch."""


def _this_thread() -> tuple[int, int]:
    return os.getpid(), threading.get_ident()


def _hook(part: type) -> Callable[[Callable[..., Any]], None]:
    """Like `wraps`, but the wrapper is called only during a batch, and gets that batch before the stock method."""

    def install(wrapper: Callable[..., Any]) -> None:
        @functools.wraps(wrapper)
        def hooked(stock: Any, *args: Any, **kwargs: Any) -> Any:
            return stock(*args, **kwargs) if _batch is None else wrapper(_batch, stock, *args, **kwargs)

        wraps(part)(hooked)

    return install


@contextlib.contextmanager
def _running(begin: BeginBatch, make_strategy: Callable[[], Strategy]) -> Iterator[None]:
    """Runs one batch. An action may run a play of its own in a worker, which has inherited the outer play's batch."""
    global _batch, _batch_thread
    if _batch_thread[0] == os.getpid():
        raise AnsibleError("Cannot run two plays at once in one process with localscope. Give each its own process.")
    outer_batch = _batch
    outer_thread = _batch_thread
    _batch = None  # While the new batch is being set up, the hooks do what stock Ansible does.
    _batch_thread = _this_thread()
    try:
        with following_plan(None), bindings_of_batch(), private_roles_of_batch(), begin(make_strategy()) as batch:
            _batch = batch
            yield
    finally:
        _batch = outer_batch
        _batch_thread = outer_thread


def _hook_plays(begin: BeginBatch, watch_keywords: WatchKeywords) -> None:
    @wraps(parts.Play)
    def post_validate(stock: Any, self: Play, *args: Any, **kwargs: Any) -> None:
        # This is where Ansible evaluates `hosts`, `serial` and the play's other keywords, before any batch begins.
        with watch_keywords(self):
            stock(self, *args, **kwargs)

    @wraps(parts.Strategy)
    def __init__(stock: Any, self: parts.Strategy, *args: Any, **kwargs: Any) -> None:
        stock(self, *args, **kwargs)
        # Each strategy overrides `run`, so it has to be wrapped on the instance and not on the base class.
        stock_run = self.run

        def run(iterator: parts.PlayIterator, play_context: PlayContext, *rest: Any, **options: Any) -> Any:
            try:
                with _running(begin, lambda: Strategy(self, iterator, play_context)):
                    return stock_run(iterator, play_context, *rest, **options)
            finally:
                restore_on(self, "run")

        replace_on(self, parts.Strategy, "run", run)


def _hook_tasks() -> None:
    @_hook(parts.Strategy)
    def _queue_task(
        batch: Listener, _: Any, self: Any, host: Host, task: Task, task_vars: Any, play_context: Any
    ) -> None:
        batch.queue(host, task, task_vars, play_context)

    @_hook(parts.Strategy)
    def _execute_meta(
        batch: Listener, _: Any, self: Any, task: Task, play_context: PlayContext, iterator: Any, target_host: Host
    ) -> list[object]:
        return batch.meta(target_host, task, play_context)

    @_hook(parts.Strategy)
    def _process_pending_results(
        batch: Listener, _: Any, self: Any, iterator: Any, one_pass: bool = False, max_passes: int | None = None
    ) -> list[object]:
        return batch.take_results(1 if one_pass else max_passes)

    @_hook(parts.Strategy)
    def search_handlers_by_notification(batch: Listener, _: Any, self: Any, notification: str, iterator: Any) -> Any:
        return batch.handlers_for(notification)


def _hook_duplicates() -> None:
    """Ansible asks whether a role has run on the first loaded role that equals it. See `duplicates.py`."""
    if hasattr(real(parts.Play), "_get_cached_role"):
        _hook_cached_role_of_play()
    if not TAGGED:  # Goes with ansible-core 2.18. In later releases the strategy only asks the play.
        _hook_cached_role_of_strategy()


def _hook_cached_role_of_play() -> None:
    @_hook(parts.Play)
    def _get_cached_role(batch: Listener, stock: Any, self: Play, role: Role) -> Any:
        return role if batch.judges_duplicates(role) else stock(self, role)


def _hook_cached_role_of_strategy() -> None:
    @_hook(parts.Strategy)
    def _get_cached_role(batch: Listener, stock: Any, self: Any, task: Task, play: Play) -> Any:
        return task._role if batch.judges_duplicates(task._role) else stock(self, task, play)


def _hook_variables() -> None:
    @_hook(parts.VariableManager)
    def get_vars(
        batch: Listener,
        stock: Any,
        self: Any,
        play: Any = None,
        host: Any = None,
        task: Any = None,
        *args: Any,
        **kwargs: Any,
    ) -> Any:
        if host is None and batch.is_loading_eager_call:
            # Ansible asks for variables at each stage of loading a role, and seldom reads them. This only saves time:
            # without it a call takes 15% longer.
            return lazy_variables(lambda: stock(self, play, host, task, *args, **kwargs))
        if host is None:
            return stock(self, play, host, task, *args, **kwargs)
        is_for_task = task is not None and play is not None and not args
        is_in_batch_thread = _this_thread() == _batch_thread
        # Only a strategy passes its hosts, and it does so for the task that comes next.
        comes_next = is_for_task and is_in_batch_thread and kwargs.get("_hosts") is not None
        if is_in_batch_thread and not comes_next:
            batch.catch_up()
        if is_for_task:
            return batch.variables(host, task, kwargs, comes_next=comes_next)
        return stock(self, play, host, task, *args, **kwargs)

    @_hook(parts.VariableManager)
    def set_nonpersistent_facts(batch: Listener, stock: Any, self: Any, host: str, facts: Variables) -> None:
        if not batch.intercept_write(host, facts, included=False):
            stock(self, host, facts)

    @_hook(parts.VariableManager)
    def set_host_variable(batch: Listener, stock: Any, self: Any, host: str, varname: str, value: Value) -> None:
        if not batch.intercept_write(host, {varname: value}, included=True):
            stock(self, host, varname, value)

    @_hook(parts.VariableManager)
    def set_host_facts(batch: Listener, stock: Any, self: Any, host: str, facts: Variables) -> None:
        batch.note_cached(host, facts)
        stock(self, host, facts)


def _hook_includes() -> None:
    # To load a role, a strategy copies the include task and calls `get_block_list` on the copy, which does not know the
    # hosts that it is for. So the inclusion is kept here between the two steps, under the id of the copy.
    inclusion_by_copy: dict[int, Inclusion] = {}

    @_hook(parts.IncludedFile)
    def process_include_results(batch: Listener, stock: Any, results: list[object], *args: Any, **kwargs: Any) -> Any:
        taken = [Result(each) for each in results]
        with copied_alone(taken):
            found = [Inclusion(each) for each in stock(results, *args, **kwargs)]
        return [each.raw for each in batch.gather(taken, found)]

    @_hook(parts.Strategy)
    def _copy_included_file(_batch: Listener, stock: Any, self: Any, included_file: parts.IncludedFile) -> Any:
        copied = stock(self, included_file)
        if included_file._is_role:
            inclusion_by_copy[id(copied)] = Inclusion(included_file)
        return copied

    @_hook(parts.IncludeRole)
    def get_block_list(batch: Listener, stock: Any, self: parts.IncludeRole, *args: Any, **kwargs: Any) -> Any:
        inclusion = inclusion_by_copy.pop(id(self), None)
        load = functools.partial(stock, self, *args, **kwargs)
        return batch.load_role(inclusion, load) if inclusion else load()

    @_hook(parts.Strategy)
    def _load_included_file(batch: Listener, stock: Any, self: Any, included_file: Any, *args: Any, **kw: Any) -> Any:
        return batch.load_file(Inclusion(included_file), lambda: stock(self, included_file, *args, **kw))


@functools.cache
def install(begin: BeginBatch, watch_keywords: WatchKeywords) -> None:
    """From now on each batch runs inside `begin`, and a play's keywords are evaluated inside `watch_keywords`."""
    _hook_plays(begin, watch_keywords)
    _hook_tasks()
    _hook_duplicates()
    _hook_variables()
    _hook_includes()
    hook_executor()
