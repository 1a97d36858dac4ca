"""The socket to the sidecar. It starts no thread, since a lock held at a fork would deadlock a worker."""

from __future__ import annotations

import contextlib
import json
import os
import socket
import threading
import time

from ansible_localscope import __version__
from ansible_localscope.errors import RunError
from ansible_localscope.launch.process import SidecarProcess
from ansible_localscope.protocol import MAX_MESSAGE_BYTES, Message, are_effects, is_reply

START_SECONDS = 12
REPLY_SECONDS = 8


class _BrokenError(Exception):
    pass


def _connect(path: str) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(REPLY_SECONDS)
    try:
        connection.connect(path)
    except OSError:
        connection.close()
        raise
    return connection


def _encode(request: Message) -> bytes:
    line = json.dumps(request, separators=(",", ":")).encode() + b"\n"
    if len(line) > MAX_MESSAGE_BYTES:
        raise RunError(f"Cannot run this task with localscope: its names take more than {MAX_MESSAGE_BYTES} bytes.")
    return line


def _decode(line: bytes, op: str) -> Message:
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict) and isinstance(reply.get("error"), str):
        raise RunError(reply["error"])
    if not isinstance(reply, dict) or not is_reply(op, reply):
        raise _BrokenError("its answer makes no sense")
    return reply


def _exchange(connection: socket.socket, requests: list[Message]) -> list[Message]:
    received = bytearray()
    replies: list[Message] = []
    deadline = time.monotonic() + REPLY_SECONDS
    try:
        connection.sendall(b"".join(map(_encode, requests)))
        while len(replies) < len(requests):
            if not (chunk := connection.recv(1 << 16)):
                raise _BrokenError("it has stopped")
            received += chunk
            if b"\n" in chunk:
                *lines, received = received.split(b"\n")
                waiting = requests[len(replies) :]
                replies += [_decode(bytes(line), request["op"]) for line, request in zip(lines, waiting, strict=False)]
            elif len(received) > 4 * MAX_MESSAGE_BYTES or time.monotonic() > deadline + REPLY_SECONDS:
                raise _BrokenError("its answer does not end")
    except TimeoutError:
        raise _BrokenError(f"it has not answered for {REPLY_SECONDS} seconds") from None
    except OSError:
        raise _BrokenError("it has stopped") from None
    return replies


class Client:
    """After any failure every request fails, so no task can run without its overlay."""

    def __init__(self, process: SidecarProcess) -> None:
        self._process = process
        self._connection: socket.socket | None = None
        self._owner = (os.getpid(), threading.get_ident())
        self._failure: RunError | None = None
        self._unsent: list[Message] = []
        self._last_heard = time.monotonic()
        os.register_at_fork(after_in_child=self._leave_to_parent)

    def greet(self, hello: Message) -> Message:
        deadline = time.monotonic() + START_SECONDS
        while self._connection is None:
            try:
                self._connection = _connect(self._process.socket_path)
            except OSError:
                if self._process.has_exited or time.monotonic() > deadline:
                    cause = "it did not start" if self._process.has_exited else "it is taking too long to start"
                    raise self._give_up(
                        f"{cause} with {self._process.deno!r}, which must be Deno 2.9 or later"
                    ) from None
                time.sleep(0.001)
        reply = self.ask("hello", version=__version__, **hello)
        if reply["version"] != __version__:
            raise self._give_up(f"it is version {reply['version']!r}, and the Python package is {__version__}")
        return reply

    def ask(self, op: str, **fields: object) -> Message:
        if self._failure:
            raise self._failure
        request = {"op": op, **fields}
        in_controller = self._owner == (os.getpid(), threading.get_ident())
        try:
            if not in_controller or self._connection is None:
                with _connect(self._process.socket_path) as own:
                    return _exchange(own, [request])[0]
            requests, self._unsent = [*self._unsent, request], []
            replies = _exchange(self._connection, requests)
            if not all(are_effects(each.get("effects")) for each in replies):
                raise _BrokenError("its answer makes no sense")
        except (_BrokenError, OSError) as error:
            cause = str(error) if isinstance(error, _BrokenError) else "it has stopped"
            raise (self._give_up(cause) if in_controller else RunError(f"Cannot reach the sidecar: {cause}.")) from None
        except RunError as error:
            self._failure = error
            raise
        except BaseException:
            # Interrupted halfway, so the next reply would be this request's.
            self._failure = RunError("Cannot go on: the run was interrupted.")
            raise
        self._last_heard = time.monotonic()
        return {**replies[-1], "effects": [effect for each in replies for effect in each["effects"]]}

    def tell(self, op: str, **fields: object) -> None:
        """Holds a request back until the next `ask`, whose reply brings its effects."""
        self._unsent.append({"op": op, **fields})

    @property
    def unsent(self) -> int:
        return len(self._unsent)

    @property
    def idle_seconds(self) -> float:
        return time.monotonic() - self._last_heard

    def close(self) -> list[Message]:
        """Ends the run, and returns the sidecar's last effects."""
        effects: list[Message] = []
        if os.getpid() == self._owner[0]:
            with contextlib.suppress(RunError):
                effects = self.ask("end")["effects"] if self._connection else []
            self._process.stop(patience=2)
        return effects

    def _give_up(self, cause: str) -> RunError:
        said = self._process.stop(patience=0)
        self._failure = RunError(
            f"Cannot go on without the localscope sidecar: {cause}. No task has run without its scope. "
            "Run again; if it recurs, reinstall ansible-localscope." + (f" It said: {said!r}" if said else "")
        )
        return self._failure

    def _leave_to_parent(self) -> None:
        # A worker that outlives Ansible must not keep the sidecar alive.
        self._process.let_go()
        if self._connection:
            self._connection.close()
