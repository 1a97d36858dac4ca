"""`localscope report`, on a playbook that has never heard of localscope."""

import yaml

PLAY = """
    tasks:
      - include_role: {name: java}
      - {include_role: {name: site}, vars: {state: absent}}
      - include_role: {name: site}
      - {import_role: {name: java}, vars: {java_home: /opt/mine}}
      - assert: {that: hostvars.h1.site_url is defined}
    """


def write_roles(lab):
    lab.role("java", "- set_fact: {java_home: /opt/java, scratch: 1}")
    lab.role("helper", "- set_fact: {result: helper}", defaults="state: present")
    lab.write("roles/site/templates/env.j2", "{{ java_home }}")
    lab.role(
        "site",
        """
        - set_fact: {result: site, site_url: x, seen: "{{ seen | default([]) + [1] }}"}
        - include_role: {name: helper}
        - template: {src: env.j2, dest: "{{ playbook_dir }}/env"}
        - debug: {var: result}
        """,
    )


def test_each_kind_of_finding_and_the_manifests_that_fix_them(lab):
    write_roles(lab)
    lab.record(PLAY).succeeded(2)
    report = lab.localscope("report", "run.jsonl", "--json").succeeded().json
    assert sorted(
        (each["kind"], each["name"], each["role"], each["source"]["role"]) for each in report["findings"]
    ) == [
        ("carried-over", "seen", "site", "site"),
        ("hidden-name", "state", "helper", "site"),
        ("overwritten", "result", "helper", "site"),
        ("stale-argument", "java_home", "java", "java"),
    ]
    assert all(sorted(each["hosts"]) == ["h1", "h2"] for each in report["findings"])
    assert {each["role"]: each["manifest"].get("exports") for each in report["manifests"]} == {
        "java": ["java_home"],
        "site": ["site_url"],
        "helper": None,
    }
    strict = lab.localscope("report", "run.jsonl", "--strict")
    assert strict.code == 1
    assert "helper overwrote it at roles/helper/tasks/main.yml:1" in strict.out
    assert "This is an estimate" in strict.out

    for each in report["manifests"]:
        lab.write(each["file"], yaml.safe_dump(each["manifest"]))
    lab.record(PLAY).succeeded(2)
    after = lab.localscope("report", "run.jsonl", "--json").json["findings"]
    assert [(each["kind"], each["hiddenAlready"]) for each in after] == [("hidden-name", True)]


def test_a_clean_run_passes_strict(lab):
    lab.role("app", "[set_fact: {a: 1}, debug: {var: a}]")
    lab.record("tasks: [include_role: {name: app}, include_role: {name: app}]").succeeded()
    assert "no findings" in lab.localscope("report", "run.jsonl", "--strict").succeeded().out


def test_what_an_argument_reads_is_read_by_the_caller(lab):
    lab.role("java", "- set_fact: {java_home: /opt/java}")
    lab.role("site", "[set_fact: {port: 80}, {import_role: {name: leaf}, vars: {value: '{{ port }}'}}]")
    lab.role("leaf", "- debug: {var: value}")
    lab.record("roles: [java, site, {role: leaf, value: '{{ java_home }}'}]").succeeded()
    manifests = lab.localscope("report", "run.jsonl", "--json").json["manifests"]
    assert {each["role"]: each["manifest"].get("exports") for each in manifests} == {
        "java": ["java_home"],
        "site": None,
        "leaf": None,
    }
