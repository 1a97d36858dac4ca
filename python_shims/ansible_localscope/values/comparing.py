"""Tells equal values from different ones, without decrypting any."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Mapping

from ansible_localscope.seams import Value
from ansible_localscope.seams.templating import ciphertext_of, is_encrypted, leaves
from ansible_localscope.values.evaluation import MAX_VALUE_DEPTH

_SMALL_COUNT = 200
_SMALL_TEXT = 4096


def _canonical(value: Value, depth: int) -> Value:
    if is_encrypted(value):
        return ("vault", ciphertext_of(value))
    if isinstance(value, str):
        return "".join([value, ""])
    if depth > MAX_VALUE_DEPTH:
        return id(value)
    if isinstance(value, Mapping):
        pairs = [(repr(_canonical(key, depth + 1)), _canonical(item, depth + 1)) for key, item in value.items()]
        return dict(sorted(pairs, key=lambda pair: pair[0]))
    if isinstance(value, list | tuple):
        return [_canonical(item, depth + 1) for item in value]
    return value


def digest(value: Value) -> str:
    """Equal for equal values, whatever the order of their keys."""
    return hashlib.sha256(ascii(_canonical(value, 0)).encode()).hexdigest()[:32]


def fingerprint(value: Value) -> str | None:
    """A digest for this run only, since Python salts its hashes. None for a large value."""
    parts = list(itertools.islice(leaves(value), _SMALL_COUNT + 1))
    if len(parts) > _SMALL_COUNT or any(isinstance(part, str) and len(part) > _SMALL_TEXT for part in parts):
        return None
    return str(hash(ascii(_canonical(value, 0))))
