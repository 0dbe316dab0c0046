"""Timing and table printing for the benchmarks."""

import os
import platform
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import TypeVar

import numpy as np

Value = TypeVar("Value")


def timed(work: Callable[[], Value], repeats: int = 5, budget: float = 3.0) -> tuple[float, Value]:
    """The least time of several runs, fewer once `budget` seconds are spent, and the outcome."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < budget:
        began = perf_counter()
        outcome = work()
        times.append(perf_counter() - began)
    return min(times), outcome


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def heading(title: str, columns: Sequence[str]) -> None:
    """Start a Markdown table, as the docs have it."""
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_machine() -> None:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
