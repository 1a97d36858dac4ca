"""Every use of a private Ansible name, and every difference between its releases."""

from typing import Any, TypeAlias

from ansible_localscope.seams.parts import Block, Handler, Host, Loader, Node, Play, PlayContext, Role, Task

__all__ = ["Block", "Handler", "Host", "Loader", "Node", "Play", "PlayContext", "Role", "Task", "Value", "Variables"]

Value: TypeAlias = Any
"""Whatever a user's YAML, a template or a module can give."""
Variables: TypeAlias = dict[str, Value]
