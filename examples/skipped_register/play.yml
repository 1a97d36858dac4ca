---
- name: Register one name from tasks of which only one runs
  hosts: all
  gather_facts: false
  tasks:
    - name: Look for the configuration
      ansible.builtin.include_role:
        name: find_config
      vars:
        layout: project
      register: config

    - name: Check that the skipped task left the result alone
      ansible.builtin.assert:
        that: config.exists
