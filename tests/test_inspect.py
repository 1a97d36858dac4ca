"""`localscope inspect`, on live runs and on recorded ones."""

import bz2
import gzip
import json
import lzma
import os
import pty
import re
import subprocess
import zlib

import pytest
from lab import BIN, wait_until

WAIT = "{name: wait, shell: 'touch {{ playbook_dir }}/waiting; until [ -e {{ playbook_dir }}/go ]; do sleep 0.1; done'}"
PLAY = """
    name: demo
    vars: {port: 1}
    tasks:
      - set_fact: {port: 2}
      - localscope.core.include_role: {name: outer, input: {port: 3}}
        register: out
    """


@pytest.fixture
def lab(lab):
    lab.role("inner", f"- set_fact: {{note: '{{{{ inventory_hostname }}}}'}}\n- {WAIT}")
    lab.role(
        "outer",
        "- set_fact: {port: 4}\n- include_role: {name: inner}\n- localscope.core.return: {url: 'x:{{ port }}'}",
        "private",
    )
    return lab


@pytest.fixture
def recorded(lab):
    lab.write("go", "")
    lab.record(PLAY, hosts="h1,").succeeded()
    return lab.dir / "run.jsonl"


def without_times(text):
    return re.sub(r" +\d+\.\d\ds", "", text)


def start_waiting(lab, **options):
    process = lab.start(PLAY, **options)
    wait_until((lab.dir / "waiting").exists)
    return process


def test_a_recorded_run(lab, recorded):
    shown = lab.localscope("inspect", recorded).succeeded()
    assert without_times(shown.out).splitlines()[2:] == [
        "h1",
        "  play demo",
        "    fact   port = 2",
        '    fact   out = {"url": "x:4", "changed": true, "failed": false}',
        "    outer [private]  play.yml:7  changed",
        "      input  port = 3",
        "      fact   port = 4",
        "      inner [plain]  roles/outer/tasks/main.yml:2  changed",
        '        fact   note = "h1"  host-wide',
        '      result url = "x:4"',
    ]
    assert (shown.err, recorded.stat().st_mode & 0o777) == ("", 0o600)
    view = lab.localscope("inspect", recorded, "--json").json
    [call] = view["hosts"][0]["plays"][0]["calls"]
    assert (view["state"], call["role"], call["level"], call["calls"][0]["role"]) == (
        "ended",
        "outer",
        "private",
        "inner",
    )
    assert call["durationMs"] > 0


def test_a_live_run_is_found_and_left_alone(lab):
    process = start_waiting(lab)
    [socket] = lab.temporary.glob("localscope-*/socket")
    assert (socket.parent.stat().st_mode & 0o777, socket.stat().st_mode & 0o777) == (0o700, 0o600)
    wait_until(lambda: "now running: inner : wait" in lab.localscope("inspect", process.pid, "--host", "h2").out)
    # With no argument it shows this run, or lists it if others are live on the machine.
    wait_until(lambda: socket.parent.name.removeprefix("localscope-") in lab.localscope("inspect").out)
    shown = lab.localscope("inspect", process.pid).succeeded().out
    assert ": live, 2 hosts" in shown
    assert "outer [private]  play.yml:7  running" in shown
    history = lab.localscope("inspect", process.pid, "--var", "port", "--host", "h1", "--json").json["hosts"][0]
    assert [(each["kind"], each.get("preview"), each["hides"]) for each in history["writes"]] == [
        ("play variable", None, []),
        ("set_fact", "2", [1]),
        ("argument", "3", [2, 1]),
        ("set_fact", "4", [3, 2, 1]),
    ]
    assert history["winner"] == 3  # The plain callee sees its caller's argument, not its private fact.
    follower = lab.start_localscope("inspect", process.pid, "--follow", "--host", "h1")
    assert "live" in follower.stdout.readline()
    lab.write("go", "")
    lab.finish(process).succeeded()
    followed = lab.finish(follower).succeeded().out
    assert 'leave outer: ok url="x:4"' in followed
    assert followed.endswith("the run has ended\n")
    assert "h2" not in followed
    lab.localscope("inspect", process.pid).failed_with("neither a file nor a live run")


