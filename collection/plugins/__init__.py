"""Up to 2.18, Ansible refuses free-form text for any action that is not in a list of its own.

It imports this file when it resolves one of our actions, which is too late for a run's first. The Python package sees
to that one in `ansible_localscope_free_form`. This file serves where Python has not run that, as under PYTHONPATH.
"""

from ansible.parsing import mod_args

# Under `collections:` the parser sees the short names. A short `include_tasks` is always the builtin.
_FREE_FORM = (
    *("localscope.core.include_defaults", "localscope.core.include_tasks", "localscope.core.unset"),
    *("include_defaults", "unset"),
)

if hasattr(mod_args, "RAW_PARAM_MODULES"):
    mod_args.RAW_PARAM_MODULES = frozenset({*mod_args.RAW_PARAM_MODULES, *_FREE_FORM})
