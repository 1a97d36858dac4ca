---
- name: Look in the project
  ansible.builtin.stat:
    path: "{{ playbook_dir }}/ansible.cfg"
  when: layout == 'project'
  register: file

- name: Look in the system
  ansible.builtin.stat:
    path: /etc/ansible/ansible.cfg
  when: layout == 'system'
  register: file

- name: Return what was found
  localscope.core.return:
    exists: "{{ file.stat.exists }}"
