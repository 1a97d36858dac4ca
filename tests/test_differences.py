"""Reads that scope changes: each way of reading is seen, and the user is told as `differences` says."""

import re

import pytest

PRIVATE = {"LOCALSCOPE_PRIVATE": "*"}


def keeper(lab, *names, **parts):
    lab.role("keeper", "- set_fact: {" + ", ".join(f"{name}: hush" for name in names) + "}", **parts)


@pytest.mark.parametrize(("inline", "is_replaced"), [("true", False), ("false", True)])
def test_each_way_of_reading_warns_once_and_prints_no_value(lab, inline, is_replaced):
    ways = [
        "in_option",
        "in_when",
        "in_keyword",
        "in_file",
        "nested",
        "in_mapping",
        "in_list",
        "by_vars",
        "by_lookup",
        "listed_name",
        "by_hostvars",
        "by_debug",
        "in_loop",
        "in_argument",
        "in_failed_when",
        "built_name",
        "in_handler",
        "in_item",
    ]
    keeper(lab, *ways, "unread", "untaken", "unused_argument", "other_key")
    lab.write("roles/reader/templates/t.j2", "{{ in_file | default(0) }}{% if false %}{{ untaken }}{% endif %}")
    lab.role("leaf", '- debug: {msg: "{{ given }}"}')
    lab.role(
        "reader",
        """
        - debug: {msg: "{{ in_option | default(0) }} {{ untaken if false else 1 }}"}
          when: in_when | default(0) != 1
        - command: "true"
          environment: {A: "{{ in_keyword | default(0) }}"}
          failed_when: in_failed_when | default(0) == 1
          notify: after
        - template: {src: t.j2, dest: "{{ playbook_dir }}/{{ inventory_hostname }}.txt"}
        - debug: {msg: "{{ outer }} {{ mapping.key }} {{ items[0] }}"}
        - debug: {msg: "{{ vars['by_vars'] | default(0) }} {{ lookup('vars', 'by_lookup', default=0) }}"}
        - debug: {msg: "{{ query('varnames', '^listed_') }} {{ hostvars.h1.by_hostvars | default(0) }}"}
        - debug: {msg: "{{ lookup('vars', 'built' ~ '_name', default=0) }}"}
        - debug: {var: by_debug}
        - {debug: {msg: "{{ item }}"}, loop: "{{ [in_loop | default(0)] }}"}
        - {debug: {msg: "{{ item }}"}, with_items: ["{{ in_item | default(0) }}"]}
        - include_role: {name: leaf}
          vars: {given: "{{ in_argument | default(0) }}", ignored: "{{ unused_argument | default(0) }}"}
        """,
        defaults="""
        outer: "{{ nested | default(0) }}"
        mapping: {key: "{{ in_mapping | default(0) }}"}
        items: ["{{ in_list | default(0) }}"]
        """,
        handlers='[{name: after, debug: {msg: "{{ in_handler | default(0) }}"}}]',
    )
    lab.write("group_vars/all.yml", "".join(f"{name}: 0\n" for name in ways if is_replaced and name != "listed_name"))
    run = lab.run("roles: [keeper, reader]", env=PRIVATE | {"LOCALSCOPE_INLINE": inline}).succeeded()
    assert run.changed_names == sorted(ways)
    assert "hush" not in run.text


@pytest.mark.parametrize(
    "reading",
    [
        '{command: "touch acted {{ kept | default(0) }}", ignore_errors: true}',
        "{command: touch acted, when: kept is undefined, ignore_errors: true, loop: [1, 2]}",
        "{command: touch acted, changed_when: kept is defined, failed_when: false}",
        '{template: {src: t.j2, dest: "{{ playbook_dir }}/acted"}, ignore_errors: true}',
    ],
)
def test_an_error_fails_the_task_before_it_acts(lab, reading):
    keeper(lab, "kept", manifest="differences: error")
    lab.write("templates/t.j2", "{{ kept | default(0) }}")
    run = lab.run(f"roles: [keeper]\ntasks: [{reading}, debug: {{msg: say after}}]", hosts="h1,")
    run.failed_with('Scope changes "kept"', "exports: [kept]")
    assert (run.said(), run.recap("h1"), (lab.dir / "acted").exists()) == ([], {"ok": 1, "failed": 1}, False)


