"""`localscope report`, on a playbook that has never heard of localscope."""

import re
import shutil

import yaml
from lab import ROOT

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
        "site": ["seen", "site_url"],
        "helper": ["result"],
    }
    strict = lab.localscope("report", "run.jsonl", "--strict")
    assert strict.code == 1
    assert "helper overwrote it at roles/helper/tasks/main.yml:1" in strict.out
    assert re.search(r"exports +java_home  read by site at roles/site/tasks/main.yml:3", strict.out)
    assert "Remove it so that each call starts afresh" in strict.out
    assert "3 of 3 roles can be private" in strict.out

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


def by_role(report):
    return {each["role"]: each for each in report["manifests"]}


def files_of(lab):
    paths = [lab.dir / "ansible.cfg", *lab.dir.rglob("localscope.y*ml")]
    return {str(path.relative_to(lab.dir)): path.read_bytes() for path in paths if path.exists()}


def test_several_traces_count_together(lab):
    lab.role("java", "- set_fact: {java_home: /opt/java, java_flags: -x}")
    lab.role(
        "site",
        """
        - {debug: {var: java_home}, when: inventory_hostname == 'h1'}
        - block:
            - {debug: {var: java_flags}, when: inventory_hostname == 'h2'}
        - import_tasks: tasks.yml
        """,
        body="- include_role: {name: java}\n- meta: noop",
    )
    for host in ("h1", "h2"):
        lab.record("roles: [java, site]", hosts=f"{host},", env={"LOCALSCOPE_TRACE": host}).succeeded()
    one, both = (by_role(lab.localscope("report", "--json", *traces).json) for traces in (["h1"], ["h1", "h2"]))
    assert [need["name"] for need in one["java"]["needs"] if need.get("isFromTextOnly")] == ["java_flags"]
    assert one["site"]["tasks"] == {"reached": 2, "total": 3}
    assert both["java"]["manifest"]["exports"] == ["java_flags", "java_home"]
    assert both["site"]["tasks"] == {"reached": 3, "total": 3}
    shutil.rmtree(lab.dir / "roles/site")
    assert "its files are gone" in lab.localscope("report", "h1").succeeded().out
    lab.localscope("report", "h1", "--write").failed_with('Cannot make "site" private')
    assert files_of(lab) == {}


def test_record_write_and_run_again(lab):
    config = "# Ours.\r\n[defaults]\r\nforks = 3\r\n"
    lab.write("ansible.cfg", config)
    lab.role("settings", vars="app_dir: /srv/app\nunread_var: 1")
    lab.role("vendor", "- set_fact: {java_home: /opt/java, unread_fact: 1}", defaults="java_version: 21")
    lab.write("roles/vendor/meta/.galaxy_install_info", "version: 1.0.0")
    lab.role("helper", "- debug: {msg: 'say {{ port }}'}")
    lab.role(
        "app",
        """
        - debug: {msg: "say {{ app_dir }} {{ lookup('vars', 'java_' ~ 'home') }} {{ java_version }}"}
        - include_role: {name: helper}
        """,
    )
    play = "roles: [settings, vendor]\ntasks: [{include_role: {name: app}, vars: {port: 80}}]"
    stock = lab.run(play, way="off").succeeded()
    lab.record(play).succeeded()

    shown = lab.localscope("report", "run.jsonl", "--diff").succeeded().out
    assert "+++ roles/settings/meta/localscope.yml" in shown
    assert files_of(lab) == {"ansible.cfg": config.encode()}
    assert "Wrote 4 files" in lab.localscope("report", "run.jsonl", "--write").succeeded().out
    written = files_of(lab)
    assert written["ansible.cfg"].decode() == config + (
        "\r\n[localscope]\r\nprivate = vendor\r\nexports = vendor:java_home\r\npublic = vendor:java_version\r\n"
    )
    head = {"scope": "private", "differences": "warn"}
    assert {path.split("/")[1]: yaml.safe_load(text) for path, text in written.items() if "/" in path} == {
        "settings": head | {"public": ["app_dir"]},
        "app": head,
        "helper": head | {"inherits": ["port"]},
    }
    assert "no problems" in lab.localscope("check", env={"ANSIBLE_CALLBACKS_ENABLED": "localscope"}).succeeded().out

    adopted = lab.record(play, env={"LOCALSCOPE_TRACE": "adopted.jsonl"}).succeeded()
    assert sorted(adopted.said()) == sorted(stock.said()) == ["say /srv/app /opt/java 21"] * 2 + ["say 80"] * 2
    assert (adopted.recap("h1"), adopted.warnings) == (stock.recap("h1"), stock.warnings)
    assert all(each["alreadyPrivate"] for each in lab.localscope("report", "adopted.jsonl", "--json").json["manifests"])
    for trace in ("run.jsonl", "adopted.jsonl"):
        assert "Nothing to change" in lab.localscope("report", trace, "--write").succeeded().out
    assert files_of(lab) == written


