"""`localscope setup`, the settings, and the plugins' documentation."""

import json

import pytest
from lab import BIN, ansible_version

LEAKS = "roles: [app]\ntasks: [assert: {that: x is undefined}]"


def test_setup_makes_the_short_names_resolve_and_is_safe_to_repeat(lab):
    first, second = (lab.localscope("setup").succeeded() for _ in range(2))
    assert (first.out, first.err) == (second.out, "")
    for text in (
        f"ansible-core {ansible_version}",
        "Deno 2.",
        "callbacks_enabled = localscope",
        "strategy = localscope",
    ):
        assert text in first.text
    lab.role("app", "- set_fact: {x: 1}", "private")
    lab.run(LEAKS, way="off").failed_with("x is undefined")
    for line in (
        "callbacks_enabled = localscope",
        "strategy = localscope",
        "strategy = localscope\ncallbacks_enabled = localscope",
    ):
        lab.write("ansible.cfg", f"[defaults]\n{line}")
        lab.passes(LEAKS, asserts=1, way="off")


def test_setup_says_what_stands_in_its_way(lab):
    lab.localscope("setup", env={"ANSIBLE_HOME": "/dev/null/home", "ANSIBLE_LOCAL_TEMP": str(lab.dir)}).failed_with(
        "Cannot write", "ANSIBLE_HOME"
    )
    lab.localscope("setup", env={"LOCALSCOPE_DENO": "absent"}).failed_with("Cannot find Deno")
    assert "callback_plugins" in lab.localscope("setup", env={"ANSIBLE_CALLBACK_PLUGINS": "elsewhere"}).succeeded().err
    theirs = lab.write("ansible_home/plugins/strategy/localscope.py", "# theirs")
    lab.localscope("setup").failed_with("someone else's plugin")
    assert theirs.read_text() == "# theirs"


def test_setup_says_if_the_ansible_on_path_is_not_its_own(lab):
    def warning_with(script):
        if script:
            lab.write("other/ansible-playbook", f"#!/bin/sh\n{script}\n").chmod(0o755)
        return lab.command(BIN / "localscope", "setup", env={"PATH": str(lab.dir / "other")}).succeeded().err

    assert "There is no ansible-playbook on PATH" in warning_with(None)
    assert warning_with(f'exec {BIN}/ansible-playbook "$@"') == ""
    assert warning_with("exit 1") == ""
    python = lab.write("system/bin/python3", "#!/bin/sh\nexit 1\n")
    python.chmod(0o755)
    warning = warning_with(f"echo '  python version = 3.11.2 (main) [GCC 12.2.0] ({python})'")
    assert "does not have localscope. To use the Ansible that has it, put" in warning
    assert "pip" not in warning.replace(str(lab.dir), "").replace(str(BIN), "")


@pytest.mark.parametrize(
    "config",
    [
        b"[localscope]\r\nPrivate = other, app \r\ninline = Yes\r\n",
        b'[localscope]\nprivate = ["other", "app"] ; a comment\nmax_depth = "3"\n',
        b"[localscope]\nprivate =\n  other\n  app\ntrace =\n",
    ],
)
def test_settings_as_people_write_them(lab, config):
    lab.role("app", "- set_fact: {x: 1}")
    lab.write("ansible.cfg", config)
    lab.passes(LEAKS, asserts=1)


def test_a_trace_in_ansible_cfg_is_relative_to_that_file_and_the_environment_wins(lab):
    config = lab.write("etc/ansible.cfg", "[localscope]\ntrace = run.jsonl\nprivate = other")
    lab.role("app", "- set_fact: {x: 1}")
    lab.passes(LEAKS, asserts=1, env={"ANSIBLE_CONFIG": str(config), "LOCALSCOPE_PRIVATE": "app"})
    assert "app [private]" in lab.localscope("inspect", "etc/run.jsonl").out


def test_ansible_doc_has_a_page_for_each_plugin(lab):
    def options(kind, *names):
        pages = json.loads(
            lab.command("ansible-doc", "-j", "-t", kind, *(f"localscope.core.{name}" for name in names)).succeeded().out
        )
        return [set(pages[f"localscope.core.{name}"]["doc"].get("options", {})) for name in names]

    include_role, set_, return_ = options("module", "include_role", "set", "return")
    assert {"name", "input", "scope", "exports", "tasks_from"} <= include_role
    assert (set_, return_) == ({"updates", "recursive", "unset"}, {"free_form"})
    assert options("callback", "localscope") == [
        {"private", "isolated", "exports", "public", "inherits", "differences"}
        | {"max_depth", "trace", "trace_values", "inline", "deno"}
    ]
    tasks, defaults, unset = options("module", "include_tasks", "include_defaults", "unset")
    assert ({"file", "input", "exports"} <= tasks, {"file", "dir"} <= defaults, unset) == (True, True, {"names"})
    assert options("strategy", "localscope") == [set()]
