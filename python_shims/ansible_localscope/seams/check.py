"""Checks at start-up that this Ansible has every part in `parts.py`, so that a new release gives one clear error."""

from __future__ import annotations

import importlib
import re
from collections.abc import Iterator

from ansible import release

from ansible_localscope.errors import RunError
from ansible_localscope.seams.parts import PARTS

ANSIBLE_VERSION: str = release.__version__
RELEASE = tuple(int(part) for part in re.findall(r"\d+", ANSIBLE_VERSION)[:2])
OLDEST = (2, 16)
TAGGED = RELEASE >= (2, 19)
"""Values carry tags, and only text that is tagged as trusted is a template."""
UNIFIED = RELEASE >= (2, 21)
"""A task's result is an object, not a dict."""


def unsupported(cause: object) -> RunError:
    return RunError(
        f"Cannot use localscope with ansible-core {ANSIBLE_VERSION}: {cause}. "
        "Upgrade ansible-localscope, or use an ansible-core release that its documentation lists."
    )


def _applies(releases: str) -> bool:
    bounds = re.findall(r"\b(Since|Until)2(\d\d)\b", releases)
    holds = ((2, int(minor)) <= RELEASE if word == "Since" else (2, int(minor)) >= RELEASE for word, minor in bounds)
    return all(holds) and not releases.startswith("Some")


def declared(part: type) -> dict[str, str]:
    """Each attribute, with its annotation as it is written."""
    return {
        name: text for base in reversed(part.__mro__) for name, text in getattr(base, "__annotations__", {}).items()
    }


def real(part: type) -> object:
    """Ansible's own class or module."""
    module, _, name = PARTS[part][0].partition(":")
    return getattr(importlib.import_module(module), name) if name else importlib.import_module(module)


def _names_in_methods(owner: object) -> Iterator[str]:
    """An instance's attributes are found in the code that sets them."""
    for base in getattr(owner, "__mro__", ()):
        yield from getattr(base, "__dataclass_fields__", ())
        for member in vars(base).values():
            yield from getattr(getattr(getattr(member, "fget", member), "__code__", None), "co_names", ())


def check_ansible() -> None:
    if RELEASE < OLDEST:
        raise unsupported("it needs {}.{} or later".format(*OLDEST))
    for part, (path, releases) in PARTS.items():
        if not _applies(releases):
            continue
        try:
            owner = real(part)
        except (ImportError, AttributeError):
            raise unsupported(f"{path.replace(':', '.')} is gone") from None
        attributes = {*dir(owner), *_names_in_methods(owner)}
        for name, annotation in declared(part).items():
            is_there = hasattr(owner, name) if "Callable" in annotation else name in attributes
            if _applies(annotation) and not is_there:
                raise unsupported(f"{path.replace(':', '.').rstrip('.')}.{name} is gone")
