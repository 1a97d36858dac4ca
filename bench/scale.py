"""Measures localscope alone at large sizes. Each workload yields a table, its head first."""

from __future__ import annotations

import functools
import itertools
import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from plays import TRACE, Memory, Play, Runner
from workloads import PRIVATE, TRACED, includes

_FRAME_FIELDS = {"frame", "parent", "own", "follow"}


class LargeRun(NamedTuple):
    calls: int
    hosts: int
    memory: Memory
    trace: Path


@functools.cache
def large_run(runner: Runner, shrink: int) -> LargeRun:
    """The worst case: reads are recorded, and later batches read the first one's ended frames through `hostvars`.

    It takes minutes, so the workloads that need it share one run.
    """
    calls, hosts = 200 // shrink, 100 // shrink
    # Each host skips another call, so the page cannot fold any two together. `peers` reads h0, which skips `facts`.
    written = [*includes("facts", 1), *includes("peers", calls)]
    tasks = [f"{{block: [{call}], when: \"inventory_hostname != 'h{n}'\"}}" for n, call in enumerate(written)]
    # The last batch has one host, so that the frames of all the others have ended by then.
    play = Play(tasks, 2 * calls, hosts, serial=hosts - 1, env=PRIVATE | TRACED)
    memory = runner.watch(play)
    # The next run would delete the trace under its usual name.
    trace = (runner.directory / TRACE).rename(runner.directory / "large.trace")
    return LargeRun(calls, hosts, memory, trace)


def sidecar_memory(runner: Runner, shrink: int) -> Iterator[list[str]]:
    yield ["Workload", "Calls", "Hosts", "Ansible MB", "Sidecar MB", "Target"]
    run = large_run(runner, shrink)
    peaks = [f"{run.memory.controller_mb:.0f}", f"{run.memory.sidecar_mb:.0f}"]
    yield ["memory", str(run.calls), str(run.hosts), *peaks, "100 MB"]


def growth(runner: Runner, shrink: int) -> Iterator[list[str]]:
    yield ["Workload", "Calls", "Hosts", "Variables", "Time", "Less start", "Growth", "Ansible MB", "Sidecar MB"]
    # The start is most of a small run, and would hide a cost that grows faster than the work.
    empty = Play(["ansible.builtin.meta: noop"], 0, env=PRIVATE)
    start = min(runner.time(empty).seconds for _ in range(3))
    calls, hosts, variables = 20 // shrink, 3, 500 // shrink
    sizes = {
        "growth": (calls, hosts, variables),
        "10 times the calls": (10 * calls, hosts, variables),
        "10 times the hosts": (calls, 10 * hosts, variables),
        "10 times the variables": (calls, hosts, 10 * variables),
    }
    work: list[float] = []
    for name, size in sizes.items():
        play = replace(empty, tasks=includes("facts", size[0]), results=2 * size[0], hosts=size[1], variables=size[2])
        seconds = min(runner.time(play).seconds for _ in range(1 if work else 3))
        work.append(seconds - start)
        memory = runner.watch(play)
        times = [f"{seconds:.2f} s", f"{work[-1]:.2f} s", f"{work[-1] / work[0]:.1f}" if work[0] > 0 else "-"]
        yield [name, *map(str, size), *times, f"{memory.controller_mb:.0f}", f"{memory.sidecar_mb:.0f}"]


def _renumbered(value: object, offset: int, is_frame: bool = False) -> object:
    if isinstance(value, dict):
        return {key: _renumbered(each, offset, key in _FRAME_FIELDS) for key, each in value.items()}
    if isinstance(value, list):
        return [_renumbered(each, offset, is_frame) for each in value]
    return value + offset if is_frame and type(value) is int else value


def _lengthen(trace: Path, wanted: int) -> int:
    """Repeats the hosts' events as if the play went on making calls. Returns how many events there then are."""
    header, *events, end = map(json.loads, trace.read_text().splitlines())
    repeated = [event for event in events if "host" in event]
    frames = max(event["frame"] for event in repeated if event["event"] == "enter")
    copies = range(1, (wanted - len(events)) // len(repeated) + 2)
    later = (_renumbered(event | {"t": event["t"] + n * end["t"]}, n * frames) for n in copies for event in repeated)
    with trace.open("w") as file:
        for line in itertools.chain([header], events, later, [end | {"t": end["t"] * (len(copies) + 1)}]):
            file.write(json.dumps(line, separators=(",", ":")) + "\n")
    return len(events) + len(copies) * len(repeated) + 1


def large_trace(runner: Runner, shrink: int) -> Iterator[list[str]]:
    yield ["Workload", "Events", "File MB", "Time", "Peak MB", "Target"]
    # One role is plain, so that `report` has leaks to look for.
    env = TRACED | {"LOCALSCOPE_PRIVATE": "portable"}
    runner.time(Play([*includes("facts", 3), *includes("portable", 1)], 11, hosts=3, env=env))
    trace = runner.directory / TRACE
    size = [str(_lengthen(trace, 1_000_000 // shrink**2)), f"{trace.stat().st_size / 2**20:.0f}"]
    for command in ("report", "inspect"):
        timing, output = runner.time_command(["localscope", command, TRACE], {})
        if "play.yml" not in output:
            sys.exit(f"`localscope {command}` did not show the run\n{output[-2000:]}")
        yield [f"large-trace: {command}", *size, f"{timing.seconds:.2f} s", f"{timing.largest_mb:.0f}", "500 MB"]
