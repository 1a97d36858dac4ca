# localscope knows this role by name. It passes the variable `input` as the call's input, hides it and `target`,
# moves `_` to `local._`, and passes the result on.
- name: Call the target
  localscope.core.include_role:
    name: "{{ target.name | default(local.call_args.name) | default(ansible_parent_role_names[0]) | default(none) }}"
    tasks_from: >-
      {{ target.tasks_from | default(local.call_args.tasks_from)
      | default('main' if target.name is defined else 'tasks') }}
    vars_from: "{{ target.vars_from | default(local.call_args.vars_from) | default('main') }}"
    defaults_from: "{{ target.defaults_from | default(local.call_args.defaults_from) | default('main') }}"
    handlers_from: "{{ target.handlers_from | default(local.call_args.handlers_from) | default('main') }}"
    public: "{{ target.public | default(local.call_args.public) | default(false) }}"
    allow_duplicates: "{{ target.allow_duplicates | default(local.call_args.allow_duplicates) | default(true) }}"
    rolespec_validate: "{{ target.rolespec_validate | default(local.call_args.rolespec_validate) | default(true) }}"
    apply: "{{ target.apply | default(local.call_args.apply) | default({}) }}"
  vars:
    _: "{{ {'target': target.target} if target.target is defined else {} }}"