def test_several_live_runs_are_listed(lab):
    processes = [start_waiting(lab), lab.start()]

    def both_runs():
        """Others may be live on the machine too."""
        listed = lab.localscope("inspect", "--json").json.get("runs", [])
        ours = [run for run in listed if run["pid"] in {process.pid for process in processes}]
        return len(ours) == 2 and ours

    runs = wait_until(both_runs)
    shown = lab.localscope("inspect").succeeded().out
    assert all(text in shown for text in ("runs are live", runs[0]["run"], runs[1]["run"]))
    assert lab.localscope("inspect", runs[1]["run"], "--json").json["run"] == runs[1]["run"]
    lab.write("go", "")
    for process in processes:
        lab.finish(process).succeeded()


def test_the_history_of_a_variable(lab, recorded):
    shown = lab.localscope("inspect", recorded, "--var", "port").succeeded().out
    assert shown.partition("  History, oldest first\n")[2].splitlines()[:7] == [
        "    #1 play variable",
        "    #2 set_fact in the play = 2  hides #1",
        "       play.yml:6, host-wide",
        "    #3 argument of outer = 3  hides #2, #1, ended",
        "       play.yml:7, in the call",
        "    #4 set_fact in outer = 4  hides #3, #2, #1, ended",
        "       roles/outer/tasks/main.yml:1, in the call",
    ]
    assert "1. set_fact in outer = 4  roles/outer/tasks/main.yml:1  WINS" in shown
    assert "No task or call has set absent" in lab.localscope("inspect", recorded, "--var", "absent").out


def test_every_definition_of_plain_content_is_listed_in_order(lab):
    lab.write("hosts.yml", "web:\n  vars: {x: 1}\n  hosts:\n    h1: {x: 1}")
    for file in ("group_vars/all.yml", "group_vars/web.yml", "host_vars/h1.yml", "file.yml", "loaded.yml", "extra.yml"):
        lab.write(file, "other: 0\nx: 1")
    lab.role(
        "app",
        """
        - include_vars: loaded.yml
        - set_fact: {x: 1}
        - vars: {x: 1}
          block:
            - debug: {var: x}
              vars: {x: 1}
        """,
        defaults="x: 1",
        vars="x: 1",
    )
    play = "vars: {x: 1}\nvars_files: [file.yml]\nroles: [{role: app, x: 1}]"
    lab.record(play, "-e", "@extra.yml", hosts="hosts.yml").succeeded()
    [host] = lab.localscope("inspect", "run.jsonl", "--var", "x", "--json").json["hosts"]
    assert [(each["kind"], os.path.relpath(each["place"], lab.dir)) for each in host["definitions"]] == [
        ("extra vars", "extra.yml:2"),
        ("argument", "play.yml:5"),
        ("set_fact", "roles/app/tasks/main.yml:2"),
        ("include_vars", "loaded.yml:2"),
        ("task vars", "roles/app/tasks/main.yml:6"),
        ("block vars", "roles/app/tasks/main.yml:3"),
        ("role vars", "roles/app/vars/main.yml:1"),
        ("vars_files", "file.yml:2"),
        ("play vars", "play.yml:3"),
        ("host_vars", "host_vars/h1.yml:2"),
        ("inventory host", "hosts.yml:4"),
        ("group_vars", "group_vars/web.yml:2"),
        ("group_vars", "group_vars/all.yml:2"),
        ("inventory group", "hosts.yml:2"),
        ("role defaults", "roles/app/defaults/main.yml:1"),
    ]
    assert [each["number"] for each in host["definitions"] if each["wins"]] == [1]
    assert [(each["role"], each["definition"]) for each in host["readers"]] == [("app", 1)]


