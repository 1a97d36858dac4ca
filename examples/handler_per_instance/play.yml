---
- name: Restart only the instances whose configuration changed
  hosts: all
  gather_facts: false
  tasks:
    - name: Make a directory to stand in for /etc
      ansible.builtin.tempfile:
        state: directory
      register: etc

    - name: Give one instance the configuration it should have
      ansible.builtin.copy:
        content: "workers = 2\n"
        dest: "{{ etc.path }}/cache.conf"
        mode: "0644"

    - name: Configure each instance
      ansible.builtin.include_role:
        name: service
      vars:
        directory: "{{ etc.path }}"
        instance: "{{ item }}"
      loop: [api, cache, db]

  post_tasks:
    - name: Check which were restarted
      ansible.builtin.assert:
        that: restarted == ['api', 'db']

    - name: Remove the directory
      ansible.builtin.file:
        path: "{{ etc.path }}"
        state: absent
