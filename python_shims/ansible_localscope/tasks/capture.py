"""Catches what Ansible writes while it takes one task's result."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.mirror.effects import Write
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sources import origin_of_place
from ansible_localscope.seams import Value, Variables, roles, tasks
from ansible_localscope.seams.files import is_vault_file
from ansible_localscope.seams.results import Result
from ansible_localscope.seams.templating import has_template, trusted
from ansible_localscope.tasks.actions import target_of
from ansible_localscope.tasks.builtin_actions import LoadedVars
from ansible_localscope.values.previews import holds_vault
from ansible_localscope.values.references import as_template, expressions_in, names_in, result_sources
from ansible_localscope.variables.origins import Origins

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, WriteKind


@dataclass
class Capture:
    origins: Origins
    result: Result
    placement: Placement | None
    """None for a call's own report."""
    variables: Variables
    is_direct: bool
    """The writes reach the host at once, as callbacks expect, and the sidecar is only told of them."""
    loaded: list[LoadedVars] = field(default_factory=list)
    """One for each pass of an `include_vars` that has loaded something."""
    times_loaded: Counter[tuple[str, str]] = field(default_factory=Counter)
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
        written = origin_of_place(placement.place) if placement.place else "playbook"
        if previews.hides([written, self._origin_of_action(placement), *self.origins.of_loop(task)]):
            return True
        # A templated key may be the same as another, and a later pass or attempt reads what an earlier one has set.
        stands_alone = not (has_template(list(task.args)) or task.loop is not None or task.until or task.retries)
        is_alone = option in task.args and stands_alone
        expressions = [] if is_alone else [each for each in expressions_in(task) if isinstance(each, str)]
        if has_template(task.args.get("var")):
            return True  # `debug` shows the variable that the template names, and that could be any.
        names = [target_of(placement)] if placement.action == "set" else []
        variables = self.variables
        if task.loop is not None and (item := task.loop_control.loop_var) not in names_in(task.loop):
            variables = {name: value for name, value in variables.items() if name != item}
        tracer = self.origins.at(self.result.host, placement.site, task)
        sources = [task.args[option]] if is_alone else result_sources(task)
        sources += [trusted(as_template("".join([each, ""]))) for each in expressions]
        return tracer.is_secret(sources, variables, names)

    def _origin_of_action(self, placement: Placement) -> Origin:
        if placement.action or placement.is_call:
            return "playbook"
        action = tasks.builtin_action(placement.task)
        # An action plugin of someone else's is handed all the variables, and may return any of them.
        return "unknown" if action is None else self.origins.previews.rules["actionOrigins"].get(action, "host")

    def _origin_of_file(self, file: str) -> Origin:
        """A file of variables that is no part of a role counts as one under `vars_files` does."""
        if is_vault_file(file):
            return "vault"
        site = self.placement.site if self.placement else None
        in_use = (
            [*self.origins.strategy.play.roles, *(each.role for each in site.chain if each.role)]
            if site
            else self.origins.strategy.play.roles
        )
        folders = (os.path.join(roles.path_of(role), name) for role in in_use for name in ("vars", "defaults"))
        is_of_role = os.path.realpath(file).startswith(tuple(os.path.realpath(each) + os.sep for each in folders))
        return "playbook" if is_of_role else "inventory"

    def _has_loaded_a_secret(self) -> bool:
        """Of any pass, since a later one may have merged into what an earlier one has loaded."""
        assert self.placement is not None
        if self.origins.previews.hides(self._origin_of_file(file) for each in self.loaded for file in each.files):
            return True
        tracer = self.origins.at(self.result.host, self.placement.site, self.placement.task)
        return tracer.is_secret(None, self.variables, [name for each in self.loaded for name in each.merged])

    def _loaded_write(self, write: Write) -> Write:
        """Ansible makes one write for each pass that has loaded the name, in their order."""
        passes = [each for each in self.loaded if write.name in each.places]
        key = write.hosts[0], write.name
        if self.times_loaded[key] < len(passes):
            own = passes[self.times_loaded[key]]
            write.loaded_from, write.was_merged = own.places[write.name], write.name in own.merged
        self.times_loaded[key] += 1
        return write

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
            if (included or self.loaded) and not secret:
                # What is loaded keeps its templates, and is as secret as what those read when they are evaluated.
                secret = not self.loaded or self._has_loaded_a_secret() or holds_vault([name, value]) or None
            skipped = self.result.status == "skipped"
            write = Write([str(host_name)], name, value, kind, secret, included and kind != "include_defaults", skipped)
            writes.append(self._loaded_write(write) if included else write)
        self.writes += writes
        return not self.is_direct or (is_call and any(write.kind == "register" for write in writes))
