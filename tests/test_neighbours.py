"""localscope beside the other tools of an Ansible user."""

import getpass
import importlib
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from lab import FULL_NAME, wait_until
from test_cases import CASES, run_case

UNDER_OTHER_STRATEGIES = [
    case
    for case in CASES
    if case.name
    in ("recursion", "failure-unwinds", "handler-per-call", "eager-arguments", "what-gets-out", "condition-at-the-call")
]

BUSY_ROLE = """
- set_fact: {mine: "{{ n }}"}
- {debug: {}, changed_when: true, notify: told}
- localscope.core.set: {updates: {n: "{{ n }}"}}
- {fail: {}, when: n | int == 2}
- localscope.core.return: "{{ local }}"
"""
BUSY_PLAY = """
    tasks:
      - localscope.core.include_role: {name: app, input: {n: "{{ lookup('vars', 'item') }}"}}
        loop: [1, 2]
        register: out
        ignore_errors: true
      - {import_role: {name: app}, vars: {n: 3}, when: false}
      - assert: {that: [out.results.0.n | int == 1, out.results.1 is failed, mine is undefined]}
    """


@pytest.fixture
def busy(lab):
    lab.role("app", BUSY_ROLE, "private", handlers="[{name: told, assert: {that: mine == n}}]")
    lab.playbook(BUSY_PLAY)
    return lab


@pytest.mark.parametrize("strategy", ["free", "host_pinned"])
@pytest.mark.parametrize("case", UNDER_OTHER_STRATEGIES, ids=lambda case: case.name)
def test_cases_under_other_strategies(lab, case, strategy):
    run_case(lab, case, "callback", {"ANSIBLE_STRATEGY": strategy})


@pytest.mark.parametrize("strategy", ["free", "host_pinned"])
def test_loops_lookups_and_handlers_under_other_strategies(busy, strategy):
    run = busy.passes(None, "--forks", "1", asserts=3, way="callback", env={"ANSIBLE_STRATEGY": strategy})
    if strategy == "host_pinned":
        assert run.out.rindex("[h1]") < run.out.index("[h2]")


def test_a_play_with_its_own_strategy_is_still_scoped(lab):
    lab.localscope("setup").succeeded()
    lab.role("app", "- set_fact: {x: 1}", "private")
    play = "strategy: free\nroles: [app]\ntasks: [assert: {that: x is undefined}]"
    lab.passes(play, asserts=1, way="off", env={"ANSIBLE_STRATEGY": "localscope"})


@pytest.mark.full
def test_mitogen(busy):
    plugins = Path(importlib.import_module("ansible_mitogen").__file__).parent / "plugins/strategy"
    env = {"ANSIBLE_STRATEGY": "mitogen_linear", "ANSIBLE_STRATEGY_PLUGINS": str(plugins)}
    # First without localscope, to tell a Mitogen that refuses this ansible-core from a fault of ours.
    busy.run("tasks: [ping: {}]", way="off", env=env).succeeded()
    busy.passes(BUSY_PLAY, asserts=3, way="callback", env=env)
    for case in UNDER_OTHER_STRATEGIES:
        run_case(busy, case, "callback", env)


@pytest.fixture
def sshd(lab):
    program = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "this test needs an OpenSSH server: run `make system-packages`"
    assert os.geteuid() == 0, "this test needs root, to start sshd and to become another user"
    os.makedirs("/run/sshd", exist_ok=True)
    for key in ("host_key", "user_key"):
        lab.command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key).succeeded()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = (
        f"ListenAddress 127.0.0.1:{port}\nHostKey {lab.dir}/host_key\nAuthorizedKeysFile {lab.dir}/user_key.pub\n"
    )
    config = lab.write(
        "sshd_config", settings + "StrictModes no\nUsePAM yes\nPasswordAuthentication no\nPidFile none\n"
    )
    server = subprocess.Popen([program, "-D", "-e", "-f", config], stderr=subprocess.DEVNULL)

    def listens():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    try:
        wait_until(listens)
        yield port
    finally:
        server.kill()
        server.wait()


