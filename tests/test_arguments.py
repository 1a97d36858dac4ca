"""Arguments are evaluated once, at the call, in the caller's scope."""

import pytest


def test_lookups_run_once_per_host_and_call(lab):
    lab.role("reader", "- assert: {that: [a == a, b == a ~ '!', local.input.c == c, c == c]}", "private")
    count = "lookup('pipe', 'echo {0} >> calls; echo x')"
    call = f"""
            vars: {{a: "{{{{ {count.format("a")} }}}}", b: "{{{{ a }}}}!", input: {{c: "{{{{ {count.format("c")} }}}}"}}}}
            when: a == 'x' and c == 'x'"""
    lab.passes(
        f"""
        roles:
          - role: reader{call}
        tasks:
          - import_role: {{name: reader}}{call}
          - include_role: {{name: reader}}{call}
          - localscope.core.include_role: {{name: reader}}{call}
        """,
        asserts=4,
    )
    assert sorted((lab.dir / "calls").read_text().split()) == ["a"] * 8 + ["c"] * 8


def test_siblings_cycles_and_input_members(lab):
    lab.role(
        "callee",
        """
        - assert:
            that:
              - n | int == 4 and twice | int == 10
              - late == 'new!' and word == 'new'
              - first == 1 and second == 'outer'
              - indirect == 'old-x'
              - input is undefined and local.input.keys() | list == ['first', 'second']
        """,
        "private",
    )
    lab.passes(
        """
        vars: {n: 5, word: old, first: outer, indirect: old, by_way_of: "{{ indirect }}-x"}
        tasks:
          - include_role: {name: callee}
            vars:
              n: "{{ n - 1 }}"
              twice: "{{ n * 2 }}"
              late: "{{ word }}!"
              word: new
              indirect: "{{ by_way_of }}"
              input: {first: 1, second: "{{ first }}"}
        """,
        asserts=1,
    )


def test_missing_names_fall_back_then_stay_lazy(lab):
    lab.role(
        "callee",
        """
        - set_fact: {later: now}
        - assert: {that: ["path == role_path ~ '/etc/app'", "lazy == 'mine now'"]}
        """,
        "private",
        defaults='base: "{{ role_path }}/etc"',
    )
    lab.role(
        "caller",
        """
        - set_fact: {prefix: mine}
        - include_role: {name: callee}
          vars: {path: "{{ base }}/app", lazy: "{{ prefix }} {{ later }}"}
        """,
        "private",
    )
    lab.passes("roles: [caller]", asserts=1)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ('localscope.core.include_role: {name: callee, input: {port: "{{ nope }}"}}', '"input.port"'),
        ('{import_role: {name: callee}, vars: {input: {port: "{{ nope }}"}}}', '"input.port"'),
        ('{include_role: {name: callee}, vars: {input: "{{ nope }}"}}', '"input"'),
        ('{localscope.core.include_role: {name: callee, scope: isolated}, vars: {port: "{{ nope }}"}}', '"port"'),
    ],
)
def test_an_argument_that_cannot_stay_lazy_fails_the_call(lab, call, named):
    lab.role("callee", "- assert: {that: true}", "private")
    run = lab.run(f"tasks:\n  - {call}").failed_with(named, "'nope' is undefined", "callee", "play.yml:4")
    assert run.asserts == 0


def test_dropped_arguments(lab):
    lab.role(
        "callee",
        """
        - assert:
            that:
              - size == 'default' and colour == 'default'
              - "deep == {'a': {'kept': [1]}}"
              - "local.input == {'nested': {}}"
        """,
        "shared",
        defaults="{size: default, colour: default}",
    )
    lab.role(
        "outer",
        """
        - localscope.core.include_role:
            name: callee
            input: {colour: "{{ omit }}", nested: {gone: "{{ undef() }}"}}
          vars:
            size: "{{ undef() }}"
            deep: {a: {kept: [1], gone: "{{ nope | default(omit) }}"}}
        """,
    )
    lab.passes("tasks: [include_role: {name: outer}]", asserts=1)


