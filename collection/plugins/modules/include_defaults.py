"""The documentation of the action localscope.core.include_defaults."""

DOCUMENTATION = """
module: include_defaults
short_description: Load a file as defaults of the current role
description:
  - The variables rank above C(defaults/main.yml), and below inventory, arguments and everything else.
  - They last until the role's call ends. Their templates are evaluated when they are read.
  - It finds and reads files as M(ansible.builtin.include_vars) does, and works with C(with_first_found).
options:
  file:
    description: The file to load. A relative one is looked for in the role's C(vars/) first.
    type: path
  free_form:
    description: The file's name, written in place of the options. No option has this name.
    type: str
  dir:
    description: A directory whose files are all loaded, in place of O(file).
    type: path
  name:
    description: A variable to put what is loaded under.
    type: str
  depth:
    description: How far below O(dir) to go. V(0) has no limit.
    type: int
  files_matching:
    description: A regular expression that the files in O(dir) must match.
    type: str
  ignore_files:
    description: Files in O(dir) to leave out.
    type: list
    elements: str
  extensions:
    description: The endings of the files to read in O(dir).
    type: list
    elements: str
  ignore_unknown_extensions:
    description: Whether to pass over a file in O(dir) with another ending, rather than fail.
    type: bool
  hash_behaviour:
    description: As in M(ansible.builtin.include_vars).
    type: str
    choices: [replace, merge]
author: The localscope contributors
"""

EXAMPLES = """
- name: Load this platform's defaults, which the user can still override
  localscope.core.include_defaults: "{{ item }}"
  with_first_found:
    - "{{ ansible_facts.os_family }}.yml"
    - generic.yml
"""

RETURN = """
ansible_included_var_files:
  description: The files that were loaded.
  returned: success
  type: list
"""
