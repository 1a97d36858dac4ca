"""Written by `localscope setup`: gives the strategy localscope.core.localscope its short name.

Ansible finds a plugin by a short name only in its own plugin directories, so `setup` copies this file to one of them.
"""

import importlib.util
import sys
from typing import Any

from ansible.plugins.strategy.linear import StrategyModule as Linear

DOCUMENTATION = """
name: localscope
short_description: The short name of localscope.core.localscope
description: See P(localscope.core.localscope#strategy).
author: The localscope contributors
"""


class StrategyModule(Linear):  # type: ignore[misc]
    def __init__(self, tqm: Any) -> None:
        if importlib.util.find_spec("ansible_localscope") is None:
            sys.exit(f"Cannot start localscope: install the Python package ansible-localscope for {sys.executable}.")
        importlib.import_module("ansible_localscope.engine").attach()
        super().__init__(tqm)