def test_the_line_that_a_warning_gives_restores_the_value(lab):
    keeper(lab, "fact", defaults="port: 80")
    lab.role("helper", '- debug: {msg: "say {{ state | default(0) }}"}')
    lab.role("app", "- include_role: {name: helper}")
    play = """
        roles: [keeper, {role: app, state: present}]
        tasks: [debug: {msg: "say {{ fact | default(0) }} {{ port | default(0) }}"}]
        """
    run = lab.run(play, env=PRIVATE, hosts="h1,").succeeded()
    assert run.said() == ["say 0", "say 0 0"]
    lines = re.findall(r'add "(.*?)" under \[localscope\]', " ".join(run.warnings))
    lab.write("ansible.cfg", "\n".join(["# caf\xe9", "[localscope]", *lines]).encode("latin-1"))
    run = lab.run(play, env=PRIVATE, hosts="h1,").succeeded()
    assert (run.said(), run.changed_names) == (["say present", "say hush 80"], [])


def test_nothing_is_said_of_a_role_that_asked_for_scope_or_of_a_stale_fact(lab):
    keeper(lab, "kept", scope="private")
    lab.role("twice", '[debug: {msg: "say {{ stale | default(0) }} {{ kept | default(0) }}"}, set_fact: {stale: 1}]')
    lab.role("legacy", "- set_fact: {leaked: 1}")
    run = lab.run(
        """
        roles: [keeper, legacy, {role: twice, n: 1}, {role: twice, n: 2}]
        tasks: [debug: {msg: "say {{ leaked }}"}]
        """,
        env={"LOCALSCOPE_PRIVATE": "*, !leg*"},
        hosts="h1,",
    )
    assert (run.succeeded().said(), run.changed_names) == (["say 0 0", "say 0 0", "say 1"], [])


def test_a_when_that_reads_differently_warns(lab):
    lab.role("app", "- debug: {msg: say ran}")
    play = """
        vars: {first: true, second: true}
        roles: [{role: app, vars: {first: false}, when: first}]
        tasks: [{include_role: {name: app}, vars: {second: false}, when: second}]
        """
    run = lab.run(play, env=PRIVATE, hosts="h1,").succeeded()
    assert (run.said(), run.changed_names) == (["say ran"] * 2, ["first", "second"])


def test_trace_values_shows_the_inventory_and_still_hides_secrets(lab):
    lab.write("group_vars/all.yml", f"zone: shown1\ndb_password: hush1\nsealed: {lab.vault_string('hush2')}")
    lab.encrypt("host_vars/h1.yml", "in_vault_file: hush3")
    lab.role(
        "app",
        """
        - set_fact: {a: "{{ zone }}-copy", b: "{{ db_password }}", c: "{{ sealed }}", d: "{{ in_vault_file }}", e: "{{ given }}"}
        - {set_fact: {quiet: hush4}, no_log: true}
        - set_fact: {f: "{{ quiet }}"}
        """,
        "private",
    )
    for values, is_shown in (({}, False), ({"LOCALSCOPE_TRACE_VALUES": "all"}, True)):
        lab.record("roles: [app]", "-e", "given=shown2", env=values, hosts="h1,").succeeded()
        trace = (lab.dir / "run.jsonl").read_text()
        assert ["shown1-copy" in trace, "shown2" in trace, "hush" in trace] == [is_shown, is_shown, False]


def test_an_argument_built_from_the_callees_own_names_is_no_difference(lab):
    lab.role(
        "adduser",
        '- debug: {msg: "say {{ user.group }}"}',
        defaults='{group: own, users: {app: {group: "{{ group }}"}}}',
    )
    lab.role("app", defaults="group: callers", meta='dependencies: [{role: adduser, user: "{{ users.app }}"}]')
    lab.record("roles: [app]", hosts="h1,").succeeded()
    assert [each["canBePrivate"] for each in lab.localscope("report", "--json", "run.jsonl").json["manifests"]] == [
        True
    ] * 2
    run = lab.run("roles: [app]", env=PRIVATE, hosts="h1,").succeeded()
    assert (run.said(), run.changed_names) == (["say own"], [])
