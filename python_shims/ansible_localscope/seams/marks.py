"""Puts a mark on a string that only the shim can see. It keeps Ansible's own type, and its text, file and line.

Stock Ansible attaches the name of its file to each string that it loads, and every copy of the string refers to the
same object for that name. So a mark is a file name that is equal to the real one, but is a separate object that we
recognise by its id. `bindings.py` uses marks to say where a template is to be evaluated.
"""

from __future__ import annotations

from typing import Any

from ansible_localscope.seams.check import TAGGED

if TAGGED:
    from ansible._internal._datatag._tags import Origin
else:  # Goes with ansible-core 2.18.
    from ansible.parsing.yaml.objects import AnsibleUnicode

_NO_FILE = "<unknown>"
_NO_POSITION = (None, 0, 0)

meanings: dict[int, tuple[str, Any]] = {}
"""By the id of each mark, the mark and what it stands for. Keeping the mark here stops Python from reusing its id."""


def file_of(text: str) -> str:
    """The file name that Ansible has attached to the string. It is the very object, so it may be a mark."""
    if TAGGED:
        origin = Origin.get_tag(text)
        return str(origin.path or origin.description) if origin else _NO_FILE
    file, _line, _column = getattr(text, "ansible_pos", _NO_POSITION)
    return str(file or _NO_FILE)


def with_file(text: str, file: str) -> str:
    """A copy of the string that has `file` attached as the name of its file."""
    if TAGGED:
        origin = Origin.get_tag(text) or Origin.UNKNOWN
        # A string that comes from no file has a description in place of a path.
        changed = origin.replace(path=file) if origin.path else origin.replace(description=file)
        tagged: str = changed.tag(text)
        return tagged
    _file, line, column = getattr(text, "ansible_pos", _NO_POSITION)
    copy = AnsibleUnicode(text)
    copy.ansible_pos = (file, line, column)
    return copy  # type: ignore[no-any-return]


def equal_copy(file: str) -> str:
    """An equal string that is a new object, and so is not any mark that exists."""
    return f"{file} "[:-1]


def is_marked(text: str) -> bool:
    return bool(meanings) and id(file_of(text)) in meanings
