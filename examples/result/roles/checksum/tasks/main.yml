---
- name: Read the file
  ansible.builtin.stat:
    path: "{{ path }}"
    checksum_algorithm: sha256
  register: file

- name: Return what was found
  localscope.core.return:
    exists: "{{ file.stat.exists }}"
    sha256: "{{ file.stat.checksum | default(omit) }}"
