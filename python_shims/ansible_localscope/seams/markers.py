"""Invisible tasks that mark where a call begins and ends."""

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
        clone.purpose, clone.call_id = self.purpose, self.call_id
        return clone


def marker_block(play: Play, parent: Node | None, call_id: str, purpose: Purpose) -> Block:
    block = new_block(play, parent, None)
    marker = Marker(block=block)
    marker.purpose, marker.call_id = purpose, call_id
    marker._loader = play._loader
    marker.action, marker.args, marker.implicit = "ansible.builtin.meta", {"_raw_params": "noop"}, True
    marker.run_once, marker.throttle, marker.ignore_errors = False, 0, False
    block.block = [marker]
    return block
