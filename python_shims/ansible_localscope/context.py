"""The objects that calls, handlers and tasks all work with: those that last for the run, and those of one batch."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ansible_localscope.mirror.declaring import Sites
from ansible_localscope.mirror.effects import Mirror, WatchLevel
from ansible_localscope.mirror.frames import Frames, HostSecrets
from ansible_localscope.mirror.placements import Placements
from ansible_localscope.mirror.sources import Sources
from ansible_localscope.seams.strategy import Strategy
from ansible_localscope.sidecar.client import Client
from ansible_localscope.values.previews import Previews
from ansible_localscope.variables.host_sources import HostRecords, HostSources
from ansible_localscope.variables.keywords import Keywords
from ansible_localscope.variables.origins import Origins
from ansible_localscope.variables.read_tracker import ReadTracker
from ansible_localscope.variables.scopes import Scopes

if TYPE_CHECKING:
    from ansible_localscope.protocol import InlineRules


@dataclass
class RunContext:
    """What lasts from the first play of a run to the last."""

    client: Client
    rules: InlineRules
    previews: Previews
    sources: Sources
    watch: WatchLevel
    secrets: HostSecrets = field(default_factory=lambda: defaultdict(dict))
    set_by_tasks: HostRecords = field(default_factory=HostRecords)
    variants: dict[str, int] = field(default_factory=dict)
    """By a digest of its task, options and loop items, the number that stands for a call in the trace."""
    last_play_id: str | None = None
    last_mirror: Mirror | None = None
    """The latest batch's mirror. Under `serial` the next batch takes over the frames that `hostvars` still shows."""


class BatchContext:
    """The parts of `mirror/` and `variables/` for one batch. A class takes from it what it uses, when it is made."""

    def __init__(self, run: RunContext, strategy: Strategy) -> None:
        self.strategy = strategy
        self.client = run.client
        self.rules = run.rules
        self.previews = run.previews
        self.sources = run.sources
        self.extra_vars = strategy.variables.extra

        self.sites = Sites(run.client, run.sources, run.previews, strategy.play, run.variants)
        self.placements = Placements(self.sites)
        self.frames = Frames(strategy.variables, run.secrets)
        self.mirror = Mirror(run.client, self.frames, self.sites, run.previews, run.watch)

        self.scopes = Scopes(strategy, self.frames, self.mirror, self.placements)
        self.keywords = Keywords(strategy.play, self.sites, self.scopes)
        shows_inventory = not run.previews.hides(["inventory"])
        self.host_sources = HostSources(
            strategy, run.sources, run.client, run.set_by_tasks, shows_values=shows_inventory
        )
        self.read_tracker = ReadTracker(
            run.client, run.sources, self.host_sources, run.watch, run.rules, strategy.loader
        )
        self.origins = Origins(strategy, self.frames, self.host_sources, run.previews, run.sources.role_files)
