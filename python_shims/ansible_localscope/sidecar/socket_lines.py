"""Sends and receives lines of JSON over the sidecar's socket, with a limit on time and on size."""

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
    """The sidecar does not answer as it should. The message is a clause, such as "it has stopped"."""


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


def _with_time_limit(operation: Callable[..., T], argument: object) -> T:
    """Tries a socket's `send` or `recv` until the time is up.

    It counts short timeouts and does not read the clock, so a paused machine or container does not use the time up.
    """
    for _ in range(int(REPLY_SECONDS / _SLICE_SECONDS)):
        try:
            return operation(argument)
        except TimeoutError:
            continue
        except OSError:
            raise BrokenError("it has stopped") from None
    raise BrokenError(f"it has not answered for {REPLY_SECONDS} seconds")


def _send_all(connection: socket.socket, data: bytes) -> None:
    unsent = memoryview(data)
    while unsent:
        sent = _with_time_limit(connection.send, unsent)
        unsent = unsent[sent:]


def _receive_lines(connection: socket.socket, expected: int) -> list[bytearray]:
    received = bytearray()
    count = 0
    while count < expected:
        chunk = _with_time_limit(connection.recv, 1 << 16)
        if not chunk:
            if count == 0:
                raise BrokenError("it has stopped")
            break  # The sidecar has hung up, and its last line may say why.
        received += chunk
        count += chunk.count(b"\n")
        if len(received) > 4 * MAX_MESSAGE_BYTES:
            raise BrokenError("its answer does not end")
    return received.split(b"\n")[:count]


def exchange(connection: socket.socket, lines: list[bytes]) -> list[object]:
    """Sends the lines, and returns the decoded answer to each. There are fewer if the sidecar hangs up on the way."""
    _send_all(connection, b"".join(lines))
    answers = _receive_lines(connection, len(lines))
    try:
        return [json.loads(answer) for answer in answers]
    except (ValueError, RecursionError):
        raise BrokenError("its answer makes no sense") from None
