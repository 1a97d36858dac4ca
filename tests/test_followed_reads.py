"""Reads that go past Jinja's names are seen too, and an equal value draws no warning."""

import json
import re

import pytest

PRIVATE = {"LOCALSCOPE_PRIVATE": "*"}
LOOKUP = """
from ansible.plugins.lookup import LookupBase

class LookupModule(LookupBase):
    def run(self, terms, variables=None, **kwargs):
        {}
"""


def test_vars_as_a_whole_warns_of_the_names_that_it_could_match(lab):
    lab.role("keeper", defaults="{a_port: 1, b_user: 2, tested: 3, computed: 4, extracted: 5, unrelated: 6}")
    play = """
        roles: [keeper]
        tasks:
          - debug: {msg: "{{ vars.keys() | select('match', 'a_') | list }}"}
          - debug: {msg: "{{ vars | list | select('search', '_user$') | list }}"}
          - debug: {msg: "{{ 'tested' in vars }} {{ ('comp' ~ 'uted') not in vars }}"}
          - debug: {msg: "{{ ['extracted'] | map('extract', vars) | select('defined') | list }}"}
        """
    run = lab.run(play, env=PRIVATE, hosts="h1,")
    assert run.succeeded().changed_names == ["a_port", "b_user", "computed", "extracted", "tested"]


def test_a_lookup_plugin_works_as_on_stock_and_its_reads_are_seen(lab):
    lab.role("keeper", defaults="{by_name: 1, web__ports: [80], unrelated: 2}")
    plugins = {
        "named": "return [variables.get(terms[0], 'none')]",
        "suffixed": "return [len([v for k, v in variables.items() if k.endswith(terms[0])])]",
        "rendering": "self._templar.available_variables = variables; return [self._templar.template(variables[terms[0]])]",
        "copying": "return [dict(variables)['inventory_hostname']]",
    }
    for name, body in plugins.items():
        lab.write(f"lookup_plugins/{name}.py", LOOKUP.format(body))
    play = """
        vars: {greeting: "hello {{ inventory_hostname }}"}
        roles: [keeper]
        tasks:
          - debug: {msg: "say {{ lookup('named', 'by_name') }} {{ lookup('suffixed', '__ports') }}"}
          - debug: {msg: "say {{ lookup('rendering', 'greeting') }} {{ lookup('copying') }}"}
        """
    run = lab.run(play, env=PRIVATE, hosts="h1,").succeeded()
    assert (run.said(), run.changed_names) == (["say none 0", "say hello h1 h1"], ["by_name", "web__ports"])
    assert lab.record(hosts="h1,").succeeded().said() == ["say 1 1", "say hello h1 h1"]
    report = lab.localscope("report", "--json", "run.jsonl").json
    assert report["manifests"][0]["manifest"]["public"] == ["by_name", "web__ports"]
    assert [(each["kind"], each["name"]) for each in report["unfollowed"]] == [("lookup", "copying")]


def test_report_names_a_task_whose_action_is_someone_elses(lab):
    action = "from ansible.plugins.action import ActionBase\nclass ActionModule(ActionBase):\n    def run(self, tmp=None, task_vars=None):\n        return {}\n"
    lab.write("action_plugins/peek.py", action)
    lab.role("app", "- debug:\n- peek:")
    lab.record("roles: [app]", hosts="h1,").succeeded()
    assert "the action peek  at roles/app/tasks/main.yml:2" in lab.localscope("report", "run.jsonl").out


def test_what_ansible_reads_while_it_loads_is_seen(lab):
    lab.role("keeper", defaults="{flavour: a, part: a, unit: a}")
    lab.write("b.yml", "{}")
    lab.role("app", "- import_tasks: \"{{ part | default('b') }}.yml\"")
    lab.write("roles/app/tasks/b.yml", "- debug:")
    play = """
        vars_files: ["{{ flavour | default('b') }}.yml"]
        roles: [keeper]
        tasks: [{include_role: {name: app}}, {debug: {}, changed_when: true, notify: restart b}]
        handlers: [{name: "restart {{ unit | default('b') }}", debug: {}}]
        """
    lab.write("a.yml", "{}")
    assert lab.run(play, env=PRIVATE, hosts="h1,").succeeded().changed_names == ["flavour", "part", "unit"]


def test_a_merge_and_a_check_of_arguments_read_the_variables(lab):
    defaults = "{checked: 1, ansible_become_user: nobody, ansible_tool_version: 1}"
    lab.role("keeper", defaults=defaults, vars="config: {a: 1}")
    lab.write("more.yml", "config: {b: 2}")
    play = """
        vars: {config: {}}
        roles: [keeper]
        tasks:
          - include_vars: {file: more.yml, hash_behaviour: merge}
          - validate_argument_spec: {argument_spec: {checked: {type: int}}}
          - command: "true"
        """
    assert lab.run(play, env=PRIVATE, hosts="h1,").succeeded().changed_names == ["checked", "config"]


