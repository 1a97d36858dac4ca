"""A digest of the values that a handler would see, so that the sidecar can tell which of its runs are one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.mirror.sites import is_loop_detail
from ansible_localscope.seams import Host, Value, Variables, tasks
from ansible_localscope.seams.bindings import binding_of
from ansible_localscope.seams.guard import NeedsWorker, guarded
from ansible_localscope.seams.reads import recording
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.seams.templating import LOOKUP_FUNCTIONS, trusted
from ansible_localscope.values.comparing import digest
from ansible_localscope.values.evaluation import attempt, reference_to
from ansible_localscope.values.references import (
    as_template,
    expressions_in,
    names_in,
    names_in_expressions,
    templates_in,
)
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules

_READ_FILES_OR_VARIABLES = ("template", "include_tasks", "include_role", "include_vars", "validate_argument_spec")
_OPEN_ENDED = frozenset(("vars", "hostvars", *LOOKUP_FUNCTIONS))
_OF_ANSIBLE = ("ansible_loop", "ansible_index_var", "ansible_parent_role", "ansible_facts", "ansible_search_path")


class _UnknownError(Exception):
    pass


class HandlerViews:
    def __init__(
        self,
        strategy: Strategy,
        scopes: Scopes,
        keywords: Keywords,
        frames: Frames,
        origins: Origins,
        rules: InlineRules,
    ) -> None:
        self._strategy, self._scopes, self._keywords = strategy, scopes, keywords
        self._frames, self._origins, self._rules = frames, origins, rules

    def of(self, host: Host, placement: Placement) -> str:
        task = placement.task
        variables = self._scopes.of_task(host, placement, self._strategy.variable_options)
        conditions = [self._keywords.value(placement, "when"), task.changed_when, task.failed_when, task.until]
        expressions = [each for part in (*conditions, expressions_in(task)) for each in tasks.as_list(part)]
        written = [
            *(task.args, task.action, task.loop, task.retries, task.notify, task.loop_control.label),
            *(self._keywords.value(placement, name) for name in tasks.INHERITED_KEYWORDS if name != "tags"),
            *(trusted(as_template("".join([each, ""]))) for each in expressions if isinstance(each, str)),
        ]
        # An assertion is about the values themselves, so two that both hold are not the same.
        written += map(reference_to, sorted(names_in_expressions(task.args.get("that"))))
        given = {name: variables.get(name) for name in self._given(host, placement)}
        written.append({name: value for name, value in given.items() if _is_setting(name)})
        try:
            action = tasks.builtin_action(task)
            loops_over_lookup = "lookup" in self._origins.of_loop(task)
            if placement.action or action is None or action in _READ_FILES_OR_VARIABLES or loops_over_lookup:
                raise _UnknownError
            return digest([written, [self._seen(text, variables, set()) for text in templates_in(written)]])
        except _UnknownError:
            return digest([written, self._whole(host, placement, variables, given)])

    def _seen(self, text: str, variables: Variables, path: set[str]) -> Value:
        """The template's value, or where that cannot be had yet, the values of the names in it."""
        try:
            if text.strip("{} ") in _OPEN_ENDED:
                raise _UnknownError
            with guarded(self._rules), recording(None):
                outcome = attempt(text, variables, self._scopes.loader)
            if outcome.state != "failed":
                return outcome.state, outcome.value
        except NeedsWorker:
            pass
        binding, names = binding_of(text), sorted(names_in(text) - path)
        scope = binding.scope(text, variables) if binding else variables
        if _OPEN_ENDED.intersection(names):
            raise _UnknownError
        values = [scope.get(name) for name in names]
        return values, [self._seen(each, scope, {*path, *names}) for each in templates_in(values)]

    def _given(self, host: Host, placement: Placement) -> Variables:
        """What the handler's call, and the blocks around that, give it."""
        frame = self._frames.get(host.name, placement.site)
        slots = self._scopes.layers.slots(placement, frame, None, is_delegate=False) if frame else {}
        guest = self._frames.get(host.name, placement.guest)
        of_guest = [guest.arguments, *self._frames.stores_of(guest)] if guest else []
        given = {name: value for part in (*slots.values(), *of_guest) for name, value in part.items()}
        # What has gone on to the host is the same for all calls, whichever of them wrote it.
        on_host = self._strategy.variables.host_stores(host.name).facts
        return {name: value for name, value in given.items() if name not in on_host or on_host[name] is not value}

    def _whole(self, host: Host, placement: Placement, variables: Variables, given: Variables) -> Value:
        """For a handler whose reads cannot be known. A caller's template means what its caller's frame holds."""
        own = {name: value for name, value in given.items() if not name.startswith(_OF_ANSIBLE)}
        seen = []
        for text in filter(binding_of, templates_in(own)):
            try:
                seen.append(self._seen(text, variables, set()))
            except _UnknownError:
                frame = self._frames.get(host.name, placement.site)
                seen.append([id(frame and frame.parent), placement.site and placement.site.loop])
        return {name: value for name, value in own.items() if not is_loop_detail(name) or _is_setting(name)}, seen


def _is_setting(name: str) -> bool:
    return str(name).startswith("ansible_") and not name.startswith(_OF_ANSIBLE)
