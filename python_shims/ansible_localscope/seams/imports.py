"""The static imports around a task: what each names as it is written, and what Ansible loaded for it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from ansible.parsing.mod_args import ModuleArgsParser
from ansible.playbook.task_include import TaskInclude

from ansible_localscope.seams import Node, Task, roles, tasks
from ansible_localscope.seams.templating import has_template, is_template, origin_of


class TemplatedImport(NamedTuple):
    node: Node
    template: str
    loaded: str

    def has_loaded(self, target: str) -> bool:
        """Ansible searches directories for some targets, and keeps only the last part of others."""
        wanted, loaded = (PurePath(os.path.normpath(each)).parts[::-1] for each in (target, self.loaded))
        return all(part in (other, "..", "~") for part, other in zip(wanted, loaded, strict=False))


def _loaded_by(node: Node, inner: Node) -> dict[str, str]:
    """By option. `inner` is a task that the import has brought in."""
    if not tasks.is_role_call(node):
        origin = origin_of(tasks.source_of(inner))
        return dict.fromkeys(("_raw_params", "file"), origin[0]) if origin else {}
    role = tasks.role_of(inner)
    assert role is not None
    while (caller := roles.caller_of(role)) is not None and not role.from_include:
        role = caller
    files = {f"{kind}_from": name for kind, name in role._from_files.items()}
    return {"name": node._role_name, "role": node._role_name, **files}


def templated_imports(task: Task) -> Iterator[TemplatedImport]:
    """Those that were loaded along with the task, so up to the nearest dynamic include."""
    inner: Node = task
    for node in tasks.lineage(tasks.parent_of(task)):
        if not isinstance(node, TaskInclude):
            continue
        if tasks.is_dynamic_include(node):
            return
        if has_template(source := tasks.source_of(node)):
            written = ModuleArgsParser(source).parse(skip_action_validation=True)[1]
            for option, loaded in _loaded_by(node, inner).items():
                if is_template(written.get(option)):
                    yield TemplatedImport(node, written[option], str(loaded))
        inner = node
