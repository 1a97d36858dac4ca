"""Stops a call whose static import has loaded the wrong file or role.

Ansible resolves `import_tasks: "{{ name }}.yml"` while it loads a role, from the arguments as they are written. If the
evaluated arguments name another target, the imported tasks must not run.
"""

from __future__ import annotations

from ansible_localscope.context import BatchContext
from ansible_localscope.mirror.frames import Frame
from ansible_localscope.mirror.placements import Placement
from ansible_localscope.seams import Host, tasks
from ansible_localscope.seams.imports import TemplatedImport, templated_imports
from ansible_localscope.values.evaluation import attempt
from ansible_localscope.values.references import names_behind


class StaticImports:
    """Checks each templated import once for each frame."""

    def __init__(self, context: BatchContext) -> None:
        self._sites = context.sites
        self._frames = context.frames
        self._scopes = context.scopes
        self._imports_around: dict[Placement, list[TemplatedImport]] = {}

    def fault(self, host: Host, placement: Placement) -> str | None:
        """Why the task must not run, if one of the imports around it is wrong."""
        if placement not in self._imports_around:
            self._imports_around[placement] = list(templated_imports(placement.task))
        for imported in reversed(self._imports_around[placement]):
            if name := self._argument_at_fault(host, imported):
                dynamic = "include_role" if tasks.is_role_call(imported.node) else "include_tasks"
                return (
                    f'The import at {tasks.place_of(imported.node)} depends on the argument "{name}". Ansible resolved '
                    f"it before the call began, and loaded something other than this call names. Use {dynamic} there."
                )
        return None

    def _argument_at_fault(self, host: Host, imported: TemplatedImport) -> str | None:
        site = self._sites.of(imported.node)
        chain = site.chain if site else []
        frames = [frame for call in chain if (frame := self._frames.get(host.name, call))]
        passed = {name for frame in frames for name in frame.arguments}
        if not passed:
            return None
        innermost = frames[-1]
        key = (tasks.id_of(imported.node), imported.template)
        if key not in innermost.checked_imports:
            innermost.checked_imports[key] = self._check(host, imported, innermost, passed)
        return innermost.checked_imports[key]

    def _check(self, host: Host, imported: TemplatedImport, frame: Frame, passed: set[str]) -> str | None:
        """Evaluates the import's target again. If it differs, returns one of the arguments that it reads."""
        node = imported.node
        variables = self._scopes.at(host, node, self._sites.of(node), node)
        if tasks.is_role_call(node):
            # The `vars` of an `import_role` are arguments, so they are not among its caller's variables.
            variables = {**variables, **{name: raw for name, raw in node.vars.items() if name not in passed}}
        read = names_behind(imported.template, variables)
        # An import never follows a fact, on stock Ansible either.
        facts = frame.stores["facts"].keys() - {"local"}
        if not read & passed or read & facts:
            return None
        target = attempt(imported.template, variables, self._scopes.loader)
        if target.state == "value" and imported.has_loaded(str(target.value)):
            return None
        return min(read & passed)
