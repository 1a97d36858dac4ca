---
- name: Go up one level
  ansible.builtin.set_fact:
    parent: "{{ path | dirname }}"

- name: List the levels above that
  localscope.core.include_tasks:
    file: tasks/parents.yml
    input:
      path: "{{ parent }}"
  when: parent != '/'
  register: above

- name: Return them all
  localscope.core.return:
    parents: "{{ above.parents | default([]) + [parent] }}"
