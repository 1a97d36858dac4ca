---
- name: Set a fact that would harm the play if it got out
  ansible.builtin.set_fact:
    path: /tmp/scratch
