"""Writes small projects and runs them through the real ansible-playbook and the real sidecar."""

import json
import os
import re
import subprocess
import sys
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

from ansible.release import __version__ as ansible_version


def release(text):
    return tuple(int(part) for part in text.split(".")[:2])


ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
ANSIBLE = release(ansible_version)
FULL_NAME = "localscope.core.localscope"
WAYS = {
    "callback": {"ANSIBLE_CALLBACKS_ENABLED": FULL_NAME},
    "strategy": {"ANSIBLE_STRATEGY": FULL_NAME},
    "workers": {"ANSIBLE_CALLBACKS_ENABLED": FULL_NAME, "LOCALSCOPE_INLINE": "false"},
    "off": {},
}
WAYS_ON = [way for way in WAYS if way != "off"]
DEADLOCK_SECONDS = 180
ROLE_FILES = {
    "defaults": "defaults/main.yml",
    "vars": "vars/main.yml",
    "handlers": "handlers/main.yml",
    "meta": "meta/main.yml",
    "manifest": "meta/localscope.yml",
    "body": "tasks/tasks.yml",
}


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def text(self):
        """Both streams, on one line, since Ansible wraps its errors."""
        return " ".join((self.out + self.err).split())

    @property
    def asserts(self):
        return self.out.count("All assertions passed")

    @property
    def warnings(self):
        """Each on one line, since Ansible wraps them."""
        found = re.findall(
            r"\[(?:DEPRECATION )?WARNING\].*?(?=^$|^\[[A-Z]|^localscope:|\Z)", self.err, re.MULTILINE | re.DOTALL
        )
        return [" ".join(warning.split()) for warning in found]

    @property
    def changed_names(self):
        """The names that the warnings say scope has changed, sorted."""
        lists = re.findall(r"Scope changes (.*?) for the task", " ".join(self.warnings))
        return sorted(re.findall(r'"(\w+)"', " ".join(lists)))

    @property
    def json(self):
        return json.loads(self.out)

    def said(self):
        """The messages of `debug` tasks, in order."""
        return [json.loads(found) for found in re.findall(r'^ +"msg": ("say .*")$', self.out, re.MULTILINE)]

    def recap(self, host):
        line = re.search(rf"^{host} +: (ok=.*)$", self.out, re.MULTILINE)[1]
        return {name: int(count) for name, count in re.findall(r"(\w+)=(\d+)", line) if count != "0"}

    def succeeded(self, asserts=None):
        assert self.code == 0, self.out + self.err
        assert asserts is None or self.asserts == asserts, self.out + self.err
        return self

    def failed_with(self, *texts):
        assert self.code != 0, self.out + self.err
        for text in texts:
            assert text in self.text or text.replace('"', '\\"') in self.text, self.out + self.err
        assert "Traceback" not in self.text, self.out + self.err
        assert "probably a bug" not in self.text, self.out + self.err
        return self


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


class Lab:
    def __init__(self, directory, temporary, way):
        self.dir, self.way = directory, way
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("ANSIBLE_", "LOCALSCOPE_", "PYTHONDONT"))}
        self.env = inherited | {
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "TMPDIR": str(temporary),
            "ANSIBLE_HOME": str(directory / "ansible_home"),
            "ANSIBLE_NOCOLOR": "1",
            "ANSIBLE_PYTHON_INTERPRETER": sys.executable,
            "PYTHONWARNINGS": "ignore",
        }
        self.temporary = temporary

    def write(self, path, text):
        file = self.dir / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).lstrip("\n").encode())
        return file

    def role(self, name, tasks="", scope=None, **parts):
        if scope:
            parts["manifest"] = f"scope: {scope}\n" + textwrap.dedent(parts.get("manifest", ""))
        self.write(f"roles/{name}/tasks/main.yml", tasks)
        for part, text in parts.items():
            self.write(f"roles/{name}/{ROLE_FILES[part]}", text)

    def playbook(self, text):
        """Takes whole plays, or the keys of one play for all hosts."""
        text = textwrap.dedent(text).lstrip("\n")
        self.write(
            "play.yml",
            text if text.startswith("- ") else "- hosts: all\n  gather_facts: false\n" + textwrap.indent(text, "  "),
        )

    def _popen(self, command, env, **options):
        options = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "cwd": self.dir,
        } | options
        return subprocess.Popen(list(map(str, command)), env=self.env | (env or {}), text=True, **options)

    @staticmethod
    def finish(process, typed=None):
        try:
            out, err = process.communicate(typed, timeout=DEADLOCK_SECONDS)
        finally:
            process.kill()
        return Run(process.returncode, out, err)

    def command(self, *command, env=None, **options):
        return self.finish(self._popen(command, env, **options))

    def start(self, play=None, *args, hosts="h1,h2,", way=None, env=None, **options):
        if play:
            self.playbook(play)
        command = ["ansible-playbook", "-i", hosts, "-c", "local", "play.yml", *args]
        return self._popen(command, WAYS[way or self.way] | (env or {}), **options)

    def run(self, play=None, *args, **options):
        return self.finish(self.start(play, *args, **options))

    def passes(self, play, *args, asserts, hosts="h1,h2,", **options):
        """`asserts` is per host, so that a dropped role cannot pass."""
        return self.run(play, *args, hosts=hosts, **options).succeeded(asserts * hosts.count(","))

    def record(self, play=None, *args, env=None, **options):
        return self.run(play, *args, env={"LOCALSCOPE_TRACE": "run.jsonl"} | (env or {}), **options)

    def localscope(self, *args, **options):
        return self.command("localscope", *args, **options)

    def start_localscope(self, *args, **options):
        return self._popen(["localscope", *args], None, **options)

    def encrypt(self, path, text):
        """Writes a vaulted file, and makes Ansible use its password."""
        self.env["ANSIBLE_VAULT_PASSWORD_FILE"] = str(self.write("vault_password", "open sesame"))
        self.command("ansible-vault", "encrypt", self.write(path, text)).succeeded()

    def vault_string(self, text):
        """The YAML of a vaulted string, on one line."""
        self.encrypt("vault_string", text)
        return "!vault " + json.dumps((self.dir / "vault_string").read_text())