@pytest.mark.full
def test_over_ssh_with_become(lab, sshd):
    connection = {
        "ansible_connection": "ssh",
        "ansible_host": "127.0.0.1",
        "ansible_port": sshd,
        "ansible_user": getpass.getuser(),
        "ansible_ssh_private_key_file": str(lab.dir / "user_key"),
        "ansible_ssh_args": "-F none -o UserKnownHostsFile=/dev/null -o StrictHostKeyChecking=no",
        "ansible_pipelining": True,
        "ansible_python_interpreter": "/usr/bin/python3",
        "ansible_remote_tmp": "/tmp",
        "ansible_become_method": "su",
        "ansible_become_flags": "-s /bin/sh",
    }
    lab.write("group_vars/all.json", json.dumps(connection))
    lab.role(
        "whoami",
        "[set_fact: {user: root}, {shell: id -un; echo $SSH_CONNECTION, register: out}, localscope.core.return: {lines: '{{ out.stdout_lines }}'}]",
        "isolated",
    )
    lab.role(
        "caller",
        """
        - set_fact: {user: daemon}
        - {localscope.core.include_role: {name: whoami}, become: true, become_user: "{{ user }}", register: became}
        - {localscope.core.include_role: {name: whoami}, register: stayed}
        - assert: {that: [became.lines.0 == 'daemon', stayed.lines.0 == 'root', stayed.lines.1.startswith('127.0.0.1')]}
        """,
        "private",
    )
    lab.passes("roles: [caller]", asserts=1)


def test_a_fact_cache_holds_only_what_leaves(lab):
    lab.role(
        "app",
        "[set_fact: {kept: 1}, set_fact: {cached: 2, cacheable: true}, localscope.core.set: {updates: {a: 1}}]",
        "private",
    )
    env = {"ANSIBLE_CACHE_PLUGIN": "jsonfile", "ANSIBLE_CACHE_PLUGIN_CONNECTION": str(lab.dir / "cache")}
    lab.run("roles: [app]", env=env).succeeded()
    lab.passes("tasks: [assert: {that: [cached == 2, kept is undefined, local is undefined]}]", asserts=1, env=env)


def test_roles_inside_collections(lab):
    base = "collections/ansible_collections/acme/tools/roles"
    lab.write(f"{base}/outer/meta/main.yml", "collections: [localscope.core]")
    lab.write(f"{base}/outer/tasks/main.yml", "[{localscope.core.include_role: , register: out}, return: '{{ out }}']")
    lab.write(
        f"{base}/outer/tasks/tasks.yml",
        "[{localscope.core.include_role: {name: inner}, register: out}, return: '{{ out }}']",
    )
    lab.write(
        f"{base}/inner/tasks/main.yml", "[set_fact: {x: 1}, localscope.core.return: {callee: '{{ local.callee }}'}]"
    )
    lab.write(f"{base}/inner/meta/localscope.yml", "")
    play = "tasks: [{include_role: {name: acme.tools.outer}, register: got}, assert: {that: [got.callee == 'acme.tools.inner', x is undefined, out is undefined]}]"
    lab.passes(play, asserts=1, env={"LOCALSCOPE_PRIVATE": "acme.tools.outer"})


def assert_no_internals(text):
    for word in ("_localscope", "localscope_", "Deferred", "Marker", "outbox", "noop", "object at 0x"):
        assert word not in text.replace("ansible_localscope/", "")


def test_the_junit_callback(busy):
    env = {"ANSIBLE_CALLBACKS_ENABLED": f"junit,{FULL_NAME}", "JUNIT_OUTPUT_DIR": str(busy.dir / "junit")}
    busy.passes(None, asserts=3, way="callback", env=env)
    [file] = (busy.dir / "junit").iterdir()
    assert any("app : set_fact" in case.get("name") for case in ElementTree.parse(file).iter("testcase"))
    assert_no_internals(file.read_text())


@pytest.mark.full
def test_the_json_callback(busy):
    run = busy.run(env={"ANSIBLE_STDOUT_CALLBACK": "ansible.posix.json"}).succeeded(6)
    tasks = run.json["plays"][0]["tasks"]
    assert all(task["hosts"].keys() == {"h1", "h2"} for task in tasks)
    assert run.json["stats"]["h1"]["ignored"] == 1
    assert_no_internals(run.out)


@pytest.mark.full
def test_ansible_runner(busy):
    shutil.copytree(busy.dir / "roles", busy.dir / "job/project/roles")
    shutil.copy(busy.dir / "play.yml", busy.dir / "job/project")
    busy.write("job/project/ansible.cfg", f"[defaults]\ncallbacks_enabled = {FULL_NAME}")
    busy.write("job/inventory/hosts", "h1 ansible_connection=local")
    # As AWX does it: the job is packed, run by a worker that may be on another machine, and its events are read back.
    script = "ansible-runner transmit job -p play.yml | ansible-runner worker | ansible-runner process job"
    assert busy.command("sh", "-c", script).succeeded().asserts == 3
    events = [json.loads(file.read_text()) for file in (busy.dir / "job").rglob("job_events/*.json")]
    [stats] = [event["event_data"] for event in events if event.get("event") == "playbook_on_stats"]
    assert (stats["ignored"], stats["failures"]) == ({"h1": 1}, {})
    assert_no_internals(json.dumps(events))
