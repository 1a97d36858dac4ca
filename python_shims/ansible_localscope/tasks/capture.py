"""Catches the variables that Ansible writes while it takes one task's result, and judges which of them are secret.

Ansible writes facts, registers and what `include_vars` has loaded straight to the host. The hooks offer each write to
the current `WriteCapture` first, so that the sidecar can say where it lands.
"""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING

from ansible_localscope.context import BatchContext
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

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, WriteKind


class WriteCapture:
    """The writes of one result. `placement` is None for a call's report. `variables` are those that the task had."""

    def __init__(
        self,
        context: BatchContext,
        result: Result,
        placement: Placement | None,
        variables: Variables,
        loaded: list[LoadedVars],
        *,
        writes_directly: bool,
    ) -> None:
        self._play = context.strategy.play
        self._previews = context.previews
        self._origins = context.origins
        self.result = result
        self.placement = placement
        self._variables = variables
        self._loaded = loaded
        """One for each pass of an `include_vars` that has loaded something."""
        self._writes_directly = writes_directly
        """If true, the writes reach the host at once, as callbacks expect, and the sidecar is only told of them."""
        self.writes: list[Write] = []
        self.cached_names: set[str] = set()
        """The names that the result has put into the fact cache."""
        self._times_loaded: Counter[tuple[str, str]] = Counter()
        self._secret_options: dict[Value, bool] = {}

    def intercept(self, host_name: str, values: Variables, *, included: bool) -> bool:
        """Notes the writes, and returns True if Ansible must not make them itself.

        `included` says that Ansible keeps them with what `include_vars` has loaded, and not with the facts.
        """
        writes = [self._write(str(host_name), name, value, included=included) for name, value in values.items()]
        self.writes += writes
        if not self._writes_directly:
            return True
        # A call's register has to wait for the call's result, even where all else may go to the host.
        is_call = self.placement is not None and self.placement.is_call
        return is_call and any(write.kind == "register" for write in writes)

    def _write(self, host_name: str, name: str, value: Value, *, included: bool) -> Write:
        kind = self._kind_of(name, included=included)
        # Secrecy is judged before the value lands, while the values that it was built from can still be recognised.
        secret = self._secrecy_of_write(name, value, kind, included=included)
        ranks_as_included = included and kind != "include_defaults"
        skipped = self.result.status == "skipped"
        write = Write([host_name], name, value, kind, secret, included=ranks_as_included, skipped=skipped)
        if included:
            self._note_where_loaded(write)
        return write

    def _kind_of(self, name: str, *, included: bool) -> WriteKind:
        task = self.result.task
        if name in tasks.register_of(task) and not included:
            return "register"
        if included and self.placement and self.placement.action == "include_defaults":
            return "include_defaults"
        if task.delegate_to and task.delegate_facts:
            return "delegated"
        if included:
            return "include_vars"
        return "cacheable" if name in self.cached_names else "set_fact"

    def _note_where_loaded(self, write: Write) -> None:
        """Ansible makes one write for each pass that has loaded the name, in their order."""
        passes = [each for each in self._loaded if write.name in each.places]
        key = (write.hosts[0], write.name)
        if self._times_loaded[key] < len(passes):
            own_pass = passes[self._times_loaded[key]]
            write.loaded_from = own_pass.places[write.name]
            write.was_merged = write.name in own_pass.merged
        self._times_loaded[key] += 1

    # Secrecy

    @property
    def is_withheld(self) -> bool:
        """Whether nothing of the result may be shown. That goes for a failure too, whose message may quote anything."""
        if self.placement is None or self.placement.no_log or self.result.no_log:
            return True
        return self.result.status not in ("ok", "skipped")

    def is_secret(self, option: Value = None) -> bool:
        """Whether the task's result is secret, or with `option`, the value that the task makes of that option."""
        if option not in self._secret_options:
            self._secret_options[option] = self._is_secret(option)
        return self._secret_options[option]

    def _secrecy_of_write(self, name: str, value: Value, kind: WriteKind, *, included: bool) -> bool | None:
        """Whether the value is secret. None says that it still has templates, and is as secret as what they read."""
        sets_facts = self.placement is not None and self.placement.task.action.endswith("set_fact")
        option = name if sets_facts and kind != "register" else None
        if self.is_secret(option):
            return True
        if not self._loaded:
            # If it is `included`, another action than `include_vars` has loaded it, from files that may be secret.
            return included
        if self._has_loaded_a_secret() or holds_vault([name, value]):
            return True
        return None

    def _is_secret(self, option: Value) -> bool:
        placement = self.placement
        if placement is None or self.is_withheld:
            return True
        task = placement.task
        written_in = origin_of_place(placement.place) if placement.place else "playbook"
        if self._previews.hides([written_in, self._origin_of_action(placement), *self._origins.of_loop(task)]):
            return True
        if has_template(task.args.get("var")):
            return True  # `debug` shows the variable that the template names, and that could be any.

        # A templated key may be the same as another, and a later pass or attempt reads what an earlier one has set.
        options_may_mix = has_template(list(task.args)) or task.loop is not None or task.until or task.retries
        if option in task.args and not options_may_mix:
            sources = [task.args[option]]
        else:
            # `join` gives a plain string, without the marks of the original.
            expressions = ["".join([each, ""]) for each in expressions_in(task) if isinstance(each, str)]
            sources = [*result_sources(task), *(trusted(as_template(each)) for each in expressions)]
        updated_names = [target_of(placement)] if placement.action == "set" else []
        variables = self._variables
        if task.loop is not None:
            # The task's own item hides any other of that name, unless the loop itself reads that.
            item_name = task.loop_control.loop_var
            if item_name not in names_in(task.loop):
                variables = {name: value for name, value in variables.items() if name != item_name}
        origin_finder = self._origins.at(self.result.host, placement.site, task)
        return origin_finder.is_secret(sources, variables, updated_names)

    def _origin_of_action(self, placement: Placement) -> Origin:
        if placement.action or placement.is_call:
            return "playbook"
        action = tasks.builtin_action(placement.task)
        if action is None:
            # An action plugin of someone else's is handed all the variables, and may return any of them.
            return "unknown"
        return self._previews.rules["actionOrigins"].get(action, "host")

    def _has_loaded_a_secret(self) -> bool:
        """All passes count, since a later one may have merged into what an earlier one has loaded."""
        placement = self.placement
        assert placement is not None
        files = [file for each in self._loaded for file in each.files]
        if self._previews.hides(self._origin_of_file(placement, file) for file in files):
            return True
        merged_names = [name for each in self._loaded for name in each.merged]
        origin_finder = self._origins.at(self.result.host, placement.site, placement.task)
        return origin_finder.is_secret(None, self._variables, merged_names)

    def _origin_of_file(self, placement: Placement, file: str) -> Origin:
        """A file of variables that is no part of a role counts as one under `vars_files` does."""
        if is_vault_file(file):
            return "vault"
        in_use = list(self._play.roles)
        if placement.site:
            in_use += [call.role for call in placement.site.chain if call.role]
        folders = [os.path.join(roles.path_of(role), name) for role in in_use for name in ("vars", "defaults")]
        is_of_role = os.path.realpath(file).startswith(tuple(os.path.realpath(each) + os.sep for each in folders))
        return "playbook" if is_of_role else "inventory"
