"""The command `localscope`: runs the sidecar's command line with the packaged Deno."""

from __future__ import annotations

import os
import sys

from ansible_localscope.sidecar.deno import OFFLINE, DenoMissingError, bundle, find_deno, home_for_deno


def main() -> None:
    """Replaces this process with Deno, which gets only the permissions that the subcommand needs."""
    permissions = ["--allow-read", "--allow-env", "--allow-sys=uid"]
    environment = {**os.environ, "DENO_NO_UPDATE_CHECK": "1", "ANSIBLE_LOCALSCOPE_PYTHON": sys.executable}
    subcommand = sys.argv[1] if len(sys.argv) > 1 else None
    if subcommand == "setup":
        permissions += ["--allow-write", "--allow-run"]
    else:
        # Ansible finds collections on Python's path too.
        environment["ANSIBLE_LOCALSCOPE_SYS_PATH"] = os.pathsep.join(filter(None, sys.path))
        environment["HOME"] = home_for_deno()
    if subcommand not in {"setup", "check"}:
        # Deno asks for these to connect to a Unix socket, whose path is not known yet.
        permissions += ["--allow-write", "--allow-net"]
    # A small space for new objects saves memory. `check` keeps most of its objects, so a larger one saves it time.
    heap = f"--v8-flags=--max-semi-space-size={16 if subcommand == 'check' else 4}"
    try:
        deno = find_deno(os.environ.get("LOCALSCOPE_DENO"))
        os.execve(deno, [deno, *OFFLINE, heap, *permissions, bundle("main"), *sys.argv[1:]], environment)
    except (DenoMissingError, OSError) as error:
        sys.exit(f"localscope: {error}")
