"""Picks variables by the globs that the sidecar sends."""

from __future__ import annotations

import fnmatch
import functools
import re
from collections.abc import Callable, Iterable

from ansible_localscope.seams import Variables


@functools.lru_cache(maxsize=1024)
def _matcher(globs: tuple[str, ...]) -> Callable[[str], object]:
    names = frozenset(globs)
    patterns = [fnmatch.translate(each) for each in globs if re.search(r"[*?[]", each)]
    expression = re.compile("|".join(patterns) or "(?!)")
    return lambda name: name in names or expression.match(name)


def matching(entries: Variables, globs: Iterable[str] | None) -> Variables:
    if globs is None or not entries:
        return entries
    matches = _matcher(tuple(globs))
    return {name: value for name, value in entries.items() if matches(str(name))}
