"""Making every role private changes nothing for roles that do not lean on each other's leaks."""

import difflib
import json
import re
import shlex

import pytest
import yaml
from indexed_reads import TRACE, assert_reads_are_indexed
from scoped_playbooks import generate
from scoped_tasks import PLANNED

# Skipped results are left out, since a call whose `when` is false shows as one of them.
RECORDER = """
import json

from ansible.plugins.callback import CallbackBase

class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"

    def note(self, status, result):
        public = hasattr(result, "result")
        host, task, values = (getattr(result, name if public else f"_{name}") for name in ("host", "task", "result"))
        shown = {key: values[key] for key in ("msg", "stdout") if key in values}
        shown |= {"on": task.delegate_to} if task.delegate_to else {}
        status = "changed" if status == "ok" and values.get("changed") else status
        with open("events", "a") as file:
            print(json.dumps([host.name, task.get_name(), status, shown], sort_keys=True), file=file)

    def v2_runner_on_ok(self, result):
        self.note("ok", result)

    def v2_runner_item_on_ok(self, result):
        self.note("item", result)

    def v2_runner_on_failed(self, result, ignore_errors=False):
        self.note("failed", result)
"""
# The one leak, in a play of its own. Without it, a run that scoped nothing would pass.
PROBE = {
    "hosts": "h1",
    "gather_facts": False,
    "tags": ["always"],
    "roles": ["probe"],
    "tasks": [{"debug": {"msg": "say {{ probed | default('kept') }}"}}],
}


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


def pytest_generate_tests(metafunc):
    usual = [*range(6), *(pytest.param(seed, marks=pytest.mark.full) for seed in range(6, 18))]
    metafunc.parametrize("seed", metafunc.config.getoption("--seeds") or usual)


def write(lab, project):
    for path, data in (project.files | {"play.yml": [PROBE, *project.files["play.yml"]]}).items():
        lab.write(path, yaml.dump(data, Dumper=Dumper, sort_keys=False, width=200))
    lab.role("probe", "- set_fact: {probed: leaked}")
    lab.write("callback_plugins/recorder.py", RECORDER)


def opt_in(lab):
    """Rewrites the roles to use the features that must change nothing here. Stock Ansible could not run them."""
    for file in (lab.dir / "roles").glob("r[0-9]/*/*.yml"):
        text = re.sub(
            r"^( *(?:- )?)include_tasks: (\S+)$",
            r"\1localscope.core.include_tasks: {file: \2, scope: shared}",
            file.read_text(),
            flags=re.M,
        )
        if file.parent.name == "meta":
            meta = yaml.safe_load(text)
            text = yaml.dump(
                meta | {"dependencies": ["localscope.core.required", *meta["dependencies"]]}, sort_keys=False
            )
        if file.parent.name != "handlers":
            file.write_text(text)


def observe(lab, project, name, way, env):
    """The run, and its results host by host. Both are left beside the project, to look into a failure."""
    file = lab.write("events", "")
    run = lab.run(None, *project.args, way=way, env=env | {"ANSIBLE_PIPELINING": "1"})
    lab.write(f"{name}.out", run.out + run.err)
    assert "PLAY RECAP" in run.out, f"{lab.dir}\n{run.err}"
    events = [json.loads(line) for line in file.rename(lab.dir / f"{name}.events").read_text().splitlines()]
    return run, sorted(events[2:], key=lambda event: event[0])


def as_lines(run, events):
    """One value a line, so that a diff shows only what differs."""
    lines = []
    for host, task, status, shown in events:
        values = dict(shown)
        if isinstance(values.get("msg"), dict):
            values.update(values.pop("msg"))
        lines.append(f"{host} [{task}] {status}")
        lines += [f"{host} [{task}]   {key} = {json.dumps(value)}" for key, value in values.items()]
    recap = run.out.partition("PLAY RECAP")[2].splitlines()[1:]
    recaps = [" ".join(re.sub(r"skipped=\d+", "", line).split()) for line in recap if line]
    return [*lines, *recaps, f"exit code {run.code}"]


def test_private_roles_run_as_on_stock(lab, seed):
    project = generate(seed)
    write(lab, project)
    private = project.env | {"LOCALSCOPE_PRIVATE": "*", "LOCALSCOPE_EXPORTS": project.exports}
    settings = shlex.join(f"{name}={value}" for name, value in private.items())
    where = f"The project and both outputs are in {lab.dir}\nSettings: {settings}\nArguments: {project.args}"

    stock, expected = observe(lab, project, "stock", "off", project.env)
    unplanned = [event for event in expected if event[2] == "failed" and event[3].get("msg") != PLANNED]
    assert stock.said() == ["say leaked"] and stock.code in (0, 2) and not unplanned, f"Invalid on stock. {where}"
    in_roles = [event for event in expected if event[0] == "h1" and re.match(r"r\d : ", event[1])]
    assert len(in_roles) >= project.certain, f"Too few tasks ran. {where}"

    if seed % 3 == 2:
        opt_in(lab)
    ours, found = observe(lab, project, "private", None, private | TRACE)
    assert ours.said() == ["say kept"], f"Nothing was scoped. {where}"
    diff = list(
        difflib.unified_diff(as_lines(stock, expected), as_lines(ours, found), "stock", "private", n=1, lineterm="")
    )
    if diff:
        pytest.fail("\n".join([where, *(line[:240] for line in diff[:30])]), pytrace=False)
    # From 2.19 Ansible deprecates every third-party strategy.
    new = [each for each in ours.warnings if each not in stock.warnings and "strategy plugins" not in each]
    assert ['Scope changes "probed"' in each for each in new] == [True], where
    assert_reads_are_indexed(lab)
