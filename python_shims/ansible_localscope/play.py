"""One batch of one play. Ansible's hooks arrive here, and each is passed on to the part that does its work."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext, RunContext
from ansible_localscope.handlers.runs import HandlerRuns
from ansible_localscope.seams import Block, Handler, Host, PlayContext, Role, Task, Value, Variables
from ansible_localscope.seams.includes import Inclusion
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.tasks import id_of, source_of
from ansible_localscope.tasks import Tasks


class Batch:
    """The `Listener` of `seams/hooks.py`, from the start of a strategy's `run` to its end."""

    def __init__(self, run: RunContext, strategy: Strategy) -> None:
        self._context = BatchContext(run, strategy)
        self._calls = Calls(self._context)
        self._handlers = HandlerRuns(self._context)
        self._tasks = Tasks(self._context, self._calls, self._handlers)
        self._begin(run)

    def _begin(self, run: RunContext) -> None:
        """Announces the play, declares the calls that Ansible has loaded with it, and adds their markers."""
        context = self._context
        strategy = context.strategy
        self._calls.callees.read_specs_of_play()
        if run.sources.tracing:
            self._calls.callees.read_specs_of_includes()

        play_id = id_of(strategy.play)
        if run.last_mirror and run.last_play_id == play_id:
            context.mirror.inherit_peers(run.last_mirror)
        run.last_play_id = play_id
        run.last_mirror = context.mirror

        # The name is the one written, since a rendered one may hold a secret.
        written = source_of(strategy.play) or {}
        context.client.tell_play(
            {
                "id": play_id,
                "name": str(written.get("name") or written.get("hosts") or ""),
                "hostCount": strategy.host_count,
                "vars": [str(name) for name in strategy.play.vars],
                "extra": [str(name) for name in context.extra_vars],
            }
        )
        strategy.progress.rewrite_play(self._calls.blocks.mark_play)
        context.sites.declare_roles_without_tasks()
        context.client.flush()

    def end(self) -> None:
        """Tells the sidecar that the batch is over. It is not called if the strategy has raised an error."""
        self._calls.runner.end_all_calls()
        self._context.client.tell_end_play()
        self._context.client.flush()

    def clean_up(self) -> None:
        """Leaves Ansible's objects as they were, even after an error."""
        self._context.keywords.restore_tasks()
        self._context.strategy.close()

    # Variables

    def catch_up(self) -> None:
        self._context.mirror.catch_up()

    def variables(self, host: Host, task: Task, options: dict[str, Value], *, comes_next: bool) -> Variables:
        return self._tasks.preflight.variables(host, task, options, comes_next=comes_next)

    def intercept_write(self, host_name: str, values: Variables, *, included: bool) -> bool:
        return self._tasks.results.intercept_write(host_name, values, included=included)

    def note_cached(self, host_name: str, facts: Variables) -> None:
        self._tasks.results.note_cached(host_name, facts)

    # Tasks and handlers

    def queue(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None:
        self._tasks.dispatcher.queue(host, task, variables, play_context)

    def meta(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        return self._tasks.meta.run(host, task, play_context)

    def take_results(self, limit: int | None) -> list[object]:
        return self._tasks.results.take_pending(limit)

    def handlers_for(self, notification: str) -> Iterable[Handler]:
        return self._handlers.search(notification)

    def judges_duplicates(self, role: Role | None) -> bool:
        duplicates = self._context.sites.duplicates
        return duplicates.is_taken_over(role)

    # Includes

    @property
    def is_loading_eager_call(self) -> bool:
        return self._calls.loader.is_loading_eager_call

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        return self._calls.loader.gather(results, found)

    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]:
        return self._calls.loader.load_role(inclusion, load)

    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]:
        return self._calls.loader.load_file(inclusion, load)
