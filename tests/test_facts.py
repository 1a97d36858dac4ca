"""Precedence in a frame, what leaves it, and who else sees it."""

import pytest


def test_precedence_in_a_frame(lab):
    lab.write("roles/ranks/tasks/inner.yml", "- assert: {that: x == 'include'}")
    tasks = """
        - assert: {that: x == 'argument' and fixed == 'extra'}
        - {assert: {that: x == 'task'}, vars: {x: task}}
        - set_fact: {x: fact, fixed: fact}
        - {assert: {that: x == 'fact' and fixed == 'extra'}, vars: {x: task}}
        - {assert: {that: x == 'loop'}, loop: [loop], loop_control: {loop_var: x}}
        - {include_tasks: inner.yml, vars: {x: include}}
        """
    lab.role("ranks", tasks, vars="x: role")
    lab.passes(
        """
        tasks:
          - set_fact: {x: stale}
          - localscope.core.include_role: {name: ranks, scope: private, input: {x: argument, fixed: argument}}
          - assert: {that: x == 'stale'}
          - {localscope.core.include_role: {name: ranks}, vars: {x: argument}}
          - assert: {that: x == 'fact'}
        """,
        "-e",
        "fixed=extra",
        asserts=12,
    )


def test_a_shared_roles_facts_are_the_hosts(lab):
    lab.role("inner", "[assert: {that: x == 'outer'}, set_fact: {x: inner}]")
    lab.role("outer", "[set_fact: {x: outer}, include_role: {name: inner}, assert: {that: x == 'inner'}]", "shared")
    lab.passes("tasks: [{include_role: {name: outer}, vars: {x: argument}}]", asserts=2)


def test_exports_land_as_though_the_caller_had_set_them(lab):
    lab.role(
        "inner",
        "[set_fact: {one: 1, two: 2, three: 3, four: 4}, assert: {that: one + two + three + four == 10}]",
        "private",
        manifest="exports: [one, t*]",
    )
    lab.role(
        "outer",
        """
        - set_fact: {one: stale}
        - localscope.core.include_role: {name: inner, exports: [four]}
        - assert: {that: one + two + three + four == 10}
        """,
        "private",
    )
    lab.passes(
        "roles: [outer]\ntasks: [assert: {that: [one is undefined, two == 2, three == 3, four is undefined]}]",
        asserts=3,
        env={"LOCALSCOPE_EXPORTS": "outer:two,three,other:four"},
    )


def test_what_is_not_a_variable_and_delegated_facts_leave(lab):
    lab.role(
        "acts",
        """
        - {set_fact: {given: "{{ inventory_hostname }}"}, delegate_to: h2, delegate_facts: true, register: kept, run_once: true}
        - {set_fact: {mine: 1}, delegate_to: h2}
        - add_host: {name: new, groups: added}
        - group_by: {key: grouped}
        - set_stats: {data: {counted: 1}}
        - assert: {that: [kept is defined, mine == 1]}
        """,
        "isolated",
    )
    run = lab.passes(
        """
        roles: [acts]
        tasks:
          - assert: {that: ["hostvars.h2.given == 'h1'", kept is undefined, mine is undefined, "groups.added == ['new']", "'grouped' in group_names"]}
        """,
        asserts=2,
        env={"ANSIBLE_SHOW_CUSTOM_STATS": "1"},
    )
    assert '"counted": 2' in run.out


def test_templates_lookups_and_included_files_see_the_frame(lab):
    lab.write("roles/app/templates/conf.j2", "{{ argument }} {{ fact }} {{ local.word }} {{ lazy }}")
    lab.write("roles/app/vars/more.yml", 'lazy: "{{ fact }}!"')
    lab.write("roles/app/tasks/f.yml", "- assert: {that: fact == 'f'}")
    lab.role(
        "app",
        """
        - set_fact: {fact: f}
        - include_vars: more.yml
        - localscope.core.set: {updates: {word: w}}
        - template: {src: conf.j2, dest: "{{ playbook_dir }}/{{ inventory_hostname }}.conf"}
          delegate_to: localhost
        - include_tasks: "{{ fact }}.yml"
        - assert:
            that:
              - lookup('template', 'conf.j2') == 'a f w f!'
              - lookup('file', playbook_dir ~ '/' ~ inventory_hostname ~ '.conf') == 'a f w f!'
              - lookup('vars', 'fact') == 'f' and q('varnames', '^fact$') == ['fact']
        """,
        "private",
    )
    lab.passes("roles: [{role: app, argument: a}]", asserts=2)


