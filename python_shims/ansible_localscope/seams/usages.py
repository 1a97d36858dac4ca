"""What a template does with each name in it, as far as its syntax tells. It decides what counts as a difference."""

from __future__ import annotations

from collections.abc import Iterator

from jinja2 import nodes

from ansible_localscope.seams.comparing import fingerprint
from ansible_localscope.seams.reads import Details

_ANCHORS = {"match": "^", "search": "", "regex": ""}
_KEEP_THE_NAMES = ("list", "sort", "unique", "dict2items", "dictsort", "items")
_ADD_THE_VALUES = ("dict2items", "dictsort", "items")


def _short(name: str) -> str:
    return name.removeprefix("ansible.builtin.")


def _constants(arguments: list[nodes.Expr]) -> list[object]:
    """None stands for an argument that is computed."""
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


def _listing(name: nodes.Name, ancestors: list[nodes.Node]) -> Details | None:
    """Which variables a use of `vars` takes. None where it takes single ones, which are seen as it runs."""
    parent = ancestors[0]
    is_method = isinstance(parent, nodes.Getattr) and parent.attr != "get" and hasattr(dict, parent.attr)
    takes_one = isinstance(parent, nodes.Getitem | nodes.Getattr) and not is_method
    is_extracted_from = isinstance(parent, nodes.Filter) and "extract" in (
        _short(parent.name),
        *_constants(parent.args),
    )
    if takes_one or is_extracted_from or is_test_for_a_name(ancestors[1]):
        return None

    node: nodes.Node = name
    has_values = None
    if isinstance(parent, nodes.Getattr):
        has_values = parent.attr != "keys"
        node, ancestors = ancestors[1], ancestors[2:]
    for outer in ancestors:
        applied = _filter_on(node, outer)
        if has_values is None and applied in (*_KEEP_THE_NAMES, "select", "reject"):
            has_values = applied in _ADD_THE_VALUES
        if applied not in _KEEP_THE_NAMES:
            return {"pattern": _selected_pattern(outer, applied), "withValues": has_values is not False}
        node = outer
    return {"pattern": "", "withValues": True}


def _usage(name: nodes.Name, ancestors: list[nodes.Node]) -> Details | None:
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
    if isinstance(node, nodes.Name) and node.ctx == "load":
        yield node, ancestors
    for child in node.iter_child_nodes():
        yield from _names(child, [node, *ancestors])


def usages_in(template: nodes.Template) -> dict[int, Details | None]:
    """By the id of each node that reads a name."""
    return {id(name): _usage(name, ancestors) for name, ancestors in _names(template, [])}
