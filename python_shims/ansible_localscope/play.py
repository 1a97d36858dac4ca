"""One batch of one play: builds the parts, hands each what it needs, and passes Ansible's hooks on to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.calls.call_task import Callees, CallTasks
from ansible_localscope.calls.entering import Entering
from ansible_localscope.calls.exports import Exports
from ansible_localscope.calls.handler_views import HandlerViews
from ansible_localscope.calls.handlers import Handlers, LoadedHandlers
from ansible_localscope.calls.jobs import Jobs
from ansible_localscope.calls.judging import Judging
from ansible_localscope.calls.lives import Lives, Steps
from ansible_localscope.calls.loading import Loading
from ansible_localscope.calls.marking import Marking
from ansible_localscope.calls.moving import Moving
from ansible_localscope.calls.registering import Registering
from ansible_localscope.calls.reporting import Reports, StandIns
from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.effects import Mirror, Watching
from ansible_localscope.mirror.frames import Frames, HostSecrets
from ansible_localscope.mirror.placements import Placements
from ansible_localscope.mirror.sources import Sources
from ansible_localscope.seams import Block, Handler, Host, PlayContext, Role, Task, Value, Variables, tasks
from ansible_localscope.seams.executor import current_plan
from ansible_localscope.seams.includes import Inclusion
from ansible_localscope.seams.markers import Marker
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import has_template
from ansible_localscope.sidecar.client import Client
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.tasks.meta import MetaTasks
from ansible_localscope.tasks.planner import ExecutorPlanner
from ansible_localscope.tasks.results import Consumers, Results, Started
from ansible_localscope.tasks.running import Running
from ansible_localscope.tasks.starting import Starting
from ansible_localscope.tasks.static_imports import StaticImports
from ansible_localscope.values.previews import Previews
from ansible_localscope.variables.host_sources import HostSources, SetByTasks
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.reading import Reading
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules


@dataclass
class Lasting:
    """What outlives a batch."""

    client: Client
    rules: InlineRules
    previews: Previews
    sources: Sources
    watching: Watching
    secrets: HostSecrets = field(default_factory=lambda: defaultdict(dict))
    set_by_tasks: SetByTasks = field(default_factory=SetByTasks)
    variants: dict[str, int] = field(default_factory=dict)
    last_batch: tuple[str, Mirror] | None = None


def _is_end_of_role(task: Task) -> bool:
    return task.implicit and tasks.meta_action(task) == "role_complete"


class Batch:
    def __init__(self, run: Lasting, strategy: Strategy) -> None:
        client, rules, previews, play, extra = (
            run.client,
            run.rules,
            run.previews,
            strategy.play,
            strategy.variables.extra,
        )
        self._client, self._strategy = client, strategy

        sites = self._sites = Sites(client, run.sources, previews, play, run.variants)
        placements = self._placements = Placements(sites)
        frames = Frames(strategy.variables, run.secrets)
        mirror = self._mirror = Mirror(client, frames, sites, previews, run.watching)

        scopes = self._scopes = Scopes(strategy, frames, mirror, placements)
        keywords = self._keywords = Keywords(play, sites, scopes)
        host_sources = self._host_sources = HostSources(
            strategy, run.sources, client, run.set_by_tasks, shows_values=not previews.hides(["inventory"])
        )
        reading = Reading(client, run.sources, host_sources, run.watching, rules, strategy.loader)
        origins = Origins(strategy, frames, host_sources, previews, run.sources.role_files)

        stand_ins, registering = StandIns(play), Registering(mirror, scopes)
        marking = Marking(play, sites, stand_ins)
        callees = Callees(strategy, client, rules, run.sources.role_files)
        callees.look_ahead(strategy.progress.all_tasks if run.sources.tracing else [])
        call_tasks = CallTasks(callees, scopes, extra)
        loading = self._loading = Loading(strategy, sites, marking, registering)
        moving = Moving(strategy, sites, loading.passes)
        steps = self._steps = Steps(
            Entering(scopes, frames, origins, extra),
            Judging(scopes, keywords, placements, stand_ins),
            Exports(strategy, mirror, frames, scopes, origins),
            registering,
            Reports(strategy),
            Jobs(strategy, client, stand_ins, rules),
        )
        lives = self._lives = Lives(client, moving, steps, reading)
        loaded = LoadedHandlers(strategy, sites, frames, scopes, placements, rules, reading)
        views = HandlerViews(strategy, scopes, keywords, frames, origins, rules)
        handlers = self._handlers = Handlers(strategy, client, loaded, views, placements, sites)

        actions = Actions(strategy, client, frames, scopes, previews)
        self._planner = ExecutorPlanner(call_tasks, actions, keywords, reading, frames, scopes, rules)
        self._starting = Starting(lives, handlers, call_tasks, scopes, keywords, StaticImports(sites, frames, scopes))
        self._running = Running(strategy, client, self._planner, call_tasks, rules)
        self._results = Results(
            strategy, mirror, origins, Consumers(reading, handlers, actions, loading, steps.exports, lives)
        )
        self._meta = MetaTasks(moving, lives, handlers, keywords, reading)
        self._started: dict[tuple[str, str], Started] = {}
        self._begin(run, marking)

    def _begin(self, run: Lasting, marking: Marking) -> None:
        strategy, play = self._strategy, self._strategy.play
        play_id, source = tasks.id_of(play), tasks.source_of(play) or {}
        if run.last_batch and run.last_batch[0] == play_id:
            self._mirror.inherit_peers(run.last_batch[1])
        run.last_batch = play_id, self._mirror
        name, names, extra = str(source.get("name") or source.get("hosts") or ""), play.vars, strategy.variables.extra
        count = strategy.host_count
        self._client.tell_play(
            {"id": play_id, "name": name, "hostCount": count, "vars": [*map(str, names)], "extra": [*map(str, extra)]}
        )
        strategy.progress.rewrite_play(marking.of_play)
        self._sites.declare_the_rest()
        self._client.flush()

    def end(self) -> None:
        self._lives.end_all()
        self._client.tell_end_play()
        self._client.flush()

    def clean_up(self) -> None:
        self._keywords.take_back()
        self._strategy.close()

    # Variables

    def catch_up(self) -> None:
        self._mirror.catch_up()

    def variables(self, host: Host, task: Task, options: dict[str, Value], *, comes_next: bool) -> Variables:
        if isinstance(task, Marker) or (comes_next and _is_end_of_role(task)):
            return self._for_hidden_task(host, task, options)
        plan = current_plan()
        is_planned_task = plan is not None and plan.task is not None and tasks.id_of(plan.task) == tasks.id_of(task)
        placement = self._placements.of(plan.task if plan and plan.task and is_planned_task else task)
        if comes_next:
            self.catch_up()
            self._loading.is_loading_eager_call = False
            self._starting.reach(host, placement)
        owner = plan.host if plan and plan.host.name != host.name else None
        return self._starting.variables(host, placement, options, owner)

    def _for_hidden_task(self, host: Host, task: Task, options: dict[str, Value]) -> Variables:
        """A strategy renders only a few keywords of a meta task."""
        self._loading.is_loading_eager_call = False
        site = self._sites[task.call_id] if isinstance(task, Marker) else self._sites.of(task)
        if not has_template([task.any_errors_fatal, task.throttle, task.run_once]):
            return {}
        self.catch_up()
        variables = self._strategy.variables.stock(host, task, options)
        return {**variables, **self._scopes.after_call(host, site)} if site and site.has_overlay else variables

    def holds_write(self, host_name: str, values: Variables, *, included: bool) -> bool:
        capture = self._results.capture
        return capture is not None and capture.holds(host_name, values, included=included)

    def note_cached(self, host_name: str, facts: Variables) -> None:
        self._results.note_cached(host_name, facts)

    # Tasks

    def queue(self, host: Host, task: Task, variables: Variables, play_context: PlayContext) -> None:
        redone = self._results.capture and self._results.capture.placement  # The debugger passes the result's copy.
        placement = redone or self._placements.of(task)
        self._steps.reports.announced = None
        is_direct = self._lives.is_direct(host) and not placement.action
        callee = self._planner.callee(placement, variables)
        self._host_sources.hosts_being_added += placement.adds_hosts
        self._started[host.name, tasks.id_of(task)] = Started(
            placement, placement.site, placement.place, variables, is_direct, callee=callee
        )
        if objection := self._starting.objection(host):
            refused = tasks.detached(task, self._strategy.play, {"register": None, "notify": None, "loop": None})
            self._strategy.report(host, refused, objection)
        else:
            self._running.run(host, placement, task, variables, play_context, is_redone=bool(redone))

    def meta(self, host: Host, task: Task, play_context: PlayContext) -> list[object]:
        try:
            if isinstance(task, Marker):
                self._scopes.forget()
                self._lives.at_marker(host, task)
                return []
            if _is_end_of_role(task):
                return self._meta.end_of_role(host, task, play_context)
            return self._meta.run(host, self._placements.of(task), play_context, self._starting.objection(host))
        finally:
            self._starting.passed(host)
            if tasks.meta_action(task) in ("refresh_inventory", "clear_facts"):
                self._host_sources.forget_inventory()

    def take_results(self, limit: int | None) -> list[object]:
        strategy, taken, count = self._strategy, list[object](), 0
        while count != limit and (result := strategy.next_result(all_hosts_started=limit is None)):
            count += 1
            if self._steps.jobs.finish(result):
                continue
            self._starting.passed(result.host)
            if report := self._steps.reports.claim(result):
                site = report.site
                results = self._results.take(
                    Started(None, site.parent, site.place, {}, False, report.repeats_failure), result
                )
                # `host_pinned` counts results to know how many workers are free, and a report has had none.
                taken += results if strategy.in_lockstep else []
            else:
                taken += self._results.take(self._started.pop((result.host.name, tasks.id_of(result.task))), result)
        if count:
            self._steps.jobs.keep_places()
        else:
            strategy.process(None)
            self._client.keep_in_touch()
        return taken

    def handlers_for(self, notification: str) -> Iterable[Handler]:
        return self._handlers.search(notification, is_flush=self._meta.is_flush)

    def judges_duplicates(self, role: Role | None) -> bool:
        return self._sites.duplicates.is_judged(role)

    # Loading

    @property
    def is_loading_eager_call(self) -> bool:
        return self._loading.is_loading_eager_call

    def gather(self, results: list[Result], found: list[Inclusion]) -> list[Inclusion]:
        return self._loading.gather(results, found)

    def load_role(self, inclusion: Inclusion, load: Callable[[], Value]) -> tuple[list[Block], list[Block]]:
        loaded = self._loading.load_role(inclusion, load)
        self._sites.declare_the_rest()
        return loaded

    def load_file(self, inclusion: Inclusion, load: Callable[[], list[Block]]) -> list[Block]:
        blocks = self._loading.load_file(inclusion, load)
        self._sites.declare_the_rest()
        return blocks
