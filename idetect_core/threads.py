"""Run linear algebra on one thread. Its matrices are small here, and idle BLAS threads spin."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_limit_in_force = Lock()
"""Held by the Python thread that has set the limit, until it lifts it."""


@cache
def _loaded_libraries() -> ThreadpoolController:
    """The numerical libraries of this process. Listing them is slow, so it is done once."""
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread within the block, and then restore the user's setting.

    The limit belongs to the whole process, and threadpoolctl lets only the Python thread that set
    it lift it. So the first thread to arrive both sets and lifts it. A thread that arrives
    meanwhile changes nothing, and at worst finishes its block with the user's setting.
    """
    if not _limit_in_force.acquire(blocking=False):
        yield
        return
    try:
        with _loaded_libraries().limit(limits=1, user_api="blas"):
            yield
    finally:
        _limit_in_force.release()
