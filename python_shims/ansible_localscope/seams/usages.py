"""Tells from a template's syntax what it does with each name, which decides what counts as a difference.

To stock Ansible and Jinja all uses of a name are alike. But `port is defined` does not depend on the value of `port`,
`port | default(80)` gives 80 without it, and `vars | select('match', 'db_')` depends only on some names. This module
only reads Jinja's syntax tree. `read_hooks.py` writes what it finds into the generated code.
"""

from __future__ import annotations

from collections.abc import Iterator

from jinja2 import nodes

from ansible_localscope.seams.comparing import fingerprint
from ansible_localscope.seams.reads import Details

_ANCHORS = {"match": "^", "search": "", "regex": ""}
"""The tests that take a regular expression, each with the anchor that it implies."""
_KEEP_THE_NAMES = ("list", "sort", "unique", "dict2items", "dictsort", "items")
"""Filters that pass all the names in `vars` on, so that a later filter may still select among them."""
_ADD_THE_VALUES = ("dict2items", "dictsort", "items")
"""Those of them that pass the values on too."""


def _short(name: str) -> str:
    return name.removeprefix("ansible.builtin.")


def _constants(arguments: list[nodes.Expr]) -> list[object]:
    """The value of each argument, or None for one that is computed."""
    return [each.value if isinstance(each, nodes.Const) else None for each in arguments]


def _filter_on(node: nodes.Node, parent: nodes.Node) -> str | None:
    """The name of the filter, if `parent` is one that is applied to `node`."""
    return _short(parent.name) if isinstance(parent, nodes.Filter) and parent.node is node else None


def is_test_for_a_name(node: nodes.Node) -> bool:
    """Whether it is `name in vars` or `name not in vars`."""
    if not isinstance(node, nodes.Compare) or len(node.ops) != 1:
        return False
    [operand] = node.ops
    return operand.op in ("in", "notin") and isinstance(operand.expr, nodes.Name) and operand.expr.name == "vars"


def _selected_pattern(selection: nodes.Node, applied: str | None) -> str:
    """The regular expression in `select('match', ...)` or `selectattr('key', 'match', ...)`. Empty for all else."""
    if not isinstance(selection, nodes.Filter) or selection.kwargs:
        return ""
    arguments = _constants(selection.args)
    if applied == "selectattr" and arguments[:1] in (["key"], [0], ["0"]):
        arguments = arguments[1:]
    elif applied != "select":
        return ""
    if len(arguments) != 2 or not all(isinstance(each, str) for each in arguments):
        return ""
    test, pattern = map(str, arguments)
    return f"{_ANCHORS[_short(test)]}(?:{pattern})" if _short(test) in _ANCHORS else ""


def _takes_single_names(ancestors: list[nodes.Node]) -> bool:
    """Whether a use of `vars` is like `vars.name`, `vars[name]`, `vars.get(name)`, `extract` or `name in vars`."""
    parent = ancestors[0]
    if isinstance(parent, nodes.Getitem):
        return True
    if isinstance(parent, nodes.Getattr) and (parent.attr == "get" or not hasattr(dict, parent.attr)):
        return True
    # The filter is either applied itself or named as an argument, as in `map('extract', vars)`.
    if isinstance(parent, nodes.Filter) and "extract" in (_short(parent.name), *_constants(parent.args)):
        return True
    return is_test_for_a_name(ancestors[1])


def _listing(name: nodes.Name, ancestors: list[nodes.Node]) -> Details | None:
    """Which names a use of `vars` goes through, and whether it takes their values too.

    It is None where single names are taken, since those are seen as the template runs.
    """
    if _takes_single_names(ancestors):
        return None
    parent = ancestors[0]
    node: nodes.Node = name
    has_values = None  # The first method or filter decides. If it is not one that we know, the values count.
    if isinstance(parent, nodes.Getattr):
        # This is `vars.keys()` or the like, so the filters are applied to the call.
        has_values = parent.attr != "keys"
        node = ancestors[1]
        ancestors = ancestors[2:]
    for outer in ancestors:
        applied = _filter_on(node, outer)
        if has_values is None and applied in (*_KEEP_THE_NAMES, "select", "reject"):
            has_values = applied in _ADD_THE_VALUES
        if applied not in _KEEP_THE_NAMES:
            return {"pattern": _selected_pattern(outer, applied), "withValues": has_values is not False}
        node = outer
    return {"pattern": "", "withValues": True}


def _usage(name: nodes.Name, ancestors: list[nodes.Node]) -> Details | None:
    """How the name is used, or None for an ordinary read of its value. `ancestors` starts with its parent."""
    parent = ancestors[0]
    if name.name == "vars":
        return _listing(name, ancestors)
    if isinstance(parent, nodes.Test) and parent.node is name and _short(parent.name) in ("defined", "undefined"):
        return {"onlyTested": True}
    if isinstance(parent, nodes.Filter) and parent.args and _filter_on(name, parent) in ("default", "d"):
        try:
            return {"fallback": fingerprint(name.name, parent.args[0].as_const())}
        except nodes.Impossible:
            return None
    return None


def _names(node: nodes.Node, ancestors: list[nodes.Node]) -> Iterator[tuple[nodes.Name, list[nodes.Node]]]:
    """Each node that reads a name, with the nodes around it, innermost first."""
    if isinstance(node, nodes.Name) and node.ctx == "load":
        yield node, ancestors
    for child in node.iter_child_nodes():
        yield from _names(child, [node, *ancestors])


def usages_in(template: nodes.Template) -> dict[int, Details | None]:
    """The usage of each node that reads a name, by the id of the node."""
    return {id(name): _usage(name, ancestors) for name, ancestors in _names(template, [])}
