import contextlib
import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("lab", "test_cases")

from lab import ANSIBLE, WAYS_ON, Lab, release  # noqa: E402


def seed_range(text):
    first, _, last = text.partition("-")
    if not (seeds := range(int(first), int(last or first) + 1)):
        raise ValueError(text)
    return seeds


def pytest_addoption(parser):
    parser.addoption("--way", choices=WAYS_ON, help=f"how localscope is switched on; by default {WAYS_ON[0]}")
    parser.addoption("--seeds", type=seed_range, metavar="A-B", help="the seeds that the generators run, A to B")


def pytest_configure(config):
    config.addinivalue_line("markers", 'since(release): deselected on an ansible-core older than this, such as "2.18"')


def pytest_collection_modifyitems(config, items):
    """Deselects rather than skips, so that a complete run reports no skipped test."""
    too_new = {item for item in items if any(release(*mark.args) > ANSIBLE for mark in item.iter_markers("since"))}
    if too_new:
        config.hook.pytest_deselected(items=list(too_new))
        items[:] = [item for item in items if item not in too_new]


def kill_processes_using(temporary):
    """What a failed test leaves running, and the workers of an Ansible that a test has killed."""
    for environment in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if f"TMPDIR={temporary}".encode() in environment.read_bytes().split(b"\0"):
                os.kill(int(environment.parent.name), signal.SIGKILL)


@pytest.fixture
def lab(tmp_path, request):
    # The path is short, so that the run's socket fits in it. `inspect` also looks in /tmp itself, where other people's
    # runs may be live, so a test must name its own run or allow for theirs.
    temporary = Path(tempfile.mkdtemp(prefix="lab", dir="/tmp"))
    yield Lab(tmp_path, temporary, request.config.getoption("--way") or WAYS_ON[0])
    kill_processes_using(temporary)
    shutil.rmtree(temporary)
