"""Each mistake gets one clear error with its place and its cure, and nothing runs unscoped."""

import pytest

CALLS = [
    "roles: [app]",
    "tasks: [include_role: {name: app}]",
    "tasks: [{localscope.core.include_role: {name: app}, ignore_errors: true}]",
]


@pytest.mark.parametrize("call", CALLS)
def test_a_misspelt_manifest_stops_the_run(lab, call):
    lab.role("app", "- assert: {that: true}", manifest="scope: private\nexprots: [a]")
    run = lab.run(call).failed_with("roles/app/meta/localscope.yml:2", '"exprots"', 'Did you mean "exports"')
    assert (run.code, run.asserts, run.text.count("exprots")) == (1, 0, 1)


def test_a_misnamed_manifest_stops_the_run(lab):
    lab.role("app", "- assert: {that: true}")
    lab.write("roles/app/meta/local_scope.yml", "")
    assert lab.run(CALLS[0]).failed_with("local_scope.yml", "rename it to localscope.yml").asserts == 0


@pytest.mark.parametrize(
    ("task", "texts"),
    [
        ("localscope.core.include_role: {name: app, inptu: {}}", ["'inptu'", "Did you mean 'input'"]),
        ("localscope.core.include_role: {name: app, scope: privat}", ["'privat'", "Did you mean 'private'"]),
        ("localscope.core.include_role: {name: app, input: [1]}", ['"input"', "must be a mapping, not a list"]),
        ("localscope.core.include_role: {name: app, exports: [a b!c=]}", ['"exports"', "a b!c="]),
        ("localscope.core.include_role: {name: absent}", ["'absent' was not found", "roles_path"]),
        ("localscope.core.include_role: {name: ''}", ['"name"']),
        ("localscope.core.include_role:", ['needs "name"']),
        ("{localscope.core.include_role: {name: app}, vars: {local: 1}}", ['"local"', "Rename it"]),
        ("{localscope.core.include_role: {name: app, input: {a: 1}}, vars: {input: {b: 1}}}", ['"input"', "twice"]),
        ("localscope.core.set: {updates: [1]}", ['"updates" must be a mapping']),
        ("localscope.core.set: {update: {}}", ["Did you mean 'updates'"]),
        ("localscope.core.set: {updates: {a: '{{ nope }}'}}", ["'nope' is undefined"]),
        ("{localscope.core.set: {updates: {a: 1}}, register: inventory_dir, vars: {}}", ['"inventory_dir" holds']),
        ("localscope.core.return: {a: 1}", ["outside a role"]),
    ],
)
def test_a_bad_task_fails_with_its_place(lab, task, texts):
    lab.role("app", "- assert: {that: true}")
    run = lab.run(f"tasks:\n  - {task}\n  - assert: {{that: true}}", hosts="h1,").failed_with("play.yml:4", *texts)
    assert run.asserts == 0


def test_a_missing_file_of_a_role_is_not_skipped(lab):
    lab.role("app", "- assert: {that: true}")
    run = lab.run("tasks: [localscope.core.include_role: {name: app, tasks_from: absent}, assert: {that: true}]")
    assert run.failed_with("tasks/absent").asserts == 0


def test_a_handler_cannot_call_a_role(lab):
    lab.role("app", "- assert: {that: true}")
    play = "tasks: [{debug: {}, changed_when: true, notify: go}]\nhandlers: [{name: go, localscope.core.include_role: {name: app}}]"
    lab.run(play).failed_with("a handler cannot call a role")


@pytest.mark.parametrize("task", ["include_role: {name: app}", "set: {updates: {}}", "return: {a: 1}"])
def test_an_action_says_that_localscope_is_off(lab, task):
    lab.run(f"tasks:\n  - localscope.core.{task}", way="off").failed_with(
        "localscope is off", "play.yml:4", "callbacks_enabled"
    )


@pytest.mark.parametrize("way", ["strategy", "callback"])
@pytest.mark.parametrize(
    ("env", "config", "texts"),
    [
        ({"LOCALSCOPE_DENO": "/nonexistent/deno"}, "", ["Cannot find Deno", "/nonexistent/deno", "LOCALSCOPE_DENO"]),
        ({"LOCALSCOPE_MAX_DEPTH": "deep"}, "", ['"max_depth"', '"deep"']),
        ({"LOCALSCOPE_PRIVAT": "a"}, "", ["Did you mean LOCALSCOPE_PRIVATE"]),
        ({"LOCALSCOPE_TRACE": "play.yml"}, "", ["holds something else"]),
        ({}, "[localscope]\nprivte = a", ["ansible.cfg", 'Did you mean "private"']),
    ],
)
def test_a_bad_setting_stops_the_run_before_any_task(lab, way, env, config, texts):
    lab.write("ansible.cfg", config)
    run = lab.run("tasks: [assert: {that: true}]", way=way, env=env).failed_with(*texts)
    assert (run.code, run.asserts) == (1, 0)
    assert "assert" in (lab.dir / "play.yml").read_text()


def test_a_failure_in_scoped_calls_prints_the_stack_once(lab):
    lab.role("inner", "- debug:\n- debug: {msg: '{{ token }}'}", "private")
    lab.role("outer", "- set_fact: {token: 1}\n- {localscope.core.include_role: {name: inner}, retries: 0}", "private")
    run = lab.run("roles:\n  - outer", "-vv").failed_with(
        '"token" is private to the caller "outer"', "inherits: [token]", "exports", "as an argument"
    )
    stack = run.err[run.err.index("localscope: stack of calls") :].replace(f"{lab.dir}/", "").splitlines()[1:4]
    assert stack == [
        "  at roles/inner/tasks/main.yml:2",
        "  in inner (private), called at roles/outer/tasks/main.yml:2",
        "  in outer (private), called at play.yml:4",
    ]
    assert run.text.count("stack of calls") == 1
    assert "localscope: [h2] enter inner (private)" in run.out
    assert "localscope: [h2] leave inner: failed" in run.text


@pytest.mark.parametrize(
    ("task", "text"),
    [
        ("debug: {msg: '{{ made }}'}", '"made" is private to a call of "maker"'),
        ("debug: {msg: '{{ flavour }}'}", '"flavour" is in the defaults or vars of "maker"'),
        ("{include_role: {name: outer}, vars: {passed: 1}}", '"passed" is an argument of "outer"'),
        ("localscope.core.include_role: {name: reader, scope: isolated}", '"reader" is isolated'),
    ],
)
def test_an_undefined_variable_says_where_it_is_kept(lab, task, text):
    lab.role("maker", "- set_fact: {made: 1}", "private", defaults="flavour: 1")
    lab.role("reader", "- debug: {msg: '{{ passed }}'}", "private")
    lab.role("outer", "- include_role: {name: reader}")
    lab.run(f"roles: [maker]\ntasks: [{task}]").failed_with(text)


@pytest.mark.parametrize("options", ["vars: {}", "scope: global"])
def test_a_word_that_resembles_none_gets_only_the_choices(lab, options):
    run = lab.run(f"tasks: [localscope.core.include_role: {{name: app, {options}}}]", hosts="h1,")
    assert "Did you mean" not in run.failed_with("The choices are").text
