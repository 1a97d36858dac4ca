"""One view of task results: dicts up to 2.20, `UnifiedTaskResult` from 2.21."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ansible.executor import task_result

from ansible_localscope.seams import Host, Task
from ansible_localscope.seams.check import TAGGED, UNIFIED

if TYPE_CHECKING:
    from ansible_localscope.protocol import Status

if UNIFIED:
    from ansible._internal import _task

_OUTBOX = "_ansible_localscope"


def new_payload(data: dict[str, Any]) -> Any:
    """What the executor returns for `data`."""
    return _task.UnifiedTaskResult.from_action_result_dict(data) if UNIFIED else data


def attach_outbox(payload: Any, outbox: object) -> None:
    """The outbox rides in a part of the result that neither `register` nor callbacks see."""
    if UNIFIED:
        payload.include_args = {**(payload.include_args or {}), _OUTBOX: outbox}
    else:
        payload[_OUTBOX] = outbox


def payload_as_dict(payload: Any) -> dict[str, Any]:
    """What the action has returned for one pass of a task."""
    data: dict[str, Any] = payload.as_result_dict() if UNIFIED else payload
    return data


def new_result(host: Host, task: Task, data: dict[str, Any]) -> Any:
    """A result for a task that no executor has run."""
    notify = task.notify or []
    data = {**data, "_ansible_no_log": bool(task.no_log)}
    if UNIFIED:
        unified = new_payload(data)
        unified.notify, unified.ignore_errors = notify, bool(task.ignore_errors)
        unified.include_file = data.get("include")
        return _task.HostTaskResult(host=host, task=task, utr=unified)
    kind = task_result._RawTaskResult if TAGGED else task_result.TaskResult
    return kind(host, task, {**data, "_ansible_notify": notify}, task.dump_attrs())


class Result:
    """A result on its way from the executor to the strategy."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw
        self.host: Host = raw.host if TAGGED else raw._host
        self.task: Task = raw.task if TAGGED else raw._task
        self._data: Any = raw.utr if UNIFIED else raw._return_data if TAGGED else raw._result

    def _is(self, state: str) -> bool:
        return bool(getattr(self._data, state) if UNIFIED else getattr(self.raw, f"is_{state}")())

    def _items(self) -> list[Any]:
        if self.task.loop is None:
            return [self._data]
        return (self._data.loop_results if UNIFIED else self._data.get("results")) or []

    @staticmethod
    def _field(data: Any, name: str) -> Any:
        return getattr(data, name) if UNIFIED else data.get(name)

    @property
    def status(self) -> Status:
        if self._is("failed"):
            return "ignored" if (self._data if UNIFIED else self.task).ignore_errors else "failed"
        if self._is("unreachable"):
            return "ignored" if (self._data if UNIFIED else self.task).ignore_unreachable else "unreachable"
        return "skipped" if self._is("skipped") else "ok"

    @property
    def reached(self) -> bool:
        return self._is("failed") or not self._is("unreachable")

    @property
    def changed(self) -> bool:
        return self._is("changed")

    @property
    def no_log(self) -> bool:
        marked = (
            self._field(each, "no_log" if UNIFIED else "_ansible_no_log") for each in [self._data, *self._items()]
        )
        return bool(self.task.no_log) or any(marked)

    @property
    def messages(self) -> list[str]:
        """The result's own message, then those of its failed items."""
        parts = [self._data, *(item for item in self._items() if self._field(item, "failed"))]
        return [str(message) for part in parts if (message := self._field(part, "msg"))]

    @property
    def items_succeeded(self) -> list[bool]:
        return [not (self._field(item, "skipped") or self._field(item, "failed")) for item in self._items()]

    @property
    def item_labels(self) -> list[Any]:
        return [self._field(item, "loop_item_label" if UNIFIED else "_ansible_item_label") for item in self._items()]

    @property
    def notifications(self) -> list[str]:
        lists = (self._field(item, "notify" if UNIFIED else "_ansible_notify") for item in self._items())
        return [str(name) for names in lists for name in names or []] if self.changed and self.status == "ok" else []

    def take_outbox(self) -> Any:
        carrier = self._data.include_args if UNIFIED else self._data
        return carrier.pop(_OUTBOX, None) if carrier else None
