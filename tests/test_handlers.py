"""A scoped role's handler runs in the frame of each call that notified it, and once for those that it cannot tell apart."""

import re
from collections import Counter

import pytest

NOTIFY = "- {debug: {}, changed_when: true, notify: %s}"


def test_calls_with_equal_arguments_each_get_a_run_if_the_handler_reads_facts_that_differ(lab):
    lab.role(
        "unit",
        "- set_fact: {mark: \"{{ lookup('pipe', 'echo x >> n; wc -l < n') }}\"}\n" + NOTIFY % "restart",
        "private",
        handlers='[{name: restart, debug: {msg: "say {{ unit }} {{ mark }}"}}]',
    )
    run = lab.run(
        """
        roles: [{role: unit, unit: web}]
        tasks:
          - {include_role: {name: unit}, vars: {unit: "{{ item.unit }}"}, loop: [{unit: db, x: 1}, {unit: db, x: 2}]}
          - localscope.core.include_role: {name: unit, input: {unit: cache}}
          - debug: {msg: say tasks end}
        """,
        hosts="h1,",
    )
    assert run.succeeded().said() == ["say tasks end", "say web 1", "say db 2", "say db 3", "say cache 4"]


def test_listen_templated_names_chains_and_loop_items(lab):
    lab.write("roles/unit/handlers/more.yml", '- debug: {msg: "say included {{ unit }}"}')
    lab.role(
        "unit",
        NOTIFY % '["restart {{ unit }}", topic]',
        "private",
        handlers="""
        - {name: "restart {{ unit }}", debug: {msg: "say restart {{ unit }}"}, changed_when: true, notify: after}
        - {name: listener, listen: topic, debug: {msg: "say heard {{ unit }}"}}
        - {name: after, include_tasks: more.yml}
        """,
    )
    run = lab.run(
        """
        tasks: [{include_role: {name: unit}, loop: [a, b], loop_control: {loop_var: unit}}]
        handlers: [{name: play listener, listen: topic, debug: {msg: "say play {{ unit is defined }}"}}]
        """,
        hosts="h1,",
    )
    said = ["play False", "restart a", "restart b", "heard a", "heard b", "included a", "included b"]
    assert run.succeeded().said() == [f"say {each}" for each in said]


def test_each_role_notifies_its_own_handler_of_a_common_name(lab):
    for name in ("first", "second"):
        lab.role(name, NOTIFY % "restart", "private", handlers=f"[{{name: restart, debug: {{msg: say {name}}}}}]")
    assert lab.run("roles: [first, second]", hosts="h1,").succeeded().said() == ["say first", "say second"]


def test_handlers_notified_from_outside_their_call(lab):
    handler = '[{name: %s, debug: {msg: "say {{ role_name }} {{ arg }} {{ fact | default(0) }}"}}]'
    lab.role("library", "", "private", handlers=handler % "reload")
    lab.role("app", NOTIFY % "reload", "private", meta='dependencies: [{role: library, arg: "{{ id }}"}]')
    lab.role("ran", "- set_fact: {fact: 1}", "private", handlers=handler % "bounce")
    lab.role("untagged", "- set_fact: {fact: 1}", "private", handlers=handler % "poke")
    lab.role("declined", "- set_fact: {fact: 1}", "private", handlers=handler % "never")
    run = lab.run(
        """
        roles:
          - {role: app, id: a}
          - {role: app, id: b}
          - {role: ran, arg: r}
          - {role: untagged, arg: "{{ 'u' }}", tags: unwanted}
          - {role: declined, arg: d, when: false}
        tasks: [{debug: {}, changed_when: true, notify: [bounce, poke, never]}]
        """,
        "--skip-tags",
        "unwanted",
        hosts="h1,",
    )
    assert run.succeeded().said() == ["say library a 0", "say library b 0", "say ran r 1", "say untagged u 0"]


def test_a_handler_is_not_stopped_by_the_condition_of_its_call(lab):
    lab.role(
        "app", "- set_fact: {done: true}\n" + NOTIFY % "go", "shared", handlers="[{name: go, assert: {that: done}}]"
    )
    lab.passes("tasks: [{import_role: {name: app}, when: done is undefined}]", asserts=1)


def test_forced_handlers_run_in_the_frame_of_a_failed_call(lab):
    lab.role(
        "app",
        "- set_fact: {x: 1}\n" + NOTIFY % "go" + "\n- fail:",
        "private",
        handlers="[{name: go, assert: {that: x == 1}}]",
    )
    run = lab.run("force_handlers: true\nroles: [app]")
    assert (run.code, run.asserts) == (2, 2)


def test_each_host_runs_the_handlers_of_its_own_calls(lab):
    lab.role(
        "unit",
        NOTIFY % "go",
        "private",
        handlers='[{name: go, debug: {msg: "say {{ inventory_hostname }} {{ unit }}"}}]',
    )
    run = lab.run(
        """
        tasks:
          - localscope.core.include_role: {name: unit, input: {unit: "{{ 'same' if inventory_hostname == 'h1' else item }}"}}
            loop: [a, b]
        """
    )
    assert sorted(run.succeeded().said()) == ["say h1 same", "say h2 a", "say h2 b"]


def test_tags_and_what_one_call_has_left_on_the_host_do_not_split_a_shared_run(lab):
    tasks = "- {block: [{fail: {}, when: n == 1}], rescue: [debug: {}]}\n" + NOTIFY % "reload"
    lab.role("site", tasks, "private", handlers="[{name: reload, debug: {msg: say reload}}]")
    assert lab.run("roles: [{role: site, n: 2, tags: a}, {role: site, n: 1}]", hosts="h1,").succeeded().said() == [
        "say reload"
    ]


