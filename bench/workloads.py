"""What is timed beside stock Ansible: each play as stock would have it, and its variants with localscope."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from plays import TRACE, Play

PRIVATE = {"LOCALSCOPE_PRIVATE": "*"}
TRACED = {"LOCALSCOPE_TRACE": TRACE}


@dataclass(frozen=True)
class Workload:
    name: str
    target: str
    play: Play
    against: str = "stock"
    """The run of the same round that its time is divided by."""


@dataclass(frozen=True)
class Group:
    """Workloads that share one run of stock in each round."""

    stock: Play
    rounds: int
    workloads: list[Workload]


def includes(role: str, calls: int) -> list[str]:
    return [f"{{ansible.builtin.include_role: {{name: {role}}}, vars: {{n: {n}}}}}" for n in range(calls)]


def scoped_calls(calls: int) -> list[str]:
    return [
        f"{{localscope.core.include_role: {{name: function, input: {{n: {n}}}}}, register: got}}" for n in range(calls)
    ]


def _group(rounds: int, stock: Play, *workloads: Workload) -> Group:
    return Group(replace(stock, is_on=False), rounds, list(workloads))


def _unscoped(name: str, play: Play) -> list[Workload]:
    return [Workload(name, "1.02", play), Workload(f"{name}-trace", "1.10", replace(play, env=TRACED))]


def _private(name: str, target: str, rounds: int, play: Play) -> Group:
    return _group(rounds, play, Workload(name, target, replace(play, env=PRIVATE)))


def _scoped(name: str, rounds: int, calls: int, hosts: int) -> Group:
    play = Play(includes("facts", calls), 2 * calls, hosts)
    return _group(rounds, play, Workload(name, "0.25", replace(play, tasks=scoped_calls(calls))))


def local_groups(shrink: int) -> list[Group]:
    """A group has five rounds or more, unless a pair of its runs takes over a minute."""
    calls, ten = 20 // shrink, 10 // shrink
    loop = f"loop: {list(range(calls))}"
    written = Play(includes("facts", calls), 2 * calls)
    short = Play([task.replace("ansible.builtin.", "") for task in includes("facts_short", calls)], 2 * calls)
    looped = Play(
        [f'{{ansible.builtin.include_role: {{name: facts}}, vars: {{n: "{{{{ item }}}}"}}, {loop}}}'], 2 * calls
    )
    call = 'localscope.core.include_role: {name: function, input: {n: "{{ item }}"}}'
    tasks = Play(["ansible.builtin.import_role: {name: twenty}"] * ten, 20 * ten, hosts=ten)
    deep = Play(includes("facts_down", 1), 60)
    down = "localscope.core.include_role: {name: function_down, input: {n: 0}}"
    return [
        _group(
            15,
            written,
            *_unscoped("plain", written),
            Workload("calls", "0.50", replace(written, tasks=scoped_calls(calls))),
            Workload("private", "0.50", replace(written, env=PRIVATE | {"LOCALSCOPE_DIFFERENCES": "warn"})),
        ),
        _group(15, short, Workload("plain-short", "1.02", short)),
        _group(
            9,
            looped,
            *_unscoped("plain-looped", looped),
            Workload("calls-looped", "0.50", replace(looped, tasks=[f"{{{call}, {loop}, register: got}}"])),
            Workload("private-looped", "0.50", replace(looped, env=PRIVATE)),
        ),
        _group(5, tasks, *_unscoped("200-tasks", tasks)),
        _scoped("200-calls", 5, 200 // shrink, 1),
        _scoped("100-hosts", 1, calls, 100 // shrink),
        _private("modules", "1.00", 5, Play(includes("modules", 2), 6, hosts=ten)),
        _private("mostly-skipped", "1.00", 5, Play(includes("portable", 4), 20, hosts=2)),
        _group(5, deep, Workload("30-deep", "0.50", replace(deep, tasks=[down]))),
        _private("10-MB-result", "1.05", 5, Play(includes("large", 1), 51)),
        _private("5000-variables", "1.05", 5, Play(includes("debugs", 1), 50, variables=5000 // shrink)),
    ]


def ssh_group(connection: Mapping[str, object]) -> Group:
    found = importlib.util.find_spec("ansible_mitogen")
    # Without Mitogen only its own runs fail, on a strategy that is not found.
    plugins = str(Path(found.origin).parent / "plugins/strategy") if found and found.origin else ""
    mitogen = {"ANSIBLE_STRATEGY": "mitogen_linear", "ANSIBLE_STRATEGY_PLUGINS": plugins}
    play = Play([*includes("modules", 2), *includes("portable", 1)], 11, hosts=2, connection=connection)
    # Mitogen is the strategy, so localscope can only be the callback.
    both = mitogen | PRIVATE | {"ANSIBLE_CALLBACKS_ENABLED": "localscope.core.localscope"}
    return _group(
        5,
        play,
        Workload("ssh", "1.00", replace(play, env=PRIVATE)),
        Workload("ssh-mitogen", "", replace(play, env=mitogen, is_on=False)),
        Workload("ssh-both", "1.00", replace(play, env=both), against="ssh-mitogen"),
    )
