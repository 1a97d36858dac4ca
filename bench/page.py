"""Times the page of `localscope inspect --html` for a large run: writing it, and opening it in Chromium."""

from __future__ import annotations

import shutil
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from plays import Runner
from scale import large_run

if TYPE_CHECKING:
    from playwright.sync_api import Browser

_ROUNDS = 5
_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def _seconds_to_open(browser: Browser, file: Path) -> float:
    """The time until the first row of the calls is on the screen."""
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        started = time.perf_counter()
        tab.goto(file.as_uri())
        tab.get_by_role("option").first.wait_for()
        return time.perf_counter() - started


def page(runner: Runner, shrink: int) -> Iterator[list[str]]:
    # The other workloads run without Playwright.
    from playwright.sync_api import sync_playwright  # noqa: PLC0415

    yield ["Workload", "Calls", "Hosts", "File MB", "Writing", "Peak MB", "Opening (range)"]
    chromium = shutil.which("chromium") or sys.exit("Cannot open the page: chromium is not on PATH.")
    run = large_run(runner, shrink)
    file = runner.directory / "large.html"
    writing, _ = runner.time_command(["localscope", "inspect", str(run.trace), "--html", str(file)], {})
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)
        times = [_seconds_to_open(browser, file) for _ in range(_ROUNDS)]
    yield [
        "page",
        str(run.calls),
        str(run.hosts),
        f"{file.stat().st_size / 2**20:.1f}",
        f"{writing.seconds:.2f} s",
        f"{writing.largest_mb:.0f}",
        f"**{statistics.median(times):.2f} s** ({min(times):.2f}-{max(times):.2f})",
    ]
