from ansible.plugins.action import ActionBase


class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        try:
            from ansible.module_utils._internal._secrets import _secret_masker  # noqa: PLC0415
        except ImportError:
            return {"trackers": 0}
        return {"trackers": len(_secret_masker._new_secret_trackers)}  # noqa: SLF001
