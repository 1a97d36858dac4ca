"""Ansible resolves a templated import while it loads a role, before any argument is evaluated."""

import pytest

IMPORTS = {
    "tasks": "- import_tasks: '{{ which }}.yml'",
    "file": "- import_tasks: {file: '../tasks/{{ which }}.yml'}",
    "through a default": "- import_tasks: '{{ file }}'",
    "in an included file": "- include_tasks: later.yml",
    "role": "- import_role: {name: '{{ which }}'}",
    "role with vars": "- {import_role: {name: '{{ picked }}'}, vars: {picked: '{{ which }}'}}",
    "tasks_from": "- import_role: {name: app, tasks_from: '{{ which }}'}",
}


def write_roles(lab, tasks):
    lab.role("app", tasks, "private", defaults="{choice: wrong, which: wrong, file: '{{ which }}.yml'}")
    lab.write("roles/app/tasks/later.yml", IMPORTS["tasks"])
    for name in ("right", "wrong"):
        lab.write(f"roles/app/tasks/{name}.yml", f"- debug: {{msg: say {name}}}")
        lab.role(name, f"- debug: {{msg: say {name}}}", meta="allow_duplicates: true")


def test_templates_that_are_rendered_while_a_role_loads(lab):
    meta = "dependencies: ['{{ helper }}']"
    lab.role("app", "[import_tasks: '{{ which }}.yml', import_role: {name: '{{ helper }}'}]", "private", meta=meta)
    lab.write("roles/app/tasks/chosen.yml", "- assert: {that: which == 'chosen'}")
    lab.role("tool", "- assert: {that: true}", meta="allow_duplicates: true")
    lab.passes(
        """
        vars: {helper: tool}
        tasks:
          - {include_role: {name: app}, vars: {which: chosen}}
          - localscope.core.include_role: {name: app, input: {which: chosen}}
        """,
        asserts=6,
    )


@pytest.mark.parametrize("tasks", IMPORTS.values(), ids=IMPORTS)
def test_an_import_runs_only_if_it_loaded_what_the_evaluated_arguments_name(lab, tasks):
    write_roles(lab, tasks)
    # While the role loads, Ansible reads `choice` from its defaults.
    run = lab.run(
        """
        vars: {in_the_play: right}
        tasks:
          - set_fact: {choice: right}
          - {include_role: {name: app}, vars: {which: "{{ in_the_play }}"}}
          - {include_role: {name: app}, vars: {which: "{{ choice }}"}}
        """,
        hosts="h1,",
    )
    run.failed_with("The import at", "roles/app/tasks/", 'argument "which"', "Use include_")
    assert run.said() == ["say right"]


@pytest.mark.parametrize(
    "call", ["roles: [{role: app, which: '{{ choice }}'}]", "roles: [{role: outer, which: wrong}]"]
)
def test_static_calls_and_hidden_arguments_are_checked_too(lab, call):
    write_roles(lab, IMPORTS["tasks"])
    lab.role("outer", "- include_role: {name: app}", "private")
    lab.write("host_vars/h1.yml", "{choice: right, which: right}")
    run = lab.run(call, hosts="h1,").failed_with("roles/app/tasks/main.yml:1", "Use include_tasks")
    assert run.said() == []


def test_an_import_does_not_follow_a_fact(lab):
    write_roles(lab, f"- set_fact: {{which: wrong}}\n{IMPORTS['tasks']}")
    assert lab.run("roles: [{role: app, vars: {which: right}}]", hosts="h1,").succeeded().said() == ["say right"]


def test_a_wrong_file_that_holds_only_a_meta_task_stops_the_run(lab):
    write_roles(lab, IMPORTS["tasks"])
    lab.write("roles/app/tasks/wrong.yml", "- meta: noop")
    lab.write("host_vars/h1.yml", "choice: right")
    lab.run("roles: [{role: app, which: '{{ choice }}'}]", hosts="h1,").failed_with("Use include_tasks")


def test_right_imports_run_in_handlers_loops_and_other_imports(lab):
    tasks = """
    - import_tasks: "{{ role_path }}/tasks/{{ which }}/first.yml"
    - import_role: {name: "{{ playbook_dir }}/roles/{{ which }}", defaults_from: "{{ which }}.yml"}
    - {debug: {}, changed_when: true, notify: told}
    """
    lab.role("app", tasks, "private", handlers="- import_tasks: '{{ which }}.yml'")
    lab.write("roles/app/tasks/right/first.yml", "- import_tasks: 'then_{{ which }}.yml'")
    lab.write("roles/app/tasks/right/then_right.yml", "[meta: noop, {assert: {that: true}, loop: [1]}]")
    lab.write("roles/app/handlers/right.yml", "- {name: told, assert: {that: true}}")
    lab.role("right", "- assert: {that: loaded}", meta="{allow_duplicates: true, dependencies: [base]}")
    lab.write("roles/right/defaults/right.yml", "loaded: true")
    lab.role("base", "- assert: {that: true}", meta="allow_duplicates: true")
    lab.passes("tasks: [{include_role: {name: app}, vars: {which: right}, loop: [1, 2]}]", asserts=7)
