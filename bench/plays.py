"""Writes a play and runs it once, for its time or for its memory."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from roles import ROLES

BIN = Path(sys.executable).parent
TRACE = "run.trace.jsonl"


@dataclass(frozen=True)
class Play:
    tasks: Sequence[str]
    results: int
    """How many tasks of roles must end `ok` on each host, includes aside."""
    hosts: int = 1
    variables: int = 0
    """How many each host has in the inventory."""
    serial: int = 0
    env: Mapping[str, str] = field(default_factory=dict)
    connection: Mapping[str, object] = field(default_factory=lambda: {"ansible_connection": "local"})
    is_on: bool = True
    """Whether localscope is."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    largest_mb: float
    """The peak of the largest process, which the kernel reports at its end for free."""


@dataclass
class Memory:
    controller_mb: float = 0
    sidecar_mb: float = 0


def _peak_mb(pid: int | str) -> float:
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


class Runner:
    def __init__(self, directory: Path, switch: Mapping[str, str]) -> None:
        self.directory, self.switch = directory, switch
        self._log = directory / "output"
        for name, text in ROLES.items():
            (directory / "roles" / name).parent.mkdir(parents=True, exist_ok=True)
            (directory / "roles" / name).write_text(text)

    def time(self, play: Play) -> Timing:
        """Nothing of the benchmark runs meanwhile."""
        timing, output = self.time_command(*self._write(play))
        self._finish(play, output)
        return timing

    def time_command(self, command: Sequence[str], env: Mapping[str, str]) -> tuple[Timing, str]:
        started = time.perf_counter()
        process = self._start(command, env)
        _, status, usage = os.wait4(process.pid, 0)
        timing = Timing(time.perf_counter() - started, usage.ru_maxrss / 1024)
        process.returncode = os.waitstatus_to_exitcode(status)
        return timing, self._output(process)

    def watch(self, play: Play) -> Memory:
        """Telling the sidecar from Ansible takes polling, so this run is not timed."""
        process, memory = self._start(*self._write(play)), Memory()
        while process.poll() is None:
            with contextlib.suppress(OSError):
                memory.controller_mb = max(memory.controller_mb, _peak_mb(process.pid))
                for child in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
                    if Path(f"/proc/{child}/comm").read_text().strip() == "deno":
                        memory.sidecar_mb = max(memory.sidecar_mb, _peak_mb(child))
            time.sleep(0.02)
        self._finish(play, self._output(process))
        return memory

    def _write(self, play: Play) -> tuple[list[str], dict[str, str]]:
        head = "- hosts: all\n  gather_facts: false\n" + (f"  serial: {play.serial}\n" if play.serial else "")
        tasks = "".join(f"    - {task}\n" for task in play.tasks)
        (self.directory / "play.yml").write_text(f"{head}  tasks:\n{tasks}")
        variables = {f"variable_{index}": f"value {index}" for index in range(play.variables)}
        hosts = {f"h{index}": variables for index in range(play.hosts)}
        (self.directory / "hosts.json").write_text(json.dumps({"all": {"hosts": hosts, "vars": play.connection}}))
        (self.directory / TRACE).unlink(missing_ok=True)
        return ["ansible-playbook", "-i", "hosts.json", "play.yml"], {
            **(self.switch if play.is_on else {}),
            **play.env,
        }

    def _start(self, command: Sequence[str], extra: Mapping[str, str]) -> subprocess.Popen[bytes]:
        ignored = ("ANSIBLE_", "LOCALSCOPE_", "PYTHONDONTWRITEBYTECODE")
        env = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
        env |= {"ANSIBLE_HOME": str(self.directory / "home"), "ANSIBLE_PYTHON_INTERPRETER": sys.executable, **extra}
        program = [str(BIN / command[0]), *command[1:]]
        with self._log.open("w") as log:
            return subprocess.Popen(
                program, cwd=self.directory, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def _output(self, process: subprocess.Popen[bytes]) -> str:
        output = self._log.read_text()
        if process.returncode != 0:
            sys.exit(f"Exit {process.returncode} from {process.args!r}\n{output[-2000:]}")
        return output

    def _finish(self, play: Play, output: str) -> None:
        # A connection that outlived its run would give the next one a head start.
        for control in self.directory.glob("*.ssh"):
            subprocess.run(["ssh", "-F", "none", "-S", control, "-O", "exit", "127.0.0.1"], capture_output=True)
        sections = re.findall(r"^TASK \[\w+ : (?![\w.]*include_role)[^\n]*\n(.*?)(?=^TASK|^PLAY)", output, re.M | re.S)
        done = sum(len(re.findall(r"^(?:ok|changed): ", section, re.M)) for section in sections)
        if done != play.results * play.hosts:
            sys.exit(f"{done} tasks ran, not {play.results * play.hosts}\n{output[-2000:]}")
        if "LOCALSCOPE_TRACE" in play.env and not (self.directory / TRACE).exists():
            sys.exit(f"No trace was recorded\n{output[-2000:]}")
