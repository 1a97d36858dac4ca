"""When the sidecar or its surroundings fail, the run stops or goes on, but never runs a task unscoped."""

import json
import os
import signal
import socket
import sys
from pathlib import Path

import pytest
from lab import ANSIBLE, wait_until

WAIT = "shell: 'touch {{ playbook_dir }}/waiting; for n in $(seq 1200); do [ -e {{ playbook_dir }}/go ] && break; sleep 0.1; done'"
PLAY = "roles: [app]"

FAKE_SIDECAR = """\
#!{python}
import json, socket, sys
server = socket.socket(socket.AF_UNIX)
server.bind(sys.argv[-1] + "/socket")
server.listen()
connection, _ = server.accept()
for line in connection.makefile():
    request = json.loads(line)
    hello = lambda: {{"version": {version}, "inline": True, "effects": []}}
    connection.sendall((json.dumps(hello()) if request["op"] == "hello" else {reply!r}).encode() + b"\\n")
"""

both_ways = pytest.mark.parametrize("way", ["strategy", "callback"])


@pytest.fixture
def lab(lab):
    lab.role("app", f"[set_fact: {{x: 1}}, {WAIT}, assert: {{that: x == 1}}]", "private")
    yield lab
    lab.write("go", "")


def sidecars(lab):
    found = []
    for cmdline in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [int(cmdline.parent.name)] if f"--allow-read={lab.temporary}/" in cmdline.read_text() else []
        except OSError:
            continue
    return found


def start_waiting(lab, **options):
    process = lab.start(PLAY, **options)
    wait_until((lab.dir / "waiting").exists)
    return process


@both_ways
@pytest.mark.parametrize(
    ("sign", "text"),
    [(signal.SIGKILL, "it has stopped"), pytest.param(signal.SIGSTOP, "has not answered", marks=pytest.mark.full)],
)
def test_a_lost_sidecar_stops_the_run_in_the_middle_of_a_task(lab, way, sign, text):
    process = start_waiting(lab, way=way, hosts="h1,h2,", env={"ANSIBLE_FORKS": "1"})
    os.kill(*sidecars(lab), sign)
    run = lab.finish(process).failed_with("localscope sidecar", text)
    assert (run.code, run.asserts, sidecars(lab), list(lab.temporary.glob("localscope-*"))) == (1, 0, [], [])


@both_ways
@pytest.mark.parametrize(
    ("version", "reply", "texts"),
    [
        ('request["version"]', "<html>", ["makes no sense"]),
        ('request["version"]', "{}", ["makes no sense"]),
        ('request["version"]', '{"effects": [{"do": "dance"}]}', ["makes no sense"]),
        (
            'request["version"]',
            '{"effects": [], "overlay": 1, "eager": 1, "mustEnter": null, "direct": true}',
            ["makes no sense"],
        ),
        ('"9.9.9"', "", ["9.9.9", "the Python package is 0."]),
    ],
)
def test_a_sidecar_that_talks_nonsense_stops_the_run(lab, way, version, reply, texts):
    fake = lab.write("fake", FAKE_SIDECAR.format(python=sys.executable, version=version, reply=reply))
    fake.chmod(0o755)
    run = lab.run(PLAY, way=way, env={"LOCALSCOPE_DENO": str(fake)}).failed_with(*texts)
    assert "TASK [" not in run.out


def test_a_deno_that_cannot_run_the_sidecar(lab):
    lab.write("fake", "#!/bin/sh\necho unknown flag >&2\n").chmod(0o755)
    lab.run(PLAY, env={"LOCALSCOPE_DENO": "./fake"}).failed_with("did not start", "unknown flag", "Deno 2.9")


