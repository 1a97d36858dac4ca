"""Lines of JSON over the sidecar's socket."""

from __future__ import annotations

import json
import socket
from collections.abc import Callable
from typing import TypeVar

from ansible_localscope.errors import RunError
from ansible_localscope.sidecar.requests import MAX_MESSAGE_BYTES

T = TypeVar("T")

REPLY_SECONDS = 8
_SLICE_SECONDS = 0.25


class BrokenError(Exception):
    pass


def connect(path: str) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(path)
    except OSError:
        connection.close()
        raise
    connection.settimeout(_SLICE_SECONDS)
    return connection


def encode(request: object) -> bytes:
    line = json.dumps(request, separators=(",", ":")).encode() + b"\n"
    if len(line) > MAX_MESSAGE_BYTES:
        raise RunError(f"Cannot run this task with localscope: its names take more than {MAX_MESSAGE_BYTES} bytes.")
    return line


def _patiently(step: Callable[[], T]) -> T:
    """It counts slices rather than read the clock, so a paused machine or container does not use the time up."""
    for _ in range(int(REPLY_SECONDS / _SLICE_SECONDS)):
        try:
            return step()
        except TimeoutError:
            continue
        except OSError:
            raise BrokenError("it has stopped") from None
    raise BrokenError(f"it has not answered for {REPLY_SECONDS} seconds")


def exchange(connection: socket.socket, lines: list[bytes]) -> list[object]:
    """Sends the lines, and returns what the answer to each holds."""
    unsent, received, count = memoryview(b"".join(lines)), bytearray(), 0
    while unsent:
        unsent = unsent[_patiently(lambda: connection.send(unsent)) :]  # noqa: B023
    while count < len(lines):
        if not (chunk := _patiently(lambda: connection.recv(1 << 16))):
            if count:
                break  # It has said why it gives up.
            raise BrokenError("it has stopped")
        received += chunk
        count += chunk.count(b"\n")
        if len(received) > 4 * MAX_MESSAGE_BYTES:
            raise BrokenError("its answer does not end")
    try:
        return [json.loads(line) for line in received.split(b"\n")[:count]]
    except (ValueError, RecursionError):
        raise BrokenError("its answer makes no sense") from None
