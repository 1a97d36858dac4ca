"""The strategy localscope.core.localscope, which switches localscope on and is otherwise `linear`.

Ansible makes a strategy for each batch of a play. The hooks must be in place before the base class is initialised.
"""

from typing import Any

from ansible.plugins.strategy.linear import StrategyModule as Linear
from ansible_collections.localscope.core.plugins.plugin_utils.package import attach

DOCUMENTATION = """
name: localscope
short_description: The linear strategy, with roles that behave like functions
description:
  - Runs plays as P(ansible.builtin.linear#strategy) does, and switches localscope on for the rest of the run.
  - The settings are those of the callback P(localscope.core.localscope#callback).
notes:
  - ansible-core 2.19 deprecates third-party strategies. The callback does the same job, under any strategy.
author: The localscope contributors
"""


class StrategyModule(Linear):  # type: ignore[misc]
    def __init__(self, tqm: Any) -> None:
        attach()
        super().__init__(tqm)
