"""Finding Deno, and the programs that it runs. The command line uses this too, so it imports nothing of Ansible."""

from __future__ import annotations

import os
import shutil

PACKAGE_DIRECTORY = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))

OFFLINE = ["run", "--quiet", "--no-prompt", "--no-config", "--no-lock", "--no-remote", "--no-npm"]
"""The arguments that make Deno run a bundle without the network, and without the user's own Deno project."""


class DenoMissingError(Exception):
    """Deno cannot be found. The message says what to do about it."""


def bundle(name: str) -> str:
    """The path of one of the JavaScript programs that come with the package."""
    return os.path.join(PACKAGE_DIRECTORY, "bundles", f"{name}.js")


def home_for_deno() -> str:
    """The `HOME` to give Deno, which will not start if it may not look for `~/.npmrc` there."""
    home = os.path.expanduser("~")
    return home if os.access(os.path.join(home, "."), os.X_OK) else os.sep


def find_deno(setting: str | None) -> str:
    """The program that the setting names, or else that of the Python package `deno`, or else the one on PATH."""
    if setting:
        if found := shutil.which(setting):
            return found
        raise DenoMissingError(
            f'Cannot find Deno: the setting "deno" (LOCALSCOPE_DENO) is {setting!r}, which is not a program. '
            "Correct it, or remove it to use the Deno that comes with ansible-localscope."
        )
    try:
        from deno import find_deno_bin  # noqa: PLC0415

        return str(find_deno_bin())
    except (ImportError, FileNotFoundError):
        if found := shutil.which("deno"):
            return found
    raise DenoMissingError(
        'Cannot find Deno: it is neither installed with Python nor on PATH. Run "pip install deno", '
        'or name the program in the setting "deno" (LOCALSCOPE_DENO).'
    )