def test_each_reader_has_its_own_winner(lab):
    lab.write("group_vars/all.yml", "port: 80")
    lab.role("app", "- {name: use, debug: {var: url}}", defaults="port: 8080\nurl: 'x:{{ port }}'")
    play = "roles: [app]\ntasks:\n  - set_fact: {port: 81}\n  - {name: check, debug: {var: port}}"
    lab.record(play, env={"LOCALSCOPE_TRACE_VALUES": "all"}).succeeded()
    assert lab.localscope("inspect", "run.jsonl", "--var", "port").succeeded().out.splitlines()[2:11] == [
        "h1, h2 (2 hosts alike)",
        "  Defined by, highest precedence first",
        "    1. set_fact in the play = 81  play.yml:5  WINS for 1 of 2 readers  what the play is left with",
        "    2. group_vars of all = 80  group_vars/all.yml:1  WINS for 1 of 2 readers",
        "    3. role defaults of app = 8080  roles/app/defaults/main.yml:1",
        "  Read by",
        "    app : use  roles/app/tasks/main.yml:1  got 2 (group_vars of all)  through url",
        "    the play : check  play.yml:6  got 1 (set_fact in the play)",
        "  The readers got different answers: each sees only what reaches its task at that moment.",
    ]


def test_task_files_defaults_unset_and_handlers_are_shown(lab):
    lab.role(
        "app",
        """
        - localscope.core.include_defaults: os.yml
        - localscope.core.include_tasks: {file: tasks.yml, exports: [total]}
        - localscope.core.unset: total
        - {debug: {var: package}, changed_when: true, notify: restart}
        """,
        "private",
        manifest="arguments: spec\nskipped_register: keep",
        body="- set_fact: {total: 3}",
        handlers="- {name: restart, debug: {msg: done}}",
    )
    lab.write("roles/app/meta/argument_specs.yml", "argument_specs: {main: {options: {size: {type: int, default: 1}}}}")
    lab.write("roles/app/vars/os.yml", "package: nginx")
    lab.record("roles: [app]", hosts="h1,").succeeded()
    assert without_times(lab.localscope("inspect", "run.jsonl").succeeded().out).splitlines()[4:] == [
        "    app [private, arguments: spec, skipped_register: keep]  play.yml:3  changed",
        '      default package = "nginx"',
        "      unset  total  roles/app/tasks/main.yml:3",
        "      tasks.yml [private, task file, skipped_register: keep]  roles/app/tasks/main.yml:2  ok",
        "        fact   total = 3  exported",
        "      handler restart  roles/app/handlers/main.yml:1  ok",
    ]
    [call] = lab.localscope("inspect", "run.jsonl", "--json").json["hosts"][0]["plays"][0]["calls"]
    assert (call["usesSpec"], call["calls"][0]["kind"], call["handlers"][0]["name"]) == (True, "tasks", "restart")
    assert "unset at roles/app/tasks/main.yml:3" in lab.localscope("inspect", "run.jsonl", "--var", "total").out


def test_hosts_that_look_alike_are_folded(lab):
    lab.role(
        "app",
        "[set_fact: {me: '{{ inventory_hostname }}'}, {set_fact: {odd: 1}, when: inventory_hostname == 'h7'}]",
        "private",
    )
    lab.record("roles: [app]", hosts="".join(f"h{n}," for n in range(8))).succeeded()
    shown = lab.localscope("inspect", "run.jsonl").succeeded().out
    assert "h0, h1, h2, h3 and 3 more (7 hosts alike)" in shown
    assert 'me = "h0" (h0), and 6 other values' in shown
    assert shown.count("app [private]") == 2
    lab.localscope("inspect", "run.jsonl", "--host", "h9").failed_with('Cannot find the host "h9"')


def test_a_cut_off_trace_opens_and_a_newer_one_is_refused(lab, recorded):
    text = recorded.read_text()
    recorded.write_text(text[: text.index('"event":"leave"')])
    for command in ("inspect", "report"):
        assert "cut off" in lab.localscope(command, recorded).succeeded().err
    assert "outer [private]  play.yml:7  unfinished" in lab.localscope("inspect", recorded, "--follow").out
    recorded.write_text(text.replace('"version":3', '"version":4'))
    assert lab.localscope("inspect", recorded).failed_with("format version 4", "Upgrade").code == 2
    lab.write("notes.txt", "Neither a playbook nor a trace.")
    lab.localscope("report", "notes.txt").failed_with("not a localscope trace")
    lab.localscope("report", "roles").failed_with("it is a directory")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_released_format_still_opens(lab, version):
    trace = os.path.join(os.path.dirname(__file__), "traces", f"version-{version}.jsonl")
    assert 'result url = "x:4"' in lab.localscope("inspect", trace).succeeded().out
    assert lab.localscope("report", trace, "--json").json["state"] == "ended"
    [host] = lab.localscope("inspect", trace, "--var", "port", "--json").json["hosts"]
    assert (host["winner"], len(host["writes"]), host["omitted"]) == (2, 4, 0)
    assert (host["definitions"] is None) == (version == 1)