def test_self_referring_vars_on_blocks_tasks_and_plain_includes(lab):
    tasks = """
        - vars: {path: "{{ path + ['block'] }}"}
          block:
            - assert: {that: "path == ['play', 'block', item]"}
              vars: {path: "{{ path + [item] }}"}
              loop: [task]
        - include_tasks: "{{ playbook_dir }}/more.yml"
          vars: {path: "{{ path + ['file'] }}"}
        - include_role: {name: plain}
          vars: {path: "{{ path + ['call'] }}"}
        - import_role: {name: plain}
          vars: {path: "{{ path + ['call'] }}"}
        """
    lab.write("roles/plain/tasks/main.yml", "- assert:\n    that: path == ['play', 'call']")
    lab.write("more.yml", "- assert:\n    that: path == ['play', 'file']")
    lab.role("scoped", tasks, "private")
    lab.write("tasks.yml", tasks)
    lab.passes("vars: {path: [play]}\ntasks: [import_tasks: tasks.yml, include_role: {name: scoped}]", asserts=8)


def test_self_reference_with_no_outer_value_fails_as_on_stock(lab):
    lab.role("scoped", """[{debug: {msg: "{{ fresh }}"}, vars: {fresh: "{{ fresh | default('none') }}"}}]""", "private")
    for way in ("off", "callback"):
        lab.run("roles: [scoped]", way=way, hosts="h1,").failed_with("maximum recursion depth")


def test_each_pass_of_a_loop_is_evaluated_when_it_begins(lab):
    lab.role("add", '- set_fact: {total: "{{ so_far | int + item }}"}', "private", manifest="exports: total")
    lab.passes(
        """
        tasks:
          - include_role: {name: add}
            vars: {so_far: "{{ total | default(0) }}"}
            loop: [1, 2, 3]
          - assert: {that: total | int == 6}
        """,
        asserts=1,
    )


def test_when_sees_the_caller_then_arguments_then_defaults(lab):
    for level in ("private", "shared"):
        lab.role(level, '- debug: {msg: "say {{ label }}"}', level, defaults="{enabled: false, by_default: true}")
    run = lab.run(
        """
        vars: {phase: draft}
        roles:
          - {role: shared, vars: {label: a, enabled: true}, when: enabled}
          - {role: private, vars: {label: never}, when: enabled}
        tasks:
          - {import_role: {name: private}, vars: {label: b, phase: final}, when: phase == 'draft' and by_default}
          - {include_role: {name: shared}, vars: {label: c, enabled: true}, when: enabled}
          - {include_role: {name: "{{ item }}"}, vars: {label: d, phase: final}, when: phase == 'draft', with_items: [private]}
          - {localscope.core.include_role: {name: private, input: {label: e}}, when: label == 'e' and by_default}
          - {localscope.core.include_role: {name: absent}, when: false}
        """,
        hosts="h1,",
    )
    assert run.succeeded().said() == [f"say {label}" for label in "abcde"]


def test_a_when_that_cannot_be_decided_fails_the_call(lab):
    lab.role("callee", "- assert: {that: true}", "private")
    lab.run("roles: [{role: callee, when: nope}]").failed_with('"when"', "callee", "'nope' is undefined")


def test_keywords_around_a_call_read_the_callers_frame(lab):
    lab.role(
        "callee",
        """
        - set_fact: {who: callee, target: elsewhere}
        - shell: echo $WHO $PLAY
          register: out
        - assert: {that: ["out.stdout == 'caller play'", "label == 'for caller'"]}
        """,
        "private",
        vars="from_play: callee",
    )
    lab.role(
        "caller",
        """
        - set_fact: {who: caller, target: h2, once: false}
        - vars: {label: "for {{ who }}", unused: "{{ lookup('pipe', 'touch ran') }}"}
          block:
            - environment: {WHO: "{{ who }}"}
              delegate_to: "{{ target }}"
              run_once: "{{ once }}"
              any_errors_fatal: "{{ once }}"
              become_user: "{{ who }}"
              block: [import_role: {name: callee}, include_role: {name: callee}]
            - {import_role: {name: callee}, environment: {WHO: "{{ who }}"}, delegate_to: "{{ target }}"}
            - {localscope.core.include_role: {name: callee}, environment: {WHO: "{{ who }}"}, delegate_to: "{{ target }}"}
            - include_role: {name: callee, apply: {environment: {WHO: "{{ who }}"}, delegate_to: "{{ target }}"}}
        """,
        "private",
    )
    run = lab.passes('vars: {from_play: play}\nenvironment: {PLAY: "{{ from_play }}"}\nroles: [caller]', asserts=5)
    assert run.out.count("changed: [h1 -> h2]") == 5
    assert not list(lab.dir.rglob("ran"))


