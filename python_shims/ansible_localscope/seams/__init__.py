"""Every use of a private Ansible name, and every difference between its releases."""

from typing import Any, TypeAlias

# Ansible ships no type information.
Block: TypeAlias = Any
Handler: TypeAlias = Any
Host: TypeAlias = Any
Node: TypeAlias = Any
"""A task or a block."""
Play: TypeAlias = Any
Role: TypeAlias = Any
Task: TypeAlias = Any
Variables: TypeAlias = dict[str, Any]
