---
- name: Choose the port of the application
  ansible.builtin.set_fact:
    port_number: "{{ first_port }}"

- name: Choose another for its metrics
  ansible.builtin.include_role:
    name: free_port
  vars:
    above: "{{ port_number }}"
  register: metrics

- name: Show both
  ansible.builtin.debug:
    msg: "application on {{ port_number }}, metrics on {{ metrics.chosen | default('(no result)') }}"
