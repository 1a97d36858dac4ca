"""Wraps Ansible's methods, for the rest of the process. Strategies pass keywords, so parameter names are Ansible's."""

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
from ansible_localscope.seams.check import real
from ansible_localscope.seams.executor import following_plan, hook_executor
from ansible_localscope.seams.includes import Inclusion, copied_alone
from ansible_localscope.seams.lending import seals_of_batch
from ansible_localscope.seams.patching import wraps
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
    def holds_write(self, host_name: str, values: Variables, *, included: bool) -> bool: ...
    def note_cached(self, host_name: str, facts: Variables) -> None: ...
    def judges_duplicates(self, role: Role | None) -> bool: ...
    def handlers_for(self, notification: str) -> Iterable[Handler]: ...
    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]: ...
    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]: ...
    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]: ...


BeginBatch = Callable[[Strategy], contextlib.AbstractContextManager[Listener]]
WatchKeywords = Callable[[Play], contextlib.AbstractContextManager[None]]

_batch: Listener | None = None
_runner = (0, 0)
"""The process and the thread that run that batch."""


def _in_runner() -> bool:
    return _runner == (os.getpid(), threading.get_ident())


def _hook(part: type) -> Callable[[Callable[..., Any]], None]:
    """During a batch, the wrapper gets that batch and the stock method."""

    def install(wrapper: Callable[..., Any]) -> None:
        @functools.wraps(wrapper)
        def hooked(stock: Any, *args: Any, **kwargs: Any) -> Any:
            return stock(*args, **kwargs) if _batch is None else wrapper(_batch, stock, *args, **kwargs)

        wraps(part)(hooked)

    return install


@contextlib.contextmanager
def _running(begin: BeginBatch, strategy: Callable[[], Strategy]) -> Iterator[None]:
    global _batch, _runner
    # A batch of the process that this one was forked from is none of its business.
    if _runner[0] == os.getpid():
        raise AnsibleError("Cannot run two plays at once in one process with localscope. Give each its own process.")
    outer = _batch, _runner
    _batch, _runner = None, (os.getpid(), threading.get_ident())
    try:
        with following_plan(None), bindings_of_batch(), seals_of_batch(), begin(strategy()) as _batch:
            yield
    finally:
        _batch, _runner = outer


def _hook_plays(begin: BeginBatch, watch_keywords: WatchKeywords) -> None:
    @wraps(parts.Play)
    def post_validate(stock: Any, self: Play, *args: Any, **kwargs: Any) -> None:
        # This is where Ansible evaluates `hosts`, `serial` and the play's other keywords, before any batch begins.
        with watch_keywords(self):
            stock(self, *args, **kwargs)

    @wraps(parts.Strategy)
    def __init__(stock: Any, self: parts.Strategy, *args: Any, **kwargs: Any) -> None:
        stock(self, *args, **kwargs)
        stock_run = self.run

        def run(iterator: parts.PlayIterator, play_context: PlayContext, *rest: Any, **options: Any) -> Any:
            try:
                with _running(begin, lambda: Strategy(self, iterator, play_context)):
                    return stock_run(iterator, play_context, *rest, **options)
            finally:
                del self.run

        self.run = run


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
    @_hook(parts.Strategy)
    def _get_cached_role(batch: Listener, stock: Any, self: Any, task: Task, play: Play) -> Any:
        return task._role if batch.judges_duplicates(task._role) else stock(self, task, play)

    def of_play(batch: Listener, stock: Any, self: Play, role: Role) -> Any:
        return role if batch.judges_duplicates(role) else stock(self, role)

    if hasattr(real(parts.Play), "_get_cached_role"):
        of_play.__name__ = "_get_cached_role"
        _hook(parts.Play)(of_play)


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
        **kw: Any,
    ) -> Any:
        if host is None and batch.is_loading_eager_call:
            return lazy_variables(lambda: stock(self, play, host, task, *args, **kw))
        is_for_task = not (host is None or task is None or play is None or args)
        # Only a strategy passes its hosts, and it does so for the task that comes next.
        comes_next = is_for_task and kw.get("_hosts") is not None and _in_runner()
        if host is not None and _in_runner() and not comes_next:
            batch.catch_up()
        if is_for_task:
            return batch.variables(host, task, kw, comes_next=comes_next)
        return stock(self, play, host, task, *args, **kw)

    @_hook(parts.VariableManager)
    def set_nonpersistent_facts(batch: Listener, stock: Any, self: Any, host: str, facts: Variables) -> None:
        if not batch.holds_write(host, facts, included=False):
            stock(self, host, facts)

    @_hook(parts.VariableManager)
    def set_host_variable(batch: Listener, stock: Any, self: Any, host: str, varname: str, value: Value) -> None:
        if not batch.holds_write(host, {varname: value}, included=True):
            stock(self, host, varname, value)

    @_hook(parts.VariableManager)
    def set_host_facts(batch: Listener, stock: Any, self: Any, host: str, facts: Variables) -> None:
        batch.note_cached(host, facts)
        stock(self, host, facts)


def _hook_includes() -> None:
    copied_for: dict[int, Inclusion] = {}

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
            copied_for[id(copied)] = Inclusion(included_file)
        return copied

    @_hook(parts.IncludeRole)
    def get_block_list(batch: Listener, stock: Any, self: parts.IncludeRole, *args: Any, **kwargs: Any) -> Any:
        inclusion, load = copied_for.pop(id(self), None), functools.partial(stock, self, *args, **kwargs)
        return batch.load_role(inclusion, load) if inclusion else load()

    @_hook(parts.Strategy)
    def _load_included_file(batch: Listener, stock: Any, self: Any, included_file: Any, *args: Any, **kw: Any) -> Any:
        return batch.load_file(Inclusion(included_file), lambda: stock(self, included_file, *args, **kw))


@functools.cache
def install(begin: BeginBatch, watch_keywords: WatchKeywords) -> None:
    _hook_plays(begin, watch_keywords)
    _hook_tasks()
    _hook_duplicates()
    _hook_variables()
    _hook_includes()
    hook_executor()
