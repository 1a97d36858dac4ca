"""Values of `include_vars` that leave a call. Left lazy, they would read the caller's names in place of the role's."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from ansible_localscope.scope.references import names_in
from ansible_localscope.scope.secrecy import Secrecy
from ansible_localscope.scope.sites import Site
from ansible_localscope.scope.values import attempt, is_terse
from ansible_localscope.scope.writes import Write
from ansible_localscope.seams import Host, Variables
from ansible_localscope.seams.templating import has_template, trusted

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun

_Holder = Site | None
"""A call's frame, or with None the host."""


def _reads_the_call(raw: Any, inside: Variables, outside: Variables) -> bool:
    names = list(names_in(raw))
    for name in names:
        if name in inside and inside[name] is not outside.get(name):
            return True
        names += names_in(inside.get(name)).difference(names)
    return False


class LazyExports:
    def __init__(self, run: PlayRun) -> None:
        self._run = run
        self._copies: defaultdict[tuple[str, Site], dict[tuple[_Holder, str], Any]] = defaultdict(dict)
        """Per host and call, the lazy values that it has given to others."""

    def _held(self, host_name: str, holder: _Holder, name: str) -> Any:
        if holder is None:
            return self._run.strategy.variables.host_wide(host_name)[-1].get(name)
        frame = self._run.frames.get(host_name, holder)
        return frame and frame.facts.get(name)

    def note(self, host_name: str, writer: Site | None, holder: _Holder, name: str) -> None:
        """`holder` has just been given `name` by an `include_vars` in `writer`."""
        value = self._held(host_name, holder, name)
        if writer and writer is not holder and writer.declared["keepsFacts"] and has_template(value):
            self._copies[host_name, writer][holder, name] = value

    def settle(self, host: Host, site: Site | None) -> None:
        """Evaluates, as the call has left its variables, those that would mean something else outside it."""
        copies = self._copies.pop((host.name, site), None) if site else None
        if site is None or not copies:
            return
        scopes = self._run.scopes
        scopes.forget()
        inside = scopes.at(host, scopes.start_of(site), site, site.node)
        outside = {name: value for name, value in scopes.caller(host, site).items() if name not in site.loop}
        settled: dict[str, Write] = {}
        for (holder, name), raw in copies.items():
            if self._held(host.name, holder, name) is not raw:
                continue
            if not _reads_the_call(raw, inside, outside):
                self.note(host.name, site.parent, holder, name)
                continue
            if name not in settled:
                secret = Secrecy(self._run, host, site, None).of_names([name], inside)
                value = self._evaluated(site, name, raw, inside)
                settled[name] = Write([host.name], name, value, "include_vars", secret, included=True)
            self._run.writes.put(host.name, holder, settled[name])
        scopes.forget()

    def settle_outwards(self, host: Host, site: Site | None) -> None:
        for each in reversed(site.chain) if site else []:
            self.settle(host, each)

    def settle_all(self) -> None:
        """For calls that the play's end has cut short."""
        while self._copies:
            host_name, site = max(self._copies, key=lambda key: len(key[1].chain))
            self.settle(self._run.strategy.host_named(host_name), site)

    def _evaluated(self, site: Site, name: str, raw: Any, inside: Variables) -> Any:
        """What cannot be evaluated fails where it is read, as it would have on stock Ansible."""
        outcome = attempt(raw, inside, self._run.strategy.loader)
        if outcome.state == "value":
            return outcome.value
        if outcome.state == "dropped":
            return trusted("{{ omit }}")
        cause = f": {outcome.error}" if is_terse(outcome.error) else ""
        reason = f"{name} could not be evaluated when it left the role {site.name}{cause}"
        return trusted(f"{{{{ undef({reason!r}) }}}}")
