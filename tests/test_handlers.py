"""A scoped role's handler runs in the frame of each call that notified it, and once for those that it cannot tell apart."""

NOTIFY = "- {debug: {}, changed_when: true, notify: %s}"


def test_calls_with_equal_arguments_each_get_a_run_if_the_handler_reads_facts_that_differ(lab):
    lab.role(
        "unit",
        "- set_fact: {mark: \"{{ lookup('pipe', 'echo x >> n; wc -l < n') }}\"}\n" + NOTIFY % "restart",
        "private",
        handlers='[{name: restart, debug: {msg: "say {{ unit }} {{ mark }}"}}]',
    )
    run = lab.run(
        """
        roles: [{role: unit, unit: web}]
        tasks:
          - {include_role: {name: unit}, vars: {unit: "{{ item.unit }}"}, loop: [{unit: db, x: 1}, {unit: db, x: 2}]}
          - localscope.core.include_role: {name: unit, input: {unit: cache}}
          - debug: {msg: say tasks end}
        """,
        hosts="h1,",
    )
    assert run.succeeded().said() == ["say tasks end", "say web 1", "say db 2", "say db 3", "say cache 4"]


def test_listen_templated_names_chains_and_loop_items(lab):
    lab.write("roles/unit/handlers/more.yml", '- debug: {msg: "say included {{ unit }}"}')
    lab.role(
        "unit",
        NOTIFY % '["restart {{ unit }}", topic]',
        "private",
        handlers="""
        - {name: "restart {{ unit }}", debug: {msg: "say restart {{ unit }}"}, changed_when: true, notify: after}
        - {name: listener, listen: topic, debug: {msg: "say heard {{ unit }}"}}
        - {name: after, include_tasks: more.yml}
        """,
    )
    run = lab.run(
        """
        tasks: [{include_role: {name: unit}, loop: [a, b], loop_control: {loop_var: unit}}]
        handlers: [{name: play listener, listen: topic, debug: {msg: "say play {{ unit is defined }}"}}]
        """,
        hosts="h1,",
    )
    said = ["play False", "restart a", "restart b", "heard a", "heard b", "included a", "included b"]
    assert run.succeeded().said() == [f"say {each}" for each in said]


def test_each_role_notifies_its_own_handler_of_a_common_name(lab):
    for name in ("first", "second"):
        lab.role(name, NOTIFY % "restart", "private", handlers=f"[{{name: restart, debug: {{msg: say {name}}}}}]")
    assert lab.run("roles: [first, second]", hosts="h1,").succeeded().said() == ["say first", "say second"]


def test_handlers_notified_from_outside_their_call(lab):
    handler = '[{name: %s, debug: {msg: "say {{ role_name }} {{ arg }} {{ fact | default(0) }}"}}]'
    lab.role("library", "", "private", handlers=handler % "reload")
    lab.role("app", NOTIFY % "reload", "private", meta='dependencies: [{role: library, arg: "{{ id }}"}]')
    lab.role("ran", "- set_fact: {fact: 1}", "private", handlers=handler % "bounce")
    lab.role("untagged", "- set_fact: {fact: 1}", "private", handlers=handler % "poke")
    lab.role("declined", "- set_fact: {fact: 1}", "private", handlers=handler % "never")
    run = lab.run(
        """
        roles:
          - {role: app, id: a}
          - {role: app, id: b}
          - {role: ran, arg: r}
          - {role: untagged, arg: "{{ 'u' }}", tags: unwanted}
          - {role: declined, arg: d, when: false}
        tasks: [{debug: {}, changed_when: true, notify: [bounce, poke, never]}]
        """,
        "--skip-tags",
        "unwanted",
        hosts="h1,",
    )
    assert run.succeeded().said() == ["say library a 0", "say library b 0", "say ran r 1", "say untagged u 0"]


def test_a_handler_is_not_stopped_by_the_condition_of_its_call(lab):
    lab.role(
        "app", "- set_fact: {done: true}\n" + NOTIFY % "go", "shared", handlers="[{name: go, assert: {that: done}}]"
    )
    lab.passes("tasks: [{import_role: {name: app}, when: done is undefined}]", asserts=1)


def test_forced_handlers_run_in_the_frame_of_a_failed_call(lab):
    lab.role(
        "app",
        "- set_fact: {x: 1}\n" + NOTIFY % "go" + "\n- fail:",
        "private",
        handlers="[{name: go, assert: {that: x == 1}}]",
    )
    run = lab.run("force_handlers: true\nroles: [app]")
    assert (run.code, run.asserts) == (2, 2)


def test_each_host_runs_the_handlers_of_its_own_calls(lab):
    lab.role(
        "unit",
        NOTIFY % "go",
        "private",
        handlers='[{name: go, debug: {msg: "say {{ inventory_hostname }} {{ unit }}"}}]',
    )
    run = lab.run(
        """
        tasks:
          - localscope.core.include_role: {name: unit, input: {unit: "{{ 'same' if inventory_hostname == 'h1' else item }}"}}
            loop: [a, b]
        """
    )
    assert sorted(run.succeeded().said()) == ["say h1 same", "say h2 a", "say h2 b"]


def test_tags_and_what_one_call_has_left_on_the_host_do_not_split_a_shared_run(lab):
    tasks = "- {block: [{fail: {}, when: n == 1}], rescue: [debug: {}]}\n" + NOTIFY % "reload"
    lab.role("site", tasks, "private", handlers="[{name: reload, debug: {msg: say reload}}]")
    assert lab.run("roles: [{role: site, n: 2, tags: a}, {role: site, n: 1}]", hosts="h1,").succeeded().said() == [
        "say reload"
    ]
