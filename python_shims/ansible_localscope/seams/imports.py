"""Finds the static imports around a task whose target is a template, and what Ansible has loaded for each.

Stock Ansible evaluates the target of an `import_tasks` or an `import_role` while it parses, with no host's variables,
and replaces the template by its value. The template is found again by parsing the import's YAML once more.
"""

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
    """One of its options, such as `name` or `tasks_from`, as it is written."""
    loaded: str
    """The role or the file that Ansible has loaded for that option."""

    def has_loaded(self, target: str) -> bool:
        """Whether the template's value `target` names what was loaded.

        Ansible searches directories for some targets and keeps only the last part of others, so the paths are compared
        from their ends, as far as the shorter one goes.
        """
        wanted = reversed(PurePath(os.path.normpath(target)).parts)
        loaded = reversed(PurePath(os.path.normpath(self.loaded)).parts)
        return all(part in (other, "..", "~") for part, other in zip(wanted, loaded, strict=False))


def _loaded_by(node: Node, inner: Node) -> dict[str, str]:
    """What the import has loaded, by each option that can name it. `inner` is a task that it has brought in."""
    if not tasks.is_role_call(node):
        origin = origin_of(tasks.source_of(inner))
        if origin is None:
            return {}
        file, _line = origin
        return {"_raw_params": file, "file": file}
    role = tasks.role_of(inner)
    assert role is not None
    # The task may belong to a dependency of the imported role.
    while (caller := roles.caller_of(role)) is not None and not role.from_include:
        role = caller
    files = {f"{kind}_from": name for kind, name in role._from_files.items()}
    return {"name": node._role_name, "role": node._role_name, **files}


def templated_imports(task: Task) -> Iterator[TemplatedImport]:
    """The imports that were loaded along with the task: those around it, up to the nearest dynamic include."""
    inner: Node = task
    for node in tasks.lineage(tasks.parent_of(task)):
        if not isinstance(node, TaskInclude):
            continue
        if tasks.is_dynamic_include(node):
            return
        if has_template(source := tasks.source_of(node)):
            _action, written, _delegate_to = ModuleArgsParser(source).parse(skip_action_validation=True)
            for option, loaded in _loaded_by(node, inner).items():
                if is_template(written.get(option)):
                    yield TemplatedImport(node, written[option], str(loaded))
        inner = node
