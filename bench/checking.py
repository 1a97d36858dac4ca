"""Times `localscope check` beside `ansible-playbook --syntax-check`, and on ten times the roles."""

from __future__ import annotations

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from plays import Runner, Timing
from project import write_project

_ROUNDS = 5


def _check(runner: Runner, project: Path, roles: int) -> Timing:
    timing, output = runner.time_command(["localscope", "check", str(project)], {})
    if f"Checked {roles} roles" not in output or "no problems" not in output:
        sys.exit(f"`localscope check` did not find {roles} sound roles\n{output[-2000:]}")
    return timing


def _syntax_check(runner: Runner, project: Path) -> Timing:
    command = ["ansible-playbook", "--syntax-check", "-i", str(project / "hosts.ini"), str(project / "site.yml")]
    return runner.time_command(command, {})[0]


def _figures(ours: list[Timing], theirs: list[Timing]) -> list[str]:
    ratios = [one.seconds / other.seconds for one, other in zip(ours, theirs, strict=True)]
    return [
        *(f"{statistics.median(each.seconds for each in side):.2f} s" for side in (theirs, ours)),
        f"**{statistics.median(ratios):.2f}** ({min(ratios):.2f}-{max(ratios):.2f})",
        f"{max(each.largest_mb for each in ours):.0f}",
    ]


def check(runner: Runner, shrink: int) -> Iterator[list[str]]:
    yield ["Workload", "Roles", "Against", "Its time", "Time", "Ratio (range)", "Peak MB", "Target"]
    roles = 100 // shrink
    # The runner's directory has roles of its own, which would make these a part of its project.
    with tempfile.TemporaryDirectory() as directory:
        small, large = Path(directory, "small"), Path(directory, "large")
        write_project(small, roles)
        write_project(large, 10 * roles)
        _check(runner, small, roles)  # Fills Deno's cache.
        stock, ours, tenfold = [], [], []
        for _ in range(_ROUNDS if shrink == 1 else 1):
            stock.append(_syntax_check(runner, small))
            ours.append(_check(runner, small, roles))
            tenfold.append(_check(runner, large, 10 * roles))
    yield ["check", str(roles), "--syntax-check", *_figures(ours, stock), "1.00, 300 MB"]
    yield ["10 times the roles", str(10 * roles), "check", *_figures(tenfold, ours), "12"]
