import shutil

import pytest
from lab import ROOT

EXAMPLES = sorted(path.parent for path in (ROOT / "examples").glob("*/ansible.cfg"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example(lab, example):
    shutil.copytree(example, lab.dir, dirs_exist_ok=True)
    assert "[WARNING]" not in lab.passes(None, asserts=1, way="off").text


def test_the_demo(lab):
    assert [
        line.strip()
        for line in lab.command(ROOT / "examples/demo/run").succeeded().out.splitlines()
        if line.startswith(" ")
    ] == [
        "asked for a port above 8081, found 8081",
        "application on 8081, metrics on (no result)",
        "asked for a port above 8080, found 8081",
        "application on 8080, metrics on 8081",
    ]


@pytest.mark.parametrize("option", ["--syntax-check", "--list-tasks"])
def test_options_that_run_nothing(lab, option):
    shutil.copytree(ROOT / "examples/result", lab.dir, dirs_exist_ok=True)
    run = lab.run(None, option).succeeded()
    assert "playbook: play.yml" in run.out
    assert ("Take two checksums" in run.out) == (option == "--list-tasks")


@pytest.mark.full
def test_ansible_lint(lab):
    shutil.copytree(ROOT / "examples", lab.dir / "examples")
    for example in (*EXAMPLES, ROOT / "examples/demo"):
        run = lab.command(
            "ansible-lint",
            "--offline",
            "--strict",
            "-c",
            "../.ansible-lint",
            "--project-dir",
            ".",
            "play.yml",
            "roles",
            cwd=lab.dir / "examples" / example.name,
        )
        assert "Passed: 0 failure(s), 0 warning(s)" in run.succeeded().text
