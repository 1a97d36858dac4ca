"""`localscope check`, and the pre-commit hook that runs it."""

import re

import pytest
import yaml
from lab import ROOT


def test_errors_fail_and_guesses_do_not(lab):
    lab.role("app", "- set_fact: {java_home: /opt/java}", manifest="exports:\n  - java_hom\n")
    lab.write("ansible.cfg", "[localscope]\nprivate = vendor_*\n")
    assert lab.localscope("check").succeeded().out.splitlines() == [
        'ansible.cfg:2: warning: "vendor_*" in "private" matches no role that was found. [settings]',
        'roles/app/meta/localscope.yml:2: warning: "java_hom" in "exports" is never set by the role. Did you mean "java_home"? [manifest]',
        "Checked 1 role, 1 manifest and 1 ansible.cfg file: 0 errors, 2 warnings.",
    ]
    manifest = lab.write("roles/app/meta/localscope.yml", 'scope: private\n"exp\\erts": []\n')
    run = lab.localscope("check", "roles", "--json")
    assert (run.code, run.json["errors"], run.json["warnings"]) == (1, 1, 0)
    [problem] = run.json["problems"]
    assert (problem["file"], problem["line"], problem["severity"]) == (str(manifest), 2, "error")
    assert 'unknown key "exp\\u001brts"' in problem["message"]
    assert lab.localscope("check", "nowhere").failed_with('Cannot check "nowhere"').code == 2


def test_a_collection_on_pythons_path_is_found(lab):
    lab.write("site/ansible_collections/acme/tools/roles/db/tasks/main.yml", "")
    project = lab.write("project/ansible.cfg", "[localscope]\nprivate = acme.tools.*\n").parent
    assert "matches no role" in lab.localscope("check", cwd=project).out
    assert "no problems" in lab.localscope("check", cwd=project, env={"PYTHONPATH": str(lab.dir / "site")}).out


def test_the_hook_checks_the_role_of_a_changed_file(lab):
    [hook] = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    lab.role("app", "- debug:", manifest="returns: {port: {required: true}}")
    lab.role("untouched", manifest="scope: nonsense")
    changed = [path for path in ("README.md", "roles/app/tasks/main.yml") if re.search(hook["files"], path)]
    run = lab.command(*hook["entry"].split(), *changed).failed_with('"port" in "returns" is never set')
    assert "untouched" not in run.out


def test_the_examples_have_no_problems(lab):
    report = lab.localscope("check", ROOT / "examples", "--json").succeeded().json
    assert report["problems"] == []
    assert report["checked"]["manifests"] > 0


TASKS = "roles/app/tasks/main.yml"
SECRET = "hunter2hunter2"


def project(lab, tasks="- debug:\n    msg: '{{ app_prot }} {{ app_port }}'\n"):
    lab.write("site.yml", "- hosts: all\n  roles: [app]\n")
    lab.role("app", tasks, defaults="app_port: 80\n")


def found(lab, *args):
    problems = lab.localscope("check", "--json", *args).succeeded().json["problems"]
    return [(each["rule"], each["name"], each["line"], each["column"]) for each in problems]


def test_a_variable_bug_is_a_warning_in_every_format(lab):
    project(lab)
    place, summary = lab.localscope("check").succeeded().out.splitlines()
    assert re.fullmatch(rf'{TASKS}:2:14: warning: "app_prot" .* Did you mean "app_port"\? \[undefined\]', place)
    assert summary.endswith("0 errors, 1 warning.")
    assert found(lab) == [("undefined", "app_prot", 2, 14)]
    strict = lab.localscope("check", "--strict", "--format", "sarif")
    [result] = strict.json["runs"][0]["results"]
    assert (strict.code, result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]) == (1, TASKS)
    assert lab.localscope("check", "--format", "xml").failed_with('Unknown format "xml"').code == 2
    assert lab.localscope("check", "--json", "--format", "sarif").failed_with("Leave out --json").code == 2


def test_a_run_accepts_the_setting_that_silences(lab):
    project(lab)
    lab.write("ansible.cfg", "[localscope]\ncheck_ignore = undefined:app_*\n")
    assert "no problems" in lab.localscope("check", "--strict").succeeded().out
    lab.passes("tasks: [assert: {that: true}]", asserts=1)
    lab.run(env={"LOCALSCOPE_CHECK_IGNORE": "undefind"}).failed_with('"undefind" is not a rule')


def test_a_project_that_never_switches_localscope_on_is_told_how(lab):
    lab.role("app", "- set_fact: {x: 1}", "private")
    lab.playbook("roles: [app]\ntasks: [assert: {that: x is undefined}]")
    warning, _ = lab.localscope("check").succeeded().out.splitlines()
    assert re.fullmatch(r"roles/app/meta/localscope.yml:1: warning: Nothing .* \[switched-off\]", warning)
    name, key = re.search(r'Add (\S+) to "(\w+)"', warning).groups()
    lab.write("ansible.cfg", f"[defaults]\n{key} = {name}")
    assert "no problems" in lab.localscope("check").succeeded().out
    lab.passes(None, asserts=1, way="off")


