"""A cached property without a lock."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")
"""The type of a property's value."""


class lazy(Generic[Value]):
    """A property that is computed on first use, and then stored on the instance.

    It is like `functools.cached_property`, which in Python 3.11 has one lock for all instances.
    That lock would make threads that analyse different series wait for each other. Here two threads
    may both compute a value, and both then get the one that was stored first.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        """Wrap the method `compute`, which takes only the instance."""
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        """Compute the value, and store it on the instance under the method's name.

        Python then finds it there, and does not call this again.
        """
        if instance is None:
            return self  # type: ignore[return-value]
        return instance.__dict__.setdefault(self._compute.__name__, self._compute(instance))
