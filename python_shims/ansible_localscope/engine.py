"""Switches localscope on. The strategy and the callback both call `attach`, which hooks every play from then on."""

from __future__ import annotations

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ansible import context as cli_context
from ansible.errors import AnsibleError
from ansible.utils.display import Display

from ansible_localscope import __version__
from ansible_localscope.errors import RunError
from ansible_localscope.sidecar.client import Client
from ansible_localscope.sidecar.collection import check_collection
from ansible_localscope.sidecar.process import SidecarProcess
from ansible_localscope.sidecar.settings import read_settings, written_names

if TYPE_CHECKING:
    from ansible_localscope.context import RunContext
    from ansible_localscope.play import Batch
    from ansible_localscope.protocol import HelloRequest, RunFiles
    from ansible_localscope.seams import Play
    from ansible_localscope.seams.strategy import Strategy

# Deno takes longest to start, so the rest of the package is imported only once it is on its way.
# ruff: noqa: PLC0415


def _playbooks() -> tuple[str, ...]:
    """The playbooks on the command line. There are none where Ansible is used as a library."""
    arguments = cli_context.CLIARGS.get("args")
    return arguments if isinstance(arguments, tuple) else ()


def _run_files() -> RunFiles:
    """Where the run's text is, so that a trace can be held against it from any directory."""
    inventories = cli_context.CLIARGS.get("inventory") or ()
    if isinstance(inventories, str):
        inventories = [inventories]
    return {
        "playbooks": [os.path.abspath(path) for path in _playbooks()],
        # A source with a comma is a list of hosts.
        "inventories": [source if "," in source else os.path.abspath(source) for source in inventories],
    }


class _Engine:
    """One run's sidecar. Making an engine starts the sidecar, checks this Ansible and installs the hooks."""

    def __init__(self) -> None:
        self._settings = read_settings()
        self.client = Client(SidecarProcess(self._settings))
        self.run: RunContext | None = None
        """None until the first play begins."""
        atexit.register(self.client.close)
        check_collection()
        from ansible_localscope.seams.check import check_ansible, unsupported

        check_ansible()
        try:
            from ansible_localscope.play import Batch
            from ansible_localscope.seams.hooks import install
        except (ImportError, AttributeError) as error:
            raise unsupported(error) from None
        self._new_batch = Batch
        install(_batch, _watch_keywords)
        # Workers inherit the collector's counts. When a full collection is nearly due, each of them would go through
        # all the controller's objects, which takes 0.1 s a task. Freezing leaves a worker only its own to collect.
        os.register_at_fork(after_in_child=gc.freeze)

    def _greet(self) -> RunContext:
        """Waits for the sidecar to be up, and gives it the settings."""
        from ansible_localscope.context import RunContext
        from ansible_localscope.mirror.effects import WatchLevel, apply_run_effects
        from ansible_localscope.mirror.sources import Sources
        from ansible_localscope.seams.check import ANSIBLE_VERSION
        from ansible_localscope.values.previews import Previews

        watch = WatchLevel()
        tracing = "trace" in self._settings
        self.client.serve(lambda effects: apply_run_effects(effects, watch))
        hello: HelloRequest = {
            "version": __version__,
            "ansible": ANSIBLE_VERSION,
            "pid": os.getpid(),
            "playbook": " ".join(_playbooks()),
            "tracing": tracing,
            "settings": self._settings,
            "written": written_names(),
        }
        if tracing:
            hello["files"] = _run_files()
        reply = self.client.hello(hello)
        previews = Previews(reply["secrecy"])
        sources = Sources(self.client, previews, tracing=tracing)
        return RunContext(self.client, reply["inline"], previews, sources, watch)

    @contextmanager
    def batch(self, strategy: Strategy) -> Iterator[Batch]:
        if self.run is None:
            self.run = self._greet()
        batch = self._new_batch(self.run, strategy)
        try:
            yield batch
            batch.end()
        finally:
            batch.clean_up()


_engine: _Engine | None = None


@contextmanager
def _batch(strategy: Strategy) -> Iterator[Batch]:
    """The hooks put this around each run of a strategy."""
    global _engine
    try:
        if _engine is None or _engine.client.is_inherited:  # A fork needs a sidecar of its own.
            _engine = _Engine()
        with _engine.batch(strategy) as batch:
            yield batch
    except RunError as error:
        failure = error.text
    else:
        return
    # This is raised outside the `except`, so that Ansible prints one message, and exits with 1.
    raise AnsibleError(failure)


@contextmanager
def _watch_keywords(play: Play) -> Iterator[None]:
    """The hooks put this around the evaluation of a play's own keywords, so that their reads are followed too."""
    # Before the first play no role has run, so scope cannot have changed anything yet.
    run = None
    if _engine and not _engine.client.is_inherited:
        run = _engine.run
    if run is None or run.watch.level == "off":
        yield
        return
    from ansible_localscope.variables.play_keywords import following_keywords

    with following_keywords(play, run.client):
        yield


def attach() -> None:
    """Starts the sidecar and installs the hooks, unless that is done already.

    It exits on failure, since Ansible would turn a callback's exception into a warning and run the play unscoped.
    """
    global _engine
    if _engine is None:
        try:
            _engine = _Engine()
        except Exception as error:
            Display().error(error.text if isinstance(error, RunError) else f"Cannot start localscope: {error}")
            raise SystemExit(1) from None
