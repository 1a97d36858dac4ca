---
- name: Load this platform's defaults
  localscope.core.include_defaults: "{{ item }}"
  with_first_found:
    - "{{ os_family }}.yml"
    - generic.yml

- name: Return what was chosen
  localscope.core.return:
    config_dir: "{{ web_config_dir }}"
    user: "{{ web_user }}"
