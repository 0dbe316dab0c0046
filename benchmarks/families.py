"""How often the default is exactly right on each family of everyday and awkward series."""

import argparse
from collections.abc import Iterable
from time import perf_counter
from typing import Any

import numpy as np

import idetect_core as idc
from benchmarks import awkward, everyday
from benchmarks.common import heading, row
from idetect_core.data.simulate import paper_signals, sample

FIRST_SEED = 500_000
"""The default's constants were chosen on other seeds."""
EVERYDAY = list(everyday.FAMILIES)
AWKWARD = list(awkward.FAMILIES)


def make(name: str, seed: int) -> tuple[Any, list[everyday.Change]]:
    """A series of a family, or a sample of one of the paper's signals; and its changes."""
    if signal := paper_signals().get(name):
        return sample(signal, seed), [
            everyday.level(at, signal.length) for at in signal.change_points
        ]
    return (everyday if name in everyday.FAMILIES else awkward).make(name, seed)


def share_right(name: str, seeds: Iterable[int]) -> float:
    """The percentage of runs with the right count and each change near its place."""
    cases = (make(name, seed) for seed in seeds)
    right = [everyday.right(idc.detect(x).change_points.tolist(), truth) for x, truth in cases]
    return 100 * float(np.mean(right))


def strong_in_walks(seeds: range) -> None:
    heading("Random walks with a strong change, %", ["length", "Gaussian steps", "Student-t(4)"])
    for length in (30, 100, 300, 2000):
        found = []
        for rng in map(np.random.default_rng, seeds):
            walks = np.cumsum([rng.normal(size=length), rng.standard_t(4, length)], axis=1)
            found.append([any(idc.detect(x).changes()["evidence"] == "strong") for x in walks])
        row(f"{length:,}", *(f"{share:.1f}" for share in 100 * np.mean(found, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().runs)
    for title, names in (("Everyday series", EVERYDAY), ("Awkward series", AWKWARD)):
        heading(title, ["family", "exactly right, %", "ms a series"])
        table = []
        for name in names:
            share_right(name, [0])
            began = perf_counter()
            table.append((share_right(name, seeds), 1000 * (perf_counter() - began) / len(seeds)))
            row(name, *(f"{cell:.0f}" for cell in table[-1]))
        row("mean", *(f"{cell:.1f}" for cell in np.mean(table, axis=0)))
    strong_in_walks(seeds)


if __name__ == "__main__":
    main()
