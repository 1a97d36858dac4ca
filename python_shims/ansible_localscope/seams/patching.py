"""The ways in which the seams replace or stand in for a part of Ansible."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from ansible_localscope.seams.check import declared, real

T = TypeVar("T")


def stock(part: type, name: str) -> Callable[..., Any]:
    assert name in declared(part), f"{name} is not listed in parts.py"
    return cast("Callable[..., Any]", getattr(real(part), name))


def wraps(part: type) -> Callable[[Callable[..., Any]], None]:
    """Replaces the method of the wrapper's name, for good. The wrapper gets the stock method first."""

    def install(wrapper: Callable[..., Any]) -> None:
        name, original = wrapper.__name__, stock(part, wrapper.__name__)

        def hooked(*args: Any, **kwargs: Any) -> Any:
            return wrapper(original, *args, **kwargs)

        is_static = isinstance(inspect.getattr_static(real(part), name), staticmethod)
        setattr(real(part), name, staticmethod(hooked) if is_static else hooked)

    return install


def replace(part: type, name: str, value: object) -> None:
    """Replaces an attribute that is no method, for good."""
    stock(part, name)
    setattr(real(part), name, value)


@contextlib.contextmanager
def replaced(part: type, name: str, value: object) -> Iterator[None]:
    """Replaces an attribute for the length of a `with` block."""
    original = stock(part, name)
    replace(part, name, value)
    try:
        yield
    finally:
        replace(part, name, original)


class _Like:
    def __init__(self, original: object, attributes: dict[str, object]) -> None:
        vars(self).update(attributes, original=original)

    def __getattr__(self, name: str) -> object:
        return getattr(self.original, name)


def like(original: T, **attributes: object) -> T:
    """The original, except for some attributes. It is only ever handed to Ansible's core, never to a plugin."""
    return cast("T", _Like(original, attributes))


def clone(original: T, **attributes: object) -> T:
    """The same, as an object of the very same type."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **attributes)
    return copy


def giving(value: T) -> Callable[..., T]:
    return lambda *_args, **_kwargs: value
