"""How time and memory grow with the length, on easy and hard shapes."""

import argparse
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed

Shape = Callable[[np.ndarray], np.ndarray]
"""From standard normal noise to a series of the same length."""


def curve(noise: np.ndarray) -> np.ndarray:
    return np.sin(np.linspace(0, 6, len(noise)))


CASES: dict[str, tuple[Shape, dict[str, Any]]] = {
    "noise": (lambda noise: noise, {}),
    "smooth curve in noise": (lambda noise: curve(noise) + noise, {}),
    "smooth curve, no noise": (curve, {}),
    "random walk": (np.cumsum, {}),
    "a change every 10": (lambda noise: noise + 6 * (np.arange(len(noise)) // 10 % 2), {}),
    "a bend every 50": (lambda noise: noise + np.abs(np.arange(len(noise)) % 100 - 50), {}),
    "curve, threshold 1000": (lambda noise: curve(noise) + noise / 100, {"threshold": 1000}),
    "noise, threshold 0.01": (lambda noise: noise, {"threshold": 0.01}),
}


def peak_bytes(work: Callable[[], object]) -> int:
    """The kernels allocate through numpy but for two small heaps, so tracemalloc sees it all."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def least_times(runs: Sequence[Callable[[], object]]) -> np.ndarray:
    """Of up to three rounds. Every length runs in each, so that none has more luck than another."""
    rounds: list[list[float]] = []
    while len(rounds) < 3 and np.sum(rounds) < 15:
        rounds.append([timed(run, 1)[0] for run in runs])
    return np.min(rounds, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=["auto"])
    parser.add_argument("--longest", type=int, default=7, help="as a power of ten")
    arguments = parser.parse_args()
    lengths = [10**power for power in range(arguments.longest - 2, arguments.longest + 1)]
    print_machine()
    columns = ["model", "series", *(f"{n:,}" for n in lengths), "worst growth", "bytes a point"]
    heading("Seconds with default options", columns)
    for model in arguments.models:
        for name, (shape, options) in CASES.items():
            runs = [
                partial(
                    idc.detect, shape(np.random.default_rng(1).normal(size=n)), model, **options
                )
                for n in lengths
            ]
            runs[0]()
            times = least_times(runs)
            growth, memory = (times[1:] / times[:-1]).max(), peak_bytes(runs[1]) / lengths[1]
            row(model, name, *(f"{t:.3g}" for t in times), f"{growth:.1f}", f"{memory:.0f}")


if __name__ == "__main__":
    main()
