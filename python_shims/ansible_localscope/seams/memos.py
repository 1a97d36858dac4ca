"""Work that a worker throws away with its process, and that the controller need not repeat for each inline task."""

from __future__ import annotations

import functools
from typing import Any

from ansible.playbook.task import Task
from ansible.plugins import loader as plugin_loader

from ansible_localscope.seams.check import TAGGED
from ansible_localscope.seams.tasks import UNSET


def _remember_plugins(loader: Any) -> None:
    stock = loader.find_plugin_with_context
    found: dict[tuple[Any, ...], Any] = {}

    def find_plugin_with_context(name: str, *args: Any, **kwargs: Any) -> Any:
        # A full name finds the same plugin whatever directories roles have added since.
        if not name.startswith(("ansible.builtin.", "localscope.core.")):
            return stock(name, *args, **kwargs)
        if (key := (str(name), repr(args), repr(kwargs))) not in found:
            found[key] = stock(name, *args, **kwargs)
        return found[key]

    loader.find_plugin_with_context = find_plugin_with_context


def _skip_settled_keywords() -> None:
    """Finalising a keyword that is null, or a literal of its own type, changes nothing."""
    stock = Task.post_validate_attribute
    types = {"bool": bool, "int": int}
    settled = {
        name: types.get(attribute.isa)
        for name, attribute in Task.fattributes.items()
        if not (attribute.required or hasattr(Task, f"_post_validate_{name}"))
    }

    def post_validate_attribute(self: Any, name: str, *, templar: Any) -> Any:
        value = vars(self).get(f"_{name}", UNSET)
        if name in settled and (value is None or type(value) is settled[name] or (type(value) is list and not value)):
            return UNSET if value is None else value
        return stock(self, name, templar=templar)

    Task.post_validate_attribute = post_validate_attribute


@functools.cache
def install_memos() -> None:
    _remember_plugins(plugin_loader.action_loader)
    _remember_plugins(plugin_loader.module_loader)
    if TAGGED:
        _skip_settled_keywords()
