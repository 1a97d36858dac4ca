"""A call acts as one task, and has a result."""

import pytest

FAILS = """
- localscope.core.return: {got: "{{ item | default('far') }}"}
- {debug: {}, changed_when: true}
- {fail: {msg: boom}, when: item | default('bad') == 'bad'}
- localscope.core.return: {finished: true}
"""


def test_the_result_has_the_returned_keys_and_no_others(lab):
    lab.role(
        "app", "[localscope.core.return: {a: 1, rc: 3, stdout: x}, localscope.core.return: {a: 2, results: 0, msg: m}]"
    )
    lab.role("empty")
    lab.passes(
        """
        tasks:
          - {include_role: {name: app}, register: plain}
          - {localscope.core.include_role: "{{ {'name': 'app', 'input': {'x': 1}, 'defaults_from': 'main'} }}", register: ours}
          - {include_role: {name: empty}, register: nothing}
          - {localscope.core.include_role: {name: app}, register: skipped, when: false}
          - {localscope.core.include_role: {name: app}, register: none_at_all, loop: []}
          - {include_role: {name: app}, register: looped, loop: [1, 2, 1], when: n > 0, loop_control: {index_var: n}}
          - assert:
              that:
                - "plain == {'a': 2, 'rc': 3, 'stdout': 'x', 'results': 0, 'msg': 'm', 'changed': false, 'failed': false}"
                - ours == plain
                - "nothing == {'changed': false, 'failed': false}"
                - skipped is skipped and none_at_all.results == []
                - looped.keys() | sort == ['changed', 'failed', 'results']
                - looped.results | map(attribute='item') | list == [1, 2, 1]
                - looped.results[0] is skipped and looped.results[2].a == 2
        """,
        asserts=1,
    )


def test_an_argument_reads_the_earlier_result_of_its_own_name(lab):
    lab.role("next", '- localscope.core.return: {n: "{{ n | int + 1 }}"}')
    call = '{localscope.core.include_role: {name: next, input: {n: "{{ last.n | default(0) }}"}}, register: last'
    lab.passes(
        f"""
        tasks:
          - {call}}}
          - {call}, loop: [a, b]}}
          - assert: {{that: "last.results | map(attribute='n') | map('int') | list == [2, 3]"}}
        """,
        asserts=1,
    )


def test_ignore_errors_ends_the_call_and_goes_on(lab):
    lab.role("app", FAILS, "private")
    run = lab.passes(
        """
        any_errors_fatal: true
        tasks:
          - localscope.core.include_role: {name: app}
            loop: ["{{ 'bad' if inventory_hostname == 'h1' else 'fine' }}", good]
            ignore_errors: true
            register: out
          - assert:
              that:
                - out is changed and (out is failed) == (inventory_hostname == 'h1')
                - (out.results[0].finished is defined) == (inventory_hostname == 'h2') and out.results[1].finished
        """,
        asserts=1,
    )
    assert run.recap("h1").keys() == {"ok", "changed", "skipped", "ignored"}
    assert run.recap("h1")["ignored"] == 1


def test_a_failure_unwinds_through_every_depth(lab):
    lab.role("app", FAILS, "private")
    lab.role(
        "middle",
        """
        - set_fact: {stage: middle}
        - block: [{include_role: {name: app}, loop: [good, bad, never], register: inner}]
          always:
            - assert: {that: [stage == 'middle', inner is failed, inner.results | length == 2, inner.results.1.got == 'bad']}
            - localscope.core.return: {cleaned: true}
        - assert: {that: false}
        """,
        "private",
    )
    run = lab.run(
        """
        tasks:
          - block: [{localscope.core.include_role: {name: middle}, register: out}]
            rescue:
              - assert: {that: [out is failed, out is changed, out.cleaned, stage is undefined, ansible_failed_result.msg == 'boom']}
          - include_role: {name: app}
          - assert: {that: false}
        """
    )
    assert (run.code, run.asserts, run.recap("h1")["rescued"], run.recap("h1")["failed"]) == (2, 4, 1, 1)


