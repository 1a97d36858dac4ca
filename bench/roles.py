"""The roles that the workloads call, by their paths under roles/."""

# The mix of a role for several platforms, where most results need only the controller.
_PORTABLE = """
- ansible.builtin.include_vars: Debian.yml
- ansible.builtin.assert: {that: [n is defined, packages | length > 0]}
- {ansible.builtin.package: {name: "{{ packages }}"}, when: family == 'RedHat'}
- {ansible.builtin.command: "true", when: family == 'Suse'}
- {ansible.builtin.command: "true", when: family == 'Alpine'}
- {ansible.builtin.file: {path: "{{ item }}"}, loop: "{{ packages }}", when: family != 'Debian'}
- {ansible.builtin.include_tasks: other.yml, when: family != 'Debian'}
- ansible.builtin.debug: {msg: "{{ packages | join(', ') }}"}
- {ansible.builtin.service: {name: app}, when: restart | default(false)}
- {ansible.builtin.stat: {path: "{{ playbook_dir }}"}, register: found}
- ansible.builtin.assert: {that: found.stat.isdir}
"""
_FOUR_TASKS = """
- ansible.builtin.set_fact: {http_port: "{{ base_port + 1 }}"}
- {ansible.builtin.debug: {msg: "{{ inventory_hostname }}:{{ http_port }}"}, register: said}
- ansible.builtin.assert: {that: said.msg is search(inventory_hostname)}
- {ansible.builtin.debug: {var: base_port}, when: http_port is defined}
"""

ROLES = {
    "facts/tasks/main.yml": """
- ansible.builtin.set_fact: {doubled: "{{ n | int * 2 }}"}
- ansible.builtin.set_fact: {answer: "{{ doubled }}"}
""",
    "facts_short/tasks/main.yml": """
- set_fact: {doubled: "{{ n | int * 2 }}"}
- set_fact: {answer: "{{ doubled }}"}
""",
    "function/tasks/main.yml": """
- localscope.core.set: {updates: {doubled: "{{ n | int * 2 }}"}}
- localscope.core.return: {answer: "{{ local.doubled }}"}
""",
    "peers/tasks/main.yml": """
- ansible.builtin.set_fact: {doubled: "{{ n | int * 2 }}"}
- ansible.builtin.set_fact: {answer: "{{ hostvars.h0.doubled }}"}
""",
    "modules/tasks/main.yml": """
- {ansible.builtin.command: "echo {{ n }}", register: echoed}
- ansible.builtin.template: {src: note.j2, dest: "{{ playbook_dir }}/{{ inventory_hostname }}.txt", mode: "0600"}
- {ansible.builtin.stat: {path: "{{ playbook_dir }}/{{ inventory_hostname }}.txt"}, register: found}
""",
    "modules/templates/note.j2": "{{ echoed.stdout }}\n",
    "portable/tasks/main.yml": _PORTABLE,
    "portable/tasks/other.yml": "- ansible.builtin.fail: {}\n",
    "portable/vars/Debian.yml": "{family: Debian, packages: [app, app-data]}\n",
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
    "twenty/defaults/main.yml": "base_port: 8000\n",
    "twenty/tasks/main.yml": _FOUR_TASKS * 5,
    "debugs/tasks/main.yml": '- ansible.builtin.debug: {msg: "{{ inventory_hostname }}"}\n' * 50,
    "large/tasks/main.yml": """
- {ansible.builtin.shell: "head -c 10000000 /dev/zero | tr '\\\\0' x", register: large}
- ansible.builtin.import_tasks: ../../debugs/tasks/main.yml
""",
}