def test_a_role_that_has_to_stay_plain_is_left_out_of_the_glob(lab):
    lab.role("once", "[set_fact: {done: true}, debug: {msg: say again}]")
    lab.role("app", "- debug: {msg: say app}")
    play = "roles: [{role: once, when: done is undefined}, app]"
    stock = lab.record(play).succeeded()
    lab.write("ansible.cfg", "[localscope]\nprivate = *\n")
    run = lab.localscope("report", "run.jsonl", "--write", env={"LOCALSCOPE_PRIVATE": "*"}).succeeded()
    assert re.search(r"have to stay plain\n  once .*\n    done  read by", run.out)
    assert "LOCALSCOPE_PRIVATE is set, and overrides" in run.err
    assert set(files_of(lab)) == {"ansible.cfg", "roles/app/meta/localscope.yml"}
    assert files_of(lab)["ansible.cfg"] == b"[localscope]\nprivate = *, !once\n"
    assert lab.run(play).succeeded().said() == stock.said() == ["say app"] * 2


def test_a_version_1_trace_is_estimated_and_not_written_from(lab):
    trace = ROOT / "tests/traces/version-1.jsonl"
    assert "lacks reads" in lab.localscope("report", trace).succeeded().out
    piped = lab.command("sh", "-c", 'cat "$0" | localscope report --json /dev/stdin', trace).succeeded().json
    assert [(each["role"], each["estimated"]) for each in piped["manifests"]] == [("outer", True), ("inner", True)]
    assert lab.localscope("report", trace, "--write").failed_with("lacks reads").code == 2


def write_project(lab):
    lab.write("ansible.cfg", "[defaults]\nroles_path = roles\n")
    lab.write("playbooks/site.yml", "- {hosts: all, gather_facts: false, roles: [java, app]}")
    lab.role("java", "- set_fact: {java_home: /opt/java}")
    lab.role("app", "- {debug: {msg: '{{ java_home }} {{ java_hmoe }}'}, when: inventory_hostname == 'never'}")


def test_a_playbook_needs_no_recording_and_is_found_from_below(lab):
    write_project(lab)
    report = lab.localscope("report", "playbooks/site.yml", "-i", "h1,", "--json", "--strict").succeeded().json
    assert (report["run"], report["state"], report["findings"]) == (None, None, [])
    assert [(each["rule"], each["name"]) for each in report["problems"]] == [("undefined", "java_hmoe")]
    out = lab.command("localscope", "report", "site.yml", "--write", cwd=lab.dir / "playbooks").succeeded().out
    assert "The text of site.yml: 1 finding" in out
    assert "../roles/app/tasks/main.yml:1" in out
    assert str(lab.dir) not in out
    assert yaml.safe_load(files_of(lab)["roles/java/meta/localscope.yml"])["exports"] == ["java_home"]


def test_a_few_roles_at_a_time(lab):
    write_project(lab)
    lab.localscope("report", "playbooks/site.yml", "--role", "jaav", "--write").failed_with('Did you mean "java"')
    assert (
        "1 of 1 role can" in lab.localscope("report", "playbooks/site.yml", "--role", "j*", "--write").succeeded().out
    )
    assert set(files_of(lab)) == {"ansible.cfg", "roles/java/meta/localscope.yml"}


def test_a_trace_whose_playbook_is_gone_is_not_written_from(lab):
    lab.role("app", "- debug: {msg: app}")
    lab.record("roles: [app]").succeeded()
    (lab.dir / "play.yml").unlink()
    assert "holds only for the tasks that were reached" in lab.localscope("report", "run.jsonl").succeeded().out
    lab.localscope("report", "run.jsonl", "--write").failed_with("localscope report PLAYBOOK --write")
    assert files_of(lab) == {}
