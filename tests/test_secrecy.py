"""Secrets, and values known to be built from them, reach no preview, trace or message."""

import pytest

SOURCES = [
    "in_inventory",
    "inline_vault",
    "in_vault_file",
    "number_in_vault",
    "role_vault",
    "extra",
    "hushed",
    "hushed_out.stdout",
    "by_way_of",
    "hostvars.h1.in_inventory",
    "lookup('env', 'CANARY')",
]
COPIES = "".join(f'- set_fact: {{copy{n}: "x{{{{ {source} }}}}"}}\n' for n, source in enumerate(SOURCES))


@pytest.mark.parametrize("scope", [None, "private"])
def test_no_secret_is_recorded_or_shown(lab, scope):
    lab.write("group_vars/all.yml", "{in_inventory: CANARY1, listed: [CANARY2]}")
    lab.encrypt("secrets.yml", "in_vault_file: CANARY3")
    lab.role(
        "app",
        "- {set_fact: {hushed: CANARY4}, no_log: true}\n- {command: echo CANARY5, no_log: true, register: hushed_out}\n"
        + COPIES
        + """
- {command: "echo {{ copy0 }}", register: echoed}
- {shell: echo $V, environment: {V: "{{ in_inventory }}"}, register: from_environment}
- {debug: {var: in_inventory}, register: debugged}
- {name: "named {{ in_inventory }}", set_fact: {from_item: "{{ item }}"}, loop: "{{ listed }}"}
- {set_fact: {second_round: "{{ first_round | default('') }}", first_round: "{{ in_inventory }}"}, loop: [1, 2]}
- set_fact: {second_try: "{{ first_try | default('') }}", first_try: "{{ in_inventory }}"}
  register: tried
  until: tried.attempts == 2
  delay: 0
- set_fact: {replaced: "{{ in_inventory }}"}
- set_fact: {replaced: harmless, from_replaced: "{{ replaced }}"}
- {include_tasks: item.yml, loop: "{{ listed }}"}
- include_vars: hidden.yml
- {localscope.core.set: {updates: {a: "{{ copy1 }}"}}}
- {localscope.core.set: {updates: {b: harmless}}}
- set_fact: {from_local: "{{ local.a }}", from_argument: "{{ passed }}", from_file: "{{ included }}", public: "{{ open }}!"}
- {localscope.core.include_role: {name: echo, input: {a: "{{ copy2 }}"}}, register: returned}
- {localscope.core.include_role: {name: echo, input: {a: CANARY6}}, no_log: true, register: quiet}
- {include_role: {name: echo}, vars: {a: CANARY7}, no_log: true}
- {include_role: {name: echo}, vars: {a: "{{ item }}"}, loop: "{{ listed }}", register: looped}
- {localscope.core.include_role: "{{ {'name': 'echo', 'input': {'a': in_inventory} } }}"}
- {include_role: {name: wrapper}, vars: {input: {a: "{{ in_inventory }}"}}}
- set_fact: {from_result: "{{ returned.a }}{{ quiet.a }}"}
""",
        scope,
    )
    lab.role("echo", "[set_fact: {kept: '{{ a }}'}, localscope.core.return: {a: '{{ a }}'}]", scope)
    lab.role(
        "wrapper", "- localscope.core.include_role:", scope, body="- set_fact: {kept: '{{ a }}', whole: '{{ local }}'}"
    )
    lab.write("roles/app/tasks/item.yml", "- set_fact: {from_include: '{{ item }}'}")
    lab.encrypt("roles/app/vars/main.yml", "{role_vault: CANARY8, number_in_vault: 987654321}")
    lab.encrypt("roles/app/vars/hidden.yml", "included: CANARY9")
    play = f"""
        vars: {{inline_vault: {lab.vault_string("CANARY10")}, by_way_of: "{{{{ in_inventory }}}}", open: visible}}
        vars_files: [secrets.yml]
        roles: [{{role: app, passed: "{{{{ inline_vault }}}}"}}]
        """
    run = lab.record(play, "-vv", "-e", "extra=CANARY11", hosts="h1,", env={"CANARY": "CANARY12"}).succeeded()
    ours = "".join(line for line in run.out.splitlines() if line.startswith("localscope:"))
    trace = (lab.dir / "run.jsonl").read_text()
    assert [line for line in trace.splitlines() if "CANARY" in line or "987654321" in line] == []
    assert "CANARY" not in ours
    assert 'public = "visible!"' in lab.localscope("inspect", "run.jsonl").out


@pytest.mark.parametrize("scope", [None, "private"])
def test_what_is_built_from_public_values_is_shown(lab, scope):
    lab.role(
        "app",
        """
        - set_fact: {word: a}
        - set_fact: {word: "{{ word }}b"}
        - {set_fact: {word: "{{ word }}{{ item }}"}, loop: [c, d]}
        - {localscope.core.include_role: {name: app}, loop: [], register: no_passes}
        - set_fact: {count: "{{ no_passes.results | length }} passes"}
        """,
        scope,
    )
    lab.record("roles: [app]", hosts="h1,").succeeded()
    shown = lab.localscope("inspect", "run.jsonl").out
    assert 'word = "abcd"' in shown
    assert 'count = "0 passes"' in shown


@pytest.mark.parametrize(
    "call",
    [
        "{name: typed, input: {a: '{{ in_inventory }}'}}",
        "{name: typed, input: {a: '{{ in_inventory | from_json }}'}}",
        "{name: typed, input: {a: '{{ in_inventory | to_datetime }}'}}",
        "{name: failing, input: {a: '{{ in_inventory }}'}}",
        "{name: typed, input: '{{ in_inventory }}'}",
    ],
)
def test_no_secret_is_quoted_in_an_error(lab, call):
    lab.write("group_vars/all.yml", "in_inventory: CANARY")
    lab.role("typed", "- localscope.core.return: {a: '{{ a }}'}", "private", manifest="returns: {a: {choices: [x]}}")
    lab.role("failing", "- localscope.core.return: {failed: true, msg: '{{ a }}'}")
    assert "CANARY" not in lab.run(f"tasks: [localscope.core.include_role: {call}]").failed_with("he role").text
