allow_duplicates: true
galaxy_info:
  author: The localscope contributors
  description: Refuses to run where localscope is off.
  license: GPL-3.0-or-later
  min_ansible_version: "2.16"
argument_specs:
  refuse:
    short_description: Refuse to run where localscope is off
    description:
      - With localscope off, Ansible ignores a role's manifest and runs the role unscoped.
      - List this role under C(dependencies) in C(meta/main.yml), and it fails instead, saying how to switch localscope on.
      - With localscope on, it adds no task and no output.
    author: The localscope contributors
    options: {}