def test_a_failure_rescued_inside_is_no_failure_of_the_call(lab):
    lab.role("app", "[{block: [fail: {}], rescue: [localscope.core.return: {saved: true}]}]", "private")
    lab.passes(
        "tasks: [{include_role: {name: app}, register: out}, assert: {that: out.saved and out is not failed}]",
        asserts=1,
    )


def test_changed_when_failed_when_and_notify(lab):
    lab.role("app", FAILS, "private")
    lab.role(
        "quiet", "- {localscope.core.include_role: {name: app, input: {item: ok}}, changed_when: false, notify: never}"
    )
    run = lab.passes(
        """
        tasks:
          - {include_role: {name: quiet}, register: outer}
          - {localscope.core.include_role: {name: app}, failed_when: false, register: forgiven, notify: "{{ 'told' }}"}
          - localscope.core.include_role: {name: app, input: {item: odd}}
            register: judged
            failed_when: judged.got == 'odd'
            ignore_errors: true
          - assert: {that: [outer is not changed, forgiven is not failed, forgiven is changed, judged is failed]}
        handlers:
          - {name: never, debug: {msg: say never}}
          - {name: told, debug: {msg: say told}}
        """,
        asserts=1,
    )
    assert run.said() == ["say told"] * 2


def test_until_runs_the_whole_call_again_in_a_fresh_frame(lab):
    lab.role(
        "poll",
        """
        - assert: {that: [seen is undefined, local.mark is undefined]}
        - set_fact: {seen: true, tries: "{{ tries | default(0) | int + 1 }}"}
        - localscope.core.set: {updates: {mark: 1}}
        - {fail: {}, when: tries | int == 1}
        - localscope.core.return: {count: "{{ tries }}"}
        """,
        "private",
        manifest="exports: [tries]",
    )
    run = lab.run(
        """
        tasks:
          - localscope.core.include_role: {name: poll, input: {once: "{{ lookup('pipe', 'echo x >> calls') }}"}}
            register: out
            until: out.count | default(0) | int >= (3 if inventory_hostname == 'h1' else 2)
            retries: 5
            delay: "{{ 1 if inventory_hostname == 'h1' else 0 }}"
          - debug: {msg: "say {{ inventory_hostname }} {{ out.count }}"}
          - {localscope.core.include_role: {name: poll}, until: false, retries: 1, delay: 0}
        """
    )
    run.failed_with('"until" does not hold', "after 2 attempts")
    assert sorted(run.said()) == ["say h1 3", "say h2 2"]
    assert (run.asserts, run.out.count("FAILED - RETRYING"), (lab.dir / "calls").read_text()) == (9, 5, "x\nx\n")


@pytest.mark.parametrize(
    "call", ["roles: [app]", "tasks: [include_role: {name: app}]", "tasks: [localscope.core.include_role: {name: app}]"]
)
@pytest.mark.parametrize("scope", [None, "private"])
def test_a_returned_failure_fails_the_call(lab, call, scope):
    lab.role("app", "[localscope.core.return: {failed: true, msg: no good}, assert: {that: true}]", scope)
    run = lab.run(call + "\npost_tasks: [assert: {that: true}]").failed_with("no good")
    assert (run.code, run.asserts) == (2, 2)


def test_a_returned_change_carries_over(lab):
    lab.role("app", "- localscope.core.return: {changed: true}")
    lab.role("outer", "- include_role: {name: app}")
    lab.passes("tasks: [{include_role: {name: outer}, register: out}, assert: {that: out is changed}]", asserts=1)


def test_returns_are_checked_when_the_role_ends(lab):
    manifest = "returns: {version: {type: str, required: true}, port: {type: int}}"
    lab.role("app", '- localscope.core.return: "{{ give }}"', "private", manifest=manifest)
    lab.passes(
        "tasks: [{include_role: {name: app}, vars: {give: {version: '1', port: '80'}}, register: out}, assert: {that: out.port == '80'}]",
        asserts=1,
    )
    lab.run("roles: [{role: app, give: {port: 80}}]").failed_with(
        "'app'", "missing required arguments: version", "play.yml:3"
    )
    lab.run("tasks: [localscope.core.include_role: {name: app, input: {give: {version: v, port: x}}}]").failed_with(
        "'port'", "int"
    )


