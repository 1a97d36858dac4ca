"""The action localscope.core.include_defaults."""

from ansible_collections.localscope.core.plugins.plugin_utils.package import action_class


class ActionModule(action_class()):  # type: ignore[misc]
    pass
