---
- name: Take facts back
  hosts: all
  gather_facts: false
  vars:
    log_level: info
  tasks:
    - name: Set facts for one stage of the play
      ansible.builtin.set_fact:
        log_level: debug
        migration_step: 3

    - name: Remove them when it is over
      localscope.core.unset:
        names: [log_level, "migration_*"]

    - name: Check that the play's own value shows again
      ansible.builtin.assert:
        that:
          - log_level == 'info'
          - migration_step is undefined
