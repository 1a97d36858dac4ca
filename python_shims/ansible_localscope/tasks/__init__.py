"""A task's way through the shim: its preflight, its executor, and its result."""

from __future__ import annotations

from ansible_localscope.calls import Calls
from ansible_localscope.context import BatchContext
from ansible_localscope.handlers.runs import HandlerRuns
from ansible_localscope.tasks.actions import Actions
from ansible_localscope.tasks.dispatcher import TaskDispatcher
from ansible_localscope.tasks.meta import MetaTasks
from ansible_localscope.tasks.planner import ExecutorPlanner
from ansible_localscope.tasks.preflight import Preflight
from ansible_localscope.tasks.results import ResultProcessor


class Tasks:
    """Builds this folder's parts for one batch."""

    def __init__(self, context: BatchContext, calls: Calls, handlers: HandlerRuns) -> None:
        actions = Actions(context)
        planner = ExecutorPlanner(context, calls, actions)
        self.preflight = Preflight(context, calls, handlers)
        self.results = ResultProcessor(context, calls, handlers, actions, self.preflight)
        self.dispatcher = TaskDispatcher(context, calls, self.preflight, planner, self.results)
        self.meta = MetaTasks(context, calls, handlers, self.preflight)
