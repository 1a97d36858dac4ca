"""Finds the variables and filters that a template or a task uses, from its text alone and without evaluating it."""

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
_DEFAULT_OR_IS_DEFINED = re.compile(r"\|\s*(?:ansible\.builtin\.)?d(?:efault)?\b|\bis\s+(?:not\s+)?(?:un)?defined\b")
_LOADS_A_FILE = (nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)


class _AnyPlugin(dict[str, object]):
    """A table of filters or tests that has every name, since Jinja refuses a template with one that it lacks."""

    def get(self, _name: str, _default: object = None) -> object:
        return str


_parser = jinja2.Environment(optimized=False, extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"])
vars(_parser).update(filters=_AnyPlugin(), tests=_AnyPlugin())
# A user's variable may have the name of one of Jinja's globals, such as `range`, so those count as variables too.
_parser.globals.clear()


def _plain(text: str) -> str:
    """A copy that is an ordinary `str`. Ansible's subclasses may give themselves back from `str(text)`."""
    return "".join([text, ""])


@functools.lru_cache(maxsize=4096)
def _names_in_text(text: str) -> frozenset[str]:
    try:
        return frozenset(jinja2.meta.find_undeclared_variables(_parser.parse(text)))
    except (jinja2.TemplateError, RecursionError):
        # The text cannot be parsed, so any word between its braces may be a variable.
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
    """The filters that a template applies.

    It is None where the text does not tell: the template cannot be parsed, changes Jinja's syntax, loads another file,
    or gives `map` a computed filter.
    """
    return _filters_in_text(_plain(text))


def templates_in(value: Value) -> Iterator[str]:
    return filter(is_template, leaves(value))


def names_in(value: Value) -> set[str]:
    """The variables that the templates in a value name."""
    return {name for text in templates_in(value) for name in _names_in_text(_plain(text))}


def names_behind(value: Value, variables: Variables) -> set[str]:
    """The variables that a value reads, directly or through the templates of other variables.

    With `url: "{{ host }}"` among the variables, `"{{ url }}"` reads both `url` and `host`.
    """
    found = names_in(value)
    to_follow = list(found)
    while to_follow:
        name = to_follow.pop()
        if name == "vars":  # It holds every variable, so following it would find them all.
            continue
        new = names_in(variables.get(name)) - found
        found |= new
        to_follow += new
    return found


def as_template(expression: str) -> str:
    """Puts braces around a bare expression, such as a `when`."""
    return expression if "{{" in expression else f"{{{{ {expression} }}}}"


def names_in_expressions(expressions: Value) -> set[str]:
    """The variables that one bare expression names, or a list of them."""
    texts = (text for text in as_list(expressions) if isinstance(text, str))
    return {name for text in texts for name in _names_in_text(as_template(text))}


def refers_to(value: Value, name: str) -> bool:
    """Whether a template in the value names the variable. Only a text that contains the name is parsed."""
    return any(name in text and name in names_in(text) for text in templates_in(value))


def forgives_undefined(value: Value) -> bool:
    """Whether a template in the value uses `| default` or `is defined`."""
    return any(map(_DEFAULT_OR_IS_DEFINED.search, templates_in(value)))


def expressions_in(task: Task) -> list[Value]:
    """What a task may have of Jinja without braces: `var` of `debug`, `that` of `assert`, and `register`'s values."""
    return [task.args.get("var"), *as_list(task.args.get("that")), *register_of(task).values()]


def result_sources(task: Task) -> list[Value]:
    """What a task's facts and result can be built from, besides its expressions."""
    return [task.args, task.loop, task.environment, task.module_defaults, own(task, "delegate_to", None)]
