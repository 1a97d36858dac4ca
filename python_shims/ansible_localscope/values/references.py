"""Which variables a template or a task appears to read, going by its text."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

import jinja2
import jinja2.meta
from jinja2 import nodes

from ansible_localscope.seams import Task, Value, Variables
from ansible_localscope.seams.tasks import as_list, own, register_of
from ansible_localscope.seams.templating import is_template, leaves

_WORD = re.compile(r"[^\W\d]\w*")
_JINJA_CODE = re.compile(r"\{[{%].*?(?:[}%]\}|$)", re.DOTALL)
_FORGIVES = re.compile(r"\|\s*(?:ansible\.builtin\.)?d(?:efault)?\b|\bis\s+(?:not\s+)?(?:un)?defined\b")
_LOADS_A_FILE = (nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)


class _AnyPlugin(dict[str, object]):
    def get(self, _name: str, _default: object = None) -> object:
        return str


_parser = jinja2.Environment(optimized=False, extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"])
vars(_parser).update(filters=_AnyPlugin(), tests=_AnyPlugin())
_parser.globals.clear()


@functools.lru_cache(maxsize=4096)
def _names_in_text(text: str) -> frozenset[str]:
    try:
        return frozenset(jinja2.meta.find_undeclared_variables(_parser.parse(text)))
    except (jinja2.TemplateError, RecursionError):
        return frozenset(_WORD.findall(" ".join(_JINJA_CODE.findall(text))))


@functools.lru_cache(maxsize=4096)
def _filters_in_text(text: str) -> frozenset[str] | None:
    if text.startswith("#jinja2:"):
        return None
    try:
        tree = _parser.parse(text)
    except (jinja2.TemplateError, RecursionError):
        return None
    if any(tree.find(kind) for kind in _LOADS_A_FILE):
        return None
    names = set()
    for each in tree.find_all(nodes.Filter):
        names.add(each.name.removeprefix("ansible.builtin."))
        if each.name.endswith("map") and each.args:  # Its first argument names another filter.
            if not isinstance(each.args[0], nodes.Const):
                return None
            names.add(str(each.args[0].value).removeprefix("ansible.builtin."))
    return frozenset(names)


def filters_in(text: str) -> frozenset[str] | None:
    """The filters that a template applies. None if its text does not tell all that it does."""
    return _filters_in_text("".join([text, ""]))


def templates_in(value: Value) -> Iterator[str]:
    return filter(is_template, leaves(value))


def names_in(value: Value) -> set[str]:
    return {name for text in templates_in(value) for name in _names_in_text("".join([text, ""]))}


def names_behind(value: Value, variables: Variables) -> set[str]:
    """Those, and the names that their values read in turn."""
    names = sorted(names_in(value))
    for name in names:  # The list grows.
        names += names_in(variables.get(name) if name != "vars" else None).difference(names)
    return set(names)


def as_template(expression: str) -> str:
    return expression if "{{" in expression else f"{{{{ {expression} }}}}"


def names_in_expressions(expressions: Value) -> set[str]:
    texts = (text for text in as_list(expressions) if isinstance(text, str))
    return {name for text in texts for name in _names_in_text(as_template(text))}


def refers_to(value: Value, name: str) -> bool:
    return any(name in text and name in names_in(text) for text in templates_in(value))


def forgives_undefined(value: Value) -> bool:
    return any(map(_FORGIVES.search, templates_in(value)))


def expressions_in(task: Task) -> list[Value]:
    """The options and projections that are Jinja without braces."""
    return [task.args.get("var"), *as_list(task.args.get("that")), *register_of(task).values()]


def result_sources(task: Task) -> list[Value]:
    """What a task's facts and result can be built from, besides its expressions."""
    return [task.args, task.loop, task.environment, task.module_defaults, own(task, "delegate_to", None)]
