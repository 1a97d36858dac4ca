"""Has a task's reads recorded, and tells the sidecar what it needs in order to judge them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ansible_localscope.errors import RunError
from ansible_localscope.mirror.effects import Watching
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import Sources
from ansible_localscope.seams import Host, Loader, Value, Variables, tasks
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


class Reading:
    def __init__(
        self,
        client: Client,
        sources: Sources,
        host_sources: HostSources,
        watching: Watching,
        rules: InlineRules,
        loader: Loader,
    ) -> None:
        self._rules, self._loader = rules, loader
        self._client, self._sources, self._host_sources, self._watching = client, sources, host_sources, watching
        self._ids: dict[Placement, list[int]] = {}
        self._import_targets: dict[Placement, list[str]] = {}

    @property
    def is_on(self) -> bool:
        return self._watching.level != "off"

    def prepare(self, host: Host) -> Recorder | None:
        """A recorder for evaluations whose reads go with the call's own request."""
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
        """For reads that belong to no task. Under `differences = error` there is no task to fail, so the run stops."""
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
        if self._watching.level == "strict" and (refusal := self._client.judge({**request})["refusal"]):
            raise RunError(refusal)

    def report_handler_name(self, host: Host, place: str, names: Iterable[str]) -> None:
        """Ansible evaluates the name of a play's handler once, without any host's facts."""
        if self.prepare(host):
            self._report_for_play(host, place, [{"name": name, "whileLoading": True} for name in sorted(names)])

    def _tell_of_other_hosts(self, reads: list[Read]) -> None:
        for name in {read["host"] for read in reads if "host" in read}:
            self._host_sources.tell_of_other(name)

    def _request(self, host: Host, placement: Placement, callee: RoleSource | None, reads: list[Read]) -> ReadsRequest:
        if placement not in self._ids:
            self._ids[placement] = self._sources.of_nodes(placement.nodes, no_log=placement.no_log)
        return {
            "host": host.name,
            "call": placement.site_id,
            "place": placement.place,
            "sources": self._ids[placement],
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
        """For one run of a task."""
        self.prepare(host)
        task, request = placement.task, self._request(host, placement, callee, [])
        own = [*tasks.register_of(task), *(task.args if task.action.endswith("set_fact") else ())]
        if task.loop is not None:
            own += [task.loop_control.loop_var, task.loop_control.index_var, "ansible_loop"]
        afterwards = [*tasks.as_list(task.changed_when), *tasks.as_list(task.failed_when), *tasks.as_list(task.until)]

        def refusal_of(recorder: Recorder) -> str | None:
            return self._client.judge({**request, "reads": recorder.reads})["refusal"]

        def judge(recorder: Recorder) -> None:
            refusal = refusal_of(recorder)
            # The task is about to fail, so no harm is done by evaluating whole what it has only begun to read.
            if refusal and recorder.evaluate_the_rest(lambda name: self._harmless_value(name, variables)):
                refusal = refusal_of(recorder)
            if refusal:
                raise Refused(refusal)

        is_strict = self._watching.level == "strict"
        recorder = Recorder({name: variables.get(name) for name in own}, judge if is_strict else None)
        # These conditions are read only after the task has acted, which is too late for an error.
        recorder.before_acting = sorted(names_in_expressions(afterwards).difference(own)) if is_strict else []
        recorder.scoped_names = self._sources.scoped_names
        for value, keyword in inherited:
            recorder.attribute_keyword(value, keyword)
        if placement not in self._import_targets:
            self._import_targets[placement] = _import_targets(placement)
        recorder.while_loading = sorted(names_behind(self._import_targets[placement], variables))
        return recorder

    def _harmless_value(self, name: str, variables: Variables) -> Value:
        """The name's value. Where evaluating it could have an effect, its template, which equals no value."""
        with contextlib.suppress(NeedsWorker), guarded(self._rules), recording(None):
            outcome = attempt(reference_to(name), variables, self._loader)
            if outcome.state == "value":
                return outcome.value
        return reference_to(name)

    def refusal(self, host: Host, placement: Placement, reads: list[Read]) -> str | None:
        is_strict = self._watching.level == "strict"
        return self._client.judge({**self._request(host, placement, None, reads)})["refusal"] if is_strict else None

    def report(
        self,
        host: Host,
        placement: Placement,
        reads: list[Read],
        callee: RoleSource | None = None,
        unfollowed: Iterable[Unfollowed] = (),
    ) -> None:
        self._tell_of_other_hosts(reads)
        self._client.tell_reads({**self._request(host, placement, callee, reads), "unfollowed": list(unfollowed)})
