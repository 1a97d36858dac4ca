"""The acceptance cases: each folder under cases/ that holds a play.yml or a check.sh.

A play.yml runs on the local hosts h1 and h2, and its header says what must happen:

    # asserts per host: N     exactly N `assert` tasks pass on each host, so a dropped role cannot pass
    # fails with: TEXT        the run fails and its output holds TEXT; otherwise it must succeed
    # warns with: TEXT        a warning holds TEXT
    # needs: 2.19             the oldest ansible-core that it can pass on
    # env: NAME=VALUE         added to the environment
    # args: ...               added to the command line

What a playbook cannot show has a check.sh instead, which must exit 0.
"""

import re
import shlex
import shutil

import pytest
from lab import ANSIBLE, ROOT, WAYS, WAYS_ON, release

FOLDER = ROOT / "tests/cases"
KEYS = {"asserts per host", "fails with", "warns with", "needs", "env", "args"}


def header_of(case):
    play = case / "play.yml"
    return re.findall(r"^# ([a-z ]+): (.*)$", play.read_text(), re.MULTILINE) if play.exists() else []


CASES = [
    case
    for case in sorted({path.parent for name in ("play.yml", "check.sh") for path in FOLDER.rglob(name)})
    if release(dict(header_of(case)).get("needs", "0")) <= ANSIBLE
]


def run_case(lab, case, way, env=None):
    shutil.copytree(case, lab.dir, dirs_exist_ok=True)
    if not (header := header_of(case)):
        lab.command("sh", "check.sh", env=WAYS[way] | (env or {})).succeeded()
        return
    wanted = dict(header)
    assert wanted.keys() <= KEYS, "a misspelt header would check nothing"
    env = dict(value.split("=", 1) for key, value in header if key == "env") | (env or {})
    run = lab.run(None, *shlex.split(wanted.get("args", "")), way=way, env=env)
    run.failed_with(wanted["fails with"]) if "fails with" in wanted else run.succeeded()
    if "warns with" in wanted:
        warnings = [warning for warning in run.warnings if warning.startswith("[WARNING]")]
        assert any(wanted["warns with"] in warning for warning in warnings), run.out + run.err
    assert run.asserts == 2 * int(wanted["asserts per host"]), run.out


def pytest_generate_tests(metafunc):
    """The cases directly under cases/ run every way, unless `--way` names one. Those in groups run once.

    The later ways are among the slow tests.
    """
    chosen = metafunc.config.getoption("--way")
    ways = [chosen] if chosen else WAYS_ON
    runs = [
        pytest.param(
            case, way, id=f"{case.relative_to(FOLDER)}-{way}", marks=[] if way == ways[0] else pytest.mark.full
        )
        for case in CASES
        for way in (ways if case.parent == FOLDER else ways[:1])
    ]
    metafunc.parametrize(("case", "way"), runs)


def test_case(lab, case, way):
    run_case(lab, case, way)