@pytest.mark.parametrize("differences", ["warn", "error"])
def test_a_plays_hosts_that_scope_changes_are_told_of_before_it_runs(lab, differences):
    lab.role("elect", "- set_fact: {leader: h2}")
    play = """
        - {hosts: h1, gather_facts: false, roles: [elect]}
        - hosts: "{{ hostvars.h1.leader | default('all') }}"
          gather_facts: false
          tasks: [debug: {msg: say restarted}]
        """
    run = lab.run(play, env=PRIVATE | {"LOCALSCOPE_DIFFERENCES": differences})
    # An older Ansible wraps a warning anywhere, even inside a long path.
    assert re.search(r'Scopechanges"leader"forthetaskat\S*?play.yml:2', run.text.replace(" ", ""))
    assert (run.code == 0, len(run.said())) == ((True, 2) if differences == "warn" else (False, 0))


def test_equal_results_pass_under_error(lab):
    lab.role(
        "first",
        """
        - set_fact: {names: ["{{ inventory_hostname }}"], probed: other, fallback: same, site: kept}
        - debug: {msg: "{{ root }}"}
        """,
        vars='root: "/srv/{{ inventory_hostname }}"',
    )
    lab.write("host_vars/h1.yml", "root: /srv/h1")
    lab.write("roles/second/templates/t.j2", "{{ site }}{% for probed in [1] %}{{ probed }}{% endfor %}")
    lab.role(
        "second",
        """
        - assert:
            that:
              - names == ['h1']
              - probed is defined
              - fallback | default('same') == 'same'
              - root == '/srv/h1'
              - "lookup('template', 't.j2', template_vars={'site': 'own'}) == 'own1'"
        """,
        defaults='{names: ["{{ inventory_hostname }}"], probed: own}',
    )
    lab.passes("roles: [first, second]", env=PRIVATE | {"LOCALSCOPE_DIFFERENCES": "error"}, hosts="h1,", asserts=1)


def test_a_finding_needs_values_that_differ(lab):
    lab.role("helper", "- set_fact: {same: 1, other: 2}", defaults="{passed_same: 1, passed_other: 2}")
    lab.role("app", "[set_fact: {same: 1, other: 1}, include_role: {name: helper}]")
    lab.role(
        "pin",
        '- set_fact: {fixed: "{{ fixed }}", moving: "{{ moving }}"}',
        defaults='{fixed: "{{ base }}/a", moving: "{{ n }}"}',
    )
    lab.role("idle", "- debug:")
    play = """
        vars: {base: /srv}
        roles: [{role: app, passed_same: 1, passed_other: 1}]
        tasks:
          - {import_role: {name: idle}, vars: {same: 1, other: 3}}
          - {include_role: {name: pin}, vars: {n: a}}
          - {include_role: {name: pin}, vars: {n: b}}
        """
    lab.record(play, hosts="h1,").succeeded()
    findings = lab.localscope("report", "--json", "run.jsonl").json["findings"]
    assert sorted((each["kind"], each["name"]) for each in findings) == [
        ("carried-over", "moving"),
        ("hidden-name", "passed_other"),
        ("overwritten", "other"),
        ("stale-argument", "other"),
    ]


def test_a_trace_of_a_read_of_another_host_leaves_its_files_uncached(lab):
    lab.write("hosts", "web1\n[db]\ndb1\n")
    lab.write("group_vars/db.yml", "schema: 1")
    lab.write("host_vars/web1.yml", "{}")
    play = """
        - hosts: web1
          gather_facts: false
          tasks:
            - assert: {that: hostvars.db1.schema == 1}
            - copy: {content: "schema: 2", dest: "{{ playbook_dir }}/group_vars/db.yml"}
            - copy: {content: "port: 3", dest: "{{ playbook_dir }}/host_vars/db1.yml"}
            - assert: {that: [hostvars.db1.schema == 2, hostvars.db1.port == 3]}
        """
    lab.record(play, hosts="hosts").succeeded(asserts=2)


def test_the_when_of_a_duplicate_is_not_asked(lab):
    lab.role("base", "- assert: {that: true}", "private")
    depends = "dependencies: [{role: base, when: \"lookup('pipe', 'echo -n x >> ' ~ playbook_dir ~ '/asked') == ''\"}]"
    for name in ("a", "b"):
        lab.role(name, "- debug:", meta=depends)
    lab.passes("roles: [a, b]", hosts="h1,", asserts=1)
    assert (lab.dir / "asked").read_text() == "x"


def test_what_ansible_gives_a_with_loop_for_itself_is_no_read(lab):
    lab.record("vars: {sizes: [1]}\ntasks: [{debug: {var: item}, with_items: '{{ sizes }}'}]", hosts="h1,").succeeded()
    events = [json.loads(line) for line in (lab.dir / "run.jsonl").read_text().splitlines()]
    names = {read["name"] for event in events if event.get("event") == "read" for read in event["reads"]}
    assert {name for name in names if not name.startswith("ansible_")} == {"sizes"}
