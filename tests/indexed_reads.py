"""Runs `indexed_reads.ts`, for the tests that record a generated playbook."""

import re

from lab import BIN, ROOT

TRACE = {"LOCALSCOPE_TRACE": "run.jsonl"}


def assert_reads_are_indexed(lab):
    """Each read in the trace is in the index of the project's text, or under one of its gaps."""
    script = ROOT / "tests" / "indexed_reads.ts"
    permissions = ["--allow-read", "--allow-env", "--allow-sys"]
    done = lab.command(BIN / "deno", "run", "--quiet", "--no-check", *permissions, script, "run.jsonl").succeeded()
    assert re.search(r"\d+ in the index", done.out), done.out
