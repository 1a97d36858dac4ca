"""One engine behind both ways in: `attach` starts the sidecar and hooks every play from then on."""

from __future__ import annotations

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ansible import context
from ansible.errors import AnsibleError
from ansible.utils.display import Display

from ansible_localscope.errors import RunError
from ansible_localscope.launch.client import Client
from ansible_localscope.launch.collection import check_collection
from ansible_localscope.launch.process import SidecarProcess
from ansible_localscope.launch.settings import read_settings, written_names
from ansible_localscope.seams.check import ANSIBLE_VERSION, check_ansible, unsupported
from ansible_localscope.seams.warmth import sparing_the_collector

if TYPE_CHECKING:
    from ansible_localscope.scope.play import PlayRun
    from ansible_localscope.seams.strategy import Strategy


class _Engine:
    def __init__(self) -> None:
        check_ansible()
        self._settings = read_settings()
        # Deno starts up while the rest loads; the first play waits for it.
        self._client = Client(SidecarProcess(self._settings))
        self._inline: bool | None = None
        atexit.register(self._close)
        check_collection()
        try:
            from ansible_localscope.scope.play import PlayRun  # noqa: PLC0415
            from ansible_localscope.seams.hooks import install  # noqa: PLC0415
        except (ImportError, AttributeError) as error:
            raise unsupported(error) from None
        self._new_play = PlayRun
        install(self._play)

    def _greet(self) -> bool:
        hello = {
            "ansible": ANSIBLE_VERSION,
            "pid": os.getpid(),
            "playbook": " ".join(arguments) if isinstance(arguments := context.CLIARGS.get("args"), tuple) else "",
            "tracing": "trace" in self._settings,
            "settings": self._settings,
            "written": written_names(),
        }
        return bool(self._client.greet(hello)["inline"])

    @contextmanager
    def _play(self, strategy: Strategy) -> Iterator[PlayRun]:
        try:
            if self._inline is None:
                self._inline = self._greet()
            run = self._new_play(self._client, strategy, inline=self._inline, tracing="trace" in self._settings)
            with sparing_the_collector():
                yield run
            run.lazy_exports.settle_all()
            run.ask("endPlay")
        except RunError as error:
            failure = error.text
        else:
            return
        # Outside the handler, so that Ansible prints one message, and exits with 1.
        raise AnsibleError(failure)

    def _close(self) -> None:
        for effect in self._client.close():
            if effect["do"] == "say" and effect["as"] == "warning":
                Display().warning(effect["text"])


_engine: _Engine | None = None


def attach() -> None:
    """Exits on failure, since Ansible would turn a callback's exception into a warning and run the play unscoped."""
    global _engine
    if _engine is None:
        try:
            _engine = _Engine()
        except Exception as error:
            Display().error(error.text if isinstance(error, RunError) else f"Cannot start localscope: {error}")
            raise SystemExit(1) from None
