"""Tells ansible-core's releases apart, and checks at start-up that this one has every part in `parts.py`.

Stock Ansible may rename a private name in any release. The check turns that into one clear error before the first task,
instead of a traceback or a wrong value in the middle of a play.
"""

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
"""Whether values carry data tags. If so, only text that is tagged as trusted is a template."""
UNIFIED = RELEASE >= (2, 21)
"""Whether a task's result is a `UnifiedTaskResult`, and not a dict."""


def unsupported(cause: object) -> RunError:
    return RunError(
        f"Cannot use localscope with ansible-core {ANSIBLE_VERSION}: {cause}. "
        "Upgrade ansible-localscope, or use an ansible-core release that its documentation lists."
    )


def applies(marks: str) -> bool:
    """Whether this release must have what is so marked, as in `Since219 Until220` or `Until218[str]`."""
    if marks.startswith("Some"):
        return False
    for word, minor in re.findall(r"\b(Since|Until)2(\d\d)\b", marks):
        bound = (2, int(minor))
        if word == "Since" and bound > RELEASE:
            return False
        if word == "Until" and bound < RELEASE:
            return False
    return True


def declared(part: type) -> dict[str, str]:
    """Each attribute that `parts.py` lists for the part or for its bases, with the text of its annotation."""
    attributes: dict[str, str] = {}
    for base in reversed(part.__mro__):
        attributes.update(getattr(base, "__annotations__", {}))
    return attributes


def real(part: type) -> object:
    """Ansible's own class or module, which the part describes."""
    path, _releases = PARTS[part]
    module_name, _, class_name = path.partition(":")
    module = importlib.import_module(module_name)
    return getattr(module, class_name) if class_name else module


def _names_in_methods(owner: object) -> Iterator[str]:
    """A class does not list the attributes of its instances, so they are looked for in the code that sets them."""
    for base in getattr(owner, "__mro__", ()):
        yield from getattr(base, "__dataclass_fields__", ())
        for member in vars(base).values():
            function = getattr(member, "fget", member)  # A property's code is in its getter.
            code = getattr(function, "__code__", None)
            yield from getattr(code, "co_names", ())


def _check_part(part: type, path: str) -> None:
    dotted_path = path.replace(":", ".")
    try:
        owner = real(part)
    except (ImportError, AttributeError):
        raise unsupported(f"{dotted_path} is gone") from None
    attributes = {*dir(owner), *_names_in_methods(owner)}
    for name, annotation in declared(part).items():
        # A method must really be there. That other code mentions it is not enough.
        is_there = hasattr(owner, name) if "Callable" in annotation else name in attributes
        if applies(annotation) and not is_there:
            raise unsupported(f"{dotted_path.rstrip('.')}.{name} is gone")


def check_ansible() -> None:
    if RELEASE < OLDEST:
        raise unsupported("it needs {}.{} or later".format(*OLDEST))
    for part, (path, releases) in PARTS.items():
        if applies(releases):
            _check_part(part, path)
