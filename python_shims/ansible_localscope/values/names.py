"""Picks variables by the names and globs that the sidecar sends, such as `[db_port, "db_tls_*"]`."""

from __future__ import annotations

import fnmatch
import functools
import re
from collections.abc import Callable, Iterable

from ansible_localscope.seams import Variables

_MATCHES_NOTHING = "(?!)"


@functools.lru_cache(maxsize=1024)
def _matcher(globs: tuple[str, ...]) -> Callable[[str], object]:
    """Most globs are plain names, which a set finds faster than a regular expression does."""
    names = frozenset(globs)
    patterns = [fnmatch.translate(each) for each in globs if re.search(r"[*?[]", each)]
    expression = re.compile("|".join(patterns) or _MATCHES_NOTHING)
    return lambda name: name in names or expression.match(name)


def matching(entries: Variables, globs: Iterable[str] | None) -> Variables:
    """The entries whose names match one of the globs. With None for the globs, all of them."""
    if globs is None or not entries:
        return entries
    matches = _matcher(tuple(globs))
    return {name: value for name, value in entries.items() if matches(str(name))}
