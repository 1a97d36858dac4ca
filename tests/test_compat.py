"""Playbooks written for pieterjanv.localscope."""

import pytest

CALL = "{include_role: {name: pieterjanv.localscope.call}"


@pytest.fixture
def lab(lab):
    lab.localscope("setup", "--compat").succeeded()
    return lab


def test_the_three_actions_are_ours_at_the_level_shared(lab):
    lab.role(
        "app",
        """
        - pieterjanv.localscope.set: {updates: {word: "{{ local.input.word }}"}}
        - set_fact: {leaks: true}
        - pieterjanv.localscope.return: {word: "{{ local.word }}"}
        """,
    )
    lab.role("idle", "- assert: {that: not local.input | default(none)}")
    lab.passes(
        """
        tasks:
          - pieterjanv.localscope.include_role:
              {name: app, input: {word: hi}, defaults_from: main, vars_from: main, handlers_from: main, tasks_from: main}
            register: out
          - {pieterjanv.localscope.include_role: {name: idle, input: "{{ item }}"}, loop: [null, {}, ""]}
          - assert: {that: [out.word == 'hi', leaks, local is undefined]}
        """,
        asserts=4,
    )


@pytest.mark.parametrize("private", ["", "pieterjanv.*"])
def test_the_call_role(lab, private):
    lab.role(
        "third_party",
        "- assert: {that: [target is undefined, input is undefined, some_var == 1]}\n- include_role: {name: leaf}",
    )
    lab.role("leaf", "- assert: {that: [target is undefined, input is undefined]}")
    lab.role(
        "wrapped",
        f"[{CALL}, register: out}}, pieterjanv.localscope.return: '{{{{ out }}}}']",
        body=f"""
        - assert: {{that: [local.input.who == 'me', who == 'me', local.seen is undefined, target is undefined, input is undefined]}}
        - pieterjanv.localscope.set: {{updates: {{seen: true}}}}
        - {CALL}, vars: {{target: {{name: third_party}}, some_var: 1}}}}
        - pieterjanv.localscope.return: {{seen: "{{{{ local.seen }}}}", carried: "{{{{ local._.target | default('none') }}}}"}}
        """,
    )
    lab.passes(
        f"""
        vars: {{me: me}}
        roles: [{{role: roles/wrapped, vars: {{input: {{who: "{{{{ me }}}}"}}}}}}]
        tasks:
          - {{import_role: {{name: wrapped}}, vars: {{input: {{who: me}}}}}}
          - {CALL}, vars: {{target: {{name: wrapped}}, input: {{who: me}}}}, register: through_main}}
          - {CALL}, vars: {{target: {{name: wrapped, tasks_from: tasks, target: kept}}, input: {{who: me}}}}, register: direct}}
          - pieterjanv.localscope.set: {{updates: {{call_args: {{name: wrapped}}}}}}
          - set_fact: {{input: {{who: me}}}}
          - {CALL}}}
          - assert: {{that: [through_main.seen, direct.carried == 'kept', local.seen is undefined]}}
        """,
        asserts=16,
        env={"LOCALSCOPE_PRIVATE": private},
    )


def test_the_call_role_needs_a_role_to_call(lab):
    lab.run(f"tasks: [{CALL}}}]").failed_with('"name"')


def test_a_stack_kept_with_set_fact_behaves_as_on_stock(lab):
    lab.role(
        "call",
        """
        - set_fact: {stack: "{{ stack | default([]) + [local | default({})] }}", local: "{{ input | default({}) }}"}
        - include_role: {name: "{{ callee }}"}
        - set_fact: {local: "{{ stack[-1] }}", stack: "{{ stack[:-1] }}"}
        """,
    )
    lab.role("inner", "[set_fact: {local: {x: inner}}, assert: {that: hostvars.h1.local.x == 'inner'}]")
    lab.role(
        "outer",
        "[set_fact: {local: {x: outer}}, {include_role: {name: call}, vars: {callee: inner}}, assert: {that: local.x == 'outer'}]",
    )
    play = "tasks: [{include_role: {name: call}, vars: {callee: outer}}, assert: {that: local | length == 0}]"
    assert lab.passes(play, asserts=3, hosts="h1,").out == lab.passes(play, asserts=3, hosts="h1,", way="off").out


def test_setup_never_replaces_the_real_collection(lab):
    real = lab.write("elsewhere/ansible_collections/pieterjanv/localscope/MANIFEST.json", "{}")
    lab.localscope("setup", "--compat", env={"ANSIBLE_COLLECTIONS_PATH": str(lab.dir / "elsewhere")}).failed_with(
        "the real"
    )
    alias = lab.write(
        "ansible_home/collections/ansible_collections/pieterjanv/localscope/galaxy.yml", "name: localscope"
    )
    lab.localscope("setup", "--compat").failed_with("the real")
    assert (real.read_text(), alias.read_text()) == ("{}", "name: localscope")
