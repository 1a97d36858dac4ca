"""Ansible resolves a static import while it loads, from unevaluated arguments. A wrong pick must not run."""

from __future__ import annotations

from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.frames import Frames
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, tasks
from ansible_localscope.seams.imports import TemplatedImport, templated_imports
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.references import names_behind
from ansible_localscope.variables.scopes import Scopes


class StaticImports:
    def __init__(self, sites: Sites, frames: Frames, scopes: Scopes) -> None:
        self._sites, self._frames, self._scopes = sites, frames, scopes
        self._around: dict[Placement, list[TemplatedImport]] = {}

    def _argument_at_fault(self, host: Host, each: TemplatedImport) -> str | None:
        site = self._sites.of(each.node)
        frames = [frame for call in (site.chain if site else []) if (frame := self._frames.get(host.name, call))]
        if not (passed := {name for frame in frames for name in frame.arguments}):
            return None
        checked, key = frames[-1].checked_imports, (tasks.id_of(each.node), each.template)
        if key not in checked:
            variables = self._scopes.at(host, each.node, site, each.node)
            if tasks.is_role_call(each.node):  # Its `vars` are no layer of its caller's.
                variables = {**variables, **{name: raw for name, raw in each.node.vars.items() if name not in passed}}
            read = names_behind(each.template, variables)
            checked[key] = None
            # An import never follows a fact, as on stock.
            if read & passed and not read & frames[-1].stores["facts"].keys() - {"local"}:
                target = attempt(each.template, variables, self._scopes.loader)
                checked[key] = (
                    None if target.state == "value" and each.has_loaded(str(target.value)) else min(read & passed)
                )
        return checked[key]

    def objection(self, host: Host, placement: Placement) -> str | None:
        if placement not in self._around:
            self._around[placement] = list(templated_imports(placement.task))
        for each in reversed(self._around[placement]):
            if name := self._argument_at_fault(host, each):
                dynamic = "include_role" if tasks.is_role_call(each.node) else "include_tasks"
                return (
                    f'The import at {tasks.place_of(each.node)} depends on the argument "{name}". Ansible resolved it '
                    f"before the call began, and loaded something other than this call names. Use {dynamic} there."
                )
        return None
