"""The one action plugin behind all of localscope's actions."""

from __future__ import annotations

from ansible.errors import AnsibleError
from ansible.plugins.action import ActionBase

from ansible_localscope.errors import TaskError
from ansible_localscope.seams import Variables
from ansible_localscope.seams.executor import current_plan
from ansible_localscope.seams.tasks import place_of


class LocalscopeAction(ActionBase):  # type: ignore[misc]
    """Runs the function that the controller has left in the `ExecutorPlan`. With no plan, localscope is off."""

    TRANSFERS_FILES = False
    _requires_connection = False
    supports_raw_params = True

    def run(self, tmp: None = None, task_vars: Variables | None = None) -> Variables:
        super().run(tmp, task_vars)
        plan = current_plan()
        try:
            if plan is None:
                raise TaskError(
                    'localscope is off. To switch it on, add "localscope.core.localscope" to "callbacks_enabled" '
                    "under [defaults] in ansible.cfg, or to ANSIBLE_CALLBACKS_ENABLED if that is set."
                )
            if plan.perform is None:
                raise TaskError("its name must be written out, not given by a template.")
            plan.perform(task_vars or {}, self._task)
        except (TaskError, AnsibleError) as error:
            place = place_of(self._task)
            where = f" at {place}" if place else ""
            return {"changed": False, "failed": True, "msg": f"Cannot run {self._task.action}{where}: {error}"}
        return {"changed": False}
