"""Runs a command in a virtual environment that holds the built wheel and a given release of ansible-core."""

from __future__ import annotations

import argparse
import functools
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST = (2, 16)
PIP = ["-m", "pip", "--disable-pip-version-check", "--quiet"]

Version = tuple[int, int]


def dotted(version: Version) -> str:
    return "{}.{}".format(*version)


def announce(step: str) -> None:
    """pip is kept quiet, so each slow step says that it has begun."""
    print(f"{step} ...", file=sys.stderr, flush=True)


def versions_in(text: str) -> list[Version]:
    return sorted({(int(major), int(minor)) for major, minor in re.findall(r"\b(\d+)\.(\d+)\.\d+\b", text)})


@functools.cache
def pythons() -> dict[Version, Path]:
    """Those on PATH and under pyenv that run, oldest first. A pyenv shim may not."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    found: dict[Version, Path] = {}
    for directory in [*pyenv.glob("versions/3.*/bin"), *map(Path, os.get_exec_path())]:
        for python in directory.glob("python3.[1-9][0-9]"):
            version = 3, int(python.suffix[1:])
            probe = [str(python), "-c", "import ensurepip, ssl"]
            if version not in found and subprocess.run(probe, capture_output=True).returncode == 0:
                found[version] = python
    return dict(sorted(found.items()))


@functools.cache
def served(python: Version | None) -> list[Version]:
    """The releases that pip serves for that Python, or for any."""
    which = f"--python-version={dotted(python)}" if python else "--ignore-requires-python"
    command = [str(ROOT / ".venv/build/bin/pip"), "index", "versions", "ansible-core", which]
    announce(f"Finding the releases of ansible-core{f' for Python {dotted(python)}' if python else ''}")
    listing = subprocess.run(command, capture_output=True, text=True)
    if listing.returncode != 0:
        sys.exit(f"Cannot list the releases of ansible-core:\n{listing.stderr}")
    return [release for release in versions_in(listing.stdout) if release >= OLDEST]


def python_for(release: Version) -> Path:
    for version, path in pythons().items():
        if release in served(version):
            return path
    found = ", ".join(map(dotted, pythons())) or "none"
    sys.exit(f"Cannot set up ansible-core {dotted(release)}: it runs on no Python on PATH or under pyenv ({found}).")


def releases_named(name: str) -> list[Version]:
    if name not in ("all", "newest", "usable"):
        return versions_in(f"{name}.0") or sys.exit(f"Cannot read the release {name!r}. Write it as 2.18.")
    if name == "all":
        return served(None)
    if name == "newest":
        return served(None)[-1:]
    if not pythons():
        sys.exit("Cannot go on: localscope needs Python 3.10 or later, with its venv module.")
    return served(max(pythons()))[-1:]


def prepare(release: Version, python: Path, extras: list[str]) -> Path:
    """Returns the environment's directory of programs. Each install is made once for each build of the wheel."""
    venv = ROOT / ".venv" / dotted(release)
    [wheel] = (ROOT / "dist").glob("*.whl")
    if not (venv / "bin/pip").exists():
        announce(f"Making the environment {venv.relative_to(ROOT)}")
        subprocess.run([python, "-m", "venv", venv], check=True)
    installs = {"wheel": ("localscope", ["--no-deps", "--force-reinstall", str(wheel)])}
    requirement = f"{wheel}[{','.join(extras)}]" if extras else str(wheel)
    packages = ", ".join([f"ansible-core {dotted(release)}", "Deno", *(f"the extra {extra}" for extra in extras)])
    installs["-".join(["with", *extras])] = packages, [requirement, f"ansible-core=={dotted(release)}.*"]
    if "neighbours" in extras:
        # For ansible.posix, whose `json` callback is tested. The bundle would pin another ansible-core.
        installs["bundle"] = "Ansible's collections", ["--no-deps", "--no-compile", "ansible"]
    for name, (contents, arguments) in installs.items():
        stamp = venv / f"installed-{name}"
        if not stamp.exists() or stamp.stat().st_mtime < wheel.stat().st_mtime:
            announce(f"Installing {contents}")
            subprocess.run([venv / "bin/python", *PIP, "install", *arguments], check=True)
            stamp.touch()
    return venv / "bin"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extra", action="append", default=[], help="an extra of the wheel to install")
    parser.add_argument(
        "release", help="of ansible-core: such as 2.18, newest, all, or usable (the newest that runs here)"
    )
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    failed = []
    for release in releases_named(options.release):
        python = python_for(release)
        programs = prepare(release, python, options.extra)
        print(f"== ansible-core {dotted(release)}, {python.name}: {' '.join(options.command)}", flush=True)
        path = f"{programs}{os.pathsep}{os.environ['PATH']}"
        if subprocess.run(options.command, env={**os.environ, "PATH": path}).returncode != 0:
            failed.append(dotted(release))
    if failed:
        sys.exit(f"Failed on ansible-core {', '.join(failed)}.")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"Cannot set up: {error}")
