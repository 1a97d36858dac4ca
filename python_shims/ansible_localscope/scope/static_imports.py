"""Ansible resolves a static import while it loads, from unevaluated arguments. A wrong pick must not run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ansible_localscope.protocol import Message
from ansible_localscope.scope.placement import Placement
from ansible_localscope.scope.references import names_in
from ansible_localscope.scope.values import attempt
from ansible_localscope.seams import Host, Variables, tasks
from ansible_localscope.seams.imports import TemplatedImport

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun


def _names_behind(template: str, variables: Variables) -> set[str]:
    names = sorted(names_in(template))
    for name in names:  # The list grows with what lazy variables read.
        names += names_in(variables.get(name)).difference(names)
    return set(names)


def _argument_at_fault(run: PlayRun, host: Host, each: TemplatedImport) -> str | None:
    site = run.sites.of(each.node)
    frames = [frame for call in (site.chain if site else []) if (frame := run.frames.get(host.name, call))]
    passed = {name for frame in frames for name in (*frame.vars, *frame.params)}
    if not passed:
        return None
    variables = run.scopes.at(host, each.node, site, each.node)
    if tasks.is_role_call(each.node):  # Its `vars` are no layer of its caller's.
        variables = {**variables, **{name: raw for name, raw in each.node.vars.items() if name not in passed}}
    read = _names_behind(each.template, variables)
    # An import never follows a fact, as on stock.
    if not read & passed or read & frames[-1].facts.keys() - {"local"}:
        return None
    target = attempt(each.template, variables, run.strategy.loader)
    return None if target.state == "value" and each.has_loaded(str(target.value)) else min(read & passed)


def objection_to_imports(run: PlayRun, host: Host, placement: Placement) -> Message | None:
    for each in reversed(placement.imports):
        if name := _argument_at_fault(run, host, each):
            dynamic = "include_role" if tasks.is_role_call(each.node) else "include_tasks"
            message = (
                f'The import at {tasks.place_of(each.node)} depends on the argument "{name}". Ansible resolved it '
                f"before the call began, and loaded something other than this call names. Use {dynamic} there."
            )
            return {"verdict": "refuse", "message": message}
    return None
