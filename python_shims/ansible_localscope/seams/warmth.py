"""Does once in the controller what each worker would otherwise do first. It only saves time, and patches nothing.

Stock Ansible builds Jinja's lexer and imports the builtin filters and tests when a template first needs them. That is
usually in a worker, so every worker does it again. Without this the workload `plain` takes 15% longer, over seven runs
each way. That saving pays for the round trips to the sidecar.
"""

from __future__ import annotations

import functools
import os

from ansible.plugins.loader import filter_loader, test_loader

from ansible_localscope.seams import Loader, parts
from ansible_localscope.seams.guard import is_bundled
from ansible_localscope.seams.results import new_payload
from ansible_localscope.seams.templating import render, trusted


def _has_only_builtins(plugins: parts.PluginLoader) -> bool:
    return all(is_bundled(path) for path in plugins._get_paths() if os.path.isdir(path))


@functools.cache
def warm_up(loader: Loader) -> None:
    """Loading one filter or test imports all those of the project too. If there are any, that is left to a worker."""
    render(trusted("{{ 0 }}"), {}, loader)
    if _has_only_builtins(filter_loader):
        render(trusted("{{ 0 | default(0) }}"), {}, loader)
    if _has_only_builtins(test_loader):
        render(trusted("{{ 0 is defined }}"), {}, loader)
    new_payload({"changed": False})  # From 2.21 the first result works out the types of its fields.
