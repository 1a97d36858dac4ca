"""Values of `include_vars` that leave a call. Left lazy, they would read the caller's names in place of the role's."""

from __future__ import annotations

from ansible_localscope.mirror.effects import LazyExport, Mirror
from ansible_localscope.mirror.frames import Frames, Held
from ansible_localscope.seams import Value, Variables
from ansible_localscope.seams.bindings import as_written
from ansible_localscope.seams.comparing import digest
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.values.evaluation import OMIT, attempt, undefined
from ansible_localscope.values.references import names_behind
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.scopes import Scopes


def _reads_the_call(raw: Value, inside: Variables, outside: Variables) -> bool:
    def differs(name: str) -> bool:
        own, other = as_written(inside[name]), as_written(outside.get(name))
        return own is not other and (name == "hostvars" or name not in outside or digest(own) != digest(other))

    return any(name in inside and differs(name) for name in names_behind(raw, inside))


class Exports:
    def __init__(self, strategy: Strategy, mirror: Mirror, frames: Frames, scopes: Scopes, origins: Origins) -> None:
        self._strategy, self._mirror, self._frames, self._scopes, self._origins = (
            strategy,
            mirror,
            frames,
            scopes,
            origins,
        )

    def take(self) -> list[LazyExport]:
        self._mirror.catch_up()
        return self._mirror.take_lazy_exports()

    def evaluate(self, exports: list[LazyExport]) -> list[Held | None]:
        """As the call has left its variables. None for one that means the same outside."""
        return list(map(self._evaluate, exports))

    def _evaluate(self, export: LazyExport) -> Held | None:
        frame, home, name = export
        site, host = frame.site, self._strategy.host_named(frame.host)
        held = self._frames.held(frame.host, home, "included", name)
        inside = self._scopes.inside(host, site)
        if held is None or not _reads_the_call(
            held.value, inside, self._scopes.at(host, site.outside, site.parent, site.node)
        ):
            return None
        secret = bool(held.secret) or self._origins.at(host, site, None).is_secret(held.value, inside)
        outcome = attempt(held.value, inside, self._scopes.loader)
        if outcome.state != "failed":
            return Held(outcome.value if outcome.state == "value" else OMIT, secret)
        # What cannot be evaluated fails where it is read, as it would have on stock Ansible.
        cause = f": {outcome.error}" if outcome.quotes_nothing else ""
        return Held(undefined(f"{name} could not be evaluated when it left the role {site.name}{cause}"), secret)

    def put(self, exports: list[LazyExport], values: list[Held | None]) -> None:
        for (frame, home, name), held in zip(exports, values, strict=True):
            if held is not None:
                self._frames.put(frame.host, home, "included", name, held)
                self._mirror.expect_changes(now=True)

    def settle_now(self) -> None:
        exports = self.take()
        self.put(exports, self.evaluate(exports))
