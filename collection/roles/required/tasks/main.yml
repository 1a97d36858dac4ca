# The role's ansible-doc page is under `refuse`. Under `main` it would add a task that validates no arguments,
# for which some releases of Ansible print a deprecation warning.
- name: Check that localscope is on
  ansible.builtin.import_tasks: refuse.yml
