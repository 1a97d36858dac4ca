"""Follows what a play's own keywords read, which Ansible evaluates before the play has any host.

Scope changes this one if a private role has set `leader`:

    - hosts: "{{ hostvars.db1.leader }}"
"""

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
    return {
        "host": read["host"],
        "call": None,
        "place": tasks.place_of(play),
        "sources": [],
        "callee": None,
        "notifyingFile": None,
        "reads": [direct],
    }


def _through_hostvars(reads: list[Read]) -> Iterator[Read]:
    """The reads of some host's variables, each with that host.

    Scope can change no other read. The keywords see facts only through `hostvars`, and they see the defaults and vars
    of all roles, private or not.
    """
    host_of_each: list[str | None] = []
    for read in reads:
        host = read.get("host")
        if not host and "via" in read:
            # A template in a host's variable is evaluated with that host's variables.
            host = host_of_each[read["via"]]
        host_of_each.append(host)
        if host:
            yield {**read, "host": host}


@contextlib.contextmanager
def following_keywords(play: Play, client: Client) -> Iterator[None]:
    """Tells the sidecar of the reads that are made inside it, and fails if `differences = error` refuses one."""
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
