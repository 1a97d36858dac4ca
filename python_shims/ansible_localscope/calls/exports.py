"""Evaluates the templates that a call has loaded with `include_vars` and that outlive it.

`include_vars` leaves templates unevaluated. Read after the call, one would see the caller's names in place of the
role's, so it is evaluated while the role's frame is still there.
"""

from __future__ import annotations

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.effects import LazyExport
from ansible_localscope.mirror.frames import Held
from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.bindings import as_written
from ansible_localscope.seams.comparing import digest
from ansible_localscope.values.evaluation import OMIT, attempt, undefined
from ansible_localscope.values.references import names_behind


def _depends_on_call(raw: Value, inside: Variables, outside: Variables) -> bool:
    """Whether the value reads a name that means something else outside the call."""

    def differs(name: str) -> bool:
        own = as_written(inside[name])
        other = as_written(outside.get(name))
        if own is other:
            return False
        return name == "hostvars" or name not in outside or digest(own) != digest(other)

    return any(name in inside and differs(name) for name in names_behind(raw, inside))


class Exports:
    """Carries out the sidecar's `settle` effects: `take`, `evaluate` and `put`. Only `evaluate` may run in a worker."""

    def __init__(self, context: BatchContext) -> None:
        self._strategy = context.strategy
        self._mirror = context.mirror
        self._frames = context.frames
        self._scopes = context.scopes
        self._origins = context.origins

    def take(self) -> list[LazyExport]:
        """The exports that the sidecar has asked to have evaluated since the last time."""
        self._mirror.catch_up()
        return self._mirror.take_lazy_exports()

    def evaluate(self, exports: list[LazyExport]) -> list[Held | None]:
        """The value of each, or None for one that means the same outside the call and so may stay a template."""
        return [self._evaluate(export) for export in exports]

    def put(self, exports: list[LazyExport], values: list[Held | None]) -> None:
        for export, held in zip(exports, values, strict=True):
            if held is not None:
                self._frames.put(export.frame.host, export.home, "included", export.name, held)
                self._mirror.expect_changes(now=True)

    def settle_now(self) -> None:
        """Takes all three steps in the controller, for a host that cannot wait for a worker."""
        exports = self.take()
        self.put(exports, self.evaluate(exports))

    def _evaluate(self, export: LazyExport) -> Held | None:
        site = export.frame.site
        host = self._strategy.host_named(export.frame.host)
        held = self._frames.held(export.frame.host, export.home, "included", export.name)
        inside = self._scopes.inside(host, site)
        if held is None:
            return None
        outside = self._scopes.at(host, site.outside, site.parent, site.node)
        if not _depends_on_call(held.value, inside, outside):
            return None
        secret = bool(held.secret) or self._origins.at(host, site, None).is_secret(held.value, inside)
        outcome = attempt(held.value, inside, self._scopes.loader)
        if outcome.state != "failed":
            return Held(outcome.value if outcome.state == "value" else OMIT, secret)
        # What cannot be evaluated fails where it is read, as it would have on stock Ansible.
        cause = f": {outcome.error}" if outcome.quotes_nothing else ""
        reason = f"{export.name} could not be evaluated when it left the role {site.name}{cause}"
        return Held(undefined(reason), secret)
