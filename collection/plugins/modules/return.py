"""The documentation of the action localscope.core.return."""

DOCUMENTATION = """
module: return
short_description: Add to the current call's result
description:
  - Merges a mapping into the result that the caller gets through C(register). It does not end the role.
  - A C(changed) or C(failed) that is true carries over to the call.
options:
  free_form:
    description: The keys and values to return, or one template that gives a mapping. No option has this name.
    type: raw
author: The localscope contributors
"""

EXAMPLES = """
- name: Return the port
  localscope.core.return:
    port: "{{ local.port }}"
"""

RETURN = ""
