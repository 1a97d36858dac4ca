"""Up to 2.18, Ansible refuses a free form while it reads the playbook, before any plugin of ours has been loaded."""

from ansible.parsing import mod_args

_FREE_FORM = {f"localscope.core.{name}" for name in ("include_defaults", "include_tasks", "unset")}

if hasattr(mod_args, "RAW_PARAM_MODULES"):
    mod_args.RAW_PARAM_MODULES = frozenset({*mod_args.RAW_PARAM_MODULES, *_FREE_FORM})
