"""Catches what Ansible writes while it takes one task's result."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.mirror.effects import Write
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Value, Variables, tasks
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.templating import has_template
from ansible_localscope.tasks.actions import target_of
from ansible_localscope.values.previews import holds_vault
from ansible_localscope.values.references import expressions_in, names_in, names_in_expressions, result_sources
from ansible_localscope.variables.origins import Origins

if TYPE_CHECKING:
    from ansible_localscope.protocol import WriteKind


@dataclass
class Capture:
    origins: Origins
    result: Result
    placement: Placement | None
    """None for a call's own report."""
    variables: Variables
    is_direct: bool
    """The writes reach the host at once, as callbacks expect, and the sidecar is only told of them."""
    writes: list[Write] = field(default_factory=list)
    cached: set[str] = field(default_factory=set)
    secret_options: dict[Value, bool] = field(default_factory=dict)

    @property
    def is_withheld(self) -> bool:
        """A failure's message may quote anything."""
        result = self.result
        return (
            self.placement is None or self.placement.no_log or result.no_log or result.status not in ("ok", "skipped")
        )

    def is_secret(self, option: Value = None) -> bool:
        """Of the task's result, or of the value that it makes of one of its options."""
        if option not in self.secret_options:
            self.secret_options[option] = self._is_secret(option)
        return self.secret_options[option]

    def _is_secret(self, option: Value) -> bool:
        if self.placement is None or self.is_withheld:
            return True
        placement, task, previews = self.placement, self.placement.task, self.origins.previews
        of_action = previews.rules["actionOrigins"].get(task.action.rpartition(".")[2], "playbook")
        if previews.hides([of_action, *self.origins.of_loop(task)]):
            return True
        # A templated key may be the same as another, and a later pass or attempt reads what an earlier one has set.
        stands_alone = not (has_template(list(task.args)) or task.loop is not None or task.until or task.retries)
        is_alone = option in task.args and stands_alone
        names = set() if is_alone else names_in_expressions(expressions_in(task))
        names.update([target_of(placement)] if placement.action == "set" else [])
        variables = self.variables
        if task.loop is not None and (item := task.loop_control.loop_var) not in names_in(task.loop):
            variables = {name: value for name, value in variables.items() if name != item}
        tracer = self.origins.at(self.result.host, placement.site, task)
        return tracer.is_secret(task.args[option] if is_alone else result_sources(task), variables, names)

    def _kind_of(self, name: str, *, included: bool) -> WriteKind:
        task = self.result.task
        if name in tasks.register_of(task) and not included:
            return "register"
        if included and self.placement and self.placement.action == "include_defaults":
            return "include_defaults"
        if task.delegate_to and task.delegate_facts:
            return "delegated"
        return "include_vars" if included else "cacheable" if name in self.cached else "set_fact"

    def holds(self, host_name: str, values: Variables, *, included: bool) -> bool:
        """Notes the writes, and returns whether Ansible is to leave them to us."""
        sets_facts = self.placement is not None and self.placement.task.action.endswith("set_fact")
        is_call = self.placement is not None and self.placement.is_call
        writes = []
        for name, value in values.items():
            kind = self._kind_of(name, included=included)
            # Judged before it lands, while the values that it was built from can still be recognised.
            secret: bool | None = self.is_secret(name if sets_facts and kind != "register" else None)
            secret = (holds_vault([name, value]) or None) if included and not secret else secret
            skipped = self.result.status == "skipped"
            writes.append(
                Write([str(host_name)], name, value, kind, secret, included and kind != "include_defaults", skipped)
            )
        self.writes += writes
        return not self.is_direct or (is_call and any(write.kind == "register" for write in writes))
