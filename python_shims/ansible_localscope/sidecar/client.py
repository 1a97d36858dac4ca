"""The shim's end of the protocol. It starts no thread, since a lock held at a fork would deadlock a worker."""

from __future__ import annotations

import contextlib
import os
import socket
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeGuard, cast

from ansible_localscope import __version__
from ansible_localscope.errors import RunError
from ansible_localscope.sidecar.process import SidecarProcess
from ansible_localscope.sidecar.requests import EFFECT_KEYS, REPLY_KEYS, Requests
from ansible_localscope.sidecar.socket_lines import BrokenError, connect, encode, exchange

if TYPE_CHECKING:
    from ansible_localscope.protocol import Effect

_START_SECONDS = 12
_START_PAUSE = 0.001
_HOLD_SECONDS = 0.05
"""How long requests stay unsent while Ansible waits for a task."""
_PING_SECONDS = 1
_MOST_UNSENT = 32
"""Few enough that their answers fit the socket's buffer while the rest is being sent."""


def _has(message: object, keys: Iterable[str]) -> TypeGuard[dict[str, object]]:
    return isinstance(message, dict) and all(key in message for key in keys)


def _checked(op: str, reply: object) -> dict[str, object]:
    """Returns the reply if it has the keys that answer `op`. An error from the sidecar is raised."""
    if _has(reply, ["error"]):
        raise RunError(str(reply["error"]))
    if op == "hello" and _has(reply, ["version"]) and reply["version"] != __version__:
        raise BrokenError(f"it is version {reply['version']!r}, and the Python package is {__version__}")
    if not _has(reply, REPLY_KEYS.get(op, ())):
        raise BrokenError("its answer makes no sense")
    return reply


def _is_effect(effect: object) -> bool:
    if not _has(effect, ["do"]):
        return False
    keys = EFFECT_KEYS.get(str(effect["do"]))
    return keys is not None and _has(effect, keys)


def _effects_of(reply: dict[str, object]) -> list[Effect]:
    effects = reply.get("effects")
    if not isinstance(effects, list) or not all(map(_is_effect, effects)):
        raise BrokenError("its answer makes no sense")
    return cast("list[Effect]", effects)


class Client(Requests):
    """Sends requests to the sidecar.

    The controller has one lasting connection, on which requests that need no answer are held back and sent together.
    A worker or another thread opens a connection of its own for each question.

    After one of the controller's requests has failed they all fail, so no task can run without its scope.
    """

    def __init__(self, process: SidecarProcess) -> None:
        self._process = process
        self._pid = os.getpid()
        self._controller_thread = threading.get_ident()
        self._connection: socket.socket | None = None
        self._failure: RunError | None = None
        self._unsent: list[tuple[str, bytes]] = []
        """The `op` and the line of each request that is held back."""
        self._last_heard = time.monotonic()
        self._apply: Callable[[list[Effect]], None] = lambda _: None
        os.register_at_fork(after_in_child=self._leave_to_parent)

    def serve(self, apply: Callable[[list[Effect]], None]) -> None:
        """From now on this thread is the controller, and `apply` gets the effects of its requests."""
        self._controller_thread = threading.get_ident()
        self._apply = apply

    @property
    def is_inherited(self) -> bool:
        """Whether this process is a fork of the one that started the sidecar, as a worker is."""
        return self._pid != os.getpid()

    def _connected(self) -> socket.socket:
        """The controller's connection. The first time, this waits until the sidecar listens."""
        if self._connection:
            return self._connection
        for _ in range(int(_START_SECONDS / _START_PAUSE)):
            with contextlib.suppress(OSError):
                self._connection = connect(self._process.socket_path)
                return self._connection
            if self._process.has_exited:
                break
            time.sleep(_START_PAUSE)
        cause = "it did not start" if self._process.has_exited else "it is taking too long to start"
        raise BrokenError(f"{cause} with {self._process.deno!r}, which must be Deno 2.9 or later")

    def _tell(self, op: str, request: Mapping[str, object]) -> None:
        self._unsent.append((op, encode({"op": op, **request})))
        if len(self._unsent) >= _MOST_UNSENT:
            self.flush()

    def _ask(self, op: str, request: Mapping[str, object]) -> object:
        line = encode({"op": op, **request})
        if self.is_inherited or threading.get_ident() != self._controller_thread:
            return self._ask_on_new_connection(op, line)
        self._unsent.append((op, line))
        return self._send()

    def _ask_on_new_connection(self, op: str, line: bytes) -> object:
        try:
            with connect(self._process.socket_path) as connection:
                return _checked(op, exchange(connection, [line])[0])
        except (BrokenError, OSError) as error:
            cause = error if isinstance(error, BrokenError) else "it has stopped"
            raise RunError(f"Cannot reach the sidecar: {cause}.") from None

    def flush(self) -> None:
        """Sends the requests that are held back, and carries out their effects."""
        if self._unsent:
            self._send()

    def keep_in_touch(self) -> None:
        """Called while Ansible waits for a task, to keep `inspect` up to date and to notice a dead sidecar."""
        interval = _HOLD_SECONDS if self._unsent else _PING_SECONDS
        if time.monotonic() - self._last_heard > interval:
            self.status()

    def _send(self) -> dict[str, object]:
        """Sends every unsent request, applies the effects of all the replies, and returns the last reply."""
        if self._failure:
            raise self._failure
        sent = self._unsent
        self._unsent = []
        try:
            answers = exchange(self._connected(), [line for _, line in sent])
            replies = [_checked(op, answer) for (op, _), answer in zip(sent, answers, strict=False)]
            effects = [effect for reply in replies for effect in _effects_of(reply)]
            if len(replies) != len(sent):
                raise BrokenError("it has stopped")
        except BrokenError as error:
            raise self._give_up(str(error)) from None
        except RunError as error:
            self._failure = error
            raise
        except BaseException:
            # Ctrl-C has come halfway through, so a later request would get the reply to this one.
            self._failure = RunError("Cannot go on: the run was interrupted.")
            raise
        self._last_heard = time.monotonic()
        self._apply(effects)
        return replies[-1]

    def close(self) -> None:
        """Tells the sidecar that the run is over, and waits for it to exit."""
        if self.is_inherited:
            return
        with contextlib.suppress(RunError):
            if self._connection:
                self.tell_end()
                self.flush()
        self._process.stop(wait_seconds=2)

    def _give_up(self, cause: str) -> RunError:
        stderr = self._process.stop(wait_seconds=0)
        message = (
            f"Cannot go on without the localscope sidecar: {cause}. No task has run without its scope. "
            "Run again; if it recurs, reinstall ansible-localscope."
        )
        if stderr:
            message += f" It said: {stderr!r}"
        self._failure = RunError(message)
        return self._failure

    def _leave_to_parent(self) -> None:
        """Runs in each fork. A worker that outlives Ansible must not keep the sidecar alive."""
        self._process.close_stdin()
        self._unsent = []
        if self._connection:
            self._connection.close()
