"""The documentation of the action localscope.core.include_role."""

DOCUMENTATION = """
module: include_role
short_description: Call a role as a function
description:
  - Runs a role with a fresh C(local), with arguments evaluated once at the call, and with a result.
  - The call acts as one task. C(register), C(loop), C(when), C(ignore_errors), C(until), C(retries), C(delay),
    C(changed_when), C(failed_when) and C(notify) apply to the call as a whole. Keywords such as C(become),
    C(delegate_to), C(environment), C(check_mode), C(no_log) and C(tags) apply to its tasks.
  - The options may be one template that gives a mapping.
options:
  name:
    description:
      - The role to call.
      - Without it, the current role's C(tasks/tasks.yml) is called, with the current call's own input.
    type: str
    aliases: [role]
  input:
    description: Arguments. The role sees each member both as C(local.input.NAME) and as C(NAME).
    type: dict
  scope:
    description: The call's level. The default is the role's manifest, then the settings, then V(shared).
    type: str
    choices: [plain, shared, private, isolated]
  exports:
    description: Globs of facts that the caller gets too, besides those in the manifest.
    type: list
    elements: str
  tasks_from:
    description: The file to load from C(tasks/). V(main) counts as not given, here and in the next three options.
    type: str
  vars_from:
    description: The file to load from C(vars/).
    type: str
  defaults_from:
    description: The file to load from C(defaults/).
    type: str
  handlers_from:
    description: The file to load from C(handlers/).
    type: str
  apply:
    description: Keywords for the role's tasks.
    type: dict
  public:
    description: Whether later tasks of the play see the role's defaults and vars.
    type: bool
    default: false
  allow_duplicates:
    description: Whether to run the role if it has already run with equal arguments.
    type: bool
    default: true
  rolespec_validate:
    description: Whether to check the arguments against the role's C(argument_specs).
    type: bool
    default: true
  rescuable:
    description: As in M(ansible.builtin.include_role), on releases that have it.
    type: bool
    default: true
author: The localscope contributors
"""

EXAMPLES = """
- name: Pick a port
  localscope.core.include_role:
    name: free_port
    scope: private
    input:
      lowest: 8000
  register: picked
"""

RETURN = """
changed:
  description: Whether any task of the call changed. The role's own result stands beside this key.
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
