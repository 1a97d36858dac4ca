"""The action plugin behind all of localscope's actions. The controller hands it its work."""

from __future__ import annotations

from ansible.errors import AnsibleError
from ansible.plugins.action import ActionBase

from ansible_localscope.errors import TaskError
from ansible_localscope.seams import Variables
from ansible_localscope.seams.executor import current_errand
from ansible_localscope.seams.tasks import place_of


class LocalscopeAction(ActionBase):  # type: ignore[misc]
    TRANSFERS_FILES = False
    _requires_connection = False
    supports_raw_params = True

    def run(self, tmp: None = None, task_vars: Variables | None = None) -> Variables:
        super().run(tmp, task_vars)
        errand = current_errand()
        try:
            if errand is None:
                raise TaskError(
                    "localscope is off. Switch it on with ANSIBLE_STRATEGY=localscope.core.localscope, "
                    'or with "callbacks_enabled = localscope.core.localscope" in ansible.cfg.'
                )
            if errand.perform is None:
                raise TaskError("its name must be written out, not given by a template.")
            errand.perform(task_vars or {}, self._task.args)
        except (TaskError, AnsibleError) as error:
            where = f" at {place}" if (place := place_of(self._task)) else ""
            return {"changed": False, "failed": True, "msg": f"Cannot run {self._task.action}{where}: {error}"}
        return {"changed": False}
