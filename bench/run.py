"""Runs the workloads, and prints their times as a share of stock Ansible's, and their memory, as Markdown tables."""

from __future__ import annotations

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import adopted
import checking
import page
import ratios
import scale
import sshd
from plays import Play, Runner
from workloads import PRIVATE, Group, includes, local_groups, ssh_group

WAYS = {"callback": "ANSIBLE_CALLBACKS_ENABLED", "strategy": "ANSIBLE_STRATEGY"}
TABLES = {
    "growth": scale.growth,
    "large-trace": scale.large_trace,
    "memory": scale.sidecar_memory,
    "page": page.page,
    "check": checking.check,
    "100-roles": adopted.adopted,
}


def names_in(*groups: Group) -> list[str]:
    return [workload.name for group in groups for workload in group.workloads]


def print_table(rows: Iterator[list[str]]) -> None:
    head = next(rows)
    for row in itertools.chain([head, ["---"] * len(head)], rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def beside_stock(runner: Runner, names: set[str], shrink: int, rounds: int | None, memory: bool) -> Iterator[list[str]]:
    def rows(group: Group) -> Iterator[list[str]]:
        if memory:
            return ratios.memory(runner, group, names)
        return ratios.times(runner, group, names, rounds or group.rounds)

    yield ratios.MEMORY_COLUMNS if memory else ratios.TIME_COLUMNS
    for group in local_groups(shrink):
        if names.intersection(names_in(group)):
            yield from rows(group)
    if names.intersection(names_in(ssh_group({}))):
        with sshd.serving(runner.directory) as connection:
            yield from rows(ssh_group(connection))


def main() -> None:
    known = [*names_in(*local_groups(1), ssh_group({})), *TABLES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"workloads to run: {', '.join(known)}")
    parser.add_argument("--rounds", "--pairs", type=int, help="in place of each workload's own number")
    parser.add_argument("--way", choices=WAYS, default="callback")
    parser.add_argument("--memory", action="store_true", help="watch Ansible's and the sidecar's memory; time nothing")
    parser.add_argument("--small", action="store_true", help="one round at a tenth of the size, to see that it runs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds must be 1 or more")
    names = set(options.names or known)
    shrink, rounds = (10, options.rounds or 1) if options.small else (1, options.rounds)
    with tempfile.TemporaryDirectory() as directory:
        runner = Runner(Path(directory), {WAYS[options.way]: "localscope.core.localscope"})
        runner.time(Play(includes("modules", 1), 3, env=PRIVATE))  # Fills the caches of Python and Deno.
        if names - TABLES.keys():
            print_table(beside_stock(runner, names, shrink, rounds, options.memory))
        for name, table in TABLES.items():
            if name in names:
                print_table(table(runner, shrink))


if __name__ == "__main__":
    main()
