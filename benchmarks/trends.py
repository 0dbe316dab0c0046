"""Growth in percent: how often its 95% intervals hold the truth."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import idetect_core as idc
from benchmarks.events import ar

Rng = np.random.Generator


class Case(NamedTuple):
    """A yearly series with its true trend, and the keywords that a user would give with it."""

    series: pd.Series
    truth: np.ndarray
    keywords: dict[str, Any]


def _trend(rng: Rng, length: int) -> np.ndarray:
    """A curve that grows at three steady rates, which differ by 3 to 5 points a year."""
    knots = (length * rng.uniform((0.25, 0.6), (0.4, 0.75))).astype(int)
    turns = rng.uniform(0.03, 0.05, 2) * rng.choice((-1, 1)) * np.array((1, -1)) * 40 / length
    rows = np.arange(length)
    return 50 * np.exp(-turns[0] / 2 * rows + np.maximum(rows[:, None] - knots, 0) @ turns)


def _yearly(values: np.ndarray) -> pd.Series:
    return pd.Series(values, np.arange(1800, 1800 + len(values)))


def with_noise(noise: Callable[[Rng, int], np.ndarray], length: int) -> Callable[[Rng], Case]:
    def make(rng: Rng) -> Case:
        truth = _trend(rng, length)
        return Case(_yearly(truth * np.exp(0.02 * noise(rng, length))), truth, {})

    return make


def with_standard_errors(rng: Rng) -> Case:
    truth = _trend(rng, 40)
    errors = truth * rng.uniform(0.005, 0.04, 40)
    return Case(_yearly(rng.normal(truth, errors)), truth, {"standard_errors": errors})


def with_exposure(rng: Rng) -> Case:
    truth, exposure = _trend(rng, 40), rng.uniform(20, 200, 40)
    counts = rng.poisson(truth * exposure * rng.gamma(5000, 1 / 5000, 40))
    return Case(_yearly(counts), truth, {"exposure": exposure})


CASES: dict[str, Callable[[Rng], Case]] = {
    "independent, 40 rows": with_noise(lambda rng, n: ar(rng, n, 0), 40),
    "independent, 200 rows": with_noise(lambda rng, n: ar(rng, n, 0), 200),
    "Student-t(3), 40 rows": with_noise(lambda rng, n: rng.standard_t(3, n) / 2, 40),
    "AR(0.5), 40 rows": with_noise(lambda rng, n: ar(rng, n, 0.5), 40),
    "AR(0.7), 200 rows": with_noise(lambda rng, n: ar(rng, n, 0.7), 200),
    "standard errors, 40 rows": with_standard_errors,
    "exposure, 40 rows": with_exposure,
}


def trial(name: str, seed: int) -> tuple[float, bool]:
    """The share of the segments whose growth is covered, and whether the whole range's is.

    The count is the automatic one. The truth is the true curve's growth over the same years.
    """
    series, truth, keywords = CASES[name](np.random.default_rng([seed, len(name)]))
    result = idc.detect(series, "linear", transform="log", **keywords)
    table, whole = result.segments(), result.growth()
    first, last = (series.index.get_indexer(table[end]) for end in ("first", "last"))
    first, last = np.append(first, 0), np.append(last, len(truth) - 1)
    growth = 100 * ((truth[last] / truth[first]) ** (1 / np.maximum(last - first, 1)) - 1)
    covered = (table["growth_low"] <= growth[:-1]) & (growth[:-1] <= table["growth_high"])
    return float(covered.mean()), bool(whole["low"] <= growth[-1] <= whole["high"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    runs = parser.parse_args().runs
    print(f"{'':26}segments  whole range")
    for name in CASES:
        found = Parallel(-1)(delayed(trial)(name, seed) for seed in range(runs))
        segments, whole = 100 * np.mean(found, axis=0)
        print(f"{name:26}{segments:7.0f}%{whole:12.0f}%")


if __name__ == "__main__":
    main()
