"""Reads and makes task results, in the same way for every release.

Stock Ansible's executor returns what is here called the payload: a dict up to 2.20, and a `UnifiedTaskResult` from
2.21. The strategy gets it wrapped together with its host and task, in a `TaskResult` up to 2.18, a `_RawTaskResult` up
to 2.20, and a `HostTaskResult` after that.
"""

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
    """Puts the outbox in a part of the payload that neither `register` nor callbacks see."""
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
        unified.notify = notify
        unified.ignore_errors = bool(task.ignore_errors)
        unified.include_file = data.get("include")
        return _task.HostTaskResult(host=host, task=task, utr=unified)
    kind = task_result._RawTaskResult if TAGGED else task_result.TaskResult
    return kind(host, task, {**data, "_ansible_notify": notify}, task.dump_attrs())


def _payload_of(result: Any) -> Any:
    if UNIFIED:
        return result.utr
    return result._return_data if TAGGED else result._result


def _field(payload: Any, name: str, key: str | None = None) -> Any:
    """The payload's attribute `name`. Where the payload is a dict, it has that under `key`, if that differs."""
    return getattr(payload, name) if UNIFIED else payload.get(key or name)


class Result:
    """A result on its way from the executor to the strategy."""

    def __init__(self, raw: Any) -> None:
        self.raw = raw
        self.host: Host = raw.host if TAGGED else raw._host
        self.task: Task = raw.task if TAGGED else raw._task
        self._payload = _payload_of(raw)

    def _is(self, state: str) -> bool:
        return bool(getattr(self._payload, state) if UNIFIED else getattr(self.raw, f"is_{state}")())

    def _items(self) -> list[Any]:
        """The payload of each pass of the loop. A task without a loop has one pass."""
        if self.task.loop is None:
            return [self._payload]
        return _field(self._payload, "loop_results", "results") or []

    @property
    def status(self) -> Status:
        keywords = self._payload if UNIFIED else self.task
        if self._is("failed"):
            return "ignored" if keywords.ignore_errors else "failed"
        if self._is("unreachable"):
            return "ignored" if keywords.ignore_unreachable else "unreachable"
        return "skipped" if self._is("skipped") else "ok"

    @property
    def reached(self) -> bool:
        """Whether the host was reached. A result that is both failed and unreachable counts as failed."""
        return self._is("failed") or not self._is("unreachable")

    @property
    def changed(self) -> bool:
        return self._is("changed")

    @property
    def no_log(self) -> bool:
        payloads = [self._payload, *self._items()]
        return bool(self.task.no_log) or any(_field(each, "no_log", "_ansible_no_log") for each in payloads)

    @property
    def messages(self) -> list[str]:
        """The result's own message, then those of its failed items."""
        failed_items = [item for item in self._items() if _field(item, "failed")]
        messages = [_field(each, "msg") for each in (self._payload, *failed_items)]
        return [str(message) for message in messages if message]

    @property
    def items_succeeded(self) -> list[bool]:
        return [not (_field(item, "skipped") or _field(item, "failed")) for item in self._items()]

    @property
    def item_labels(self) -> list[Any]:
        return [_field(item, "loop_item_label", "_ansible_item_label") for item in self._items()]

    @property
    def notifications(self) -> list[str]:
        """The names that Ansible is going to notify for this result."""
        if not (self.changed and self.status == "ok"):
            return []
        return [str(name) for item in self._items() for name in _field(item, "notify", "_ansible_notify") or []]

    def take_outbox(self) -> Any:
        """Removes and returns what `attach_outbox` has put in the payload, if anything."""
        carrier = self._payload.include_args if UNIFIED else self._payload
        return carrier.pop(_OUTBOX, None) if carrier else None