def test_set_updates_local_or_a_named_variable(lab):
    lab.role(
        "reader",
        """
        - assert: {that: local.total | int == 6 and named is undefined}
        - localscope.core.set: {updates: {total: mine}}
        - assert: {that: local.total == 'mine' and local.callee == 'app'}
        """,
    )
    lab.role(
        "app",
        """
        - localscope.core.set: {updates: {total: "{{ local.total | default(0) | int + item }}"}}
          loop: [1, 2, 3]
        - localscope.core.set: {updates: {a: {b: 1, c: 2, 80: x}, d: 1}}
          register: named
        - localscope.core.set: {updates: {a: {e: 3}}, recursive: true, unset: [a.b, a.80, d, not.there]}
          register: named
        - {localscope.core.set: {updates: {a: never}}, register: named, when: false}
        - include_role: {name: reader}
        - assert: {that: ["named == {'a': {'c': 2, 'e': 3}}", local.total | int == 6]}
        - {localscope.core.set: {updates: {once: "{{ inventory_hostname }}"}}, run_once: true}
        - assert: {that: [local.once == 'h1', local.input.me == inventory_hostname]}
        - set_fact: {local: {replaced: true}}
        - assert: {that: "local == {'replaced': true}"}
        """,
    )
    lab.passes(
        """
        tasks:
          - localscope.core.set: {updates: {top: 1}}
          - localscope.core.include_role: {name: app, input: {me: "{{ inventory_hostname }}"}}
          - assert: {that: ["local == {'top': 1}", named is undefined, hostvars.h1.local.top == 1]}
        """,
        asserts=6,
    )


def test_set_in_a_plain_role_binds_in_its_call(lab):
    lab.role(
        "inner", "[assert: {that: local.a == 1}, localscope.core.set: {updates: {a: 2}}, assert: {that: local.a == 2}]"
    )
    lab.role(
        "outer", "[localscope.core.set: {updates: {a: 1}}, include_role: {name: inner}, assert: {that: local.a == 1}]"
    )
    lab.passes("roles: [outer]\ntasks: [assert: {that: local is undefined}]", asserts=4)


def test_merging_hashes_leaves_local_fresh(lab):
    lab.role(
        "app",
        "- assert: {that: [\"local == {'callee': 'app'}\", \"config == {'a': 1, 'b': 2}\"]}",
        "private",
        defaults="config: {a: 1}",
    )
    lab.passes(
        "vars: {local: {users: own}}\nroles: [{role: app, config: {b: 2}}]",
        asserts=1,
        env={"ANSIBLE_HASH_BEHAVIOUR": "merge"},
    )


@pytest.mark.parametrize("ending", ["debug: {}", "fail: {}"])
def test_an_included_variable_leaves_with_the_value_that_it_has_in_the_role(lab, ending):
    lab.role(
        "java",
        f"[include_vars: os.yml, set_fact: {{vendor: later}}, {ending}]",
        "private",
        manifest="exports: [java_*]",
        defaults="version: 21",
    )
    lab.write(
        "roles/java/vars/os.yml",
        """
        base: /opt
        java_home: "{{ base }}/{{ vendor }}-{{ version }}"
        java_paths: {bin: "{{ java_home }}/bin"}
        java_site: "{{ site_name }}"
        java_note: "{{ not_the_roles }}"
        java_broken: "{{ base }}/{{ never_set }}"
        ansible_custom: "{{ base }}"
        """,
    )
    lab.role(
        "site",
        "[set_fact: {base: /site, site_name: ours}, include_role: {name: java}]",
        "private",
        manifest="exports: [java_*]",
    )
    lab.passes(
        """
        vars: {base: /play, vendor: play}
        tasks:
          - block: [include_role: {name: site}]
            rescue: [debug: {}]
          - set_fact: {not_the_roles: late}
          - assert:
              that:
                - java_paths.bin == '/opt/later-21/bin'
                - hostvars.h1.java_home == '/opt/later-21'
                - java_site == 'ours'
                - java_note == 'late'
                - java_broken is undefined
                - ansible_custom == '/opt'
        """,
        asserts=1,
    )


@pytest.mark.parametrize(
    "tasks", ["[include_vars: os.yml, meta: end_play]", "[{debug: {}, changed_when: true, notify: load}]"]
)
def test_an_included_variable_leaves_a_handler_or_an_ended_play(lab, tasks):
    handlers = "[{name: load, include_vars: os.yml}]"
    lab.role("java", tasks, "private", manifest="exports: [home]", defaults="version: 21", handlers=handlers)
    lab.write("roles/java/vars/os.yml", "home: /opt/{{ version }}")
    lab.passes(
        """
        - {hosts: all, gather_facts: false, roles: [java]}
        - {hosts: all, gather_facts: false, vars: {version: 1}, tasks: [assert: {that: home == '/opt/21'}]}
        """,
        asserts=1,
    )