def test_scripts_and_vaults_are_gaps_and_are_left_shut(lab):
    project(lab, "- debug: {msg: '{{ app_port }} {{ vault_token }}'}")
    lab.write("inventory/cloud.sh", f"#!/bin/sh\ntouch {lab.dir}/ran\necho '{{}}'\n").chmod(0o755)
    lab.encrypt("group_vars/all.yml", f"vault_token: {SECRET}")
    del lab.env["ANSIBLE_VAULT_PASSWORD_FILE"]
    lab.write("vault_password", f"#!/bin/sh\ntouch {lab.dir}/ran\n").chmod(0o755)
    lab.write("ansible.cfg", "[defaults]\nvault_password_file = vault_password\n")
    for args in ([], ["-i", "inventory/cloud.sh"], ["--inventory", "inventory"]):
        vaulted, dynamic, summary = lab.localscope("check", "--strict", *args).succeeded().out.splitlines()
        assert vaulted.startswith("note: 1 file is vaulted (group_vars/all.yml)")
        assert dynamic.startswith("note: 1 inventory is dynamic and was not run (inventory/cloud.sh)")
        assert summary.endswith("no problems.")
    gaps = lab.localscope("check", "--json").json["gaps"]
    assert sorted(gap["kind"] for gap in gaps) == ["dynamic inventory", "vaulted file"]
    assert not (lab.dir / "ran").exists()


SAVED = "- debug:\n    msg: '{{ app_prot }} {{ app_port }}'\n- debug: var=ghost  # noqa: undefined\n# café\n"


@pytest.mark.parametrize(
    "content",
    [
        SAVED.replace("\n", "\r\n").encode(),
        SAVED.encode("utf-8-sig"),
        SAVED.encode("latin-1"),
        SAVED.replace("  # noqa: ", "\t#\tnoqa:\t").encode(),
    ],
    ids=["crlf", "bom", "latin-1", "tabs"],
)
def test_a_file_reads_the_same_however_it_was_saved(lab, content):
    project(lab, content)
    assert found(lab) == [("undefined", "app_prot", 2, 14)]


@pytest.mark.parametrize(
    "content",
    ["a:\n\t- 1\n", "a: " + "x" * 5_000_000, "a: " + "[" * 200 + "]" * 200, "a: " + "[" * 50_000 + "]" * 50_000],
    ids=["indented with tabs", "huge", "deep", "deeper than the stack"],
)
def test_a_broken_file_is_one_problem_and_the_rest_is_checked(lab, content):
    project(lab)
    lab.write("group_vars/all.yml", content)
    assert [problem[:2] for problem in found(lab)] == [("unreadable", "all.yml"), ("undefined", "app_prot")]


def test_aliases_are_not_expanded(lab):
    project(lab, "- debug: {msg: '{{ app_port }} {{ laugh30 }}'}")
    levels = [f"laugh{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 31)]
    lab.write("group_vars/all.yml", "laugh0: &a0 '{{ ghost }}'\n" + "".join(levels))
    assert found(lab) == [("undefined", "ghost", 1, 17)]


@pytest.mark.parametrize("form", ["text", "json", "sarif"])
def test_no_value_and_no_control_character_is_printed(lab, form):
    project(lab, f"- debug: {{msg: '{SECRET} {{{{ app_prot }}}} {{{{ token }}}}'}}")
    lab.write("other.yml", '- hosts: all\n  roles: ["absent\\e[2J"]\n')
    lab.write("roles/app/vars/main.yml", f"token: {SECRET}")
    lab.write("group_vars/all/a.yml", f'token: {SECRET}\napp_spare: {SECRET}\n"app_\\e[2J": 1\n')
    lab.write("group_vars/all/\x1b[2J.yml", f'password: "{SECRET}\nb: [')
    lab.write("group_vars/all/c.yml", f"password: *{SECRET}")
    lab.write("hosts.ini", f"web1 app_key={SECRET}\n[all:vars]\napp_pin={SECRET}\n")
    run = lab.localscope("check", "--format", form).succeeded()
    assert all(word in run.out for word in ("app_prot", "app_spare", "app_key", "c.yml", "absent\\", "u001b[2J"))
    assert SECRET not in run.text
    assert "\x1b" not in run.text


def test_the_hook_judges_changed_files_against_the_whole_project(lab):
    [hook] = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    wanted = ["site.yml", "templates/motd", "a.conf.j2", "hosts", "inventories/live/web", "host_vars/web1"]
    assert [path for path in [*wanted, "README.md", "files/a.py"] if re.search(hook["files"], path)] == wanted
    project(lab)
    lab.write("group_vars/all.yml", "app_port: 81\nspare: 1\n")
    assert found(lab, "group_vars/all.yml") == [("unread", "spare", 2, 1)]
