"""`localscope check`, and the pre-commit hook that runs it."""

import re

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
