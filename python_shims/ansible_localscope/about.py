"""Prints, for `localscope setup`, what only Ansible's own configuration can tell."""

from __future__ import annotations

import json
import os
import sys

from ansible import constants
from ansible.release import __version__ as ansible_version

from ansible_localscope.sidecar.deno import PACKAGE_DIRECTORY, DenoMissingError, find_deno
from ansible_localscope.sidecar.settings import read_settings

if __name__ == "__main__":
    try:
        deno = find_deno(read_settings().get("deno"))
    except DenoMissingError as error:
        sys.exit(str(error))
    about = {
        "ansible": ansible_version,
        "python": sys.executable,
        "deno": deno,
        "home": os.path.abspath(os.path.expanduser(constants.ANSIBLE_HOME)),
        "package": PACKAGE_DIRECTORY,
        "strategyPaths": constants.DEFAULT_STRATEGY_PLUGIN_PATH,
        "callbackPaths": constants.DEFAULT_CALLBACK_PLUGIN_PATH,
        "collectionPaths": constants.COLLECTIONS_PATHS,
        "pythonPaths": [path for path in sys.path if path] if constants.COLLECTIONS_SCAN_SYS_PATH else [],
    }
    sys.stdout.write(json.dumps(about))
