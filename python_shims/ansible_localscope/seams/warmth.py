"""A saving in Ansible's own work, which pays for the round trips to the sidecar."""

from __future__ import annotations

import functools
import os

from ansible.plugins import filter as builtin_filters
from ansible.plugins.loader import filter_loader

from ansible_localscope.seams import Loader
from ansible_localscope.seams.templating import render, trusted


@functools.cache
def preload_templating(loader: Loader) -> None:
    """Each worker would build Jinja's lexer and import all filters. Users' filters are left until a task needs one."""
    own = os.path.dirname(builtin_filters.__file__)
    has_others = any(os.path.isdir(path) and not path.startswith(own) for path in filter_loader._get_paths())
    render(trusted("{{ 0 }}" if has_others else "{{ 0 | default(0) }}"), {}, loader)
