"""Tells the recorder of each way in which a template can reach a variable.

Stock Ansible compiles a template to Python code, which looks all its names up at the start of a block, even those of
branches that it will not take. So while reads are followed, the generated code also reports each use of a name.
That code comes from a subclass of the code generator, which only Ansible's environment gets. Jinja's own is unchanged.
"""

from __future__ import annotations

import functools
from typing import Any

from jinja2 import Undefined, nodes
from jinja2.idtracking import VAR_LOAD_PARAMETER
from jinja2.utils import missing

from ansible_localscope.seams import Value, parts
from ansible_localscope.seams.bindings import hook_templating
from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.lookup_plugins import hook_lookup_plugins
from ansible_localscope.seams.patching import replace, stock, wraps
from ansible_localscope.seams.reads import Details, Lookup, state
from ansible_localscope.seams.templating import KEEP, has_template
from ansible_localscope.seams.usages import is_test_for_a_name, usages_in

_ENVIRONMENT = parts.NewEnvironment if TAGGED else parts.OldEnvironment
_CONTEXT = parts.NewContext if TAGGED else parts.OldContext
_NOT_VARIABLES = (KEEP, "_task", "invoke_lookup")
"""Names that Jinja looks up like variables, but that localscope or Ansible has put there for itself."""


def _resolved_in(context: object) -> dict[str, tuple[Lookup, Value]]:
    """The names that one template has looked up, each with the value that Jinja got for it."""
    resolved: dict[str, tuple[Lookup, Value]] = vars(context).setdefault("localscope_resolved", {})
    return resolved


def _is_templates_own(stored: Value, value: Value) -> bool:
    """Whether Jinja has got `value` from somewhere else than the task's variables, which hold `stored`.

    A name can also be one of Jinja's globals, or a variable of the template that has included this one.
    """
    if stored is missing:
        return value is not missing
    is_literal_scalar = isinstance(stored, str | int | float) and not has_template(stored)
    return is_literal_scalar and (isinstance(value, Undefined) or value != stored)


def _use(context: object, name: str, value: Value, usage: Details | None) -> Value:
    """The generated code calls this wherever it takes a name's value."""
    recorder = state.recorder
    lookup, resolved = _resolved_in(context).get(name, (None, None))
    if recorder is None or lookup is None:
        return value
    is_undefined = isinstance(value, Undefined)
    is_absent = resolved is missing and is_undefined
    if resolved is not value and not is_absent:
        return value  # The template has set the name itself by now.
    usage = usage or {}
    if "pattern" in usage:
        recorder.note_listing(usage["pattern"], withValues=usage["withValues"])
    if usage.get("onlyTested") and (is_absent or not is_undefined):
        recorder.use(lookup, usage)
    elif usage.get("fallback") and is_absent:
        # The template goes on with the constant of its `default` filter, so that counts as the value read.
        recorder.use(lookup, {"evaluated": usage["fallback"]})
    else:
        recorder.use(lookup)
    return value


def _test(name: Value) -> Value:
    """The generated code calls this for the left side of `name in vars`."""
    if state.recorder and isinstance(name, str):
        state.recorder.note(str(name), usage={"onlyTested": True})
    return name


def _may_be_a_variable(name: nodes.Name, frame: Any) -> bool:
    """False for the parameter of a macro and the variable of a `for`, which are never looked up."""
    load = frame.symbols.find_load(frame.symbols.ref(name.name))
    return load is not None and load[0] != VAR_LOAD_PARAMETER


def _hook_generated_code() -> None:
    stock_generator: Any = stock(_ENVIRONMENT, "code_generator_class")

    class ReportingGenerator(stock_generator):  # type: ignore[misc]
        # The generated code reaches these two through the environment.
        use = staticmethod(_use)
        test = staticmethod(_test)

        def visit_Template(self, node: nodes.Template, frame: Any = None) -> None:
            self.usages = usages_in(node) if state.recorder else {}
            super().visit_Template(node, frame)

        def visit_Name(self, node: nodes.Name, frame: Any) -> None:
            if id(node) not in self.usages or not _may_be_a_variable(node, frame):
                super().visit_Name(node, frame)
                return
            self.write(f"environment.code_generator_class.use(context, {node.name!r}, ")
            super().visit_Name(node, frame)
            self.write(f", {self.usages[id(node)]!r})")

        def visit_Compare(self, node: nodes.Compare, frame: Any) -> None:
            if not (self.usages and is_test_for_a_name(node)):
                super().visit_Compare(node, frame)
                return
            self.write("(environment.code_generator_class.test(")
            self.visit(node.expr, frame)
            self.write(")")
            self.visit(node.ops[0], frame)
            self.write(")")

    replace(_ENVIRONMENT, "code_generator_class", ReportingGenerator)


