---
- name: Write the configuration
  ansible.builtin.template:
    src: service.conf.j2
    dest: "{{ directory }}/{{ instance }}.conf"
    mode: "0644"
  notify: Restart the instance
