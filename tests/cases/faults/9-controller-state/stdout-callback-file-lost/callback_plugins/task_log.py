import os

from ansible.plugins.callback import CallbackBase


class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "stdout"
    CALLBACK_NAME = "task_log"

    def v2_playbook_on_stats(self, stats):
        self.log = open(os.environ["TASK_LOG"], "w")  # noqa: SIM115
        self.log.write("run ended\n")
