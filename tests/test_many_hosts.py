"""Hosts that differ, batches, plays, and the options of ansible-playbook."""

import pytest

KEEPS = "[assert: {that: mine is undefined}, set_fact: {mine: '{{ n }}'}, {name: resume here, assert: {that: n | int == 2}}]"


def test_hosts_recurse_to_different_depths(lab):
    lab.role(
        "sum",
        """
        - {localscope.core.include_role: {name: sum, input: {n: "{{ n | int - 1 }}"}}, when: n | int > 0, register: rest}
        - localscope.core.return: {value: "{{ n | int + rest.value | default(0) | int }}"}
        """,
        "private",
    )
    lab.passes(
        """
        tasks:
          - {localscope.core.include_role: {name: sum, input: {n: "{{ inventory_hostname[1] }}"}}, register: out}
          - assert: {that: "out.value | int == {'h1': 1, 'h3': 6, 'h5': 15}[inventory_hostname]"}
        """,
        asserts=1,
        hosts="h1,h3,h5,",
    )


def test_hosts_keep_the_order_of_their_own_items(lab):
    lab.role("echo", '- localscope.core.return: {got: "{{ item }}"}', "private")
    lab.passes(
        """
        vars: {wanted: "{{ ['a', 'b'] if inventory_hostname == 'h1' else ['b', 'c', 'a'] }}"}
        tasks:
          - {localscope.core.include_role: {name: echo}, loop: "{{ wanted }}", register: ours}
          - {include_role: {name: echo}, loop: "{{ wanted }}", register: builtin}
          - assert: {that: ["ours.results | map(attribute='got') | list == wanted", builtin == ours]}
        """,
        asserts=1,
    )


def test_hostvars_and_run_once_in_a_dynamic_call(lab):
    lab.role(
        "cluster",
        """
        - set_fact: {id: "{{ me }}"}
        - set_fact: {id: "{{ hostvars['h2' if inventory_hostname == 'h1' else 'h1'].id }}"}
          vars: {unused: 1}
        - {set_fact: {leader: "{{ me }}"}, run_once: true}
        - {localscope.core.return: {chosen: "{{ leader }}"}, run_once: true}
        - assert: {that: [leader == 'H1', hostvars.h2.me is undefined, hostvars.h2.local.input.me == 'H2', hostvars.h2.id is defined]}
        """,
        "private",
    )
    lab.role("once", "- localscope.core.return: {by: '{{ inventory_hostname }}'}")
    lab.passes(
        """
        tasks:
          - {localscope.core.include_role: {name: cluster, input: {me: "{{ inventory_hostname | upper }}"}}, register: out}
          - {localscope.core.include_role: {name: once}, run_once: true, register: single}
          - assert: {that: [out.chosen == 'H1', single.by == 'h1', hostvars.h1.id is undefined]}
        """,
        asserts=2,
    )


def test_serial_batches_and_several_plays(lab):
    lab.role("app", KEEPS, "private")
    play = """
        - hosts: all
          gather_facts: false
          serial: 1
          roles: [{role: app, n: 2}, {role: app, n: 2}]
          tasks: [{import_role: {name: app}, vars: {n: 2}}, {include_role: {name: app}, vars: {n: 2}}]
        """
    lab.passes(play * 2, asserts=12)


@pytest.mark.parametrize(("start", "asserts"), [("resume here", 5), ("second play", 3)])
def test_start_at_task(lab, start, asserts):
    lab.role("app", KEEPS, "private")
    lab.role(
        "outer",
        "[assert: {that: false}, {import_role: {name: app}, vars: {n: '{{ m + 1 }}'}}, assert: {that: m == 1}]",
        "private",
    )
    lab.passes(
        """
        - hosts: all
          gather_facts: false
          roles: [{role: outer, m: 1}]
        - hosts: all
          gather_facts: false
          tasks: [{name: second play, assert: {that: mine is undefined}}, {import_role: {name: app}, vars: {n: 2}}]
        """,
        "--start-at-task",
        start,
        asserts=asserts,
    )


def test_check_mode_and_skipping_the_always_tag(lab):
    lab.role(
        "app",
        "[localscope.core.set: {updates: {a: 1}}, localscope.core.return: '{{ local }}', command: touch made]",
        "private",
    )
    play = "tasks: [{localscope.core.include_role: {name: app}, register: out}, assert: {that: out.a == 1}]"
    lab.passes(play, "--check", "--skip-tags", "always", asserts=1)
    assert not (lab.dir / "made").exists()


def make_h1_unreachable(lab):
    lab.write("host_vars/h1.yml", "{ansible_connection: ssh, ansible_ssh_executable: ./refuse}")
    lab.write("refuse", "#!/bin/sh\nexit 255\n").chmod(0o755)


def test_an_unreachable_host_leaves_the_others_their_frames(lab):
    make_h1_unreachable(lab)
    lab.role(
        "app", "[set_fact: {x: 1}, ping: {}, assert: {that: x == 1}, localscope.core.return: {ok: true}]", "private"
    )
    run = lab.record(
        """
        - hosts: all
          gather_facts: false
          tasks: [{localscope.core.include_role: {name: app}, register: out, ignore_errors: true}, assert: {that: out.ok}]
        - hosts: all
          gather_facts: false
          tasks: [assert: {that: x is undefined}]
        """
    )
    assert (run.asserts, run.recap("h1")["unreachable"]) == (3, 1)
    assert "unreachable" in lab.localscope("inspect", "run.jsonl", "--host", "h1").out


