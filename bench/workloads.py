"""What the benchmark runs: each workload as stock Ansible would have it, and with localscope."""

from __future__ import annotations

from dataclasses import dataclass, field

ROLES = {
    "facts/tasks/main.yml": """
- ansible.builtin.set_fact: {doubled: "{{ n | int * 2 }}"}
- ansible.builtin.set_fact: {answer: "{{ doubled }}"}
""",
    "function/tasks/main.yml": """
- localscope.core.set: {updates: {doubled: "{{ n | int * 2 }}"}}
- localscope.core.return: {answer: "{{ local.doubled }}"}
""",
    "modules/tasks/main.yml": """
- {ansible.builtin.command: "echo {{ n }}", register: echoed}
- ansible.builtin.template: {src: note.j2, dest: "{{ playbook_dir }}/{{ inventory_hostname }}.txt", mode: "0600"}
- {ansible.builtin.stat: {path: "{{ playbook_dir }}/{{ inventory_hostname }}.txt"}, register: found}
""",
    "modules/templates/note.j2": "{{ echoed.stdout }}\n",
    "facts_down/tasks/main.yml": """
- ansible.builtin.set_fact: {level: "{{ (level | default(0) | int) + 1 }}"}
- {ansible.builtin.include_role: {name: facts_down}, when: level | int < 30}
- ansible.builtin.set_fact: {answer: "{{ level }}"}
""",
    "function_down/tasks/main.yml": """
- localscope.core.set: {updates: {level: "{{ n | int + 1 }}"}}
- {localscope.core.include_role: {name: function_down, input: {n: "{{ local.level }}"}}, when: local.level | int < 30}
- localscope.core.return: {answer: "{{ local.level }}"}
""",
    "debugs/tasks/main.yml": '- ansible.builtin.debug: {msg: "{{ inventory_hostname }}"}\n' * 50,
    "large/tasks/main.yml": """
- {ansible.builtin.shell: "head -c 10000000 /dev/zero | tr '\\\\0' x", register: large}
- ansible.builtin.import_tasks: ../../debugs/tasks/main.yml
""",
}


@dataclass
class Workload:
    name: str
    target: str
    stock: str | None
    """The play's tasks; None where only localscope's memory is measured."""
    scoped: str
    tasks_per_host: int
    """How many tasks must end `ok`, includes aside."""
    hosts: int = 1
    env: dict[str, str] = field(default_factory=dict)
    host_variables: int = 0
    most_pairs: int = 99


def _stock(role: str, calls: int) -> str:
    return (
        f'{{ansible.builtin.include_role: {{name: {role}}}, vars: {{n: "{{{{ item }}}}"}}, loop: {list(range(calls))}}}'
    )


def _ours(calls: int) -> str:
    call = 'localscope.core.include_role: {name: function, input: {n: "{{ item }}"}}'
    return f"{{{call}, loop: {list(range(calls))}, register: answers}}"


def _once(role: str) -> str:
    return f"ansible.builtin.include_role: {{name: {role}}}"


_PRIVATE = {"LOCALSCOPE_PRIVATE": "*"}
_DOWN = "localscope.core.include_role: {name: function_down, input: {n: 0}}"

WORKLOADS = [
    Workload("calls", "0.5", _stock("facts", 20), _ours(20), 40),
    Workload("private", "0.5", _stock("facts", 20), _stock("facts", 20), 40, env=_PRIVATE),
    Workload("plain", "1.05", _stock("facts", 20), _stock("facts", 20), 40),
    Workload("modules", "1.03", _stock("modules", 2), _stock("modules", 2), 6, hosts=10, env=_PRIVATE),
    Workload("200-calls", "as calls", _stock("facts", 200), _ours(200), 400, most_pairs=3),
    Workload("100-hosts", "as calls", _stock("facts", 20), _ours(20), 40, hosts=100, most_pairs=1),
    Workload("30-deep", "as calls", _once("facts_down"), _DOWN, 60, most_pairs=3),
    Workload("10-MB-result", "1.05", _once("large"), _once("large"), 51, env=_PRIVATE),
    Workload("5000-variables", "1.05", _once("debugs"), _once("debugs"), 50, env=_PRIVATE, host_variables=5000),
    Workload("memory", "100 MB", None, _ours(200), 400, hosts=100, most_pairs=1),
]
