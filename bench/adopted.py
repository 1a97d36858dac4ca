"""Times a project of many roles with many defaults, as `localscope report --write` leaves it, beside stock Ansible."""

from __future__ import annotations

import statistics
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from plays import Runner, Timing

_ROUNDS = 3
_DEFAULTS = 70
_SHARED = 5
"""How many of each role's defaults the inventory hands on to the next role."""
_TASKS = """\
- name: Check the settings
  ansible.builtin.assert:
    that: [NAME_setting1 | length > 0, NAME_upstream | length > 0]
  when: NAME_enabled | bool

- name: Work out the address
  ansible.builtin.set_fact:
    NAME_address: "{{ NAME_setting0 }}:{{ NAME_setting2 }}"
  when: NAME_enabled | bool

- name: Look for the configuration
  ansible.builtin.stat:
    path: "/etc/{{ NAME_setting0 }}.conf"
  register: NAME_configuration
  when: NAME_enabled | bool

- name: Say what was found
  ansible.builtin.debug:
    msg: "done {{ NAME_address }} {{ NAME_configuration.stat.exists }}"
  when: NAME_enabled | bool
"""


def _write_project(directory: Path, roles: int) -> int:
    """One play lists every role, the inventory wires them together, and one in five is on. Returns how many are."""
    names = [f"service{number}" for number in range(roles)]
    enabled = names[::5]
    files = {"site.yml": f"- hosts: all\n  gather_facts: false\n  roles: [{', '.join(names)}]\n"}
    wiring = [f"{name}_enabled: true" for name in enabled]
    for before, name in zip([names[-1], *names], names, strict=False):
        derived = [f'{name}_setting{n}: "{{{{ {name}_setting0 }}}}-{n}"' for n in range(1, _DEFAULTS - 2)]
        own = [f"{name}_enabled: false", f"{name}_upstream: []", f"{name}_setting0: {name}", *derived]
        files[f"roles/{name}/defaults/main.yml"] = "\n".join(own) + "\n"
        files[f"roles/{name}/tasks/main.yml"] = _TASKS.replace("NAME", name)
        wiring.append(f"{name}_upstream: " + str([f"{{{{ {before}_setting{n} }}}}" for n in range(_SHARED)]))
    files["group_vars/all.yml"] = "\n".join(wiring) + "\n"
    files["hosts.ini"] = "h1 ansible_connection=local\n"
    for path, text in files.items():
        (directory / path).parent.mkdir(parents=True, exist_ok=True)
        (directory / path).write_text(text)
    return len(enabled)


def _run(runner: Runner, project: Path, env: Mapping[str, str], enabled: int) -> Timing:
    command = ["ansible-playbook", "-i", str(project / "hosts.ini"), str(project / "site.yml")]
    timing, output = runner.time_command(command, env)
    if output.count('"msg": "done ') != enabled:
        sys.exit(f"Not all of {enabled} roles ran\n{output[-2000:]}")
    return timing


def adopted(runner: Runner, shrink: int) -> Iterator[list[str]]:
    yield ["Workload", "Rounds", "Stock", "Time", "Ratio (range)", "Target"]
    roles, rounds = 100 // shrink, _ROUNDS if shrink == 1 else 1
    with tempfile.TemporaryDirectory() as directory:
        project = Path(directory)
        enabled = _write_project(project, roles)
        _, report = runner.time_command(["localscope", "report", str(project / "site.yml"), "--write"], {})
        if f"{roles} of {roles} roles can be private" not in report:
            sys.exit(f"Not every role was made private\n{report[-2000:]}")
        stock: list[float] = []
        ours: list[float] = []
        sides = [(stock, {}), (ours, runner.switch)]
        for _ in range(rounds):
            for times, env in sides:
                times.append(_run(runner, project, env, enabled).seconds)
            sides.reverse()
    ratios = [one / other for one, other in zip(ours, stock, strict=True)]
    yield [
        "100-roles",
        str(rounds),
        *(f"{statistics.median(times):.2f} s" for times in (stock, ours)),
        f"**{statistics.median(ratios):.2f}** ({min(ratios):.2f}-{max(ratios):.2f})",
        "0.40",
    ]
