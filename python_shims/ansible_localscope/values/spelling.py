"""Finds the word that a user meant, for "Did you mean ...?". The sidecar's `text/suggest.ts` has the same rule."""

from __future__ import annotations

from collections.abc import Iterable

_SHORTEST_WITH_A_SLIP = 3
_SHORTEST_WITH_TWO_SLIPS = 8


def _slips(first: str, second: str) -> int:
    """How many letters were added, dropped, changed or swapped with the next: the Damerau-Levenshtein distance."""
    # `rows[i][j]` is the distance between the first `i` letters of one word and the first `j` of the other.
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            if_dropped = rows[i - 1][j] + 1
            if_added = row[j - 1] + 1
            if_changed = rows[i - 1][j - 1] + (letter != other)
            fewest = min(if_dropped, if_added, if_changed)
            is_swapped = i > 1 and j > 1 and letter == second[j - 2] and other == first[i - 2]
            if is_swapped:
                fewest = min(fewest, rows[i - 2][j - 2] + 1)
            row.append(fewest)
        rows.append(row)
    return rows[-1][-1]


def _is_near(first: str, second: str) -> bool:
    shorter, longer = sorted((first, second), key=len)
    if len(longer) < _SHORTEST_WITH_A_SLIP or len(longer) > 2 * len(shorter):
        return shorter == longer
    # One may be short for the other, as "warn" is for "warning".
    if len(shorter) >= _SHORTEST_WITH_A_SLIP and longer.startswith(shorter):
        return True
    allowed = 2 if len(longer) >= _SHORTEST_WITH_TWO_SLIPS else 1
    return _slips(shorter, longer) <= allowed


def nearest(word: str, known: Iterable[str]) -> str | None:
    """None if no known word is near, since a far-fetched suggestion sends the user the wrong way."""
    near = [each for each in known if _is_near(word.lower(), each.lower())]
    return min(near, key=lambda each: _slips(word.lower(), each.lower()), default=None)
