"""What docs/upgrading.md tells a user to write, in order to get an earlier release's result, gives that result."""

CHANGE = "{debug: {msg: changing}, changed_when: true, notify: %s}"


def test_arguments_and_facts(lab):
    lab.role("undefined", "- assert: {that: mode is undefined}", "private")
    lab.role(
        "loads",
        """
        - include_vars: {file: more.yml, name: loaded}
        - set_fact: {http_port: "{{ loaded.http_port }}"}
        - assert: {that: http_port | int == 1}
        """,
        "private",
    )
    lab.write("roles/loads/vars/more.yml", "http_port: 1")
    lab.role("shows", "[set_fact: {me: '{{ me }}'}, assert: {that: hostvars.h2.me == 'H2'}]", "private")
    lab.write("group_vars/all.yml", "label: '{{ zone | default(\"none\") }}'")
    lab.role("pure", "- assert: {that: label == 'none'}", "isolated", vars="label: '{{ zone | default(\"none\") }}'")
    lab.role("base", "- set_fact: {home: /opt}", "private", manifest="exports: [home]")
    lab.role("first", "- assert: {that: home == '/opt'}", "private", meta="dependencies: [base]")
    unsets = "[localscope.core.unset: {names: [home]}, assert: {that: home is undefined}]"
    lab.role("second", unsets, "private", meta="dependencies: [base]")
    lab.passes(
        """
        vars: {zone: eu, settings: {low: 1}}
        roles: [pure, first, second]
        tasks:
          - {include_role: {name: undefined}, vars: {mode: "{{ undef() }}"}}
          - {include_role: {name: loads}, vars: {http_port: 2}}
          - {include_role: {name: shows}, vars: {me: "{{ inventory_hostname | upper }}"}}
          - set_fact: {outer: "{{ settings }}"}
          - {assert: {that: settings.high | int == 2}, vars: {settings: {low: 5, high: "{{ outer.low + 1 }}"}}}
        """,
        asserts=7,
    )


def test_the_ways_to_a_result_of_0_2(lab):
    lab.role("once", "- {debug: {msg: 'say {{ inventory_hostname }}'}, run_once: true, when: item == 'db'}")
    lab.role("plain", "- set_fact: {stage: two}")
    frozen = """[include_role: {name: plain}, assert: {that: "url == 'own/one'"}]"""
    lab.role("frozen", frozen, "private", defaults="host: own")
    run = lab.passes(
        """
        vars: {clusters: {h1: [db], h2: [cache, db]}}
        tasks:
          - {localscope.core.include_role: {name: once}, loop: "{{ clusters[inventory_hostname] }}", loop_control: {index_var: n}}
          - set_fact: {stage: one}
          - {include_role: {name: frozen}, vars: {at_call: "{{ stage }}", url: "{{ host }}/{{ at_call }}"}}
        """,
        asserts=1,
    )
    assert run.said() == ["say h1", "say h2"]


def test_a_result_under_tags(lab):
    tasks = "- {localscope.core.return: {dsn: here}, tags: always}"
    lab.role("db", tasks, "private", manifest="returns: {dsn: {required: true}}")
    play = "tasks: [{include_role: {name: db}, register: db, tags: go}, {assert: {that: db.dsn == 'here'}, tags: go}]"
    lab.passes(play, "--tags", "go", asserts=1)


def test_handlers(lab):
    named = '[{name: "reload {{ unit }}", listen: reload, debug: {msg: say reload}}]'
    lab.role("each", f"- {CHANGE % 'reload'}", "private", handlers=named)
    lab.role("once", f"- {CHANGE % 'restart'}", "private")
    two = '[{name: early, debug: {msg: "say early {{ unit }}"}}, {name: late, debug: {msg: "say late {{ unit }}"}}]'
    lab.role("ordered", f"- {CHANGE % '[early, late]'}", "private", handlers=two)
    run = lab.run(
        """
        tasks:
          - {include_role: {name: each}, loop: [a, b], loop_control: {loop_var: unit}}
          - {include_role: {name: once}, loop: [a, b], loop_control: {loop_var: unit}}
          - meta: flush_handlers
          - {include_role: {name: ordered}, vars: {unit: a}}
          - meta: flush_handlers
          - {include_role: {name: ordered}, vars: {unit: b}}
        handlers: [{name: restart, debug: {msg: say restart}}]
        """,
        hosts="h1,",
    )
    said = ["restart", "reload", "reload", "early a", "late a", "early b", "late b"]
    assert run.succeeded().said() == [f"say {each}" for each in said]