def test_keywords_for_the_calls_tasks(lab):
    lab.role("app", "[{command: touch made, register: out}, assert: {that: out is skipped}, debug: {msg: say hush}]")
    lab.role("tagged", "- assert: {that: true}")
    lab.role("typed", "- localscope.core.return: {a: 1}", "private", manifest="returns: {a: {required: true}}")
    run = lab.run(
        """
        roles: [{role: typed, vars: {input: {a: "{{ nope }}"}}}]
        tasks:
          - {localscope.core.include_role: {name: app}, check_mode: true, no_log: true, tags: chosen}
          - {localscope.core.include_role: {name: tagged}, tags: chosen}
          - {localscope.core.include_role: {name: tagged}, tags: other}
          - {include_role: {name: typed}, tags: chosen, register: out}
          - {assert: {that: "out == {'changed': false, 'failed': false}"}, tags: chosen}
        """,
        "--tags",
        "chosen",
    )
    assert run.succeeded(4).said() == []
    assert not (lab.dir / "made").exists()


def test_a_role_that_wraps_itself(lab):
    lab.role(
        "app",
        "[{localscope.core.include_role: , register: out}, localscope.core.return: '{{ out }}']",
        body="""
        - assert: {that: [label == 'from caller', local.input.label == label, other == 1, input is undefined]}
        - set_fact: {made: 1}
        - localscope.core.return: {ok: true}
        """,
        vars="who: callee",
    )
    lab.role("bare", "- localscope.core.include_role:", body="- assert: {that: local.input is undefined}")
    lab.role("between", "- include_role: {name: bare}")
    play = """
        vars: {who: caller}
        tasks:
          - {include_role: {name: app}, vars: {input: {label: "from {{ who }}"}, other: 1}, register: first}
          - {include_role: {name: between}, vars: {input: {stale: true}}}
          - assert: {that: first.ok and (made is defined) == (leaks | bool)}
        """
    lab.passes(play, "-e", "leaks=true", asserts=3)
    lab.passes(play, "-e", "leaks=false", asserts=3, env={"LOCALSCOPE_PRIVATE": "*"})


@pytest.mark.since("2.18")
def test_end_role_and_break_when(lab):
    lab.role("nested", "- assert: {that: false}", "private")
    lab.role(
        "app",
        """
        - localscope.core.return: {n: "{{ item }}"}
        - {meta: end_role, when: local.callee != 'app'}
        - set_fact: {done: true}
        - block: [{meta: end_role, when: done}]
        - import_role: {name: nested}
        - assert: {that: false}
        """,
        "private",
    )
    lab.passes(
        """
        tasks:
          - {localscope.core.include_role: {name: app}, loop: [1, 2, 3], register: out, loop_control: {break_when: out.n | int == 2}}
          - assert: {that: ["out.results | map(attribute='item') | list == [1, 2]", out is not failed, done is undefined]}
        """,
        asserts=1,
    )


@pytest.mark.since("2.21")
def test_register_projections(lab):
    lab.role(
        "app",
        """
        - {command: echo 7, register: {text: _task.result.stdout}}
        - localscope.core.return: {value: "{{ text }}"}
        """,
        "private",
    )
    lab.passes(
        """
        tasks:
          - {include_role: {name: app}, register: {value: _task.result.value, whole: _task.result}}
          - {localscope.core.include_role: {name: app}, register: {ours: _task.result.value}, failed_when: ours != '7'}
          - assert: {that: [value == '7', ours == '7', whole is changed, text is undefined, localscope_result is undefined]}
        """,
        asserts=1,
    )


def test_recursion_to_the_limit_and_past_it(lab):
    lab.role(
        "down",
        '- {include_role: {name: down}, vars: {n: "{{ n | int - 1 }}"}, when: n | int > 1}\n- assert: {that: n | int > 0}',
        "private",
    )
    lab.passes("roles: [{role: down, n: 40}]", asserts=40, hosts="h1,")
    run = lab.run("roles: [{role: down, n: 4}]", env={"LOCALSCOPE_MAX_DEPTH": "3"})
    run.failed_with("max_depth (3)", '"down"', "roles/down/tasks/main.yml:1")
