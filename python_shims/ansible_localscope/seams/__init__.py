"""The seams: every use of a private part of Ansible, and every difference between its releases.

Each module opens with what stock Ansible does at that point. `parts.py` lists the private names and `patching.py` makes
the patches. To follow a play, start at `hooks.py`.
"""

from typing import Any, TypeAlias

from ansible_localscope.seams.parts import Block, Handler, Host, Loader, Node, Play, PlayContext, Role, Task

__all__ = ["Block", "Handler", "Host", "Loader", "Node", "Play", "PlayContext", "Role", "Task", "Value", "Variables"]

Value: TypeAlias = Any
"""Whatever a user's YAML, a template or a module can give."""
Variables: TypeAlias = dict[str, Value]
