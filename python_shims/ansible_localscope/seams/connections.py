"""Saves setting a connection up for each task that runs in the controller. Without it a call takes a fifth longer.

Stock Ansible's executor works out the play context and loads the connection plugin for every task, even for one that
never connects. Both follow from the task's keywords and variables alone, so they are kept while those stay the same.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ansible import constants
from ansible.playbook.play_context import TASK_ATTRIBUTE_OVERRIDES

from ansible_localscope.seams import Task, Variables, parts
from ansible_localscope.seams.executor import note_reads_before_acting
from ansible_localscope.seams.patching import giving
from ansible_localscope.seams.templating import is_template

_VARIABLES = [name for names in constants.MAGIC_VARIABLE_MAPPING.values() for name in names]
_KEYWORDS = (*TASK_ATTRIBUTE_OVERRIDES, "port", "become_exe", "check_mode", "diff")


def _settings(task: Task, variables: Variables, options: list[str]) -> list[Any] | None:
    """All that the set-up depends on, or None if some of it has to be rendered, and so might fail."""
    settings = [variables.get(name) for name in (*_VARIABLES, *options)] + [getattr(task, n, None) for n in _KEYWORDS]
    is_literal = all(each is None or (isinstance(each, str | int) and not is_template(each)) for each in settings)
    return settings if is_literal else None


@dataclass
class _SetUp:
    settings: list[Any]
    options: list[str]
    context: Any
    connection: Any


class Connections:
    def __init__(self) -> None:
        self._by_host: dict[str, _SetUp] = {}

    def equip(self, executor: parts.TaskExecutor, task: Task, variables: Variables) -> None:
        """Gives the executor the host's last set-up if that still holds, and otherwise notes the one it makes."""
        if task.loop is not None:
            return  # Each pass may change the variables that the next one is set up from.
        host_name = executor._host.name
        known = self._by_host.get(host_name)
        if known and known.settings == _settings(task, variables, known.options):
            self._reuse(executor, known)
            return
        before = task.copy(exclude_parent=True)
        before._squashed = True
        set_options = executor._set_connection_options
        executor._play_context = executor._play_context.copy()

        def note(*args: Any, **kwargs: Any) -> list[str]:
            options: list[str] = set_options(*args, **kwargs)
            if (settings := _settings(before, variables, options)) is not None:
                context = executor._play_context.copy()
                context.copy = context.set_task_and_variable_override = context.post_validate = giving(context)
                self._by_host[host_name] = _SetUp(settings, options, context, executor._connection)
            return options

        executor._set_connection_options = note

    @staticmethod
    def _reuse(executor: parts.TaskExecutor, known: _SetUp) -> None:
        executor._play_context = known.context
        executor._get_connection = giving(known.connection)

        def set_options(variables: Variables, _templar: object) -> list[str]:
            note_reads_before_acting(executor, known.options, variables)
            return known.options

        executor._set_connection_options = set_options
