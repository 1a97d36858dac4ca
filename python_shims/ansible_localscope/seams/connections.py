"""Sets a connection up once for inline tasks. These patches only save time: without them a call takes 21% longer.

Stock Ansible's executor works out the play context and loads the connection plugin for every task, even for one that
never connects. Both follow from the task's keywords and variables alone, so they are kept while those stay the same.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ansible import constants
from ansible.playbook.play_context import TASK_ATTRIBUTE_OVERRIDES

from ansible_localscope.seams import PlayContext, Task, Value, Variables, parts
from ansible_localscope.seams.executor import note_reads_before_acting
from ansible_localscope.seams.patching import giving, replace_on
from ansible_localscope.seams.templating import is_template

_CONNECTION_VARIABLES = [name for names in constants.MAGIC_VARIABLE_MAPPING.values() for name in names]
_CONNECTION_KEYWORDS = (*TASK_ATTRIBUTE_OVERRIDES, "port", "become_exe", "check_mode", "diff")


def _literal_settings(task: Task, variables: Variables, plugin_variables: list[str]) -> list[Value] | None:
    """All the values that the set-up depends on, or None if one of them has to be rendered, and so might fail."""
    settings = [variables.get(name) for name in (*_CONNECTION_VARIABLES, *plugin_variables)]
    settings += [getattr(task, name, None) for name in _CONNECTION_KEYWORDS]
    for setting in settings:
        if setting is not None and (not isinstance(setting, str | int) or is_template(setting)):
            return None
    return settings


def _final_copy(context: PlayContext) -> PlayContext:
    """A copy of a finished play context, which the next executor does not work out again."""
    final = context.copy()
    replace_on(final, parts.PlayContext, "set_task_and_variable_override", giving(final))
    replace_on(final, parts.PlayContext, "post_validate", giving(None))
    return final


@dataclass
class _ConnectionSetUp:
    settings: list[Value]
    """The values that it was made from."""
    plugin_variables: list[str]
    """The names of the variables from which the connection, shell and become plugins take their options."""
    context: PlayContext
    connection: Any


class Connections:
    """The last connection that an inline task has set up for each host."""

    def __init__(self) -> None:
        self._by_host: dict[str, _ConnectionSetUp] = {}

    def equip(self, executor: parts.TaskExecutor, task: Task, variables: Variables) -> None:
        """Gives the executor the host's last set-up if that still holds, and otherwise keeps the one that it makes."""
        if task.loop is not None:
            return  # Each pass may change the variables that the next one is set up from.
        last = self._by_host.get(executor._host.name)
        if last and last.settings == _literal_settings(task, variables, last.plugin_variables):
            self._reuse(executor, last)
        else:
            self._keep_when_made(executor, task, variables)

    def _keep_when_made(self, executor: parts.TaskExecutor, task: Task, variables: Variables) -> None:
        host_name = executor._host.name
        # The executor evaluates the task's keywords in place, but the next task is compared with them as written.
        as_written = task.copy(exclude_parent=True)
        as_written._squashed = True
        executor._play_context = executor._play_context.copy()
        stock_set_options = executor._set_connection_options

        def set_options_and_keep(*args: Any, **kwargs: Any) -> list[str]:
            plugin_variables = stock_set_options(*args, **kwargs)
            settings = _literal_settings(as_written, variables, plugin_variables)
            if settings is not None:
                context = _final_copy(executor._play_context)
                self._by_host[host_name] = _ConnectionSetUp(settings, plugin_variables, context, executor._connection)
            return plugin_variables

        replace_on(executor, parts.TaskExecutor, "_set_connection_options", set_options_and_keep)

    @staticmethod
    def _reuse(executor: parts.TaskExecutor, last: _ConnectionSetUp) -> None:
        def only_note_reads(variables: Variables, _templar: object) -> list[str]:
            note_reads_before_acting(executor, last.plugin_variables, variables)
            return last.plugin_variables

        executor._play_context = last.context
        replace_on(executor, parts.TaskExecutor, "_get_connection", giving(last.connection))
        replace_on(executor, parts.TaskExecutor, "_set_connection_options", only_note_reads)
