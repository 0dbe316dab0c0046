"""Series that invite false changes, or hide true ones: odd cycles, counts, gaps and repeats.

Each maker takes a random generator and returns the series with its true change-points.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.everyday import Change, Rng, ar, level, wave, week

Case = tuple[Any, Sequence[int]]
FAMILIES: dict[str, Callable[[Rng], Case]] = {}


def family(maker: Callable[[Rng], Case]) -> Callable[[Rng], Case]:
    FAMILIES[maker.__name__] = maker
    return maker


def dated(values: np.ndarray, frequency: str = "D") -> pd.Series:
    return pd.Series(values, pd.date_range("2021-01-04", periods=len(values), freq=frequency))


def noisy_step(rng: Rng, length: int, at: int, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The row numbers, and standard noise that steps up."""
    t = np.arange(length)
    return t, size * (t >= at) + rng.normal(size=length)


# Cycles


@family
def five_day_week(rng: Rng) -> Case:
    t, y = noisy_step(rng, 300, 170, 6)
    return dated(50 + y + np.array([6, 0, -2, 0, -4])[t % 5], "B"), [170]


@family
def fourteen_quarters(rng: Rng) -> Case:
    t, y = noisy_step(rng, 14, 7, 12)
    return dated(100 + y + np.array([9, -3, -10, 4])[t % 4], "QS"), [7]


@family
def quarterly_cycle_by_the_day(rng: Rng) -> Case:
    t, y = noisy_step(rng, 400, 170, 6)
    return dated(50 + y + 4 * wave(rng, t, 91.31)), [170]


@family
def weekends_with_other_hours(rng: Rng) -> Case:
    t, y = noisy_step(rng, 24 * 42, 600, 5)
    hour = t % 24
    day = np.where(t // 24 % 7 < 5, 20 * ((hour > 7) & (hour < 18)), 5 * np.sin(hour / 24 * np.pi))
    return dated(15 + y + day, "h"), [600]


@family
def closed_on_sundays(rng: Rng) -> Case:
    t, y = noisy_step(rng, 300, 161, 5)
    return dated((t % 7 < 6) * 100 * np.exp(0.07 * y)), [161]


@family
def sine_of_any_period(rng: Rng) -> Case:
    t, y = noisy_step(rng, 500, 300, 4)
    return y + 3 * np.sin(t / rng.uniform(2, 12)), [300]


@family
def slow_sine(rng: Rng) -> Case:
    return 5 * np.sin(np.arange(3000) / rng.uniform(50, 120)) + rng.normal(size=3000), []


@family
def two_undated_cycles(rng: Rng) -> Case:
    t, y = noisy_step(rng, 900, 500, 6)
    return y + 4 * wave(rng, t, 7) + 4 * wave(rng, t, 30.4), [500]


@family
def counts_with_a_week(rng: Rng) -> Case:
    t = np.arange(300)
    return dated(rng.poisson(15 * np.exp(0.6 * week(rng, t)) * np.where(t < 161, 1, 2))), [161]


# Values that are not Gaussian


@family
def steady_counts(rng: Rng) -> Case:
    return rng.poisson(rng.choice([0.05, 0.2, 1, 5, 30]), 500), []


@family
def steady_zeros_and_ones(rng: Rng) -> Case:
    return rng.random(500) < rng.choice([0.02, 0.1, 0.5, 0.9]), []


@family
def mostly_zero(rng: Rng) -> Case:
    return (rng.random(400) < 0.3) * rng.lognormal(3, 1, 400), []


@family
def coarsely_rounded(rng: Rng) -> Case:
    return np.round(20 + rng.random() + 0.3 * ar(rng, 400, rng.choice([0, 0.8]))), []


@family
def cauchy_noise(rng: Rng) -> Case:
    return rng.standard_cauchy(400) + np.repeat([0, 6], 200), [200]


@family
def noisy_middle(rng: Rng) -> Case:
    return rng.normal(size=600) * np.repeat([1, 4, 1], 200), [200, 400]


@family
def ragged_bursts(rng: Rng) -> Case:
    y = noisy_step(rng, 3000, 1500, 8)[1] + 20 * (rng.random(3000) < 0.02) * rng.lognormal(
        size=3000
    )
    for start in 150 + 300 * np.arange(10):
        y[start : start + rng.integers(3, 8)] += rng.uniform(10, 30)
    return y, [1500]


# Times and repeats


@family
def trend_with_gaps(rng: Rng) -> Case:
    t = np.arange(500)
    missing = (rng.random(500) < 0.2) | (t // 100 == 2)
    return dated(t / 10 + ar(rng, 500, 0.5))[~missing], []


@family
def uneven_times(rng: Rng) -> Case:
    days = np.cumsum(rng.exponential(size=300) ** 2 + 0.01)
    times = pd.Timestamp("2020") + pd.to_timedelta(days, "D")
    return pd.Series(days / 10 + noisy_step(rng, 300, 150, 8)[1], times), [150]


@family
def unevenly_filled_forward(rng: Rng) -> Case:
    holds = rng.integers(2, 15, 60)
    return np.repeat(noisy_step(rng, 60, 30, 7)[1], holds), [holds[:30].sum()]


@family
def moving_average(rng: Rng) -> Case:
    return 50 + np.convolve(rng.normal(size=406), np.ones(7) / 7, "valid"), []


# Changes


@family
def many_uneven_steps(rng: Rng) -> Case:
    lengths = rng.integers(6, 40, 30)
    levels = np.cumsum(rng.choice([-1, 1], 30) * rng.uniform(4, 7, 30))
    return np.repeat(levels, lengths) + rng.normal(size=lengths.sum()), lengths.cumsum()[
        :-1
    ].tolist()


@family
def a_large_step_and_a_clear_one(rng: Rng) -> Case:
    return np.repeat([0, 40, 44], 100) + rng.normal(size=300), [100, 200]


@family
def a_large_step_and_a_faint_one(rng: Rng) -> Case:
    return np.repeat([0, 20, 20.7], 1000) + rng.normal(size=3000), [1000]


@family
def an_outage_at_zero(rng: Rng) -> Case:
    return dated((100 + 5 * rng.normal(size=300)) * (np.arange(300) // 30 != 4)), [120, 150]


@family
def a_counter_that_resets(rng: Rng) -> Case:
    lengths = rng.integers(40, 90, 5)
    ramps = np.concatenate([np.arange(length) / 2 for length in lengths])
    return ramps + rng.normal(size=len(ramps)), lengths.cumsum()[:-1].tolist()


def make(name: str, seed: int) -> tuple[Any, list[Change]]:
    series, points = FAMILIES[name](np.random.default_rng(seed))
    return series, [level(point, 4) for point in points]
