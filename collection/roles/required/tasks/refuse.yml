# localscope removes this task, so it runs only where localscope is off.
- name: Refuse to run without localscope
  ansible.builtin.fail:
    msg: >-
      A role here needs localscope, which is off. Put "callbacks_enabled = localscope.core.localscope" under [defaults]
      in ansible.cfg, or set ANSIBLE_CALLBACKS_ENABLED=localscope.core.localscope.
  ignore_errors: false
  tags: [always]
