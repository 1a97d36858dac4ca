"""Bundles the sidecar into the wheel at build time, so that nothing is downloaded at run time."""

import os
import shutil
import subprocess
import tempfile
from typing import Any

from deno import find_deno_bin
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ENTRY_POINTS = {"serve": "serve.ts", "main": "main.ts", "page": "commands/page/browser/page.tsx"}
"""Separate bundles, so that a run's sidecar loads none of the command line or of the HTML page."""


def _deno() -> str:
    # In pip's build environment the program is on PATH, not beside the interpreter.
    return shutil.which("deno") or find_deno_bin()


class BundleHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._directory = tempfile.mkdtemp()
        environment = {"DENO_TLS_CA_STORE": "system,mozilla", **os.environ, "DENO_NO_UPDATE_CHECK": "1"}
        for name, source in ENTRY_POINTS.items():
            bundle = os.path.join(self._directory, f"{name}.js")
            # The browser build of `yaml` reads no environment variables and loads no Node module.
            options = ["--quiet", "--frozen", "--minify", "--platform=browser", "--external=node:*"]
            command = [_deno(), "bundle", *options, f"--output={bundle}", f"sidecar/{source}"]
            subprocess.run(command, cwd=self.root, env=environment, check=True)
            build_data["force_include"][bundle] = f"ansible_localscope/bundles/{name}.js"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._directory)
