"""Generates `protocol.py` and `sidecar/requests.py` of the shim from the zod schemas."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import TypedDict

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "python_shims/ansible_localscope"
ORIGIN = "Generated from sidecar/protocol/ by `make generate`."
REPLY_IS_OPTIONAL = ("task", "finish")
OPTIONS = """--input-file-type=jsonschema --output-model-type=typing.TypedDict --target-python-version=3.10
    --use-standard-collections --use-union-operator --disable-timestamp --skip-root-model --formatters=builtin"""


class Op(TypedDict):
    op: str
    request: str | None
    reply: str | None
    keys: list[str]


def output_of(*command: str, given: str | None = None) -> str:
    return subprocess.run(command, input=given, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def tidied(name: str, source: str) -> str:
    file = f"--stdin-filename={TARGET / name}"
    return output_of("ruff", "format", file, given=output_of("ruff", "check", "-q", "--fix-only", file, given=source))


def types(schema: object) -> str:
    body = output_of("datamodel-codegen", *OPTIONS.split(), given=json.dumps(schema))
    body = re.sub(r"\A(#.*\n)+", "", body)
    return f'"""Requests and replies, for the type checker alone. {ORIGIN}"""\n{body}'


def method(op: Op, *, waits: bool) -> str:
    name = re.sub("[A-Z]", lambda found: f"_{found[0].lower()}", op["op"])
    parameter, argument = (f", request: p.{op['request']}", "request") if op["request"] else ("", "{}")
    if waits:
        reply = f"p.{op['reply']}"
        return f"def {name}(self{parameter}) -> {reply}: return cast({reply!r}, self._ask({op['op']!r}, {argument}))"
    return f"def tell_{name}(self{parameter}) -> None: self._tell({op['op']!r}, {argument})"


def requests(ops: list[Op], effects: dict[str, list[str]], max_bytes: int) -> str:
    methods = [method(op, waits=True) for op in ops if op["reply"]]
    methods += [method(op, waits=False) for op in ops if not op["reply"] or op["op"] in REPLY_IS_OPTIONAL]
    return "\n".join(
        [
            f'"""A typed method for each request. {ORIGIN}"""',
            "from __future__ import annotations",
            "from abc import ABC, abstractmethod",
            "from collections.abc import Mapping",
            "from typing import TYPE_CHECKING, cast",
            "if TYPE_CHECKING:\n    from ansible_localscope import protocol as p",
            f"MAX_MESSAGE_BYTES = {max_bytes}",
            f"REPLY_KEYS = { ({op['op']: op['keys'] for op in ops if op['keys']}) }",
            f"EFFECT_KEYS = {effects}",
            "class Requests(ABC):",
            '    """A `tell_` method does not wait: its request goes out with the next one that does."""',
            "    @abstractmethod\n    def _ask(self, op: str, request: Mapping[str, object]) -> object: ...",
            "    @abstractmethod\n    def _tell(self, op: str, request: Mapping[str, object]) -> None: ...",
            *(f"    {each}" for each in methods),
        ]
    )


def main() -> None:
    protocol = json.loads(output_of("deno", "run", "--quiet", "--frozen", "tools/protocol_schema.ts"))
    sources = {
        "protocol.py": types(protocol["schema"]),
        "sidecar/requests.py": requests(protocol["ops"], protocol["effects"], protocol["maxMessageBytes"]),
    }
    for name, source in sources.items():
        path, text = TARGET / name, tidied(name, source)
        if "--check" not in sys.argv:
            path.write_text(text)
        elif path.read_text() != text:
            sys.exit(f"{path.relative_to(ROOT)} is out of date. Run `make generate`.")


if __name__ == "__main__":
    main()