def test_control_characters_cannot_act_on_the_terminal(lab):
    lab.role(
        "odd\x1b[31m",
        '- {name: "t\\e[2J", localscope.core.return: {"k\\e]0;x\\a": "v\\e[2J\\x9b\\u202e\\r"}}',
        "private",
    )
    lab.record('name: "p\\e[2J"\nroles: ["odd\\e[31m"]', hosts="h1,").succeeded()
    commands = [
        ["inspect"],
        ["inspect", "--json"],
        ["inspect", "--json", "--follow"],
        ["report"],
        ["inspect", "--var", "\x1b"],
    ]
    shown = [lab.localscope(*command, "run.jsonl").succeeded().out for command in commands]
    assert "\\u001b[2J" in shown[0]
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", "".join(shown) + (lab.dir / "run.jsonl").read_text())


def test_colour_only_on_a_terminal_without_no_color(lab, recorded):
    def on_terminal(**env):
        master, slave = pty.openpty()
        plain = {name: value for name, value in lab.env.items() if name != "NO_COLOR"}
        subprocess.run(
            [BIN / "localscope", "inspect", recorded], stdout=slave, env=plain | {"TERM": "xterm"} | env, check=True
        )
        return os.read(master, 4096)

    assert b"\x1b[" in on_terminal()
    assert b"\x1b[" not in on_terminal(NO_COLOR="1")


def test_help_version_misuse_and_closed_pipes(lab, recorded):
    assert "inspect [RUN|TRACE]" in lab.localscope("--help").succeeded().out
    assert "--follow" in lab.localscope("inspect", "-h").succeeded().out
    assert re.fullmatch(r"localscope \d+\.\d+\.\d+\n", lab.localscope("--version").succeeded().out)
    for misuse, text in [
        ([], "A command is needed"),
        (["inspct"], 'Did you mean "inspect"'),
        (["report"], "A playbook or a trace is needed"),
        (["inspect", "--nope"], "--nope"),
    ]:
        run = lab.localscope(*misuse).failed_with(text)
        assert (run.code, run.out) == (2, "")
    reader, writer = os.pipe()
    os.close(reader)
    assert lab.localscope("inspect", recorded, stdout=writer).succeeded().err == ""


