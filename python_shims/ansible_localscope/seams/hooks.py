"""Wraps Ansible's methods, for the rest of the process. Strategies pass keywords, so parameter names are Ansible's."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from ansible.playbook.included_file import IncludedFile
from ansible.playbook.role_include import IncludeRole
from ansible.plugins.strategy import StrategyBase
from ansible.vars.manager import VariableManager

from ansible_localscope.seams.executor import hook_executor
from ansible_localscope.seams.includes import Inclusion
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.roles import is_judged_by_sidecar
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.variables import lazy_variables

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_play: PlayRun | None = None


def _wrap(owner: type, *, static: bool = False) -> Callable[[Callable[..., Any]], None]:
    """Replaces the method of the wrapper's name. During a play, the wrapper gets that play and the stock method."""

    def install(wrapper: Callable[..., Any]) -> None:
        stock = getattr(owner, wrapper.__name__)

        def hooked(*args: Any, **kwargs: Any) -> Any:
            return stock(*args, **kwargs) if _play is None else wrapper(_play, stock, *args, **kwargs)

        setattr(owner, wrapper.__name__, staticmethod(hooked) if static else hooked)

    return install


def _hook_plays(begin_play: Callable[[Strategy], AbstractContextManager[PlayRun]]) -> None:
    stock_init = StrategyBase.__init__
    controller = os.getpid()

    def init(self: Any, *args: Any, **kwargs: Any) -> None:
        stock_init(self, *args, **kwargs)
        stock_run = self.run

        def run(iterator: Any, play_context: Any, *rest: Any, **options: Any) -> Any:
            global _play
            outer = _play
            try:
                if os.getpid() != controller:  # Another collection's action is running a play of its own.
                    _play = None
                    return stock_run(iterator, play_context, *rest, **options)
                with begin_play(Strategy(self, iterator, play_context)) as _play:
                    return stock_run(iterator, play_context, *rest, **options)
            finally:
                _play = outer
                del self.run

        self.run = run

    StrategyBase.__init__ = init


def _hook_tasks() -> None:
    @_wrap(StrategyBase)
    def _queue_task(run: PlayRun, _: Any, self: Any, host: Any, task: Any, task_vars: Any, play_context: Any) -> None:
        run.steps.queue(host, task, task_vars, play_context)

    @_wrap(StrategyBase)
    def _execute_meta(
        run: PlayRun, _: Any, self: Any, task: Any, play_context: Any, iterator: Any, target_host: Any
    ) -> list[Any]:
        return run.meta(target_host, task, play_context)

    @_wrap(StrategyBase)
    def _process_pending_results(
        run: PlayRun, _: Any, self: Any, iterator: Any, one_pass: bool = False, max_passes: int | None = None
    ) -> list[Any]:
        return run.steps.take_results(1 if one_pass else max_passes)

    @_wrap(StrategyBase)
    def _get_cached_role(_run: PlayRun, stock: Any, self: Any, task: Any, play: Any) -> Any:
        return task._role if is_judged_by_sidecar(task._role) else stock(self, task, play)


def _hook_variables() -> None:
    @_wrap(VariableManager)
    def get_vars(
        run: PlayRun, stock: Any, self: Any, play: Any = None, host: Any = None, task: Any = None, *args: Any, **kw: Any
    ) -> Any:
        if host is None and run.is_loading_eager_call:
            return lazy_variables(lambda: stock(self, play, host, task, *args, **kw))
        if host is None or task is None or play is None or args:
            return stock(self, play, host, task, *args, **kw)
        # Only a strategy passes its hosts, and it does so for the task that comes next.
        comes_next = kw.get("_hosts") is not None and threading.current_thread() is threading.main_thread()
        return run.variables(host, task, kw, comes_next=comes_next)

    @_wrap(VariableManager)
    def set_nonpersistent_facts(run: PlayRun, stock: Any, self: Any, host: Any, facts: Any) -> None:
        if not run.writes.intercept(host, facts, included=False):
            stock(self, host, facts)

    @_wrap(VariableManager)
    def set_host_variable(run: PlayRun, stock: Any, self: Any, host: Any, varname: Any, value: Any) -> None:
        if not run.writes.intercept(host, {varname: value}, included=True):
            stock(self, host, varname, value)

    @_wrap(VariableManager)
    def set_host_facts(run: PlayRun, stock: Any, self: Any, host: Any, facts: Any) -> None:
        run.writes.note_cached(facts)
        stock(self, host, facts)


def _hook_includes() -> None:
    @_wrap(IncludedFile, static=True)
    def process_include_results(run: PlayRun, stock: Any, results: Any, *args: Any, **kwargs: Any) -> Any:
        found = [Inclusion(each) for each in stock(results, *args, **kwargs)]
        return [each.raw for each in run.includes.gather([Result(each) for each in results], found)]

    @_wrap(StrategyBase)
    def _copy_included_file(run: PlayRun, stock: Any, self: Any, included_file: Any) -> Any:
        copied = stock(self, included_file)
        copied._localscope_include = run.includes.claim(Inclusion(included_file))
        return copied

    @_wrap(IncludeRole)
    def get_block_list(run: PlayRun, stock: Any, self: Any, *args: Any, **kwargs: Any) -> Any:
        include = vars(self).pop("_localscope_include", None)
        if include is None:
            return stock(self, *args, **kwargs)
        return run.load_role(include, lambda: stock(self, *args, **kwargs))

    @_wrap(StrategyBase)
    def _load_included_file(run: PlayRun, stock: Any, self: Any, included_file: Any, *args: Any, **kwargs: Any) -> Any:
        return run.load_tasks(included_file._task, stock(self, included_file, *args, **kwargs))


def install(begin_play: Callable[[Strategy], AbstractContextManager[PlayRun]]) -> None:
    _hook_plays(begin_play)
    _hook_tasks()
    _hook_variables()
    _hook_includes()
    hook_executor()
