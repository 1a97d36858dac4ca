"""Tells equal values from different ones, without evaluating or decrypting any of them.

In stock Ansible even a comparison can have effects: a vaulted string decrypts itself, and a list or a mapping that
Jinja has been given evaluates its members. So values are compared as they are stored, and the sidecar gets only
digests.
"""

from __future__ import annotations

import datetime
import hashlib
import itertools
import os
from collections.abc import Mapping
from typing import TypedDict

from ansible import constants

from ansible_localscope.seams import Value
from ansible_localscope.seams.templating import as_stored, ciphertext_of, is_encrypted, leaves, plain_text

MAX_VALUE_DEPTH = 100

_MOST_LEAVES = 2000
_LONGEST_TEXT = 64 * 1024
_SCALARS = (str, int, float, bytes, datetime.date, type(None))

_KEY = os.urandom(32)
"""Workers inherit it and nothing records it, so a fingerprint in a trace cannot be used to try guesses at a value."""


class Comparable(TypedDict, total=False):
    """What the sidecar needs in order to compare a value with another."""

    fingerprint: str
    merges: bool
    """It is a mapping that `hash_behaviour = merge` combines with those below it."""


def _canonical(value: Value, depth: int) -> Value:
    """The value in Python's own types and in a fixed order, so that equal values print the same."""
    if is_encrypted(value):
        return ("vault", ciphertext_of(value))
    if isinstance(value, str):
        return plain_text(value)
    if depth > MAX_VALUE_DEPTH:
        return id(value)  # The value may contain itself.
    if isinstance(value, Mapping):
        items = as_stored(value).items()
        pairs = [(repr(_canonical(key, depth + 1)), _canonical(item, depth + 1)) for key, item in items]
        return dict(sorted(pairs, key=lambda pair: pair[0]))
    if isinstance(value, list | tuple):
        return [_canonical(item, depth + 1) for item in as_stored(value)]
    if isinstance(value, int) and not isinstance(value, bool):
        return ("int", hex(value))  # Python refuses to print a very long integer in decimal.
    return value


def digest(value: Value) -> str:
    """Equal for equal values within one run, whatever the order of their keys."""
    return hashlib.blake2b(ascii(_canonical(value, 0)).encode(), key=_KEY, digest_size=16).hexdigest()


def _is_cheap_to_compare(leaf: Value) -> bool:
    if isinstance(leaf, str | bytes):
        return len(leaf) <= _LONGEST_TEXT
    return isinstance(leaf, _SCALARS) or is_encrypted(leaf)


def fingerprint(name: object, value: Value) -> str | None:
    """A short digest that is equal only for equal values of one name. A very large value has none."""
    parts = list(itertools.islice(leaves(value), _MOST_LEAVES + 1))
    if len(parts) > _MOST_LEAVES or not all(map(_is_cheap_to_compare, parts)):
        return None
    return digest([name, value])[:12]


def merges_mappings() -> bool:
    return bool(constants.DEFAULT_HASH_BEHAVIOUR == "merge")


def comparable(name: object, value: Value) -> Comparable:
    found: Comparable = {}
    if short := fingerprint(name, value):
        found["fingerprint"] = short
    if isinstance(value, dict) and merges_mappings():
        found["merges"] = True
    return found