def _hook_names() -> None:
    """Jinja's context looks each name up, and Ansible's subclass of it evaluates the templates in the value."""

    @wraps(_CONTEXT)
    def resolve_or_missing(stock: Any, self: object, key: str) -> Value:
        recorder = state.recorder
        if recorder is None or key in _NOT_VARIABLES or recorder.is_own(key):
            return stock(self, key)
        lookup = recorder.current.child(key)
        stored = recorder.variables.get(key, missing)
        if stored is not missing:
            recorder.found(lookup, stored)
        try:
            with recorder.inside(lookup, recorder.variables):
                value = stock(self, key)
        except Exception:
            # The template fails here, so the name has mattered even if its branch would not have been taken.
            recorder.use(lookup)
            raise
        if key == "vars":
            recorder.whole_mappings.append(value)
        elif value is not stored and key != "ansible_facts" and has_template(stored):
            recorder.evaluated(lookup, value)
        if not _is_templates_own(stored, value):
            _resolved_in(self)[key] = lookup, value
        return value

    @wraps(_CONTEXT)
    def resolve(stock: Any, self: object, key: str) -> Value:
        # Generated code never comes here. A filter that is handed the context does.
        return _use(self, key, stock(self, key), None)


def _hook_vars_mapping() -> None:
    """Follows the reads of single names in `vars['name']`, `vars.name`, `vars.get('name')` and the filter `extract`."""

    def is_vars(obj: Value) -> bool:
        return state.recorder is not None and any(obj is each for each in state.recorder.whole_mappings)

    def read(stock: Any, environment: object, obj: Value, key: Value) -> Value:
        recorder = state.recorder
        if recorder is None or not isinstance(key, str) or not is_vars(obj):
            return stock(environment, obj, key)
        recorder.note(key, recorder.variables)
        with recorder.inside(recorder.current.child(key), recorder.variables):
            return stock(environment, obj, key)

    def get_method(environment: parts.JinjaEnvironment, variables: Value) -> Value:
        def get(name: Value, default: Value = None) -> Value:
            value = environment.getitem(variables, name)  # This records the read, even of a name that is not there.
            return value if name in variables else default

        return get

    @wraps(_ENVIRONMENT)
    def getitem(stock: Any, self: object, obj: Value, argument: Value) -> Value:
        return read(stock, self, obj, argument)

    @wraps(_ENVIRONMENT)
    def getattr(stock: Any, self: parts.JinjaEnvironment, obj: Value, attribute: str) -> Value:
        if attribute == "get" and is_vars(obj):
            return get_method(self, obj)
        if hasattr(dict, attribute):
            return stock(self, obj, attribute)  # It is a method such as `keys`, and not a variable.
        return read(stock, self, obj, attribute)


def _hook_hostvars() -> None:
    """Follows reads of `hostvars[host]`, a mapping that evaluates each value with that host's variables."""

    def host_of(variables: parts.HostVarsVars) -> str:
        return str(variables._vars.get("inventory_hostname"))

    @wraps(parts.HostVarsVars)
    def __getitem__(stock: Any, self: parts.HostVarsVars, name: Value) -> Value:
        recorder = state.recorder
        if recorder is None or not isinstance(name, str):
            return stock(self, name)
        lookup = recorder.current.child(str(name), host=host_of(self))
        stored = self._vars.get(name, missing)
        if stored is not missing:
            recorder.found(lookup, stored)
        try:
            with recorder.inside(lookup, self._vars):
                value = stock(self, name)
            if has_template(stored):
                recorder.evaluated(lookup, value)
            return value
        finally:
            recorder.use(lookup)

    @wraps(parts.HostVarsVars)
    def __contains__(stock: Any, self: parts.HostVarsVars, name: Value) -> Value:
        if (recorder := state.recorder) and isinstance(name, str):
            recorder.use(recorder.current.child(str(name), host=host_of(self)), {"onlyTested": True})
        return stock(self, name)

    @wraps(parts.HostVarsVars)
    def __iter__(stock: Any, self: parts.HostVarsVars) -> Value:
        if recorder := state.recorder:
            recorder.note_listing(recorder.listing_pattern, host=host_of(self))
        return stock(self)


@functools.cache
def hook_reads() -> None:
    hook_templating()
    _hook_generated_code()
    _hook_names()
    _hook_vars_mapping()
    _hook_hostvars()
    hook_lookup_plugins()
