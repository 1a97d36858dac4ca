"""An OpenSSH server on 127.0.0.1 that lasts for one workload."""

from __future__ import annotations

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path


def _wait_for(server: subprocess.Popen[bytes], port: int, log: Path) -> None:
    for _ in range(200):
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        if server.poll() is not None:
            break
        time.sleep(0.05)
    sys.exit(f"Cannot start sshd:\n{log.read_text()}")


@contextlib.contextmanager
def serving(directory: Path) -> Iterator[dict[str, object]]:
    """Yields the variables that connect to it, with pipelining and shared connections, as a tuned stock has."""
    program = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        sys.exit("Cannot find sshd. On Debian, install openssh-server.")
    if os.geteuid() == 0:
        os.makedirs("/run/sshd", exist_ok=True)
    for key in ("host_key", "user_key"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", directory / key], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    config, log = directory / "sshd_config", directory / "sshd.log"
    config.write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {directory}/host_key\nAuthorizedKeysFile {directory}/user_key.pub\n"
        "StrictModes no\nUsePAM yes\nPasswordAuthentication no\nKbdInteractiveAuthentication no\nPidFile none\n"
        "Subsystem sftp internal-sftp\n"
    )
    server = subprocess.Popen([program, "-D", "-E", str(log), "-f", str(config)])
    sharing = f"-o ControlMaster=auto -o ControlPersist=30s -o ControlPath={directory}/{{{{ inventory_hostname }}}}.ssh"
    try:
        _wait_for(server, port, log)
        yield {
            "ansible_connection": "ssh",
            "ansible_host": "127.0.0.1",
            "ansible_port": port,
            "ansible_user": getpass.getuser(),
            "ansible_ssh_private_key_file": str(directory / "user_key"),
            "ansible_ssh_args": f"-F none -o UserKnownHostsFile=/dev/null {sharing}",
            "ansible_host_key_checking": False,
            "ansible_pipelining": True,
            "ansible_remote_tmp": str(directory / "remote"),
        }
    finally:
        server.kill()
        server.wait()
