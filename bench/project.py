"""Writes a project of many roles, each with the files and habits of a role that installs a service."""

from __future__ import annotations

from pathlib import Path

_GROUPS = 10
_ROLE = {
    "defaults/main.yml": """\
---
# The version to install. See the release notes before you change it.
NAME_version: "2.4.1"
NAME_user: NAME
NAME_group: "{{ NAME_user }}"
NAME_home: "{{ base_directory }}/NAME"
NAME_config_directory: /etc/NAME
NAME_port: 8080
NAME_log_level: info
NAME_enabled: true
NAME_url: "{{ mirror }}/NAME-{{ NAME_version }}.tar.gz"
NAME_backends:
  - name: primary
    weight: 10
  - name: spare
    weight: 1
# NAME_certificate: /etc/ssl/NAME.pem
""",
    "vars/Debian.yml": "---\nNAME_packages:\n  - libssl3\n  - ca-certificates\n",
    "vars/RedHat.yml": "---\nNAME_packages:\n  - openssl-libs\n",
    "meta/main.yml": "---\ngalaxy_info:\n  description: Installs NAME\n  license: MIT\ndependencies: []\n",
    "tasks/main.yml": """\
---
- name: Load the platform's variables
  ansible.builtin.include_vars: "{{ ansible_facts.os_family }}.yml"

- name: Install NAME
  ansible.builtin.import_tasks: install.yml
  tags: [install]

- name: Write the configuration
  ansible.builtin.template:
    src: NAME.conf.j2
    dest: "{{ NAME_config_directory }}/NAME.conf"
    owner: "{{ NAME_user }}"
    group: "{{ NAME_group }}"
    mode: "0640"
  notify: Restart NAME

- name: Start the service
  ansible.builtin.service:
    name: NAME
    state: started
    enabled: "{{ NAME_enabled }}"
  when: NAME_enabled | bool
""",
    "tasks/install.yml": """\
---
- name: Install the packages
  ansible.builtin.package:
    name: "{{ NAME_packages }}"

- name: Add the user
  ansible.builtin.user:
    name: "{{ NAME_user }}"
    home: "{{ NAME_home }}"
    system: true

- name: Make the directories
  ansible.builtin.file:
    path: "{{ item }}"
    state: directory
    mode: "0750"
  loop:
    - "{{ NAME_home }}"
    - "{{ NAME_config_directory }}"

- name: Ask for the installed version
  ansible.builtin.command: "{{ NAME_home }}/bin/NAME --version"
  register: NAME_installed
  changed_when: false
  failed_when: false

- name: Decide whether to upgrade
  ansible.builtin.set_fact:
    NAME_is_old: "{{ NAME_version not in NAME_installed.stdout | default('') }}"

- name: Unpack the release
  ansible.builtin.unarchive:
    src: "{{ NAME_url }}"
    dest: "{{ NAME_home }}"
    remote_src: true
  when: NAME_is_old | bool
  notify: Restart NAME
""",
    "handlers/main.yml": """\
---
- name: Restart NAME
  ansible.builtin.service:
    name: NAME
    state: restarted
  when: NAME_enabled | bool
""",
    "templates/NAME.conf.j2": """\
# {{ ansible_managed }}
listen = {{ ansible_facts.default_ipv4.address }}:{{ NAME_port }}
name = {{ inventory_hostname }}.{{ domain }}
log_level = {{ NAME_log_level | upper }}
{% if NAME_certificate is defined %}
certificate = {{ NAME_certificate }}
{% endif %}
{% for backend in NAME_backends %}
backend {{ backend.name }} weight={{ backend.weight | default(1) }}
{% endfor %}
""",
}


def write_project(directory: Path, roles: int) -> None:
    """One playbook calls them all, in a play for each group. The project has no variable bug."""
    names = [f"service{number}" for number in range(roles)]
    files = {
        f"roles/NAME/{path}".replace("NAME", name): text.replace("NAME", name)
        for name in names
        for path, text in _ROLE.items()
    }
    files["group_vars/all.yml"] = "---\nbase_directory: /opt\ndomain: example.org\nmirror: https://example.org\n"
    files["hosts.ini"] = files["site.yml"] = ""
    for number in range(min(_GROUPS, roles)):
        group, own = f"tier{number}", names[number::_GROUPS]
        files["hosts.ini"] += f"[{group}]\n{group}-[1:3]\n\n"
        files["site.yml"] += f"- hosts: {group}\n  become: true\n  roles:\n" + "".join(f"    - {n}\n" for n in own)
        files[f"group_vars/{group}.yml"] = "".join(f"{n}_port: 9000\n{n}_log_level: warn\n" for n in own)
    for path, text in files.items():
        (directory / path).parent.mkdir(parents=True, exist_ok=True)
        (directory / path).write_text(text)