SAY = "debug: {msg: say it}"
RUNS_FOR_TWO_CALLS = [
    # The handler's loop hides the caller's item, from its variables too.
    (1, 'debug: {msg: "say {{ item }}"}, loop: [x]'),
    (1, 'debug: {msg: "say {{ by_item }}"}, with_items: [x]'),
    (1, 'debug: {msg: "say {{ item }}"}, loop: [x], loop_control: {loop_var: other, index_var: item}'),
    (1, "include_tasks: say.yml, loop: [x]"),
    # The `loop` itself reads the caller's, and so does a handler whose loop has another name.
    (2, 'debug: {msg: "say {{ item }}"}, loop: ["{{ item }}"]'),
    (2, 'include_tasks: say.yml, loop: ["{{ by_item }}"]'),
    (2, 'debug: {msg: "say {{ item }}"}, loop: [x], loop_control: {loop_var: other}'),
    # The calls differ in `mine`, which a template reaches only once the handler has a value of its own.
    (2, f"{SAY}, loop: [{{on_: 1}}], when: item_is_wanted"),
    (2, f"{SAY}, loop: [x], loop_control: {{extended: true}}, when: ansible_loop is defined and mine != ''"),
    (2, f"{SAY}, register: out, changed_when: out.msg is defined and mine == 'a'"),
    # Only what comes before the action reads the caller's value of a registered name.
    (1, f"{SAY}, register: mine, failed_when: mine is string"),
    (2, 'debug: {msg: "say {{ mine }}"}, register: mine'),
]


def test_a_handlers_own_names_are_not_the_callers(lab):
    names = [f"h{number}" for number in range(len(RUNS_FOR_TWO_CALLS))]
    for name, (_, handler) in zip(names, RUNS_FOR_TWO_CALLS, strict=True):
        # A handler whose reads are unknown counts every fact of its call.
        fact = "" if "include_tasks" in handler else '- set_fact: {mine: "{{ item }}"}\n'
        defaults = """{by_item: "{{ item }}", item_is_wanted: "{{ item.on_ is defined and mine != '' }}"}"""
        lab.role(name, fact + NOTIFY % name, "private", handlers=f"- {{name: {name}, {handler}}}", defaults=defaults)
        lab.write(f"roles/{name}/handlers/say.yml", '- debug: {msg: "say {{ item }}"}')
    calls = "".join(f"\n  - {{include_role: {{name: {name}}}, loop: [a, b]}}" for name in names)
    out = lab.run(f"tasks:{calls}", hosts="h1,").succeeded().out
    runs = [out.count(f"RUNNING HANDLER [{name} : {name}]") for name in names]
    assert runs == [wanted for wanted, _ in RUNS_FOR_TWO_CALLS]


def test_a_fact_that_the_handler_sets_does_not_hide_what_it_is_compared_with(lab):
    handler = "[{name: go, set_fact: {state: up}, failed_when: state == 'up' and strict}]"
    lab.role("unit", NOTIFY % "go", "private", handlers=handler, defaults="state: down")
    lab.run("roles: [{role: unit, strict: true}, {role: unit, strict: false}]", hosts="h1,").failed_with("fatal")


@pytest.mark.parametrize("action", ["command: 'true'", "template: {src: t.j2, dest: '{{ playbook_dir }}/t'}"])
def test_a_keyword_of_the_call_still_means_the_callers_item(lab, action):
    lab.write("roles/unit/templates/t.j2", "")
    lab.role("unit", NOTIFY % "go", "private", handlers=f"[{{name: go, {action}, loop: [x]}}]")
    run = lab.run(
        """
        tasks:
          - localscope.core.include_role: {name: unit}
            environment: {SITE: "{{ item }}"}
            loop: [a, b]
        """,
        hosts="h1,",
    )
    assert run.succeeded().out.count("RUNNING HANDLER") == 2


def test_a_warning_names_just_the_handlers_that_run_more_often_than_on_stock(lab):
    say = 'debug: {msg: "say %s"}'
    handlers = {
        "each": "{name: each, %s}" % (say % "each {{ n }}"),
        "shared": "{name: shared, %s}" % (say % "shared"),
        "skipped": "{name: skipped, when: n == 2, %s}" % (say % "skipped {{ n }}"),
        "topic": "{name: listener, listen: topic, %s}" % (say % "listener {{ n }}"),
        "nameless": "{listen: nameless, %s}" % (say % "nameless {{ n }}"),
        "named": "{name: 'named {{ n }}', listen: named, %s}" % (say % "named {{ n }}"),
    }
    for name, handler in handlers.items():
        lab.role(name, NOTIFY % name, handlers=f"- {handler}")
    for name in ("first", "last"):
        lab.role(name, NOTIFY % "namesake", handlers="- {name: namesake, %s}" % (say % "namesake"))
    calls = [f"{{role: {name}, n: {n}}}" for name in handlers for n in (1, 2)]
    lab.playbook(f"roles: [{', '.join(calls)}, first, last]")

    def runs(run):
        return Counter(text.split()[1] for text in run.succeeded().said())

    stock = lab.run(hosts="h1,", way="off")
    ours = lab.run(hosts="h1,", env={"LOCALSCOPE_PRIVATE": "*", "LOCALSCOPE_DIFFERENCES": "error"})
    warned = re.findall(r'Scope runs the handler "(.*?)" more often.*?"(\w+)" is private', ours.text)
    assert warned == [("each", "each"), ("listener", "topic"), ("namesake", "first")]
    assert list(runs(ours) - runs(stock)) == [handler for handler, _ in warned]
