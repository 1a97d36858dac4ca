---
- name: Call a task file as a function
  hosts: all
  gather_facts: false
  tasks:
    - name: List the parents of a directory
      localscope.core.include_tasks:
        file: tasks/parents.yml
        input:
          path: /srv/app/logs
      register: found

    - name: Check the result, and that the file left nothing behind
      ansible.builtin.assert:
        that:
          - found.parents == ['/', '/srv', '/srv/app']
          - parent is undefined
