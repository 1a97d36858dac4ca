"""The documentation of the action localscope.core.include_tasks."""

DOCUMENTATION = """
module: include_tasks
short_description: Call a task file as a function
description:
  - Runs a task file in a frame of its own. Its facts and registered results end with the call, unless it exports them.
  - It reads everything that its caller can, the caller's private facts too. A handler that it notifies sees its frame.
  - The call acts as one task, with the same keywords as M(localscope.core.include_role). It may call itself.
options:
  file:
    description: The task file. It is found as M(ansible.builtin.include_tasks) finds one.
    type: path
  free_form:
    description: The file's name, written in place of the options. No option has this name.
    type: str
  input:
    description: Arguments, evaluated at the call. The file sees each both as C(local.input.NAME) and as C(NAME).
    type: dict
  exports:
    description: Globs of facts that the caller gets too.
    type: list
    elements: str
  scope:
    description: With V(shared) or V(plain), its facts land where its caller's would.
    type: str
    choices: [plain, shared, private]
    default: private
  apply:
    description: Keywords for the file's tasks.
    type: dict
author: The localscope contributors
"""

EXAMPLES = """
- name: Measure each directory
  localscope.core.include_tasks:
    file: measure.yml
    input:
      path: "{{ item }}"
  loop: [/etc, /var/log]
  register: sizes
"""

RETURN = """
changed:
  description: Whether any task of the call changed. What the file has returned stands beside this key.
  returned: always
  type: bool
failed:
  description: Whether the call failed.
  returned: always
  type: bool
results:
  description: The result of each pass, with its C(item).
  returned: with a loop
  type: list
"""
