"""The documentation of the action localscope.core.set."""

DOCUMENTATION = """
module: set
short_description: Update the current call's local variable
description:
  - Merges values into C(local). With C(register), it updates that name in place of C(local).
  - The value is bound in the current call, at any level. Outside a role it is bound on the host.
options:
  updates:
    description: The values to merge in. Keys may be templates.
    type: dict
  recursive:
    description: Whether to merge nested mappings, rather than replace them.
    type: bool
    default: false
  unset:
    description: Dotted paths to remove after the merge. A path that is not there is ignored.
    type: list
    elements: str
author: The localscope contributors
"""

EXAMPLES = """
- name: Raise the upper limit and forget the draft
  localscope.core.set:
    updates:
      limits:
        high: 9
    recursive: true
    unset: [draft]
"""

RETURN = ""
