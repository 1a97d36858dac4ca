"""Checks at start-up that this Ansible has what the hooks need, so that a new release gives one clear error."""

import importlib
import re

from ansible import release

from ansible_localscope.errors import RunError

ANSIBLE_VERSION: str = release.__version__
OLDEST = (2, 16)

_NEEDED = {
    "ansible.plugins.strategy": """results_thread_main StrategyBase._queue_task StrategyBase._execute_meta
        StrategyBase._process_pending_results StrategyBase._copy_included_file StrategyBase._load_included_file
        StrategyBase.search_handlers_by_notification StrategyBase._get_cached_role""",
    "ansible.executor.task_executor": "TaskExecutor.run TaskExecutor._execute TaskExecutor._set_connection_options",
    "ansible.executor.task_queue_manager": "FinalQueue.send_task_result",
    "ansible.executor.play_iterator": "PlayIterator.add_tasks PlayIterator._get_next_task_from_state",
    "ansible.playbook.included_file": "IncludedFile.process_include_results",
    "ansible.playbook.role_include": "IncludeRole.get_block_list IncludeRole.FROM_ARGS",
    "ansible.playbook.role": "Role.get_default_vars Role.get_vars Role._load_role_yaml",
    "ansible.playbook.task": "Task.fattributes Task.squash Task.get_include_params",
    "ansible.vars.manager": """VariableManager.get_vars VariableManager.set_nonpersistent_facts
        VariableManager.set_host_variable VariableManager.set_host_facts""",
}


def unsupported(cause: object) -> RunError:
    return RunError(
        f"Cannot use localscope with ansible-core {ANSIBLE_VERSION}: {cause}. "
        "Upgrade ansible-localscope, or use an ansible-core release that its documentation lists."
    )


def check_ansible() -> None:
    if tuple(int(part) for part in re.findall(r"\d+", ANSIBLE_VERSION)[:2]) < OLDEST:
        raise unsupported("it needs {}.{} or later".format(*OLDEST))
    for module, names in _NEEDED.items():
        for name in names.split():
            try:
                found = importlib.import_module(module)
                for part in name.split("."):
                    found = getattr(found, part)
            except (ImportError, AttributeError):
                raise unsupported(f"{module}.{name} is gone") from None
