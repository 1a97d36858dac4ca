"""What role authors opt in to: loaded defaults, task files as functions, signatures, `unset` and the guard."""

import pytest

GUARDED = "dependencies: [localscope.core.required]"


@pytest.mark.parametrize("level", [None, "private"])
def test_include_defaults_ranks_just_above_the_defaults_and_lasts_for_the_call(lab, level):
    lab.write("roles/web/vars/Debian.yml", 'package: apache2\nuser: www\nport: 1\nlog: "/log/{{ name_ }}"\nown: file')
    lab.write("group_vars/all.yml", "user: deploy")
    lab.role("helper", "- assert: {that: [\"package == 'apache2'\", port == 8080]}", level)
    lab.role(
        "web",
        """
        - assert: {that: "package == 'httpd'"}
        - localscope.core.include_defaults: "{{ item }}"
          with_first_found: [Missing.yml, Debian.yml]
        - set_fact: {name_: late}
        - assert: {that: ["config == '/etc/apache2'", "user == 'deploy'", port == 8080, "log == '/log/late'", "own == 'vars'"]}
        - include_role: {name: helper}
        - {debug: {}, changed_when: true, notify: after}
        """,
        level,
        defaults='package: httpd\nconfig: "/etc/{{ package }}"',
        vars="own: vars",
        handlers="[{name: after, assert: {that: \"package == 'apache2'\"}}]",
    )
    call = "{include_role: {name: web}, vars: {port: 8080}}"
    lab.passes(f"tasks: [{call}, meta: flush_handlers, {call}, assert: {{that: log is undefined}}]", asserts=9)


def test_a_task_file_reads_its_caller_and_keeps_its_facts(lab):
    lab.write(
        "roles/app/tasks/sum.yml",
        """
        - set_fact: {scratch: "{{ n }}", last: "{{ n }}"}
        - localscope.core.include_tasks: {file: sum.yml, input: {n: "{{ n | int - 1 }}"}}
          when: n | int > 0
          register: below
        - assert: {that: [scratch | int == n | int, "secret == 'mine'", "passed == 'argument'", "role_name == 'app'"]}
        - localscope.core.return: {sum: "{{ n | int + below.sum | default(0) | int }}"}
        """,
    )
    lab.write(
        "roles/app/tasks/try.yml",
        "[{shell: 'echo >> {{ inventory_hostname }}.n; wc -l < {{ inventory_hostname }}.n', register: n}, localscope.core.return: {n: '{{ n.stdout }}'}]",
    )
    lab.write("roles/app/tasks/fail.yml", "- fail: {msg: broken}")
    lab.role(
        "app",
        """
        - set_fact: {secret: mine, scratch: mine}
        - localscope.core.include_tasks: {file: sum.yml, input: {n: "{{ item }}"}, exports: [last]}
          loop: [1, 2]
          register: sums
        - {localscope.core.include_tasks: try.yml, register: tried, until: tried.n | int == 2, delay: 0}
        - {localscope.core.include_tasks: fail.yml, register: broken, ignore_errors: true}
        - assert:
            that:
              - sums.results | map(attribute='sum') | map('int') | list == [1, 3]
              - scratch == 'mine' and last | int == 2 and below is undefined and n is undefined
              - tried.n | int == 2 and broken is failed
        """,
        "private",
    )
    lab.passes("roles: [{role: app, passed: argument}]\ntasks: [assert: {that: last is undefined}]", asserts=7)


def test_a_handler_sees_the_frame_of_the_task_file_that_notified_it(lab):
    lab.write(
        "unit.yml", '[set_fact: {file: "{{ unit }}.service"}, {debug: {}, changed_when: true, notify: [one, all]}]'
    )
    run = lab.run(
        """
        tasks: [{localscope.core.include_tasks: {file: unit.yml, input: {unit: "{{ item }}"}}, loop: [a, b, a]}]
        handlers: [{name: one, debug: {msg: "say {{ file }}"}}, {name: all, debug: {msg: say reload}}]
        """
    )
    assert sorted(run.succeeded().said()) == sorted(["say a.service", "say b.service", "say reload"] * 2)


