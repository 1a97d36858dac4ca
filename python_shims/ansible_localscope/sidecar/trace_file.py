"""Opens the file that the sidecar records the run in."""

from __future__ import annotations

import fcntl
import os
import stat

from ansible.utils.display import Display

from ansible_localscope.errors import RunError

_HEADER = b'{"format":"localscope-trace"'


def _claim(descriptor: int, path: str) -> bool:
    """Locks the file and empties it of an earlier trace. Returns False if another run is still writing it."""
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        return True  # A pipe or a device has nothing to overwrite.
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    if not _HEADER.startswith(os.pread(descriptor, len(_HEADER), 0)):
        raise RunError(f'Cannot write the trace {path!r}: it holds something else. Set "trace" to another file.')
    os.fchmod(descriptor, 0o600)
    os.ftruncate(descriptor, 0)
    return True


def open_trace(path: str) -> int:
    """Returns a descriptor for `path`, or for a file beside it if another run has that."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        if _claim(descriptor, path):
            return descriptor
        os.close(descriptor)
    except OSError as error:
        raise RunError(f'Cannot write the trace {path!r}: {error.strerror}. Set "trace" to another file.') from None
    stem, extension = os.path.splitext(path)
    other = f"{stem}.{os.getpid()}{extension}"
    Display().warning(f"Another run is writing the trace {path!r}, so this one goes to {other!r}.")
    return open_trace(other)
