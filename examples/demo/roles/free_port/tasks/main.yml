---
- name: Take the next port
  ansible.builtin.set_fact:
    port_number: "{{ above | int + 1 }}"

- name: Show the argument
  ansible.builtin.debug:
    msg: "asked for a port above {{ above }}, found {{ port_number }}"

# `local` is there only in a scoped call, which lets the demo run this role on stock Ansible too.
- name: Return it
  localscope.core.return:
    chosen: "{{ port_number }}"
  when: local is defined
