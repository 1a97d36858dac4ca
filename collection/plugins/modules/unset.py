"""The documentation of the action localscope.core.unset."""

DOCUMENTATION = """
module: unset
short_description: Remove facts and registered results
description:
  - Removes what M(ansible.builtin.set_fact) and C(register) have set, so that whatever they hid shows again.
  - A private role removes its own facts and those that it exports. It leaves all others as they are.
  - In a plain or shared role, and in the play, it acts on the host.
  - Inventory, gathered facts and what M(ansible.builtin.include_vars) has loaded stay.
options:
  names:
    description: Names or globs. One that matches nothing is ignored.
    type: list
    elements: str
    required: true
author: The localscope contributors
"""

EXAMPLES = """
- name: Forget the draft and all temporary facts
  localscope.core.unset:
    names: [draft, "tmp_*"]
"""

RETURN = ""
