"""The acceptance playbooks. Each one's header says what must happen."""

import re
import shlex
import shutil

import pytest
from lab import ROOT

CASES = sorted(path.parent for path in (ROOT / "tests/cases").glob("*/play.yml"))


def run_case(lab, case, way, env=None):
    shutil.copytree(case, lab.dir, dirs_exist_ok=True)
    header = re.findall(r"^# ([a-z ]+): (.*)$", (case / "play.yml").read_text(), re.MULTILINE)
    wanted = dict(header)
    env = dict(value.split("=", 1) for key, value in header if key == "env") | (env or {})
    run = lab.run(None, *shlex.split(wanted.get("args", "")), way=way, env=env)
    run.failed_with(wanted["fails with"]) if "fails with" in wanted else run.succeeded()
    assert run.asserts == 2 * int(wanted["asserts per host"]), run.out


@pytest.mark.parametrize("way", ["strategy", "callback", "workers"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(lab, case, way):
    run_case(lab, case, way)
