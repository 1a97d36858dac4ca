"""A saving in Ansible's own work, which pays for the round trips to the sidecar."""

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
    """Does once what each worker would do first. Users' filters and tests are left until a task needs one."""
    render(trusted("{{ 0 }}"), {}, loader)
    for plugins, template in ((filter_loader, "{{ 0 | default(0) }}"), (test_loader, "{{ 0 is defined }}")):
        if _has_only_builtins(plugins):
            render(trusted(template), {}, loader)
    new_payload({"changed": False})  # From 2.21 the first result works out the types of its fields.
