"""Follows what a play's own keywords read, such as a `hosts` that names a fact of another host."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ansible.errors import AnsibleError

from ansible_localscope.seams import Play, tasks
from ansible_localscope.seams.read_hooks import hook_reads
from ansible_localscope.seams.reads import Recorder, recording
from ansible_localscope.sidecar.client import Client

if TYPE_CHECKING:
    from ansible_localscope.protocol import Read, ReadsRequest


def _request(play: Play, read: Read) -> ReadsRequest:
    """The play has no host yet, so the read is counted as one of the host whose variable it is."""
    direct = read.copy()
    direct.pop("via", None)
    place = tasks.place_of(play)
    return {
        "host": read["host"],
        "call": None,
        "place": place,
        "sources": [],
        "callee": None,
        "notifyingFile": None,
        "reads": [direct],
    }


def _through_hostvars(reads: list[Read]) -> Iterator[Read]:
    """The keywords see no fact in any other way, and they see the defaults and vars of all roles, private or not."""
    hosts: list[str | None] = []
    for read in reads:
        # A template in a host's variable is evaluated with that host's variables.
        host = read.get("host") or (hosts[read["via"]] if "via" in read else None)
        hosts.append(host)
        if host:
            yield {**read, "host": host}


@contextlib.contextmanager
def following_keywords(play: Play, client: Client) -> Iterator[None]:
    hook_reads()
    recorder = Recorder()
    try:
        with recording(recorder):
            yield
    finally:
        # A keyword may have failed for want of a hidden fact, and then the warning says why.
        requests = [_request(play, read) for read in _through_hostvars(recorder.reads)]
        for request in requests:
            client.tell_reads(request)
    for request in requests:
        if refusal := client.judge({**request})["refusal"]:
            raise AnsibleError(refusal)
