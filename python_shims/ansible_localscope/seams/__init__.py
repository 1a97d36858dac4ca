"""The seams: every use of a private part of Ansible, and every difference between its releases.

Each module opens with what stock Ansible does at that point. `parts.py` lists the private names and `patching.py` makes
the patches. To follow a play, start at `hooks.py`.

Every patch is a risk at each release of Ansible, so one that only saves time stays only while it saves 5% of some
workload of `make bench`. Its comment says how much. A figure for "a call" comes from switching the patch off for every
second call of a `200-calls` run, in which the calls are four fifths of the time.
"""

from typing import Any, TypeAlias

from ansible_localscope.seams.parts import Block, Handler, Host, Loader, Node, Play, PlayContext, Role, Task

__all__ = ["Block", "Handler", "Host", "Loader", "Node", "Play", "PlayContext", "Role", "Task", "Value", "Variables"]

Value: TypeAlias = Any
"""Whatever a user's YAML, a template or a module can give."""
Variables: TypeAlias = dict[str, Value]
