"""Series of the kinds that analysts upload, each with changes that are plain to the eye.

`make(family, seed)` gives a pandas Series and its true changes; lengths, sizes, places and units
vary with the seed. `right(found, truth)` holds when the count is exact and each change is within
its tolerance.
"""

import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter


class Change(NamedTuple):
    at: int
    """The number of rows before the change."""
    kind: str
    """One of level, slope and spread. A jump that also changes the slope counts as level."""
    within: int


Rng = np.random.Generator
Case = tuple[np.ndarray, str | None, list[Change]]
"""Values, a pandas frequency (None for no dates) and the truth."""
FAMILIES: dict[str, Callable[[Rng], Case]] = {}


def family(maker: Callable[[Rng], Case]) -> Callable[[Rng], Case]:
    FAMILIES[maker.__name__] = maker
    return maker


def ar(rng: Rng, n: int, phi: float) -> np.ndarray:
    """Stationary AR(1) noise of variance 1."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(n + 200))[200:]


def start(rng: Rng, low: int, high: int) -> tuple[int, np.ndarray, int]:
    """A length, its row numbers and a place in the middle."""
    n = int(rng.integers(low, high + 1))
    return n, np.arange(n), int(n * rng.uniform(0.3, 0.7))


def sized(rng: Rng, low: float, high: float) -> float:
    return rng.choice([-1, 1]) * rng.uniform(low, high)


def wave(rng: Rng, t: np.ndarray, period: float) -> np.ndarray:
    """A smooth cycle with a standard deviation of 1."""
    y = sum(np.sin(2 * np.pi * (k * t / period + rng.random())) / k for k in (1, 2, 3))
    return y / np.std(y)


def week(rng: Rng, day: np.ndarray) -> np.ndarray:
    return (np.array([0.4, 0.6, 0.5, 0.5, 0.8, -1.2, -1.6]) + rng.normal(0, 0.2, 7))[day % 7]


def level(at: int, within: int = 3) -> Change:
    return Change(at, "level", within)


def slope(at: int, n: int) -> Change:
    return Change(at, "slope", max(3, round(0.07 * n)))


# Trends


@family
def trend_with_a_step(rng: Rng) -> Case:
    n, t, r = start(rng, 60, 400)
    y = sized(rng, 10, 40) * t / n + sized(rng, 6, 10) * (t >= r)
    return y + ar(rng, n, rng.uniform(0, 0.4)), "D", [level(r)]


@family
def growth_that_stalls(rng: Rng) -> Case:
    n, t, r = start(rng, 40, 120)
    y = np.minimum(t, r) / r + rng.uniform(0, 0.2) * np.maximum(t - r, 0) / r
    return y + rng.uniform(0.015, 0.03) * ar(rng, n, rng.uniform(0.6, 0.9)), "YS", [slope(r, n)]


@family
def slide_between_plateaus(rng: Rng) -> Case:
    n, t, _ = start(rng, 80, 300)
    a, b = int(n * rng.uniform(0.25, 0.4)), int(n * rng.uniform(0.6, 0.75))
    y = np.interp(t, [a, b], [1, 0]) + rng.uniform(0.015, 0.04) * ar(rng, n, rng.uniform(0.6, 0.9))
    return y, None, [slope(a, n), slope(b, n)]


@family
def a_step_and_a_bend(rng: Rng) -> Case:
    n, t, _ = start(rng, 120, 500)
    a, b = rng.permutation([int(n * rng.uniform(0.25, 0.4)), int(n * rng.uniform(0.6, 0.75))])
    y = sized(rng, 6, 10) * (t >= a) + sized(rng, 40, 80) * np.maximum(t - b, 0) / n
    return y + ar(rng, n, rng.uniform(0, 0.4)), "D", sorted([level(a), slope(b, n)])


@family
def steady_trend(rng: Rng) -> Case:
    n, t, _ = start(rng, 24, 300)
    return sized(rng, 4, 40) * t / n + ar(rng, n, rng.uniform(0, 0.7)), None, []


@family
def compound_growth(rng: Rng) -> Case:
    n, t, _ = start(rng, 40, 200)
    return np.exp(rng.uniform(2, 4) * t / n + 0.04 * ar(rng, n, rng.uniform(0, 0.6))), "MS", []


@family
def compound_growth_that_slows(rng: Rng) -> Case:
    n, t, r = start(rng, 60, 200)
    y = rng.uniform(4, 6) * (np.minimum(t, r) + rng.uniform(0.1, 0.3) * np.maximum(t - r, 0)) / n
    return np.exp(y + 0.04 * ar(rng, n, rng.uniform(0, 0.6))), "MS", [slope(r, n)]


@family
def drop_then_recovery(rng: Rng) -> Case:
    n, t, r = start(rng, 80, 400)
    y = -rng.uniform(12, 25) * (t >= r) * (1 - rng.uniform(0.5, 1) * (t - r) / (n - r))
    return y + ar(rng, n, rng.uniform(0, 0.4)), "W", [level(r)]


@family
def short_hockey_stick(rng: Rng) -> Case:
    n, t, r = start(rng, 15, 40)
    y = sized(rng, 20, 40) * np.maximum(t - r, 0) / (n - r)
    return y + ar(rng, n, rng.uniform(0, 0.5)), None, [slope(r, n)]


@family
def two_exact_lines_rounded(rng: Rng) -> Case:
    _n, t, r = start(rng, 30, 200)
    y = rng.uniform(1, 3) * t + rng.uniform(5, 15) * np.maximum(t - r + 1, 0)
    return np.round(y, 2), None, [Change(r, "slope", 1)]


# Cycles


@family
def monthly_growing_cycle(rng: Rng) -> Case:
    n, t, _ = start(rng, 60, 200)
    y = 1 + rng.uniform(1, 3) * t / n
    return y * np.exp(0.15 * wave(rng, t, 12) + 0.02 * ar(rng, n, 0.3)), "MS", []


@family
def monthly_growing_cycle_with_a_drop(rng: Rng) -> Case:
    n, t, r = start(rng, 60, 200)
    y = (1 + rng.uniform(0.5, 2) * t / n) * np.where(t >= r, rng.uniform(0.65, 0.8), 1)
    return y * np.exp(0.15 * wave(rng, t, 12) + 0.02 * ar(rng, n, 0.3)), "MS", [level(r)]


@family
def three_years_monthly_with_a_step(rng: Rng) -> Case:
    n, t, r = start(rng, 36, 47)
    y = 5 * wave(rng, t, 12) + sized(rng, 8, 12) * (t >= r)
    return y + ar(rng, n, 0), "MS", [level(r, 2)]


@family
def daily_sales_with_a_launch(rng: Rng) -> Case:
    n, t, r = start(rng, 120, 500)
    y = (1 + rng.uniform(0, 0.4) * t / n) * np.where(t >= r, rng.uniform(1.3, 1.6), 1)
    y = y * np.exp(0.2 * week(rng, t) + 0.05 * ar(rng, n, 0.3))
    y[rng.choice(n, n // 60, replace=False)] *= 0.3  # holidays
    return y, "D", [level(r)]


@family
def daily_with_week_and_year(rng: Rng) -> Case:
    n, t, r = start(rng, 1100, 1800)
    y = 3 * week(rng, t) + 3 * wave(rng, t, 365.25) + sized(rng, 5, 8) * (t >= r)
    return y + ar(rng, n, 0.3), "D", [level(r)]


@family
def hourly_with_day_and_week(rng: Rng) -> Case:
    n, t, r = start(rng, 24 * 28, 24 * 60)
    y = np.exp(0.4 * wave(rng, t, 24) + 0.15 * week(rng, t // 24) + 0.05 * ar(rng, n, 0.5))
    return y * np.where(t >= r, rng.uniform(1.4, 1.8), 1), "h", [level(r, 6)]


@family
def a_few_days_by_the_minute(rng: Rng) -> Case:
    n, t, r = start(rng, 3 * 1440, 5 * 1440)
    y = np.exp(0.1 * wave(rng, t, 1440) + 0.1 * ar(rng, n, 0)) * np.where(t >= r, 1.3, 1)
    return y * np.where(rng.random(n) < 0.01, 5, 1), "min", [level(r, 10)]


@family
def undated_cycle_with_a_step(rng: Rng) -> Case:
    n, t, r = start(rng, 300, 900)
    y = 4 * wave(rng, t, int(rng.integers(10, 40))) + sized(rng, 5, 8) * (t >= r)
    return y + ar(rng, n, 0), None, [level(r)]


# Noise that is not Gaussian


@family
def low_counts(rng: Rng) -> Case:
    _n, t, r = start(rng, 100, 400)
    rate = rng.uniform(0.3, 1)
    return rng.poisson(np.where(t < r, 4 * rate, rate)), "W", [level(r, 15)]


@family
def launch_from_nothing(rng: Rng) -> Case:
    n, t, r = start(rng, 40, 150)
    y = np.where(t < r, rng.integers(0, 2, n), np.rint(rng.lognormal(3.7, 0.35, n)))
    return y.astype(int), "W", [level(r, 1)]


@family
def overdispersed_counts(rng: Rng) -> Case:
    n, _, _ = start(rng, 100, 1000)
    return rng.poisson(rng.gamma(rng.uniform(0.3, 2), rng.uniform(0.5, 10), n)), "D", []


@family
def pass_or_fail(rng: Rng) -> Case:
    n, t, r = start(rng, 400, 2000)
    return rng.random(n) < np.where(t < r, 0.03, rng.uniform(0.2, 0.35)), None, [level(r, 40)]


@family
def latency_regression(rng: Rng) -> Case:
    n, t, r = start(rng, 200, 2000)
    y = np.exp(0.3 * ar(rng, n, 0.2)) * np.where(t >= r, rng.uniform(1.6, 2.2), 1)
    return y * np.where(rng.random(n) < 0.02, rng.uniform(3, 20, n), 1), "min", [level(r, 10)]


@family
def two_mode_benchmark(rng: Rng) -> Case:
    n, t, r = start(rng, 150, 600)
    y = rng.uniform(5, 10) * (rng.random(n) < rng.uniform(0.15, 0.4)) + sized(rng, 8, 14) * (t >= r)
    return 100 + y + ar(rng, n, 0), None, [level(r, 6)]


@family
def spread_triples(rng: Rng) -> Case:
    n, t, r = start(rng, 200, 1000)
    y = ar(rng, n, 0) * np.where(t >= r, 3.0 ** rng.choice([-1, 1]), 1)
    return y, None, [Change(r, "spread", 12)]


# Memory


@family
def short_and_correlated(rng: Rng) -> Case:
    n, _, _ = start(rng, 40, 150)
    return ar(rng, n, rng.uniform(0.4, 0.7)), None, []


@family
def two_modest_steps(rng: Rng) -> Case:
    n, t, _ = start(rng, 90, 200)
    a, b = int(n * rng.uniform(0.25, 0.4)), int(n * rng.uniform(0.6, 0.75))
    y = sized(rng, 2.2, 3) * (t >= a) + sized(rng, 2.2, 3) * (t >= b)
    return y + ar(rng, n, rng.uniform(0, 0.2)), "QS", [level(a, 4), level(b, 4)]


@family
def values_filled_forward(rng: Rng) -> Case:
    n, t, r = start(rng, 40, 100)
    hold = int(rng.integers(5, 31))
    y = sized(rng, 6, 10) * (t >= r) + ar(rng, n, 0)
    return np.repeat(y, hold), "D", [level(r * hold, 1)]


@family
def drifting_sensor_with_a_jump(rng: Rng) -> Case:
    n, t, r = start(rng, 300, 2000)
    y = np.cumsum(rng.normal(0, 0.1, n)) + sized(rng, 10, 15) * (t >= r)
    return y + ar(rng, n, 0), "min", [level(r)]


@family
def price_with_a_crash(rng: Rng) -> Case:
    n, t, r = start(rng, 250, 1000)
    y = np.cumsum(rng.normal(0, 0.01, n)) - rng.uniform(0.3, 0.5) * (t >= r)
    return np.exp(y), "B", [level(r)]


# Brief and recent


@family
def an_outage(rng: Rng) -> Case:
    n, t, r = start(rng, 150, 600)
    end = r + int(rng.integers(5, 15))
    y = sized(rng, 0, 15) * t / n - rng.uniform(10, 20) * ((t >= r) & (t < end))
    return y + ar(rng, n, 0.3), "h", [level(r, 1), level(end, 1)]


@family
def a_step_last_week(rng: Rng) -> Case:
    n, t, _ = start(rng, 90, 400)
    r = n - int(rng.integers(5, 10))
    y = 3 * week(rng, t) + sized(rng, 0, 10) * t / n + sized(rng, 7, 12) * (t >= r)
    return y + ar(rng, n, 0.2), "D", [level(r, 1)]


@family
def short_series_with_a_step(rng: Rng) -> Case:
    n, t, r = start(rng, 16, 30)
    return sized(rng, 5, 8) * (t >= r) + ar(rng, n, 0), "MS", [level(r, 1)]


def make(name: str, seed: int) -> tuple[pd.Series, list[Change]]:
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    values, frequency, truth = FAMILIES[name](rng)
    if values.dtype.kind == "f":
        low, high = np.nanmin(values), np.nanmax(values)
        offset = 0 if low > 0 else rng.uniform(0.5, 3) * (high - low) - low
        values = (values + offset) * 10 ** rng.uniform(-1, 4)
    first = "1900" if frequency == "YS" else "2001-01-01"
    index = pd.date_range(first, periods=len(values), freq=frequency) if frequency else None
    return pd.Series(values.astype(float), index=index), truth


def right(found: Sequence[int], truth: Sequence[Change]) -> bool:
    return len(found) == len(truth) and all(
        abs(point - change.at) <= change.within for point, change in zip(found, truth, strict=True)
    )
