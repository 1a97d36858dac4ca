---
# A real role would restart "app@{{ instance }}" with ansible.builtin.service here.
- name: Restart the instance
  ansible.builtin.set_fact:
    restarted: "{{ restarted | default([]) + [instance] }}"