def test_a_role_that_never_reached_its_host_is_no_duplicate(lab):
    make_h1_unreachable(lab)
    lab.role("probe", "- {ping: {}, ignore_unreachable: true}", "private")
    for way in ("off", None):
        run = lab.run("roles: [probe, probe]", way=way).succeeded()
        assert (run.recap("h1")["ignored"], run.recap("h2")) == (2, {"ok": 1})


def test_any_errors_fatal_stops_the_others_before_a_refused_call_runs(lab):
    lab.write("host_vars/h2.yml", "port: 1")
    lab.role("app", "- assert: {that: true}", "private")
    run = lab.run('any_errors_fatal: true\nroles: [{role: app, vars: {input: {p: "{{ port }}"}}}]').failed_with(
        "input.p"
    )
    assert run.asserts == 0


def test_an_ignored_failure_of_a_call_is_not_fatal_to_the_others(lab):
    tasks = "- {localscope.core.return: {a: 1}, when: inventory_hostname == 'h2'}"
    lab.role("app", tasks, "private", manifest="returns: {a: {required: true}}", meta="allow_duplicates: true")
    run = lab.passes(
        """
        any_errors_fatal: true
        roles: [{role: app, ignore_errors: true}]
        tasks:
          - {import_role: {name: app}, ignore_errors: true}
          - {block: [include_role: {name: app}], ignore_errors: true}
          - {localscope.core.include_role: {name: app}, ignore_errors: true}
          - assert: {that: true}
        """,
        asserts=1,
    )
    assert run.recap("h1")["ignored"] == 4


PEER = """
    - set_fact: {mine: "{{ inventory_hostname }} {{ unit }}"}
    - assert: {that: "hostvars.h1.mine == 'h1 ' ~ unit"}
    """


@pytest.mark.parametrize("hosts", ["h1,h2,", "h2,h1,"])
def test_hostvars_shows_the_same_call_after_a_host_has_skipped_an_earlier_one(lab, hosts):
    lab.role("node", PEER, "private")
    lab.write("each.yml", "- {include_role: {name: node}, when: inventory_hostname == 'h1' or unit != 'a'}")
    play = "tasks: [{include_tasks: each.yml, loop: [a, b, c], loop_control: {loop_var: unit}}]"
    lab.run(play, hosts=hosts).succeeded(asserts=5)


def test_hostvars_shows_the_same_call_after_its_listener_has_run_ahead_of_it(lab):
    lab.role("node", PEER, "private", handlers="[{listen: changed, debug: {msg: say heard}}]")
    play = """
        serial: 1
        pre_tasks: [{debug: {}, changed_when: inventory_hostname == 'h2', notify: changed}]
        roles: [{role: node, unit: a}]
        """
    assert lab.passes(play, asserts=1).said() == ["say heard"]


@pytest.mark.parametrize("call", ["include_role: {name: step}", "include_tasks: {file: roles/step/tasks/main.yml}"])
@pytest.mark.parametrize("control", ["{}", "{index_var: n}", "{label: '{{ inventory_hostname }}'}"])
def test_hosts_share_calls_as_the_builtin_includes_do(lab, call, control):
    lab.role("step", '- {debug: {msg: "say {{ inventory_hostname }} {{ item }}"}, run_once: true}')
    lab.write("first.yml", "- debug: {}")
    loop = f'loop: "{{{{ wanted[inventory_hostname] }}}}", loop_control: {control}'
    run = lab.run(
        f"""
        vars: {{wanted: {{h1: [a, b, a], h2: [c, b, a, a, a]}}}}
        tasks:
          - include_tasks: first.yml
          - {{{call}, {loop}}}
          - debug: {{msg: say ours}}
            run_once: true
          - {{localscope.core.{call}, {loop}}}
        """,
        "--forks=1",
    )
    said = run.succeeded().said()
    middle = said.index("say ours")
    assert said[middle + 1 :] == said[:middle]


@pytest.mark.parametrize("action", ["include_role", "localscope.core.include_role"])
def test_a_first_item_that_runs_second_reads_what_the_earlier_pass_has_left(lab, action):
    tasks = '[debug: {msg: "say {{ inventory_hostname }} {{ item }} {{ before }}"}, set_fact: {last: "{{ item }}"}]'
    lab.role("step", tasks, "shared")
    run = lab.run(
        f"""
        tasks:
          - {action}: {{name: step}}
            vars: {{before: "{{{{ last | default('nothing') }}}}"}}
            when: before != 'stop'
            loop: "{{{{ ['a', 'b'] if inventory_hostname == 'h1' else ['b', 'a'] }}}}"
        """,
        "--forks=1",
    )
    assert [each for each in run.succeeded().said() if "h2" in each] == ["say h2 a nothing", "say h2 b a"]
