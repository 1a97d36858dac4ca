"""The sidecar's process and its private directory."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile

from ansible_localscope.errors import RunError
from ansible_localscope.sidecar.deno import OFFLINE, DenoMissingError, bundle, find_deno, home_for_deno
from ansible_localscope.sidecar.trace_file import open_trace

_LONGEST_BASE = 70
"""A socket's path holds about 100 bytes, and ours adds 27 to its base."""

_KEPT_ENVIRONMENT = ("PATH", "XDG_CACHE_HOME", "DENO_DIR", "LD_LIBRARY_PATH")


def _make_directory() -> str:
    """Makes the directory for the socket and the journal. `sidecar/cli/live_runs.ts` looks in the same places."""
    for candidate in filter(None, (os.environ.get("TMPDIR"), "/tmp", "/var/tmp")):
        base = os.path.realpath(candidate)
        # Deno's permission flags are lists split at commas.
        if len(os.fsencode(base)) <= _LONGEST_BASE and "," not in base:
            with contextlib.suppress(OSError):
                return tempfile.mkdtemp(prefix="localscope-", dir=base)
    raise RunError("Cannot start localscope: it needs a writable directory with a short path. Set TMPDIR to one.")


class SidecarProcess:
    """Starts Deno, with access to one new directory and nothing else. Its stdout is the trace."""

    def __init__(self, settings: dict[str, str]) -> None:
        try:
            self.deno = find_deno(settings.get("deno"))
        except DenoMissingError as error:
            raise RunError(str(error)) from None
        trace = open_trace(settings["trace"]) if "trace" in settings else os.open(os.devnull, os.O_WRONLY)
        self._directory = _make_directory()
        self.socket_path = os.path.join(self._directory, "socket")
        permissions = [
            f"--allow-read={self._directory}",
            f"--allow-write={self._directory}",
            f"--allow-net=unix:{self.socket_path}",
        ]
        small_heap = "--v8-flags=--max-semi-space-size=1"
        environment = {name: os.environ[name] for name in _KEPT_ENVIRONMENT if name in os.environ}
        try:
            self._process = subprocess.Popen(
                [self.deno, *OFFLINE, small_heap, *permissions, bundle("serve"), self._directory],
                stdin=subprocess.PIPE,
                stdout=trace,
                stderr=subprocess.PIPE,
                bufsize=0,
                env={**environment, "HOME": home_for_deno(), "NO_COLOR": "1", "DENO_NO_UPDATE_CHECK": "1"},
                # Ctrl-C is for Ansible. The sidecar ends when its stdin closes.
                start_new_session=True,
            )
        except OSError as error:
            shutil.rmtree(self._directory, ignore_errors=True)
            raise RunError(f'Cannot run Deno at {self.deno!r}: {error.strerror}. Check the setting "deno".') from None
        finally:
            os.close(trace)

    @property
    def has_exited(self) -> bool:
        return self._process.poll() is not None

    def close_stdin(self) -> None:
        """Closes this process's end of the sidecar's stdin. The sidecar exits when every process has done so."""
        if self._process.stdin:
            self._process.stdin.close()

    def stop(self, *, wait_seconds: float) -> str:
        """Ends the sidecar, by force if it does not exit in time. Returns the start of what it wrote to stderr."""
        self.close_stdin()
        try:
            self._process.wait(wait_seconds)
        except subprocess.TimeoutExpired:
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        shutil.rmtree(self._directory, ignore_errors=True)
        assert self._process.stderr is not None
        os.set_blocking(self._process.stderr.fileno(), False)
        return (self._process.stderr.read(400) or b"").decode(errors="replace").strip()
