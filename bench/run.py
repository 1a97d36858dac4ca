"""Runs each workload beside stock Ansible, in alternating pairs, and prints medians, ratios and peak memory."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from workloads import ROLES, WORKLOADS, Workload

BIN = Path(sys.executable).parent
WAYS = {"callback": "ANSIBLE_CALLBACKS_ENABLED", "strategy": "ANSIBLE_STRATEGY"}


@dataclass
class Sample:
    seconds: float
    controller_mb: float
    sidecar_mb: float


def peak_mb(pid: int | str) -> float:
    found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def watch_memory(pid: int, sample: Sample, done: threading.Event) -> None:
    while not done.wait(0.1):
        with contextlib.suppress(OSError):
            sample.controller_mb = max(sample.controller_mb, peak_mb(pid))
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                if Path(f"/proc/{child}/comm").read_text().strip() == "deno":
                    sample.sidecar_mb = max(sample.sidecar_mb, peak_mb(child))


def check_work(workload: Workload, output: str) -> None:
    """Both sides must have run every task of the roles on every host."""
    sections = re.findall(r"^TASK \[\w+ : (?![\w.]*include_role)[^\n]*\n(.*?)(?=^TASK|^PLAY)", output, re.M | re.S)
    done = sum(len(re.findall(r"^(?:ok|changed): ", section, re.M)) for section in sections)
    if done != workload.tasks_per_host * workload.hosts:
        sys.exit(f"{workload.name}: {done} tasks ran, not {workload.tasks_per_host * workload.hosts}\n{output[-2000:]}")


def measure(directory: Path, workload: Workload, tasks: str, extra: dict[str, str]) -> Sample:
    (directory / "play.yml").write_text(f"- hosts: all\n  gather_facts: false\n  tasks:\n    - {tasks}\n")
    ignored = ("ANSIBLE_", "LOCALSCOPE_", "PYTHONDONTWRITEBYTECODE")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
    env |= {"ANSIBLE_HOME": str(directory / "home"), "ANSIBLE_PYTHON_INTERPRETER": sys.executable, **extra}
    command = [str(BIN / "ansible-playbook"), "-i", "hosts.json", "-c", "local", "play.yml"]
    sample, done = Sample(0, 0, 0), threading.Event()
    with (directory / "output").open("w") as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=directory, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        threading.Thread(target=watch_memory, args=(process.pid, sample, done)).start()
        code = process.wait()
        sample.seconds = time.perf_counter() - started
        done.set()
    output = (directory / "output").read_text()
    if code != 0:
        sys.exit(f"{workload.name}: exit {code}\n{output[-2000:]}")
    check_work(workload, output)
    return sample


def prepare(directory: Path, workload: Workload) -> None:
    for name, text in ROLES.items():
        (directory / "roles" / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / "roles" / name).write_text(text)
    variables = {f"variable_{index}": f"value {index}" for index in range(workload.host_variables)}
    hosts = {f"h{index}": variables for index in range(workload.hosts)}
    (directory / "hosts.json").write_text(json.dumps({"all": {"hosts": hosts}}))


def compare(directory: Path, workload: Workload, pairs: int, way: dict[str, str]) -> str:
    prepare(directory, workload)
    stock: list[Sample] = []
    ours: list[Sample] = []
    for pair in range(min(pairs, workload.most_pairs)):
        sides = [(stock, workload.stock, {}), (ours, workload.scoped, way | workload.env)]
        for samples, tasks, env in reversed(sides) if pair % 2 else sides:
            if tasks:
                samples.append(measure(directory, workload, tasks, env))

    def median(samples: list[Sample]) -> str:
        return f"{statistics.median(each.seconds for each in samples):.2f} s" if samples else "-"

    def peak(values: list[float]) -> str:
        return f"{max(values):.0f}" if values else "-"

    ratios = [b.seconds / a.seconds for a, b in zip(stock, ours, strict=False)]
    ratio = f"**{statistics.median(ratios):.2f}** ({min(ratios):.2f}-{max(ratios):.2f})" if ratios else "-"
    memory = [peak([each.controller_mb for each in samples]) for samples in (stock, ours)]
    memory.append(peak([each.sidecar_mb for each in ours]))
    cells = [workload.name, str(len(ours)), median(stock), median(ours), ratio, workload.target, *memory]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"workloads to run: {', '.join(each.name for each in WORKLOADS)}")
    parser.add_argument("--pairs", type=int, default=7)
    parser.add_argument("--way", choices=WAYS, default="callback")
    options = parser.parse_args()
    if unknown := set(options.names) - {each.name for each in WORKLOADS}:
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    way = {WAYS[options.way]: "localscope.core.localscope"}
    with tempfile.TemporaryDirectory() as name:
        compare(Path(name), WORKLOADS[0], 1, way)  # Fills the caches of Python and Deno.
        print("| Workload | Pairs | Stock | localscope | Ratio (range) | Target | Stock MB | Ansible MB | Sidecar MB |")
        print("|---" * 9 + "|")
        for workload in WORKLOADS:
            if not options.names or workload.name in options.names:
                print(compare(Path(name), workload, options.pairs, way), flush=True)


if __name__ == "__main__":
    main()
