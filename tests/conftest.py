import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("lab")

from lab import WAYS, Lab  # noqa: E402


def pytest_addoption(parser):
    parser.addoption(
        "--way", choices=[way for way in WAYS if way != "off"], default="callback", help="how localscope is switched on"
    )


@pytest.fixture
def lab(tmp_path, request):
    # Short, so that the run's socket is in it; and apart from other tests' runs, which `inspect` would find in /tmp.
    temporary = Path(tempfile.mkdtemp(prefix="lab", dir="/tmp"))
    yield Lab(tmp_path, temporary, request.config.getoption("--way"))
    shutil.rmtree(temporary)
