"""Text in place of an action's options works as the first task of a run, before any plugin of ours has loaded."""

import pytest

FIRST_TASKS = [
    ("localscope.core.include_defaults: Debian.yml", "package == 'apache2'"),
    ("localscope.core.include_tasks: steps.yml", "inner is undefined"),
    ("localscope.core.unset: draft tmp_*", "[draft | default(0), tmp_a | default(0)] == [0, 0]"),
    ("include_defaults: Debian.yml", "package == 'apache2'"),
    ("unset: draft", "draft is undefined and tmp_a == 1"),
]
PLAY = "pre_tasks: [set_fact: {draft: 1, tmp_a: 1}]\nroles: [app]"


def write_role(lab, task, check):
    lab.role("app", f'- {task}\n- assert: {{that: "{check}"}}', meta="collections: [localscope.core]")
    lab.write("roles/app/vars/Debian.yml", "package: apache2")
    lab.write("roles/app/tasks/steps.yml", "- set_fact: {inner: 1}")


@pytest.mark.parametrize("way", ["callback", "strategy"])
@pytest.mark.parametrize(("task", "check"), FIRST_TASKS)
def test_free_form_as_the_first_task(lab, task, check, way):
    write_role(lab, task, check)
    lab.passes(PLAY, asserts=1, hosts="h1,", way=way)


@pytest.mark.parametrize(("task", "check"), FIRST_TASKS)
def test_free_form_says_that_localscope_is_off(lab, task, check):
    write_role(lab, task, check)
    lab.run(PLAY, hosts="h1,", way="off").failed_with("localscope is off")
