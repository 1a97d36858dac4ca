"""A call of a role or a task file, from the include that makes it to the result that it registers."""

from __future__ import annotations

from ansible_localscope.calls.blocks import CallBlocks
from ansible_localscope.calls.call_task import CallTasks
from ansible_localscope.calls.callees import Callees
from ansible_localscope.calls.exports import Exports
from ansible_localscope.calls.loader import CallLoader
from ansible_localscope.calls.passes import CallRegister
from ansible_localscope.calls.runner import CallRunner
from ansible_localscope.calls.synthetic_tasks import SyntheticTasks
from ansible_localscope.context import BatchContext


class Calls:
    """Builds this folder's parts for one batch."""

    def __init__(self, context: BatchContext) -> None:
        register = CallRegister(context)
        self.callees = Callees(context)
        self.call_tasks = CallTasks(context, self.callees)
        self.synthetic_tasks = SyntheticTasks(context)
        self.blocks = CallBlocks(context, self.synthetic_tasks)
        self.loader = CallLoader(context, self.blocks, register)
        self.exports = Exports(context)
        self.runner = CallRunner(context, self.loader, self.blocks, self.synthetic_tasks, self.exports, register)
