"""Which variables a template or a task appears to read."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import jinja2.meta

from ansible_localscope.seams import Task
from ansible_localscope.seams.tasks import as_list, lineage, own, register_of, role_of
from ansible_localscope.seams.templating import Deferred, is_template, leaves

_LARGEST_TEMPLATE = 1024 * 1024
_WORD = re.compile(r"[^\W\d]\w*")
_JINJA_CODE = re.compile(r"\{[{%].*?(?:[}%]\}|$)", re.DOTALL)
_OF_ANOTHER_HOST = re.compile(r"""hostvars(?:\[[^]]*\]+|\.\w+)(?:\.|\[['"])(\w+)|hostvars\s*,\s*\[?['"](\w+)""")
_OTHER_TEMPLATE = re.compile(r"""(?:template['"]\s*,|\binclude|\bimport|\bextends|\bfrom)\s*['"]([^'"]+)['"]""")


class _AnyPlugin(dict[str, Any]):
    def get(self, _name: str, _default: Any = None) -> Any:
        return str


_parser = jinja2.Environment(optimized=False, extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"])
_parser.filters = _parser.tests = _AnyPlugin()
_parser.globals.clear()


@functools.lru_cache(maxsize=4096)
def _names_in_text(text: str) -> frozenset[str]:
    try:
        return frozenset(jinja2.meta.find_undeclared_variables(_parser.parse(text)))
    except (jinja2.TemplateError, RecursionError):
        return frozenset(_WORD.findall(" ".join(_JINJA_CODE.findall(text))))


def names_in(value: Any) -> set[str]:
    """The names that the templates in a value read."""
    names: set[str] = set()
    for leaf in leaves(value):
        if type(leaf) is Deferred:
            names |= names_in(leaf.raw)
        elif is_template(leaf):
            names |= _names_in_text("".join(leaf))
    return names


def names_in_expressions(expressions: Any) -> set[str]:
    texts = (text for text in as_list(expressions) if isinstance(text, str))
    return {name for text in texts for name in _names_in_text(text if "{{" in text else f"{{{{ {text} }}}}")}


def refers_to(value: Any, name: str) -> bool:
    return any(is_template(leaf) and name in leaf and name in names_in(leaf) for leaf in leaves(value))


def mentions(value: Any, name: str) -> bool:
    word = re.compile(rf"\b{re.escape(name)}\b")
    return any(isinstance(leaf, str) and word.search(leaf) for leaf in leaves(value))


def names_in_result(task: Task) -> set[str]:
    """The names that a task's facts and result can be built from."""
    keywords = [task.args, task.loop, task.environment, task.module_defaults, own(task, "delegate_to", None)]
    expressions = [task.args.get("var"), *as_list(task.args.get("that")), *register_of(task).values()]
    return names_in(keywords) | names_in_expressions(expressions)


def _template_texts(task: Task, basedir: str) -> Iterator[str]:
    directories = [Path(base, part) for base in (*task.get_search_path(), basedir) for part in ("templates", "")]
    written = " ".join(leaf for leaf in leaves([task.args, task.vars]) if is_template(leaf))
    wanted = _OTHER_TEMPLATE.findall(written)
    if task.action.rpartition(".")[2] in ("template", "win_template") and isinstance(
        source := task.args.get("src"), str
    ):
        wanted += [str(path) for path in directories[0].rglob("*")] if is_template(source) else [source]
    for name in wanted:  # The list grows with the templates that these include.
        path = next((path for directory in directories if os.path.isfile(path := directory / name)), None)
        if path and os.access(path, os.R_OK) and path.stat().st_size <= _LARGEST_TEMPLATE:
            text = path.read_text(encoding="utf-8", errors="replace")
            wanted += set(_OTHER_TEMPLATE.findall(text)).difference(wanted)
            yield text


def names_read_by(task: Task, basedir: str) -> list[str]:
    """What `localscope report` should count as read by the task's role, templates on disk included."""
    before = [task.name, task.args, task.loop, *(node.vars for node in lineage(task) if role_of(node) is role_of(task))]
    conditions = [*task.when, task.args.get("var"), *as_list(task.args.get("that"))]
    after = [*as_list(task.changed_when), *as_list(task.failed_when), *as_list(task.until)]
    templates = list(_template_texts(task, basedir))
    names = names_in(before) | names_in_expressions(conditions)
    names |= (names_in_result(task) | names_in_expressions(after)).difference(register_of(task))
    names.update(*map(_names_in_text, templates))
    if "hostvars" in names:
        text = " ".join(leaf for leaf in leaves([before, conditions, templates]) if isinstance(leaf, str))
        names.update("".join(groups) for groups in _OF_ANOTHER_HOST.findall(text))
    return sorted(names)
