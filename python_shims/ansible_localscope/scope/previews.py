"""Short renderings of values for `inspect` and the trace. None stands for a value that may be secret."""

from __future__ import annotations

import contextlib
import functools
import json
import re
from collections.abc import Iterator
from typing import Any

from ansible_localscope.seams.templating import Deferred, is_vaulted, leaves, origin_of

PREVIEW_LENGTH = 120

_SECRET_SOUNDING = re.compile(r"pass(word|wd|phrase)|secret|token|private_key|api_?key|_pass$", re.IGNORECASE)

try:
    from ansible.module_utils.secrets import mask_secrets
except ImportError:  # Goes with ansible-core 2.21.
    mask_secrets = str


class _VaultedError(Exception):
    pass


@functools.cache
def _is_vault_file(path: str) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(14) == b"$ANSIBLE_VAULT"
    return True


def comes_from_plain_file(value: object) -> bool:
    origin = origin_of(value)
    return origin is not None and not _is_vault_file(origin[0])


def holds_vault(value: Any) -> bool:
    origins = set()
    for leaf in leaves(value):
        if is_vaulted(leaf):
            return True
        origins.add((origin_of(leaf) or [None])[0])
    return any(_is_vault_file(path) for path in origins if path)


def _pieces(value: Any) -> Iterator[str]:
    if is_vaulted(value) or type(value) is Deferred:
        raise _VaultedError
    if isinstance(value, dict):
        yield "{"
        for index, (key, item) in enumerate(value.items()):
            yield ", " if index else ""
            yield from _pieces(key)
            yield ": "
            yield from ["(hidden)"] if _SECRET_SOUNDING.search(str(key)) or key == "diff" else _pieces(item)
        yield "}"
    elif isinstance(value, list | tuple):
        yield "["
        for index, item in enumerate(value):
            yield ", " if index else ""
            yield from _pieces(item)
        yield "]"
    elif isinstance(value, str):
        # Masked before it is cut, so that the cut cannot leave the start of a secret.
        yield json.dumps(mask_secrets(value[: 64 * PREVIEW_LENGTH])[: PREVIEW_LENGTH + 1], ensure_ascii=False)
    elif isinstance(value, int) and value.bit_length() > 4 * PREVIEW_LENGTH:
        yield f"(an integer of {value.bit_length()} bits)"
    else:
        yield json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def preview(name: object, value: Any, *, secret: bool) -> str | None:
    """Reads no more of the value than it shows."""
    if secret or _SECRET_SOUNDING.search(str(name)):
        return None
    text = ""
    try:
        for piece in _pieces(value):
            text += piece
            if len(text) > PREVIEW_LENGTH:
                return text[: PREVIEW_LENGTH - 3] + "..."
    except _VaultedError:
        return None
    return text


def written_preview(name: object, raw: Any) -> str | None:
    """Of an argument that stays lazy: the text that the playbook has for it."""
    return preview(name, raw, secret=holds_vault([name, raw]))
