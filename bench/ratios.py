"""Times a group of workloads beside stock, in rounds that alternate their order."""

from __future__ import annotations

import statistics
from collections.abc import Collection, Iterator

from plays import Play, Runner, Timing
from workloads import Group

TIME_COLUMNS = ["Workload", "Rounds", "Against", "Its time", "Time", "Ratio (range)", "Target", "Its MB", "MB"]
MEMORY_COLUMNS = ["Workload", "Stock MB", "Ansible MB", "Sidecar MB"]


def times(runner: Runner, group: Group, names: Collection[str], rounds: int) -> Iterator[list[str]]:
    chosen = [each for each in group.workloads if each.name in names]
    needed = {name for each in chosen for name in (each.name, each.against)}
    plays: dict[str, Play] = {"stock": group.stock} | {each.name: each.play for each in group.workloads}
    order = [name for name in plays if name in needed]
    # Stock runs in the middle, so that no workload is far from it and each is as often before it as after.
    order.insert((len(order) - 1) // 2, order.pop(0))
    timings: dict[str, list[Timing]] = {name: [] for name in order}
    for _ in range(rounds):
        for name in order:
            timings[name].append(runner.time(plays[name]))
        order.reverse()
    for workload in chosen:
        sides = timings[workload.against], timings[workload.name]
        ratios = [ours.seconds / theirs.seconds for theirs, ours in zip(*sides, strict=True)]
        yield [
            workload.name,
            str(rounds),
            workload.against,
            *(f"{statistics.median(each.seconds for each in side):.2f} s" for side in sides),
            f"**{statistics.median(ratios):.2f}** ({min(ratios):.2f}-{max(ratios):.2f})",
            workload.target,
            *(f"{max(each.largest_mb for each in side):.0f}" for side in sides),
        ]


def memory(runner: Runner, group: Group, names: Collection[str]) -> Iterator[list[str]]:
    stock = runner.watch(group.stock)
    for workload in group.workloads:
        if workload.name in names:
            ours = runner.watch(workload.play)
            yield [workload.name, *(f"{mb:.0f}" for mb in (stock.controller_mb, ours.controller_mb, ours.sidecar_mb))]
