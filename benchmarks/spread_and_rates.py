"""Changes in spread and in rates: the share of runs with the right answer.

python -m benchmarks.spread_and_rates [--runs 300]
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import idetect_core as idc
from benchmarks.events import Rng, ar

Case = tuple[Any, dict[str, Any], list[int]]
"""A series, options, and the true change-points."""
WITHIN = 30
SPREAD = {"model": "spread"}
WIDER = np.repeat([1.0, 2.0, 1.0], 300)
ROWS = np.arange(900)


def rate(rng: Rng, trials: float, shares: Any, scatter: float = 0.0) -> Case:
    """Weekends have a tenth of the trials. The true rate varies by `scatter` of itself."""
    days = pd.date_range("2024-01-01", periods=300)
    counts = rng.poisson(
        trials * np.where(days.day_of_week > 4, 0.1, 1) * rng.lognormal(0, 0.3, 300)
    )
    true = np.resize(shares, 300) * rng.lognormal(0, scatter, 300)
    truth = (np.flatnonzero(np.diff(np.resize(shares, 300))) + 1).tolist()
    return pd.Series(rng.binomial(counts, true.clip(0, 1)), days), {"out_of": counts}, truth


CASES: dict[str, Callable[[Rng], Case]] = {
    "spread 1, 2, 1": lambda rng: (WIDER * ar(rng, 900, 0), SPREAD, [300, 600]),
    "the same in AR(0.7)": lambda rng: (WIDER * ar(rng, 900, 0.7), SPREAD, [300, 600]),
    "the same on a step and a trend": lambda rng: (
        WIDER * ar(rng, 900, 0) + 8 * (ROWS > 450) + ROWS / 50 - 10,
        SPREAD,
        [300, 600],
    ),
    "the same, nothing named": lambda rng: (WIDER * ar(rng, 900, 0), {}, [300, 600]),
    "steady Gaussian": lambda rng: (ar(rng, 900, 0), SPREAD, []),
    "steady Student-t(3)": lambda rng: (rng.standard_t(3, 900), SPREAD, []),
    "steady AR(0.7)": lambda rng: (ar(rng, 900, 0.7), SPREAD, []),
    "steady Student-t(3), nothing named": lambda rng: (rng.standard_t(3, 900), {}, []),
    "noise in proportion to a trend": lambda rng: (
        (20 + ROWS / 5) * (1 + ar(rng, 900, 0) / 10),
        {},
        [],
    ),
    "steady 3% of 2,000": lambda rng: rate(rng, 2000, 0.03),
    "steady 3% of 100": lambda rng: rate(rng, 100, 0.03),
    "steady 0.5% of 100": lambda rng: rate(rng, 100, 0.005),
    "steady 50% of 20": lambda rng: rate(rng, 20, 0.5),
    "steady 3% of 2,000, scatter 20%": lambda rng: rate(rng, 2000, 0.03, 0.2),
    "3% to 3.6% of 2,000": lambda rng: rate(rng, 2000, np.repeat([0.03, 0.036], (180, 120))),
    "2% to 4% of 100": lambda rng: rate(rng, 100, np.repeat([0.02, 0.04], (180, 120))),
}


def right(name: str, seed: int) -> bool:
    series, options, truth = CASES[name](np.random.default_rng([seed, len(name)]))
    found = idc.detect(series, **options).change_points
    return len(found) == len(truth) and bool(np.all(np.abs(found - truth) <= WITHIN))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    runs = parser.parse_args().runs
    for name in CASES:
        share = np.mean(Parallel(-1)(delayed(right)(name, seed) for seed in range(runs)))
        print(f"{name:38}{100 * share:6.1f}%")


if __name__ == "__main__":
    main()
