---
# Without this directory's ansible.cfg, the run stops before the role's first task.
- name: Use a role that refuses to run unscoped
  hosts: all
  gather_facts: false
  vars:
    path: /srv/app
  roles:
    - scratch_dir
  tasks:
    - name: Check that the role kept its fact
      ansible.builtin.assert:
        that: path == '/srv/app'
