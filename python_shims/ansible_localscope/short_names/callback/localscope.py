"""Written by `localscope setup`: gives the callback localscope.core.localscope its short name.

Ansible finds a plugin by a short name only in its own plugin directories, so `setup` copies this file to one of them.
"""

import importlib.util
import sys
from typing import Any

from ansible import constants
from ansible.plugins.callback import CallbackBase

DOCUMENTATION = """
name: localscope
type: aggregate
short_description: The short name of localscope.core.localscope
description: See P(localscope.core.localscope#callback).
author: The localscope contributors
"""


class CallbackModule(CallbackBase):  # type: ignore[misc]
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"
    CALLBACK_NAME = "localscope"
    # Where the strategy is the way in, this starts the sidecar earlier, and covers a first play with its own strategy.
    CALLBACK_NEEDS_ENABLED = constants.DEFAULT_STRATEGY not in ("localscope", "localscope.core.localscope")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if importlib.util.find_spec("ansible_localscope") is None:
            sys.exit(f"Cannot start localscope: install the Python package ansible-localscope for {sys.executable}.")
        importlib.import_module("ansible_localscope.engine").attach()
        super().__init__(*args, **kwargs)
