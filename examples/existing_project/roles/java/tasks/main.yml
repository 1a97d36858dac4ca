---
- name: Work out where Java goes
  ansible.builtin.set_fact:
    java_home: /usr/lib/jvm/java-{{ version }}
    archive: jdk-{{ version }}.tar.gz
