import re
import shutil

import pytest
from lab import ROOT, WAYS

EXAMPLES = sorted(path.parent for path in (ROOT / "examples").glob("*/ansible.cfg"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_example(lab, example):
    shutil.copytree(example, lab.dir, dirs_exist_ok=True)
    assert "[WARNING]" not in lab.passes(None, asserts=1, way="off").text


def test_the_guard_refuses_to_run_with_localscope_off(lab):
    shutil.copytree(ROOT / "examples/guard", lab.dir, dirs_exist_ok=True, ignore=shutil.ignore_patterns("ansible.cfg"))
    run = lab.run(None, way="off").failed_with("callbacks_enabled = localscope.core.localscope")
    assert "Set a fact" not in run.out


def readme_commands():
    """Each command of the README's sessions, with the output that is shown for it."""
    sessions = re.findall(r"^```console\n(.*?)^```", (ROOT / "README.md").read_text(), re.MULTILINE | re.DOTALL)
    return dict(re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(sessions), re.MULTILINE))


def test_the_readme_shows_what_check_prints(lab):
    shutil.copytree(ROOT / "examples/existing_project", lab.dir, dirs_exist_ok=True)
    lab.write("group_vars/all.yml", "verison: 17")
    assert lab.localscope("check").succeeded().out == readme_commands()["localscope check"]


def test_the_readme_shows_what_its_other_commands_print(lab):
    shutil.copytree(ROOT / "examples/existing_project", lab.dir, dirs_exist_ok=True)
    commands = readme_commands()
    del commands["localscope check"]
    assert len(commands) == 4
    for command, shown in commands.items():
        run = lab.command("sh", "-c", command, env=WAYS[lab.way]).succeeded()
        if "ansible-playbook" in command:
            assert "/usr/lib/jvm/java-21/bin/java" in run.out
            assert "Scope changes" not in run.text
        else:
            # A run's name is random.
            wanted, printed = (re.sub(r"^Run \w+", "Run", text) for text in (shown, run.out))
            assert re.fullmatch(".*".join(map(re.escape, wanted.split("...\n"))), printed, re.DOTALL), run.out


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
    for example in (*EXAMPLES, ROOT / "examples/demo", ROOT / "examples/existing_project"):
        run = lab.command(
            "ansible-lint",
            "--offline",
            "--strict",
            "-c",
            "../.ansible-lint",
            "--project-dir",
            ".",
            *(name for name in ("play.yml", "site.yml", "roles", "tasks") if (example / name).exists()),
            cwd=lab.dir / "examples" / example.name,
        )
        assert "Passed: 0 failure(s), 0 warning(s)" in run.succeeded().text