def test_a_signature_gives_defaults_and_types_for_each_entry_point(lab):
    lab.write(
        "roles/app/meta/argument_specs.yml",
        """
        argument_specs:
          main:
            options:
              port: {type: int, default: 80}
              debug_: {type: bool, default: false}
              names: {type: list, elements: str}
              late: {type: int, default: "{{ found }}"}
              users: {type: list, elements: dict, options: {name: {type: str}, shell: {type: str, default: sh}}}
          stop:
            options: {grace: {type: int, default: 5}}
        """,
    )
    lab.write("roles/app/tasks/stop.yml", "- assert: {that: [grace == 5, late is undefined]}")
    lab.write("group_vars/all.yml", "debug_: 'yes'")
    lab.role(
        "app",
        """
        - set_fact: {found: "7"}
        - assert: {that: [port == 81, debug_ is true, "names == ['a', 'b']", late == 7, "users == [{'name': 'ann', 'shell': 'sh'}]"]}
        """,
        manifest="arguments: spec",
    )
    play = """
        roles: [{role: app, users: [name: ann], vars: {names: "a,b"}}]
        tasks:
          - include_role: {name: app, tasks_from: stop}
          - block: [{include_role: {name: app, tasks_from: stop}, vars: {graec: 1}}]
            rescue: [assert: {that: "'Did you mean \\"grace\\"' in ansible_failed_result.msg"}]
        """
    lab.passes(play, "-e", "port=81", asserts=3)


@pytest.mark.parametrize("level", ["plain", "private"])
def test_a_skipped_task_keeps_only_what_this_call_has_registered(lab, level):
    lab.role(
        "probe",
        """
        - {debug: {msg: first}, when: first, register: out}
        - {debug: {msg: second}, when: false, register: out}
        - {debug: {msg: third}, when: false, register: out, loop: [1]}
        - assert: {that: "(out.msg == 'first' if first else out is skipped)"}
        """,
        level,
        manifest="skipped_register: keep",
    )
    lab.passes("roles: [{role: probe, first: true}, {role: probe, first: false}]", asserts=2)


def test_unset_removes_only_what_the_call_could_write(lab):
    lab.role(
        "tidy",
        """
        - set_fact: {port: 1, tmp_a: 1, shared_: 2}
        - localscope.core.unset: {names: [port, "tmp_*", shared_, nothing]}
        - assert: {that: [port == 80, tmp_a is undefined, tmp_host == 1, shared_ is undefined]}
        """,
        manifest="exports: [shared_]",
        defaults="port: 80",
    )
    lab.role("plain", "- localscope.core.unset: {names: [out, cached]}")
    lab.passes(
        """
        tasks:
          - {set_fact: {tmp_host: 1, shared_: 1}, register: out}
          - set_fact: {cached: 1, cacheable: true}
          - include_role: {name: tidy}
          - include_role: {name: plain}
          - assert: {that: [tmp_host == 1, shared_ is undefined, out is undefined, cached is undefined]}
        """,
        asserts=2,
    )


def test_the_guard_adds_no_output_when_on_and_stops_the_role_when_off(lab):
    lab.role("app", "- debug: {msg: say ran}", "private")
    play = "roles: [app]\ntasks: [include_role: {name: app}]"
    unguarded = lab.run(play, hosts="h1,").succeeded()
    lab.write("roles/app/meta/main.yml", GUARDED)
    assert lab.run(play, hosts="h1,") == unguarded
    off = lab.run(play, "--check", "--tags=untagged", hosts="h1,", way="off")
    assert off.failed_with("localscope.core.localscope").said() == []


def test_bad_input_names_the_file_and_the_key(lab):
    bad = {
        "localscope.core.include_defaults: {fiel: a.yml}": "fiel",
        "localscope.core.include_tasks: {file: a.yml, inptu: {}}": "inptu",
        "localscope.core.include_tasks: {file: a.yml, scope: isolated}": "isolated",
        "localscope.core.unset: {name: a}": "name",
        "localscope.core.unset: {names: {a: 1}}": "names",
    }
    check = "assert: {that: [\"'%s' in ansible_failed_result.msg\", \"'main.yml:%d' in ansible_failed_result.msg\"]}"
    tasks = [f"- {{block: [{task}], rescue: [{check % (key, n)}]}}" for n, (task, key) in enumerate(bad.items(), 1)]
    lab.role("app", "\n".join(tasks), "private")
    lab.passes("roles: [app]", asserts=len(bad))
