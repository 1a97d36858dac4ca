"""Lets ansible-core up to 2.18 parse `localscope.core.include_defaults: Debian.yml`. Goes with that release.

Those releases refuse free-form text for any action that is not in a list of their own. Later ones ask the action.

Ansible imports this file when it resolves one of our actions, which is too late for the first such task of a run. The
module `ansible_localscope_free_form` is in time for that one. This file serves where Python has not imported that
module, as when the package is on PYTHONPATH.

The patch is listed in `ansible_localscope/seams/parts.py`. It cannot go through `seams/patching.py`, because the
collection must load without the package, in order to say that the package is missing.
"""

from ansible.parsing import mod_args
from ansible.release import __version__

_FIRST_RELEASE_WITHOUT_THE_CHECK = (2, 19)
_FREE_FORM = (
    "localscope.core.include_defaults",
    "localscope.core.include_tasks",
    "localscope.core.unset",
    # Under `collections:` the parser sees the short names. A short `include_tasks` is always the builtin.
    "include_defaults",
    "unset",
)

if tuple(map(int, __version__.split(".")[:2])) < _FIRST_RELEASE_WITHOUT_THE_CHECK:
    mod_args.RAW_PARAM_MODULES = frozenset({*mod_args.RAW_PARAM_MODULES, *_FREE_FORM})