def test_a_keyword_written_alike_in_caller_and_callee_reads_each_ones_frame(lab):
    lab.role(
        "down",
        """
        - set_fact: {env: "{{ {'LEVEL': n, 'ONLY_' ~ n: 'here'} }}"}
        - environment: "{{ env }}"
          block:
            - {import_role: {name: leaf}, when: n | int == 2}
            - {include_role: {name: down}, vars: {n: 2}, when: n | int == 1}
        """,
        "private",
    )
    lab.role(
        "leaf",
        "[{shell: echo $LEVEL $ONLY_1 $ONLY_2, register: out}, assert: {that: out.stdout == '2 here here'}]",
        "private",
    )
    lab.passes("roles: [{role: down, n: 1}]", asserts=1)


def test_module_defaults_read_the_play_and_a_keyword_of_the_call_reads_its_arguments(lab):
    lab.role(
        "callee",
        "[set_fact: {who: callee}, {shell: cat; echo $WHO, register: out}, assert: {that: \"out.stdout_lines == ['play', 'argument']\"}]",
        "private",
    )
    lab.passes(
        """
        vars: {who: play}
        module_defaults: {ansible.builtin.shell: {stdin: "{{ who }}"}, ansible.builtin.command: {stdin: "{{ who }}"}}
        roles: [{role: callee, environment: {WHO: "{{ who }}"}, vars: {who: argument}}]
        """,
        asserts=1,
    )


def test_dependencies_take_arguments_from_their_role_and_compare_them_evaluated(lab):
    lab.role("base", '- debug: {msg: "say base {{ zone }}"}', "private")
    lab.role("vendor", '- debug: {msg: "say vendor {{ zone }}"}')
    lab.role("common", '- debug: {msg: "say common"}')
    dependencies = (
        'dependencies: [{role: base, zone: "{{ where }}"}, {role: vendor, vars: {zone: "{{ where }}"}}, common]'
    )
    lab.role("app", '- debug: {msg: "say app {{ id }}"}', "private", meta=dependencies)
    run = lab.run(
        """
        roles:
          - {role: app, id: 1, where: east}
          - {role: app, id: 2, where: "{{ 'ea' ~ 'st' }}"}
          - {role: app, id: 3, where: west}
          - {role: app, id: "{{ 3 }}", where: west, when: false}
          - {role: app, id: 3, where: "{{ 'west' }}"}
        """,
        hosts="h1,",
    )
    said = ["base east", "vendor east", "common", "app 1", "app 2", "base west", "vendor west", "app 3"]
    assert run.succeeded().said() == [f"say {each}" for each in said]


def test_argument_specs_validate_the_evaluated_arguments(lab):
    lab.role("sized", "- assert: {that: n | int == 1}", "private", defaults="mode: a")
    spec = "argument_specs: {main: {options: {n: {type: int, required: true, choices: [1]}, mode: {choices: [a]}}}}"
    lab.write("roles/sized/meta/argument_specs.yml", spec)
    lab.passes(
        """
        vars: {n: 2}
        roles: [{role: sized, n: "{{ n - 1 }}", mode: "{{ undef() }}"}]
        tasks: [localscope.core.include_role: {name: sized, input: {n: 1}}]
        """,
        asserts=2,
    )
    lab.run("tasks: [localscope.core.include_role: {name: sized, input: {n: 7}}]").failed_with(
        "value of n must be one of"
    )


def test_values_come_back_as_they_went_in(lab):
    lab.role("echo", '- localscope.core.return: {back: "{{ data }}", literal: "{{ local.input.literal }}"}', "private")
    lab.passes(
        f"""
        vars:
          sample: {{day: 2024-02-29, big: 123456789012345678901234567890, z: 1.50, 2: two, true: yes, a: "[1]"}}
        tasks:
          - localscope.core.include_role:
              name: echo
              input:
                data: "{{{{ sample }}}}"
                literal: [{lab.vault_string("hush")}, !unsafe "{{{{ 1 + 1 }}}}", "{{{{ '{{{{' }}}} 2 * 2 }}}}"]
            register: out
          - assert:
              that:
                - out.back == sample and out.back.keys() | list == sample.keys() | list
                - out.back.day.year == 2024
                - out.literal[0] == 'hush' and out.literal[0] is vault_encrypted
                - out.literal[1] | length == 11 and out.literal[2] | length == 11
        """,
        asserts=1,
    )


def test_a_callers_variable_may_have_any_name_that_yaml_allows(lab):
    lab.write("odd.yml", "404: page\n'[': bracket\nproxy: play\n")
    lab.role("web", "- assert: {that: proxy == 'role'}", "private", vars="proxy: role")
    lab.passes(
        """
        vars_files: [odd.yml]
        roles:
          - {role: web, environment: {PROXY: "{{ proxy }}"}}
        """,
        asserts=1,
    )
