"""Tells the recorder of each way in which a template can reach a variable."""

from __future__ import annotations

import functools
from typing import Any

from ansible.plugins.loader import lookup_loader
from jinja2 import nodes
from jinja2.compiler import CodeGenerator
from jinja2.utils import missing

from ansible_localscope.seams import Value, Variables, parts, reads
from ansible_localscope.seams.bindings import hook_templating
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.patching import wraps
from ansible_localscope.seams.reads import state
from ansible_localscope.seams.templating import KEEP

if TAGGED:
    from ansible._internal._templating._jinja_bits import AnsibleContext, AnsibleEnvironment
else:  # Goes with ansible-core 2.18.
    from ansible.template import AnsibleContext, AnsibleEnvironment

_NO_VARIABLES = (KEEP, "_task")


def _hook_names() -> None:
    stock_resolve, stock_visit = AnsibleContext.resolve_or_missing, CodeGenerator.visit_Name

    def resolve_or_missing(self: Any, key: str) -> Value:
        if (recorder := state.recorder) is None or key in _NO_VARIABLES or recorder.is_own(key):
            return stock_resolve(self, key)
        lookup = recorder.current.child(key)
        raw = recorder.variables.get(key, missing)
        if isinstance(raw, dict | list) and key not in ("vars", "ansible_facts", "groups"):
            recorder.attribute(raw, lookup)
        try:
            with recorder.inside(lookup, recorder.variables):
                value = stock_resolve(self, key)
        except Exception:
            recorder.use(lookup)
            raise
        if key == "vars":
            recorder.whole_mappings.append(value)
        if raw is not missing or value is missing:  # Otherwise it is one of Jinja's own.
            vars(self).setdefault("localscope_lookups", {})[key] = lookup, value
        return value

    def uses(_environment: object, context: object, name: str, value: Value) -> Value:
        lookup, resolved = vars(context).get("localscope_lookups", {}).get(name, (None, None))
        if lookup and state.recorder and (resolved is value or resolved is missing):
            state.recorder.use(lookup)
        return value

    def visit_name(self: CodeGenerator, node: nodes.Name, frame: Any) -> None:
        if node.ctx != "load" or state.recorder is None or not isinstance(self.environment, AnsibleEnvironment):
            return stock_visit(self, node, frame)
        self.write(f"environment.localscope_uses(context, {node.name!r}, ")
        stock_visit(self, node, frame)
        return self.write(")")

    AnsibleContext.resolve_or_missing = resolve_or_missing
    AnsibleEnvironment.localscope_uses = uses
    CodeGenerator.visit_Name = visit_name  # type: ignore[method-assign]


def _hook_vars_mapping(access: str) -> None:
    """For `vars['name']`, `vars.name` and `vars.get('name')`."""
    stock = getattr(AnsibleEnvironment, access)

    def get(self: Any, obj: Value, key: Value) -> Value:
        recorder = state.recorder
        if recorder is None or not isinstance(key, str) or not any(obj is each for each in recorder.whole_mappings):
            return stock(self, obj, key)
        if (access, key) == ("getattr", "get"):
            return lambda name, default=None: (self.getitem(obj, name), default)[name not in obj]
        if access == "getattr" and hasattr(dict, key):
            recorder.use(recorder.current.child("", lists=True))
            return stock(self, obj, key)
        reads.note(key, recorder.variables)
        with recorder.inside(recorder.current.child(key), recorder.variables):
            return stock(self, obj, key)

    setattr(AnsibleEnvironment, access, get)


def _hook_hostvars() -> None:
    def read(stock: Any, self: parts.HostVarsVars, *name: str) -> Value:
        host = self._vars.get("inventory_hostname")
        if (recorder := state.recorder) is None or host is None or not all(isinstance(each, str) for each in name):
            return stock(self, *name)
        details = {"host": str(host)} if name else {"host": str(host), "lists": True}
        lookup = recorder.current.child("".join(name), **details)
        recorder.attribute(self._vars.get("".join(name)), lookup)
        recorder.use(lookup)
        with recorder.inside(lookup, self._vars):
            return stock(self, *name)

    for method in ("__getitem__", "__contains__", "__iter__"):
        read.__name__ = method
        wraps(parts.HostVarsVars)(read)


def _hook_lookups() -> None:
    stock = lookup_loader.get

    def get(*args: Any, **kwargs: Any) -> Any:
        plugin, recorder = stock(*args, **kwargs), state.recorder
        name = str(args[0] if args else "").removeprefix("ansible.builtin.").removeprefix("ansible.legacy.")
        if plugin is None or recorder is None or name not in ("vars", "varnames"):
            return plugin
        stock_run = plugin.run

        def run(terms: list[Value], variables: Variables, **options: Value) -> Value:
            for term in ("".join([each, ""]) for each in terms if isinstance(each, str)):
                if name == "vars":
                    reads.note(term, variables)
                else:
                    recorder.use(recorder.current.child(term, lists=True))
            return stock_run(terms, variables=variables, **options)

        plugin.run = run
        return plugin

    lookup_loader.get = get


@functools.cache
def hook_reads() -> None:
    hook_templating()
    _hook_names()
    _hook_vars_mapping("getitem")
    _hook_vars_mapping("getattr")
    _hook_hostvars()
    _hook_lookups()
