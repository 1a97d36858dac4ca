"""Short renderings of values for `inspect` and the trace. None stands for a value that may be secret."""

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
    pass


def comes_from_plain_file(value: object) -> bool:
    origin = origin_of(value)
    return origin is not None and not is_vault_file(origin[0])


def holds_vault(value: Value) -> bool:
    origins = set()
    for leaf in leaves(value):
        if is_vaulted(leaf):
            return True
        origins.add((origin_of(leaf) or [None])[0])
    return any(is_vault_file(path) for path in origins if path)


def _pieces(value: Value, hides_name: Callable[[object], bool]) -> Iterator[str]:
    if is_vaulted(value):
        raise _VaultedError
    if isinstance(value, dict):
        yield "{"
        for index, (key, item) in enumerate(value.items()):
            yield ", " if index else ""
            yield from _pieces(key, hides_name)
            yield ": "
            yield from ["(hidden)"] if hides_name(key) or key == "diff" else _pieces(item, hides_name)
        yield "}"
    elif isinstance(value, list | tuple):
        yield "["
        for index, item in enumerate(value):
            yield ", " if index else ""
            yield from _pieces(item, hides_name)
        yield "]"
    elif isinstance(value, str):
        # Masked before it is cut, so that the cut cannot leave the start of a secret.
        yield json.dumps(mask_secrets(value[: 64 * PREVIEW_LENGTH])[: PREVIEW_LENGTH + 1], ensure_ascii=False)
    elif isinstance(value, int) and value.bit_length() > 4 * PREVIEW_LENGTH:
        yield f"(an integer of {value.bit_length()} bits)"
    else:
        yield json.dumps(value) if value is None or isinstance(value, bool) else str(value)


class Previews:
    """Applies the sidecar's rules of secrecy."""

    def __init__(self, rules: SecrecyRules) -> None:
        self.rules = rules
        self.secret_name = re.compile(rules["secretNames"], re.IGNORECASE)
        self.no_log_names: set[str] = set()
        """The options and results that some role has marked `no_log`. They are hidden wherever they are defined."""

    def hides_name(self, name: object) -> bool:
        return str(name) in self.no_log_names or bool(self.secret_name.search(str(name)))

    def hides(self, origins: Iterable[Origin]) -> bool:
        return any(origin not in self.rules["shownOrigins"] for origin in origins)

    def of(self, name: object, value: Value, *, secret: bool) -> str | None:
        """Reads no more of the value than it shows."""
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
        """The text that a file has for a variable, with its templates."""
        return self.of(name, raw, secret=self.hides([origin]) or holds_vault([name, raw]))
