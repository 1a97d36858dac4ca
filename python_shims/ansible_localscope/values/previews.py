"""Makes previews: short renderings of values for `inspect` and the trace. A value that may be secret gets None."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from ansible_localscope.seams import Value
from ansible_localscope.seams.files import is_vault_file
from ansible_localscope.seams.templating import is_vaulted, leaves, origin_of

if TYPE_CHECKING:
    from ansible_localscope.protocol import Origin, SecrecyRules

PREVIEW_LENGTH = 120

try:
    from ansible.module_utils.secrets import mask_secrets
except ImportError:  # Goes with ansible-core 2.21.
    mask_secrets = str


class _VaultedError(Exception):
    """The value that is being previewed has turned out to hold a vaulted string."""


def comes_from_plain_file(value: object) -> bool:
    """Whether Ansible knows which file the value was written in, and that file is not vaulted."""
    position = origin_of(value)
    if position is None:
        return False
    path, _line = position
    return not is_vault_file(path)


def holds_vault(value: Value) -> bool:
    """Whether any part of the value is a vaulted string, or was written in a vaulted file."""
    paths = set()
    for leaf in leaves(value):
        if is_vaulted(leaf):
            return True
        if position := origin_of(leaf):
            path, _line = position
            paths.add(path)
    return any(is_vault_file(path) for path in paths)


def _pieces(value: Value, hides_name: Callable[[object], bool]) -> Iterator[str]:
    """The value as JSON-like text, a piece at a time, so that the caller can stop early in a large value."""
    if is_vaulted(value):
        raise _VaultedError
    if isinstance(value, dict):
        yield "{"
        for index, (key, item) in enumerate(value.items()):
            if index > 0:
                yield ", "
            yield from _pieces(key, hides_name)
            yield ": "
            # The `diff` of a task's result quotes the contents of files.
            if hides_name(key) or key == "diff":
                yield "(hidden)"
            else:
                yield from _pieces(item, hides_name)
        yield "}"
    elif isinstance(value, list | tuple):
        yield "["
        for index, item in enumerate(value):
            if index > 0:
                yield ", "
            yield from _pieces(item, hides_name)
        yield "]"
    else:
        yield _scalar_text(value)


def _scalar_text(value: Value) -> str:
    if isinstance(value, str):
        # Far more is masked than will be shown, so that the cut cannot leave the start of a secret.
        masked = mask_secrets(value[: 64 * PREVIEW_LENGTH])
        return json.dumps(masked[: PREVIEW_LENGTH + 1], ensure_ascii=False)
    if isinstance(value, int) and value.bit_length() > 4 * PREVIEW_LENGTH:
        # Python refuses to print a very long integer.
        return f"(an integer of {value.bit_length()} bits)"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    return str(value)


class Previews:
    """Makes previews, and withholds those that the sidecar's rules call secret by their name or their origin."""

    def __init__(self, rules: SecrecyRules) -> None:
        self.rules = rules
        self.secret_name = re.compile(rules["secretNames"], re.IGNORECASE)
        self.no_log_names: set[str] = set()
        """The options and results that some role has marked `no_log`. They are hidden wherever they are defined."""

    def hides_name(self, name: object) -> bool:
        return str(name) in self.no_log_names or bool(self.secret_name.search(str(name)))

    def hides(self, origins: Iterable[Origin]) -> bool:
        """Whether a value that is built from these origins is secret."""
        return any(origin not in self.rules["shownOrigins"] for origin in origins)

    def of(self, name: object, value: Value, *, secret: bool) -> str | None:
        """The preview of a variable, or None if it may be secret. No more of the value is read than is shown."""
        if secret or self.hides_name(name):
            return None
        text = ""
        try:
            for piece in _pieces(value, self.hides_name):
                text += piece
                if len(text) > PREVIEW_LENGTH:
                    return text[: PREVIEW_LENGTH - 3] + "..."
        except _VaultedError:
            return None
        return text

    def as_written(self, name: object, raw: Value, origin: Origin = "playbook") -> str | None:
        """The preview of a variable as its file has it, with its templates not evaluated."""
        return self.of(name, raw, secret=self.hides([origin]) or holds_vault([name, raw]))
