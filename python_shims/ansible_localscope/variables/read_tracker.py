"""Follows which variables each task reads, and reports them to the sidecar.

The sidecar compares each read with what stock Ansible would have given. Under `differences = error` it also judges
each read as it is made, and a refusal fails the task before it acts.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ansible_localscope.errors import RunError
from ansible_localscope.mirror.effects import WatchLevel
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import Sources
from ansible_localscope.seams import Host, Loader, Task, Value, Variables, tasks
from ansible_localscope.seams.executor import Refused
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.imports import templated_imports
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.evaluation import attempt, reference_to
from ansible_localscope.values.references import names_behind, names_in_expressions
from ansible_localscope.variables.host_sources import HostSources

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules, Keyword, Read, ReadsRequest, RoleSource, Unfollowed


def _import_targets(placement: Placement) -> list[str]:
    """The templates that name the static imports around a task, if Ansible has loaded those during the play."""
    # Those that are loaded with the playbook see all roles' defaults and vars, as on stock.
    if not any(map(tasks.is_dynamic_include, tasks.lineage(tasks.parent_of(placement.task)))):
        return []
    return [each.template for each in templated_imports(placement.task)]


def _names_set_by(task: Task) -> list[Value]:
    """The names that a task sets while it runs. When it reads one afterwards, it reads its own value."""
    names: list[Value] = list(tasks.register_of(task))
    if task.action.endswith("set_fact"):
        names += task.args
    if task.loop is not None:
        names += [task.loop_control.loop_var, task.loop_control.index_var, "ansible_loop"]
    return names


def _names_read_after_acting(task: Task) -> set[str]:
    conditions = [*tasks.as_list(task.changed_when), *tasks.as_list(task.failed_when), *tasks.as_list(task.until)]
    return names_in_expressions(conditions)


class ReadTracker:
    """Makes the recorders for one batch, and reports what they have recorded."""

    def __init__(
        self,
        client: Client,
        sources: Sources,
        host_sources: HostSources,
        watch: WatchLevel,
        rules: InlineRules,
        loader: Loader,
    ) -> None:
        self._client = client
        self._sources = sources
        self._host_sources = host_sources
        self._watch = watch
        self._rules = rules
        self._loader = loader
        self._source_ids: dict[Placement, list[int]] = {}
        self._import_targets: dict[Placement, list[str]] = {}

    @property
    def is_on(self) -> bool:
        return self._watch.level != "off"

    @property
    def _is_strict(self) -> bool:
        """Whether some role has `differences = error`."""
        return self._watch.level == "strict"

    def prepare(self, host: Host) -> Recorder | None:
        """Gets ready to follow reads on a host, and returns an empty recorder. It is None if reads are not followed."""
        if not self.is_on:
            return None
        # A run that follows no reads never loads this.
        from ansible_localscope.seams.read_hooks import hook_reads  # noqa: PLC0415

        hook_reads()
        of_vars_files = Recorder()
        if self._host_sources.tell(host, of_vars_files):
            reads: list[Read] = [{**read, "whileLoading": True} for read in of_vars_files.reads]
            self._report_for_play(host, self._host_sources.play_place, reads)
        return Recorder()

    def _report_for_play(self, host: Host, place: str, reads: list[Read]) -> None:
        """Reports reads that belong to no task. There is no task to fail if one is refused, so the run stops."""
        if not reads:
            return
        self._tell_of_other_hosts(reads)
        request: ReadsRequest = {
            "host": host.name,
            "call": None,
            "place": place,
            "sources": [],
            "callee": None,
            "notifyingFile": None,
            "reads": reads,
        }
        self._client.tell_reads(request)
        if self._is_strict and (refusal := self._client.judge({**request})["refusal"]):
            raise RunError(refusal)

    def report_handler_name(self, host: Host, place: str, names: Iterable[str]) -> None:
        """Reports what the name of a play's handler reads. Ansible evaluates it once, without any host's facts."""
        if self.prepare(host):
            self._report_for_play(host, place, [{"name": name, "whileLoading": True} for name in sorted(names)])

    def _tell_of_other_hosts(self, reads: list[Read]) -> None:
        """The sidecar needs the sources of each host that has been read through `hostvars`."""
        for name in {read["host"] for read in reads if "host" in read}:
            self._host_sources.tell_of_other(name)

    def _request(self, host: Host, placement: Placement, callee: RoleSource | None, reads: list[Read]) -> ReadsRequest:
        if placement not in self._source_ids:
            self._source_ids[placement] = self._sources.of_nodes(placement.nodes, no_log=placement.no_log)
        return {
            "host": host.name,
            "call": placement.site_id,
            "place": placement.place,
            "sources": self._source_ids[placement],
            "callee": callee,
            "notifyingFile": placement.notifying_file.id if placement.notifying_file else None,
            "reads": reads,
        }

    def recorder(
        self,
        host: Host,
        placement: Placement,
        variables: Variables,
        inherited: list[tuple[Value, Keyword]],
        callee: RoleSource | None = None,
    ) -> Recorder:
        """A recorder for one run of a task.

        `inherited` has the keywords that are written outside the task's call. `callee` is the role that it calls.
        """
        self.prepare(host)
        task = placement.task
        # This also tells the sidecar of the task's sources, which must be done here and not in a worker.
        request = self._request(host, placement, callee, [])
        own_names = _names_set_by(task)
        own_values = {name: variables.get(name) for name in own_names}
        if self._is_strict:
            recorder = Recorder(own_values, functools.partial(self._judge, request, variables))
            # `failed_when` and its like are read after the task has acted, which is too late to refuse it.
            recorder.before_acting = sorted(_names_read_after_acting(task).difference(own_names))
        else:
            recorder = Recorder(own_values)
        recorder.scoped_names = self._sources.scoped_names
        for value, keyword in inherited:
            recorder.attribute_keyword(value, keyword)
        if placement not in self._import_targets:
            self._import_targets[placement] = _import_targets(placement)
        recorder.while_loading = sorted(names_behind(self._import_targets[placement], variables))
        return recorder

    def _judge(self, request: ReadsRequest, variables: Variables, recorder: Recorder) -> None:
        """Fails the running task if the sidecar refuses what it has read so far."""

        def ask() -> str | None:
            return self._client.judge({**request, "reads": recorder.reads})["refusal"]

        refusal = ask()
        # A value that is only partly evaluated may yet prove equal to the one on stock Ansible. The task is about to
        # fail, so no harm is done by evaluating the rest and asking again.
        if refusal and recorder.evaluate_the_rest(lambda name: self._harmless_value(name, variables)):
            refusal = ask()
        if refusal:
            raise Refused(refusal)

    def _harmless_value(self, name: str, variables: Variables) -> Value:
        """The name's value. If that fails or could have an effect, as a lookup can, a template that equals no value."""
        with contextlib.suppress(NeedsWorker), guarded(self._rules), recording(None):
            outcome = attempt(reference_to(name), variables, self._loader)
            if outcome.state == "value":
                return outcome.value
        return reference_to(name)

    def refusal(self, host: Host, placement: Placement, reads: list[Read]) -> str | None:
        """Why a task that has made these reads must fail, if it must."""
        if not self._is_strict:
            return None
        request = self._request(host, placement, callee=None, reads=reads)
        return self._client.judge({**request})["refusal"]

    def report(
        self,
        host: Host,
        placement: Placement,
        reads: list[Read],
        callee: RoleSource | None = None,
        unfollowed: Iterable[Unfollowed] = (),
    ) -> None:
        """Tells the sidecar what a task has read. `unfollowed` has the plugins whose reads could not be seen."""
        self._tell_of_other_hosts(reads)
        request = self._request(host, placement, callee, reads)
        self._client.tell_reads({**request, "unfollowed": list(unfollowed)})