@pytest.mark.full
def test_a_large_trace_opens_in_bounded_memory(lab, recorded):
    header, play, *events, end = map(json.loads, recorded.read_text().splitlines())
    template = "".join(json.dumps(event) + "\n" for event in events)
    with recorded.open("w") as file:
        file.write(f"{json.dumps(header)}\n{json.dumps(play)}\n")
        for copy in range(200_000_000 // len(template) + 1):
            file.write(re.sub(r'("frame": |"parent": |"own": \[)(\d)', rf"\g<1>{copy + 1}\2", template))
        file.write(json.dumps(end) + "\n")
    for command in (["inspect"], ["inspect", "--json"], ["inspect", "--var", "port"], ["report"]):
        with (lab.dir / "shown").open("w") as shown:
            process = lab.start_localscope(*command, recorded, stdout=shown)
            _, status, usage = os.wait4(process.pid, 0)
        assert (status, process.stderr.read()) == (0, "")
        assert usage.ru_maxrss < 200 * 1024, command
        assert "outer" in (lab.dir / "shown").read_text()


def test_a_gzipped_trace_opens_under_any_name_and_from_a_pipe(lab, recorded):
    text = recorded.read_bytes()
    # Two members, as `cat a.gz b.gz` makes.
    lab.write("packed", gzip.compress(text[:500]) + gzip.compress(text[500:]))
    os.mkfifo(lab.dir / "fifo")
    for command in ("inspect", "report", "inspect --html page.html"):
        wanted = lab.localscope(*command.split(), recorded).succeeded().out
        assert lab.localscope(*command.split(), "packed").succeeded().out == wanted
        for file in ("packed", "run.jsonl"):
            for line in (
                f"cat {file} | localscope {command} /dev/stdin",
                f"cat {file} | localscope {command} -",
                f"cat {file} >fifo & localscope {command} fifo",
            ):
                assert lab.command("sh", "-c", line).succeeded().out == wanted, line


def test_a_cut_off_gzip_opens_and_other_compression_is_named(lab, recorded):
    text = recorded.read_bytes()
    packed = gzip.compress(text)
    cut = lab.write("cut.gz", packed[:-100]).read_bytes()
    lines = zlib.decompressobj(wbits=31).decompress(cut).count(b"\n")
    for command in ("inspect", "report"):
        assert f"its {lines} whole lines" in lab.localscope(command, "cut.gz").succeeded().err
    refused = {
        "gzip, and is damaged": packed[:-8] + bytes(8),
        "xz -dc": lzma.compress(text),
        "bzip2 -dc": bz2.compress(text),
        "zstd -dc": b"\x28\xb5\x2f\xfd\0\0",
        "unzip -p": b"PK\3\4\0\0",
    }
    for advice, content in refused.items():
        lab.localscope("inspect", lab.write("other", content)).failed_with("it is compressed with", advice)


def test_a_member_of_a_variable_and_a_misspelt_name(lab):
    lab.role("app", "- debug: {var: db.port}", defaults="db: {user: app}")
    lab.record("vars: {db: {port: 5432}, workers: 4}\nroles: [app]", hosts="h1,").succeeded()

    def explain(*args):
        return lab.localscope("inspect", "run.jsonl", "--var", *args).succeeded()

    shown = explain("db.port").out
    for text in ("This explains db as a whole", "db.port = 5432", "has no db.port", "Read by"):
        assert text in shown, shown
    view = explain("db['port']", "--json").json
    assert (view["variable"], view["explained"], view["path"]) == ("db['port']", "db", ["port"])
    members = [each["member"] for each in view["hosts"][0]["definitions"]]
    assert members == [{"found": True, "preview": "5432"}, {"found": False}]
    assert explain("db.port", "--json", "--follow").out == explain("db", "--json", "--follow").out
    assert 'Did you mean "workers"?' in explain("wrokers").out
    assert explain("wrokers[0]", "--json").json["suggestion"] == "workers"
    assert "Did you mean" not in explain("workers").out + explain("colour").out


def test_definitions_that_the_run_did_not_reach(lab):
    lab.write("inventory/hosts.ini", "[web]\nh1 x=1\n[web:vars]\nx=2\n[db]\nh2")
    for name in ("all.yml", "db.yml", "wbe.yml"):
        lab.write(f"inventory/group_vars/{name}", "x: 3")
    lab.write("roles/app/vars/blue.yml", "x: 4")
    lab.write("roles/app/vars/green.yml", "x: 5")
    lab.write("roles/app/tasks/more.yml", "- debug: {var: x}")
    tasks = """
        - {include_vars: blue.yml, tags: setup}
        - include_vars: green.yml
        - {set_fact: {x: 6}, when: false}
        - name: Set it
          set_fact: {x: 7}
        - {debug: {msg: none}, vars: {x: 8}, register: x}
        - block: [{debug: {msg: none}}]
          vars: {x: 9}
        - import_tasks: more.yml
          vars: {x: 10}
        - include_tasks: more.yml
          vars: {x: 11}
        - include_tasks: more.yml
          loop: [1]
          loop_control: {loop_var: x}
        """
    lab.role("app", tasks, defaults="x: 0")
    play = "vars: {x: 12}\nroles:\n  - role: app\n    x: 13"
    lab.record(play, "--skip-tags", "setup", "--limit", "web", hosts="inventory/hosts.ini").succeeded()

    def unreached(directory):
        view = lab.localscope("inspect", "run.jsonl", "--var", "x", "--json", cwd=directory).succeeded().json
        return [(os.path.basename(each["place"]), each["task"], each["neverLoaded"]) for each in view["unreached"]]

    wanted = [
        ("main.yml:3", "skipped", None),
        ("blue.yml:1", "not begun", None),
        ("db.yml:1", None, None),
        ("wbe.yml:1", None, "no such owner"),
    ]
    assert unreached(lab.dir) == wanted
    shown = lab.localscope("inspect", "run.jsonl", "--var", "x").out
    assert "blue.yml:1  loaded by the task at roles/app/tasks/main.yml:1, which did not begin" in shown
    assert shown.count("trace_values") == 1

    moved = lab.dir.rename(lab.dir.with_name(f"{lab.dir.name}-moved"))
    try:
        assert unreached(moved) == wanted
        elsewhere = lab.localscope("inspect", moved / "run.jsonl", "--var", "x", "--json", cwd=lab.temporary)
        assert elsewhere.succeeded().json["unreached"] is None
    finally:
        moved.rename(lab.dir)


def test_a_playbook_is_explained_with_no_run(lab):
    lab.write("hosts.ini", "h1 db_port=s3cret")
    lab.role("app", "- debug: {var: db_port}", defaults="db_port: 1\ndb_user: app")
    lab.playbook("roles: [app, absent]")

    def inspect(*args):
        return lab.localscope("inspect", "play.yml", *args)

    shown = inspect("--var", "db_port", "-i", "hosts.ini").succeeded().out
    assert re.search(r"hosts.ini:1.*defaults/main.yml:1.*tasks/main.yml:1.*missing role  absent", shown, re.DOTALL)
    assert "s3cret" not in shown
    assert "WINS" not in shown
    assert [each["explained"] for each in inspect("--var", "db_*", "--json").json["variables"]] == [
        "db_port",
        "db_user",
    ]
    assert 'Did you mean "db_port"?' in inspect("--var", "db_prot").out
    inspect().failed_with("is a playbook", "--var NAME")
    inspect("--var", "x", "-i", "absent.ini").failed_with("Cannot read the inventory")
    lab.localscope("inspect", "roles/app/tasks/main.yml", "--var", "x").failed_with("it has no plays")


def test_hosts_by_group_and_variables_by_glob(lab):
    lab.write("hosts.ini", "[web]\nh1\n[db]\nh2\n[servers:children]\nweb\ndb")
    play = """
        tasks:
          - set_fact: {db_port: 1, db_user: app, other: 2}
          - {group_by: {key: late}, when: inventory_hostname == 'h2'}
          - debug: {var: db_port}
          - {set_fact: {db_never: 1}, tags: never}
        """
    lab.record(play, hosts="hosts.ini").succeeded()
    for group, hosts in {"web": ["h1"], "servers": ["h1", "h2"], "late": ["h2"]}.items():
        view = lab.localscope("inspect", "run.jsonl", "--host", group, "--json").succeeded().json
        assert [each["host"] for each in view["hosts"]] == hosts
        assert len(view["hosts"][0]["plays"][0]["facts"]) == 3
    lab.localscope("inspect", "run.jsonl", "--host", "wbe").failed_with("Its groups are: all, db, late")
    line = "gzip <run.jsonl | localscope inspect - --var 'db_*' --host db --json"
    variables = lab.command("sh", "-c", line).succeeded().json["variables"]
    assert [(each["explained"], len(each["unreached"])) for each in variables] == [
        ("db_never", 1),
        ("db_port", 0),
        ("db_user", 0),
    ]
    assert "No variable matches" in lab.localscope("inspect", "run.jsonl", "--var", "zz*").succeeded().out


def test_a_result_that_is_declared_as_text_is_no_list_or_mapping(lab):
    lab.role("app", "- localscope.core.return: {url: '{{ value }}'}")
    lab.write("roles/app/meta/localscope.yml", "returns: {url: {type: str}}")
    call = "tasks:\n  - include_role: {name: app}\n    vars: {value: %s}"
    lab.run(call % "8080", hosts="h1,").succeeded()
    lab.run(call % "[a]", hosts="h1,").failed_with("'url' is a list, and its type is str")
    lab.run(call % "{a: b}", hosts="h1,").failed_with("'url' is a mapping, and its type is str")