def test_an_ansible_without_a_needed_part_is_refused(lab):
    lab.write(
        "callback_plugins/aaa.py",
        "from ansible.playbook.role import Role\ndel Role._load_role_yaml\nclass CallbackModule:\n  CALLBACK_NEEDS_ENABLED = True\n",
    )
    run = lab.run("tasks: [assert: {that: true}]").failed_with(
        "Cannot use localscope with ansible-core", "Role._load_role_yaml"
    )
    assert run.asserts == 0


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_sidecar_ends_with_ansible(lab, sign):
    process = start_waiting(
        lab,
        env={"LOCALSCOPE_TRACE": "run.jsonl"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    process.send_signal(sign)
    wait_until(lambda: not sidecars(lab) and not list(lab.temporary.glob("localscope-*")))
    lab.write("go", "")
    assert lab.finish(process).code != 0
    assert "last running: app : shell" in lab.localscope("inspect", "run.jsonl").succeeded().out


def test_what_a_killed_sidecar_leaves_is_not_taken_for_a_run(lab):
    process = start_waiting(lab)
    process.send_signal(signal.SIGSTOP)
    os.kill(*sidecars(lab), signal.SIGKILL)
    process.kill()
    [socket] = lab.temporary.glob("localscope-*/socket")
    name = socket.parent.name.removeprefix("localscope-")
    lab.localscope("inspect", name).failed_with("neither a file nor a live run")


def test_a_client_that_breaks_the_protocol_is_dropped(lab):
    process = start_waiting(lab)
    [path] = lab.temporary.glob("localscope-*/socket")
    for message in (
        b"\xff\x00 nonsense\n",
        b'{"op": "end"}\n',
        b'{"op": "task"}\n',
        b"[" * 100_000 + b"\n",
        b"x" * (17 << 20),
    ):
        with socket.socket(socket.AF_UNIX) as client:
            client.settimeout(60)
            client.connect(str(path))
            try:
                client.sendall(message)
                assert "refused a message" in json.loads(client.makefile().readline())["error"]
                assert client.recv(1) == b""
            except (BrokenPipeError, ConnectionResetError):
                assert len(message) > 16 << 20
    lab.write("go", "")
    lab.finish(process).succeeded(2)


@pytest.mark.full
def test_ten_runs_at_once_with_one_trace_setting(lab):
    lab.playbook(PLAY)
    processes = [lab.start(hosts="h1,", env={"LOCALSCOPE_TRACE": "run.jsonl"}) for _ in range(10)]
    wait_until(lambda: len(sidecars(lab)) == 10, 120)
    lab.write("go", "")
    for process in processes:
        lab.finish(process).succeeded(1)
    traces = list(lab.dir.glob("run*.jsonl"))
    assert [lab.localscope("inspect", trace, "--json").json["state"] for trace in traces] == ["ended"] * 10


def test_a_very_long_tmpdir_and_a_home_that_cannot_be_written(lab):
    lab.write("go", "")
    # From 2.21, Ansible itself cannot start where its own socket's path would be too long.
    long = lab.temporary / ("x" * (200 if ANSIBLE < (2, 21) else 71 - len(str(lab.temporary))))
    long.mkdir()
    elsewhere = {"ANSIBLE_LOCAL_TEMP": str(lab.dir / "local"), "ANSIBLE_REMOTE_TMP": str(lab.dir / "remote")}
    # Not even root can write below a file.
    home = {"HOME": "/dev/null/home", "XDG_CACHE_HOME": "", "DENO_DIR": "/dev/null/deno"}
    lab.passes(PLAY, asserts=1, env={"TMPDIR": str(long), "LOCALSCOPE_TRACE": "run.jsonl", **home, **elsewhere})
    assert "app [private]" in lab.localscope("inspect", "run.jsonl", env=home).succeeded().out


def test_a_full_disk_under_the_trace_costs_only_the_trace(lab):
    lab.write("go", "")
    run = lab.passes(PLAY, asserts=1, env={"LOCALSCOPE_TRACE": "/dev/full"})
    assert run.text.count("Cannot write the trace /dev/full: No space left") == 1


def test_a_value_past_the_limit_of_depth_is_refused(lab):
    lab.run(f"tasks: [localscope.core.set: {{updates: {'{a: ' * 110}1{'}' * 110}}}]").failed_with(
        "more than 100 levels"
    )
