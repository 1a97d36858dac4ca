"""What each level sees, and what sets the level."""

import pytest

PROBE = """
- set_fact: {written: "{{ role_name }}"}
- debug:
    msg: >-
      say {{ [local is defined and local.callee == role_name, outer_arg is defined, outer_fact is defined,
      play_var is defined and block_var is defined and host_fact is defined and outer_var is defined,
      from_inventory is defined and extra is defined and ansible_custom is defined and ansible_facts.system is defined
      ] | map('int') | join }}
"""


@pytest.mark.parametrize(
    ("level", "sees", "leaks"),
    [("plain", "01011", True), ("shared", "11011", True), ("private", "10011", False), ("isolated", "10001", False)],
)
def test_the_table_of_levels(lab, level, sees, leaks):
    lab.write("group_vars/all.yml", "from_inventory: 1")
    lab.role("probe", PROBE, level)
    lab.role("outer", "[set_fact: {outer_fact: 1}, include_role: {name: probe}]", "private", vars="outer_var: 1")
    run = lab.passes(
        f"""
        vars: {{play_var: 1, ansible_custom: "{{{{ play_var }}}}"}}
        tasks:
          - setup: {{gather_subset: ["!all", "!min", platform]}}
          - set_fact: {{host_fact: 1}}
          - vars: {{block_var: 1}}
            block: [{{include_role: {{name: outer}}, vars: {{outer_arg: 1}}}}]
          - assert: {{that: (written is defined) == {leaks}}}
        """,
        "-e",
        "extra=1",
        asserts=1,
        hosts="h1,",
    )
    assert run.said() == [f"say {sees}"]


def test_the_first_source_of_a_level_wins(lab):
    report = """
        - set_fact: {"{{ role_name }}_leak": 1}
        - debug: {msg: "say {{ role_name }} {{ local is defined }} {{ play_var is defined }}"}
        """
    lab.role("by_option", report, "isolated")
    lab.role("by_manifest", report, "shared")
    lab.role("vendor/by_isolated", report)
    for name in ("by_private", "function", "untouched", "empty", "yaml"):
        lab.role(name, report)
    lab.write("roles/empty/meta/localscope.yml", "")
    lab.write("roles/yaml/meta/localscope.yaml", "scope: isolated")
    lab.write("roles/vendor/by_isolated/tasks/main.yml", '- debug: {msg: "say vendor {{ play_var is defined }}"}')
    lab.write("ansible.cfg", "[localscope]\nprivate = by_*\nisolated = by_isolated, by_manifest\n")
    run = lab.passes(
        """
        vars: {play_var: 1}
        roles: [by_manifest, vendor/by_isolated, by_private, untouched, empty, yaml]
        tasks:
          - localscope.core.include_role: {name: by_option, scope: Shared}
          - localscope.core.include_role: {name: function}
          - assert:
              that: q('varnames', '_leak$') | sort == ['by_manifest_leak', 'by_option_leak', 'function_leak', 'untouched_leak']
        """,
        asserts=1,
        hosts="h1,",
    )
    assert run.said() == [
        "say by_manifest True True",
        "say vendor False",
        "say by_private True True",
        "say untouched False True",
        "say empty True True",
        "say yaml True False",
        "say by_option True True",
        "say function True True",
    ]


def test_defaults_and_vars_leave_a_private_role_only_when_public(lab):
    for name in ("listed", "imported", "opened", "needed"):
        lab.role(name, "- debug:", "private", defaults=f"{name}_default: 1", vars=f"{name}_var: 1\nshadow: {name}")
    lab.role("open_shared", "- debug:", "shared", defaults="shared_default: 1")
    lab.role(
        "needs",
        "- assert: {that: [needed_default == 1, shadow == 'own']}",
        meta="dependencies: [needed]",
        defaults="shadow: own",
    )
    lab.passes(
        """
        roles: [listed, open_shared, needs]
        tasks:
          - import_role: {name: imported}
          - include_role: {name: opened, public: true}
          - assert:
              that: q('varnames', '_(default|var)$') | sort == ['opened_default', 'opened_var', 'shared_default']
        """,
        asserts=2,
    )


def test_a_plain_role_under_a_private_one_works_as_on_stock(lab):
    lab.role(
        "vendor",
        """
        - assert: {that: [state is undefined, url == 'http://mine', passed == 'mine!', outer_arg == 1, mode == 'a']}
        - set_fact: {state: vendor, mode: b, vendor_out: 1}
        - include_role: {name: helper}
        - assert: {that: [state == 'vendor', from_helper == 1, mode == 'b', ansible_parent_role_names | join == 'outer']}
        - debug:
          changed_when: true
          notify: vendor handler
        """,
        handlers="[{name: vendor handler, assert: {that: passed == 'mine!'}}]",
    )
    lab.role("helper", "- set_fact: {from_helper: 1}")
    lab.role(
        "outer",
        """
        - set_fact: {state: mine}
        - import_role: {name: vendor}
          vars: {passed: "{{ state }}!", mode: a}
          when: state == 'mine'
        - assert: {that: [state == 'mine', vendor_out == 1]}
        """,
        "private",
        vars='url: "http://{{ state }}"',
    )
    lab.passes("roles: [{role: outer, outer_arg: 1}]\ntasks: [assert: {that: state == 'vendor'}]", asserts=5)


def test_an_isolated_role_keeps_its_connection_and_its_own_writes(lab):
    lab.write("group_vars/all.yml", 'ansible_greeting: "{{ word }}"')
    lab.role(
        "strict",
        """
        - set_fact: {kept: 1, cached: 2, cacheable: true}
        - command: echo hi
          register: out
        - assert: {that: [ansible_greeting == 'hello', ansible_mode == 'passed', word is undefined, cached == 2, out.rc == 0]}
        """,
        "isolated",
    )
    lab.role("outer", "- include_role: {name: strict}", "private")
    lab.passes("vars: {word: hello}\nroles: [{role: outer, ansible_mode: passed}]", asserts=1)
