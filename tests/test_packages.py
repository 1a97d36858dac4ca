"""The wheel and the collection, installed as users install them, outside the checkout."""

import json
import re
import shutil
import sys

import pytest
from lab import BIN, ROOT

pytestmark = pytest.mark.full


@pytest.fixture
def repository(lab):
    """The working tree, as a git repository of its own."""
    copy = lab.dir / "repository"
    listed = lab.command("git", "ls-files", "--cached", "--others", "--exclude-standard", "-z", cwd=ROOT).succeeded()
    for name in filter(lambda name: (ROOT / name).is_file(), listed.out.split("\0")):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    commit = "git init -q && git add . && git -c user.name=test -c user.email=test@example.invalid commit -qm test"
    lab.command("sh", "-c", commit, cwd=copy).succeeded()
    shutil.copytree(ROOT / "examples/recursion", lab.dir, dirs_exist_ok=True)
    return copy


def use_new_venv(lab, requirement):
    lab.env.pop("PYTHONPATH", None)
    lab.command(sys.executable, "-m", "venv", "venv").succeeded()
    lab.env["PATH"] = f"{lab.dir}/venv/bin:/usr/bin:/bin"
    lab.command("pip", "install", "--quiet", requirement).succeeded()


def test_every_copy_of_the_version_is_the_same():
    files = ["sidecar/version.ts", "python_shims/ansible_localscope/__init__.py", "collection/galaxy.yml"]
    versions = {re.search(r'(?i)version_* ?[=:] "?(\d[\w.]*)', (ROOT / file).read_text())[1] for file in files}
    assert len(versions) == 1


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_one_install_brings_everything(lab, repository, source):
    requirement = f"git+file://{repository}"
    if source == "wheel":
        lab.command(BIN / "pip", "wheel", "--quiet", "--no-deps", repository).succeeded()
        [requirement] = lab.dir.glob("*.whl")
    use_new_venv(lab, requirement)
    shutil.rmtree(repository)
    assert f"({lab.dir}/venv/bin/deno)" in lab.localscope("setup").succeeded().out
    lab.write("ansible.cfg", "[defaults]\nstrategy = localscope")
    lab.record(way="off", env={"DENO_DIR": str(lab.dir / "empty_cache")}).succeeded(2)
    assert "result size = 15" in lab.localscope("inspect", "run.jsonl").out.replace('"', "")


def documented_commands(way):
    """The command that installs and the one that uninstalls, from the two tables of the page."""
    return re.findall(rf"^\| `?{way}.*? \| `(.*)` \|$", (ROOT / "docs/install.md").read_text(), re.MULTILINE)


def use_tool(lab, tool):
    """Puts pipx or uv on PATH with no Ansible, and keeps all that it installs in the lab."""
    programs = lab.dir / "bin"
    programs.mkdir()
    (programs / tool).symlink_to(BIN / tool)
    lab.env |= {
        "PATH": f"{programs}:/usr/bin:/bin",
        "PIPX_HOME": str(lab.dir / "pipx"),
        "PIPX_BIN_DIR": str(programs),
        "PIPX_MAN_DIR": str(lab.dir / "man"),
        "PIPX_COMPLETION_DIR": str(lab.dir / "completions"),
        # pipx would hand the work to uv, which has a test of its own.
        "PIPX_DEFAULT_BACKEND": "pip",
        "UV_TOOL_DIR": str(lab.dir / "uv"),
        "UV_TOOL_BIN_DIR": str(programs),
        "UV_CACHE_DIR": str(lab.dir / "uv_cache"),
        "UV_PYTHON": sys.executable,
    }


@pytest.mark.parametrize("way", ["A virtual environment", "pipx", "uv tool"])
def test_the_documented_commands_install_beside_ansible_and_uninstall(lab, repository, way):
    install, uninstall = documented_commands(way)
    lab.env.pop("PYTHONPATH", None)
    # Compiling all of Ansible in advance would take most of the test's time.
    lab.env["PIP_NO_COMPILE"] = "0"
    if way == "A virtual environment":
        use_new_venv(lab, "ansible-core")
    else:
        use_tool(lab, way.split()[0])
        lab.command(*way.split(), "install", "ansible-core").succeeded()
    advice = lab.command(BIN / "localscope", "setup").succeeded().err
    assert install in advice.replace("SOURCE", ".").replace("'", '"')

    lab.command("sh", "-c", install, cwd=repository).succeeded()
    shutil.rmtree(repository)
    assert "PATH" not in lab.localscope("setup").succeeded().err
    assert "PATH" not in lab.command(BIN / "localscope", "setup").succeeded().err
    lab.write("ansible.cfg", "[defaults]\ncallbacks_enabled = localscope")
    lab.run(way="off").succeeded(2)

    lab.command("sh", "-c", uninstall).succeeded()
    assert shutil.which("localscope", path=lab.env["PATH"]) is None
    assert "does not have localscope" in lab.command(BIN / "localscope", "setup").succeeded().err


def test_the_collection_installs_with_ansible_galaxy(lab, repository):
    lab.command("ansible-galaxy", "collection", "build", repository / "collection").succeeded()
    [tarball] = lab.dir.glob("localscope-core-*.tar.gz")
    installed = lab.dir / "ansible_home/collections/ansible_collections/localscope/core"
    for source in (f"git+file://{repository}", tarball):
        shutil.rmtree(installed, ignore_errors=True)
        lab.command("ansible-galaxy", "collection", "install", "--force", source).succeeded()
        assert (installed / "MANIFEST.json").exists()
        lab.passes(None, asserts=1, way="off")

    manifest = json.loads((installed / "MANIFEST.json").read_text())
    ours, manifest["collection_info"]["version"] = manifest["collection_info"]["version"], "9.9.9"
    (installed / "MANIFEST.json").write_text(json.dumps(manifest, indent=1))
    assert lab.run(way="off").failed_with("is version 9.9.9", f"ansible-localscope is {ours}").asserts == 0

    use_new_venv(lab, "ansible-core")
    assert lab.run(way="off").failed_with("needs the Python package ansible-localscope").asserts == 0
