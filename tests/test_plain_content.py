"""Switching localscope on changes nothing for plain content: the same events, variables, recap and exit code."""

import subprocess

import pytest
import yaml
from indexed_reads import TRACE, assert_reads_are_indexed
from lab import ANSIBLE
from plain_playbooks import Generator

RECORDER = """
import json

from ansible.plugins.callback import CallbackBase

class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"

    def v2_playbook_on_play_start(self, play):
        self.play = play

    def note(self, event, host, task):
        variables = self.play.get_variable_manager().get_vars(play=self.play, host=host)
        facts = {name: str(variables.get(name)) for name in ("a", "b", "c", "local", "input", "mapping")}
        with open("events", "a") as file:
            print(json.dumps([host.name, event, task.get_name(), facts]), file=file)

    def v2_runner_on_start(self, host, task):
        self.note("start", host, task)

    def v2_playbook_on_notify(self, handler, host):
        self.note("notify", host, handler)

    def v2_runner_on_ok(self, result):
        self.note("ok", result._host, result._task)
"""


def observe(lab, way, *args, typed=None, env=None, hosts="h1,h2,"):
    events = lab.write("events", "")
    # One worker at a time, so that results come in one order.
    process = lab.start(
        None,
        "--forks",
        "1",
        *args,
        hosts=hosts,
        way=way,
        env={"ANSIBLE_DEPRECATION_WARNINGS": "0"} | (env or {}),
        stdin=subprocess.PIPE,
    )
    run = lab.finish(process, typed)
    by_host = sorted(events.read_text().splitlines(), key=lambda line: line[:5])
    return run.code, run.out, sorted(run.err.splitlines()), by_host


def assert_unchanged(lab, *args, **options):
    lab.write("callback_plugins/recorder.py", RECORDER)
    stock = observe(lab, "off", *args, **options)
    assert "PLAY RECAP" in stock[1], stock
    assert observe(lab, None, *args, **options) == stock
    return stock[1]


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        usual = [*range(8), *(pytest.param(seed, marks=pytest.mark.full) for seed in range(8, 24))]
        metafunc.parametrize("seed", metafunc.config.getoption("--seeds") or usual)


def test_generated_playbooks(lab, seed):
    for path, data in Generator(seed, has_end_role=ANSIBLE >= (2, 18)).project().items():
        lab.write(path, yaml.safe_dump(data, sort_keys=False))
    env = {"ANSIBLE_HASH_BEHAVIOUR": "merge" if seed % 3 == 0 else "replace"}
    # A trace makes localscope follow reads, so half of the seeds go without one.
    is_traced = seed % 4 < 2
    if is_traced:
        env |= TRACE
    assert '"msg": [' in assert_unchanged(lab, *["-e", "c=extra"] * (seed % 2), env=env)
    if is_traced:
        assert_reads_are_indexed(lab)


def test_variable_precedence_at_every_level(lab):
    levels = [
        "default",
        "group",
        "host",
        "play",
        "file",
        "role",
        "block",
        "task",
        "included",
        "fact",
        "param",
        "include",
        "extra",
    ]

    def at(level):
        """Each name is set at its own level and at all those below it."""
        return {f"v_{name}": level for name in levels[levels.index(level) :]}

    show = {"debug": {"msg": [f"{{{{ v_{name} }}}}" for name in levels]}, "vars": at("task")}
    files = {
        "roles/app/defaults/main.yml": at("default"),
        "group_vars/all.yml": at("group"),
        "host_vars/h1.yml": at("host"),
        "file.yml": at("file"),
        "roles/app/vars/main.yml": at("role"),
        "roles/app/vars/included.yml": at("included"),
        "roles/app/tasks/show.yml": [{"block": [show], "vars": at("block")}],
        "roles/app/tasks/main.yml": [
            {"include_vars": "included.yml"},
            {"set_fact": at("fact")},
            {"include_tasks": "show.yml", "vars": at("include")},
        ],
        "play.yml": [
            {
                "hosts": "all",
                "gather_facts": False,
                "vars": at("play"),
                "vars_files": ["file.yml"],
                "roles": [{"role": "app"} | at("param")],
            }
        ],
    }
    for path, data in files.items():
        lab.write(path, yaml.safe_dump(data))
    out = assert_unchanged(lab, "-e", "v_extra=extra", hosts="h1,")
    assert "".join(f'"{name}",' for name in levels)[:-1] in "".join(out.split())


def test_ending_hosts_and_plays_and_failing_too_many(lab):
    lab.role(
        "app",
        "[{meta: end_host, when: inventory_hostname == 'h1'}, meta: refresh_inventory, meta: reset_connection, debug: {}]",
    )
    lab.playbook(
        """
        - {hosts: all, gather_facts: false, roles: [app], tasks: [meta: end_play, debug: {}]}
        - {hosts: all, gather_facts: false, tasks: [{include_role: {name: app}, when: false, register: r}, debug: {var: r}, add_host: {name: h3}]}
        - {hosts: "h1,h2", gather_facts: false, max_fail_percentage: 10, tasks: [{include_role: {name: absent}, when: inventory_hostname == 'h1'}, debug: {}]}
        """
    )
    assert "skip_reason" in assert_unchanged(lab)


def test_the_debugger(lab):
    lab.role("app", "[{set_fact: {a: '{{ nope }}'}, debugger: on_failed}, debug: {var: a}]")
    lab.playbook("roles: [app]")
    typed = "p task_vars['role_name']\ntask.args['a'] = 'mended'\nredo\n"
    assert '"a": "mended"' in assert_unchanged(lab, typed=typed, hosts="h1,")
    lab.write("roles/app/meta/localscope.yml", "")
    assert '"a": "mended"' in observe(lab, None, typed=typed, hosts="h1,")[1]


@pytest.mark.since("2.21")
def test_register_projections(lab):
    lab.role(
        "app",
        "[{command: 'echo {{ item }}', loop: [1, 2], register: {a: _task.result.stdout, b: _task.loop_result.results | length}}, debug: {msg: '{{ a }} {{ b }}'}]",
    )
    lab.playbook("roles: [app]")
    assert '"msg": "2 2"' in assert_unchanged(lab)


@pytest.mark.parametrize("where", ["roles/late/", ""])
def test_users_filters_and_tests_are_loaded_as_on_stock(lab, where):
    """The builtin ones have been loaded ahead of the workers by then."""
    for kind, builtin in (("filter", "default"), ("test", "defined")):
        plugin = f"""
            import os
            class {kind.title()}Module:
                def {kind}s(self, loaded_in=os.getpid()):
                    return {{"{builtin}": lambda *_: False, "is_own": lambda _: loaded_in == os.getpid()}}
            """
        lab.write(f"{where}{kind}_plugins/own.py", plugin)
    lab.role("late", '- debug: {msg: "say {{ 1 | default(2) }} {{ 1 is defined }} {{ 1 | is_own }} {{ 1 is is_own }}"}')
    lab.playbook("tasks: [debug: {}, debug: {}, include_role: {name: late}]")
    assert "say False False True True" in assert_unchanged(lab)
