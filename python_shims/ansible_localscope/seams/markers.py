"""Makes the markers: tasks that no callback sees, at the start and the end of a call.

Stock Ansible flattens a role into the play's list of tasks, and nothing happens as a host goes into it. It does hand
each `meta` task to the strategy's `_execute_meta`, in the controller, where `hooks.py` can take it. So a marker is an
implicit `meta` task, like the one that Ansible itself puts at the end of each role.
"""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from ansible.playbook.task import Task as AnsibleTask

from ansible_localscope.seams import Block, Node, Play
from ansible_localscope.seams.tasks import new_block

Purpose: TypeAlias = Literal["enter", "catch", "exit"]


class Marker(AnsibleTask):  # type: ignore[misc]
    """To a strategy it is `meta: noop`. Tags never remove it."""

    purpose: Purpose
    call_id: str

    def evaluate_tags(self, *_args: Any, **_kwargs: Any) -> bool:
        return True

    def copy(self, *args: Any, **kwargs: Any) -> Marker:
        clone: Marker = super().copy(*args, **kwargs)
        clone.purpose = self.purpose
        clone.call_id = self.call_id
        return clone


def marker_block(play: Play, parent: Node | None, call_id: str, purpose: Purpose) -> Block:
    """A block that holds one marker and nothing else."""
    block = new_block(play, parent, None)
    marker = Marker(block=block)
    marker.purpose = purpose
    marker.call_id = call_id
    marker._loader = play._loader
    marker.action = "ansible.builtin.meta"
    marker.args = {"_raw_params": "noop"}
    marker.implicit = True
    # Each host must pass the marker itself, whatever keywords it would inherit.
    marker.run_once = False
    marker.throttle = 0
    marker.ignore_errors = False
    block.block = [marker]
    return block
