"""Controller-only tasks run without a worker, and nobody can tell except by the clock."""

import re

import pytest

PID_FILTER = """
import os

class FilterModule:
    def filters(self):
        return {"pid": lambda path: open(path, "a").write("x") and os.getpid()}
"""

WORKER_COUNTER = """
from ansible.executor.process.worker import WorkerProcess
from ansible.plugins.callback import CallbackBase

class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"

    def __init__(self):
        super().__init__()
        start = WorkerProcess.start

        def counted(worker):
            with open("forked", "a") as file:
                print(worker._task.name, file=file)
            start(worker)

        WorkerProcess.start = counted
"""


@pytest.fixture
def forked(lab):
    lab.write("callback_plugins/counter.py", WORKER_COUNTER)
    return lambda: (lab.dir / "forked").read_text().splitlines()


def test_only_work_that_cannot_block_stays_in_the_controller(lab, forked):
    lab.write("filter_plugins/pid.py", PID_FILTER)
    lab.role("plain", "- {name: plain, set_fact: {a: 1}}")
    lab.role("empty", "", "private")
    lab.role(
        "app",
        """
        - {name: fact, set_fact: {a: "{{ 1 | int }}"}}
        - {name: set, localscope.core.set: {updates: {a: "{{ item }}"}}, loop: [1, 2]}
        - {name: return, localscope.core.return: {a: 1}}
        - {name: include, include_role: {name: plain}}
        - {name: lookup, set_fact: {a: "{{ lookup('pipe', 'echo -n x >> effects') }}"}}
        - {name: lazy lookup, localscope.core.set: {updates: {a: "{{ lazy if item == 2 else 0 }}"}}, loop: [1, 2]}
        - {name: filter, set_fact: {a: "{{ (playbook_dir ~ '/effects') | pid }}"}}
        - {name: with, set_fact: {a: 1}, with_items: [1]}
        - {name: until, set_fact: {a: 1}, until: true}
        - {name: timeout, set_fact: {a: 1}, timeout: 60}
        - {name: delegated, set_fact: {a: 1}, delegate_to: localhost}
        - {name: argument, localscope.core.include_role: {name: empty, input: {a: "{{ lazy }}"}}}
        """,
        "private",
    )
    run = lab.run(
        """
        vars: {lazy: "{{ lookup('pipe', 'echo -n x >> ' ~ playbook_dir ~ '/effects') }}"}
        tasks: [{name: call, include_role: {name: app}}, {name: top, set_fact: {a: 1}}, {name: plain call, include_role: {name: plain}}]
        """,
        hosts="h1,",
        way="callback",
    ).succeeded()
    blocking = ["lookup", "lazy lookup", "filter", "with", "until", "timeout", "delegated", "argument"]
    assert forked() == ["plain", *blocking, "top", "plain call", "plain"]
    assert (lab.dir / "effects").read_text() == "x" * 5  # Jinja reads `lazy` in both passes of its loop.
    assert run.out.count("ok: [h1] => (item=1)") == 3


def test_inline_can_be_switched_off(lab, forked):
    lab.role("app", "[{name: fact, set_fact: {a: 1}}, {name: return, localscope.core.return: {a: 1}}]", "private")
    lab.run("tasks: [{name: call, localscope.core.include_role: {name: app}}]", hosts="h1,", way="workers").succeeded()
    assert forked() == ["call", "fact", "return"]


def test_results_callbacks_and_errors_are_those_of_a_worker(lab):
    lab.role(
        "app",
        """
        - {set_fact: {total: "{{ total | default(0) | int + item }}"}, loop: [1, 2, 3], when: item != 2, register: looped}
        - {set_fact: {hush: "{{ word }}"}, no_log: true}
        - {set_fact: {a: "{{ nope }}"}, ignore_errors: true, register: undefined_one}
        - {set_fact: {"not valid": 1}, ignore_errors: true}
        - {set_fact: {a: 1}, vars: {ansible_user: "{{ nope }}"}, ignore_errors: true}
        - {set_fact: {a: 1}, vars: {ansible_connection: absent}, ignore_errors: true}
        - {set_fact: {a: 1, cacheable: true}, changed_when: true, failed_when: a == 2, notify: told}
        - {localscope.core.set: {updates: []}, ignore_errors: true}
        - {localscope.core.set: {updates: {a: "{{ item }}"}}, loop: ["{{ word }}"], no_log: true}
        - {include_role: {name: "{{ item }}"}, loop: [leaf], register: called}
        - debug: {msg: "{{ [looped, undefined_one.failed, called, total] }}"}
        """,
        "private",
        handlers="[{name: told, set_fact: {b: 1}}]",
    )
    lab.role("leaf", "- localscope.core.return: {a: 1}", "private")
    inline, workers = (
        lab.run("roles: [app]", "-v", "-e", "word=secret-text", hosts="h1,", way=way).succeeded()
        for way in ("callback", "workers")
    )
    assert (inline.out, inline.err) == (workers.out, workers.err)
    assert "secret-text" not in inline.text
    assert inline.recap("h1")["ignored"] == 5


def test_no_host_sees_anothers_write_of_the_same_task(lab):
    lab.role(
        "swap",
        """
        - set_fact: {mine: "{{ inventory_hostname }}"}
        - set_fact: {mine: "{{ hostvars['h2' if inventory_hostname == 'h1' else 'h1'].mine }}"}
        - assert: {that: mine != inventory_hostname}
        """,
        "private",
    )
    lab.passes("roles: [swap]", asserts=1, way="callback")


def test_a_random_value_is_drawn_each_time(lab):
    lab.role("dice", "[set_fact: {roll: '{{ 1000000000 | random }}'}, debug: {msg: 'say {{ roll }}'}]", "private")
    run = lab.run("tasks: [{include_role: {name: dice}, loop: [1, 2]}]", way="callback").succeeded()
    assert len(set(run.said())) == 4


def test_a_looped_task_keeps_the_decision_of_its_call(lab):
    lab.role("app", "[set_fact: {done: true}, {assert: {that: done}, loop: [1, 2]}]", "shared")
    lab.passes("tasks: [{when: done is undefined, block: [import_role: {name: app}]}]", asserts=2)


def test_ended_frames_free_their_values(lab):
    lab.role("big", "- set_fact: {ballast: \"{{ item ~ 'x' * 4000000 }}\"}", "private")
    peak = "- debug: {msg: \"say {{ lookup('file', '/proc/' ~ lookup('pipe', 'cut -d\\\" \\\" -f4 /proc/$PPID/stat') ~ '/statm') }}\"}"
    lab.write("peak.yml", peak)
    run = lab.run(
        'tasks: [{include_role: {name: big}, loop: [0]}, import_tasks: peak.yml, {include_role: {name: big}, loop: "{{ range(200) | list }}"}, import_tasks: peak.yml]',
        hosts="h1,",
    )
    before, after = (int(re.findall(r"\d+", said)[1]) * 4096 for said in run.succeeded().said())
    # Up to 2.18, Ansible's templars keep about 20 calls' variables until Python next collects cycles.
    assert after - before < 200 * 4_000_000 / 4


INHERITED_FILTER = """
import gc
import sys

class FilterModule:
    def filters(self):
        return {"collects_inherited": lambda _: any(each is sys.modules for each in gc.get_objects())}
"""


def test_a_worker_does_not_collect_what_it_inherited(lab):
    lab.write("filter_plugins/inherited.py", INHERITED_FILTER)
    lab.passes("tasks: [assert: {that: not (0 | collects_inherited)}]", asserts=1, way="callback")
