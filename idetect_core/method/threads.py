"""Independent runs on one long series, side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

LONG = 200_000
"""From this length the time goes to the kernels, which release the GIL."""


def run_each(work: Callable[[Item], Outcome], items: Sequence[Item], length: int) -> list[Outcome]:
    if length < LONG or len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, items))
