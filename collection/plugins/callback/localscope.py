"""The callback localscope.core.localscope, which switches localscope on.

Ansible makes each enabled callback before the first play begins. This one uses only that moment, and handles no event.
"""

from typing import Any

from ansible.plugins.callback import CallbackBase
from ansible_collections.localscope.core.plugins.plugin_utils.package import attach

DOCUMENTATION = """
name: localscope
type: aggregate
short_description: Makes roles behave like functions, under any strategy
description:
  - Switches localscope on, so that scoped roles have their own facts, eager arguments and results.
  - It prints nothing of its own, and changes nothing for roles that are not scoped.
requirements:
  - The Python package ansible-localscope
  - Its name under C(callbacks_enabled)
author: The localscope contributors
options:
  private:
    description: Globs of roles to make private; C(!glob) leaves some out. A role's manifest outranks this.
    type: str
    ini: [{section: localscope, key: private}]
    env: [{name: LOCALSCOPE_PRIVATE}]
  isolated:
    description: Globs of role names to make isolated. Outranks O(private).
    type: str
    ini: [{section: localscope, key: isolated}]
    env: [{name: LOCALSCOPE_ISOLATED}]
  exports:
    description: Facts that leave private and isolated roles, as globs of the form C(name) or C(role:name).
    type: str
    ini: [{section: localscope, key: exports}]
    env: [{name: LOCALSCOPE_EXPORTS}]
  public:
    description: Defaults and vars of private roles that others may still read, as C(name) or C(role:name).
    type: str
    ini: [{section: localscope, key: public}]
    env: [{name: LOCALSCOPE_PUBLIC}]
  inherits:
    description: Arguments and facts of its callers that a private role may read, as C(name) or C(role:name).
    type: str
    ini: [{section: localscope, key: inherits}]
    env: [{name: LOCALSCOPE_INHERITS}]
  differences:
    description: V(warn), V(error) or V(ignore), for a read that stock Ansible would have answered otherwise.
    type: str
    ini: [{section: localscope, key: differences}]
    env: [{name: LOCALSCOPE_DIFFERENCES}]
  max_depth:
    description: The deepest nesting of scoped calls, from 1 to 200.
    type: str
    default: "40"
    ini: [{section: localscope, key: max_depth}]
    env: [{name: LOCALSCOPE_MAX_DEPTH}]
  trace:
    description: A file to record the run in, for C(localscope inspect) and C(localscope report).
    type: str
    ini: [{section: localscope, key: trace}]
    env: [{name: LOCALSCOPE_TRACE}]
  trace_values:
    description: With V(all), a trace also previews inventory, extra vars, vars_files and gathered facts.
    type: str
    ini: [{section: localscope, key: trace_values}]
    env: [{name: LOCALSCOPE_TRACE_VALUES}]
  inline:
    description: Whether to run controller-only tasks of scoped calls without a worker.
    type: str
    default: "true"
    ini: [{section: localscope, key: inline}]
    env: [{name: LOCALSCOPE_INLINE}]
  deno:
    description: The Deno program. The default is the one that comes with the package, then the one on PATH.
    type: str
    ini: [{section: localscope, key: deno}]
    env: [{name: LOCALSCOPE_DENO}]
"""


class CallbackModule(CallbackBase):  # type: ignore[misc]
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"
    CALLBACK_NAME = "localscope.core.localscope"
    CALLBACK_NEEDS_ENABLED = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        attach()
        super().__init__(*args, **kwargs)
