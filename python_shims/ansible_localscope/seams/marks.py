"""Marks a string in a way that only we can see: it stays Ansible's own type, with the same text, file and line.

Ansible keeps the name of a string's file with it through every copy. A mark is one particular object for that name.
"""

from __future__ import annotations

from typing import Any

from ansible_localscope.seams.check import TAGGED

if TAGGED:
    from ansible._internal._datatag._tags import Origin
else:  # Goes with ansible-core 2.18.
    from ansible.parsing.yaml.objects import AnsibleUnicode

_NO_FILE = "<unknown>"

meanings: dict[int, tuple[str, Any]] = {}
"""By the id of a mark: the mark, which must live as long as its entry, and what it stands for."""


def file_of(text: str) -> str:
    if TAGGED:
        origin = Origin.get_tag(text)
        return str(origin.path or origin.description) if origin else _NO_FILE
    return str(getattr(text, "ansible_pos", (None,))[0] or _NO_FILE)


def with_file(text: str, file: str) -> str:
    if TAGGED:
        origin = Origin.get_tag(text) or Origin.UNKNOWN
        tagged: str = (origin.replace(path=file) if origin.path else origin.replace(description=file)).tag(text)
        return tagged
    copy = AnsibleUnicode(text)
    copy.ansible_pos = (file, *getattr(text, "ansible_pos", (None, 0, 0))[1:])
    return copy  # type: ignore[no-any-return]


def same_name(file: str) -> str:
    """An equal string that is another object."""
    return f"{file} "[:-1]


def is_marked(text: str) -> bool:
    return bool(meanings) and id(file_of(text)) in meanings
