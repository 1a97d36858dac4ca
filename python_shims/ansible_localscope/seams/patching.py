"""The one way in which the shim changes Ansible or Jinja.

Stock Ansible has no plugin point for most of what localscope does, so the seams replace some of its attributes. Each
replacement goes through this module, which refuses one that `parts.py` does not mark as `Patched`, and records it.

Where Ansible can be handed another object instead, nothing has to be patched: see `like` and `clone`.
"""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from ansible_localscope.seams.check import declared, real

T = TypeVar("T")

patches_made: set[tuple[type, str]] = set()
"""The part and the attribute of each patch that this process has made so far."""


def _record(part: type, name: str) -> None:
    if (part, name) not in patches_made:
        assert "Patched[" in declared(part).get(name, ""), f"parts.py does not mark {part.__name__}.{name} as Patched"
        patches_made.add((part, name))


def stock(part: type, name: str) -> Callable[..., Any]:
    """The attribute as it is now. Take it before it is patched, in order to call Ansible's own code later."""
    assert name in declared(part), f"parts.py does not list {part.__name__}.{name}"
    return cast("Callable[..., Any]", getattr(real(part), name))


def replace(part: type, name: str, value: object) -> None:
    """Replaces an attribute of a class or a module, for the rest of the process."""
    _record(part, name)
    setattr(real(part), name, value)


def wraps(part: type) -> Callable[[Callable[..., Any]], None]:
    """A decorator that replaces the method which has the decorated function's name, for the rest of the process.

    The function is called with the stock method, followed by that method's own arguments.
    """

    def install(wrapper: Callable[..., Any]) -> None:
        name = wrapper.__name__
        original = stock(part, name)

        def hooked(*args: Any, **kwargs: Any) -> Any:
            return wrapper(original, *args, **kwargs)

        is_static = isinstance(inspect.getattr_static(real(part), name), staticmethod)
        replace(part, name, staticmethod(hooked) if is_static else hooked)

    return install


@contextlib.contextmanager
def replaced(part: type, name: str, value: object) -> Iterator[None]:
    """Replaces an attribute of a class or a module, for the length of a `with` block."""
    original = stock(part, name)
    replace(part, name, value)
    try:
        yield
    finally:
        replace(part, name, original)


def replace_on(instance: object, part: type, name: str, value: object) -> None:
    """Replaces an attribute of one object. Other instances of its class keep theirs."""
    _record(part, name)
    setattr(instance, name, value)


def restore_on(instance: object, name: str) -> None:
    """Undoes `replace_on`, so that the object has the method of its class again."""
    vars(instance).pop(name, None)


class _Proxy:
    def __init__(self, original: object, attributes: dict[str, object]) -> None:
        vars(self).update(attributes, original=original)

    def __getattr__(self, name: str) -> object:
        return getattr(self.original, name)


def like(original: T, **attributes: object) -> T:
    """A proxy that has the given attributes, and takes all others from the original.

    It is not of the original's type, so it is only ever handed to Ansible's core, never to a plugin.
    """
    return cast("T", _Proxy(original, attributes))


def clone(original: T, **attributes: object) -> T:
    """A shallow copy with the given attributes changed. Unlike a proxy, it is of the original's own type."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **attributes)
    return copy


def giving(value: T) -> Callable[..., T]:
    """A function that returns `value` whatever it is called with, to take the place of a method."""
    return lambda *_args, **_kwargs: value
