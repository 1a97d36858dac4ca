"""The callback localscope.core.localscope."""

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
    description: Globs of role names to make private, separated by commas. A role's manifest outranks this.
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
