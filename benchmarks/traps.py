"""Small series that invite a wrong answer, and how often the default avoids it.

Each check makes a series from a random generator, analyses it with no options, and says whether the
owner of the data would accept the answer.
"""

import argparse
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.everyday import Rng, ar

Judged = tuple[idc.Result, bool]
"""An analysis, and whether it is right."""

TRAPS: dict[str, Callable[[Rng], Judged]] = {}
"""The checks, by name."""

FIRST_SEED = 700_000
"""The seed of the first run."""


def trap(check: Callable[[Rng], Judged]) -> Callable[[Rng], Judged]:
    """Add a check to `TRAPS`."""
    TRAPS[check.__name__] = check
    return check


def dated(values: np.ndarray, first: str, frequency: str) -> pd.Series:
    """The values on evenly spaced dates."""
    return pd.Series(values, pd.date_range(first, periods=len(values), freq=frequency))


def has_changes_near(result: idc.Result, places: list[int], within: int) -> bool:
    """Whether the result has just these change-points, each to within so many rows."""
    found = np.asarray(result.change_points)
    return len(found) == len(places) and bool(np.all(np.abs(found - places) <= within))


@trap
def a_rise_and_a_lasting_fall(rng: Rng) -> Judged:
    """Daily steps triple after a week, and then fall by 85% in two stairs. The headline must tell
    the fall."""
    lengths = rng.integers((6, 55, 18, 60), (10, 75, 26, 80))
    levels = np.repeat([2900, 8500, 4200, 1200], lengths)
    result = idc.detect(dated(levels * rng.gamma(8, 1 / 8, len(levels)), "2022-01-03", "D"))
    return result, bool(re.search(r"(fell|down|fall of) (7[5-9]|8\d|9[0-2])%", result.headline))


@trap
def a_brief_rebound(rng: Rng) -> Judged:
    """A yearly rate rises, falls, rebounds for three years and falls again: three bends."""
    growth = np.repeat([0.008, -0.015, 0.015, -0.018], [10, 10, 3, 11])
    logs = np.append(0, growth.cumsum()) + 0.006 * rng.standard_normal(35)
    result = idc.detect(pd.Series(80 * np.exp(logs), np.arange(1985, 2020)))
    return result, has_changes_near(result, [11, 21, 24], within=2)


@trap
def a_drop_in_a_seasonal_trend(rng: Rng) -> Judged:
    """Monthly counts rise with a yearly cycle, and fall by 11% after month 36."""
    t = np.arange(60)
    logs = 0.0053 * t + 0.05 * np.cos(2 * np.pi * t / 12) + np.log(0.89) * (t >= 36)
    result = idc.detect(dated(rng.poisson(710 * np.exp(logs)), "2015-01-01", "MS"))
    return result, has_changes_near(result, [36], 2) and result.changes()["size"][0] < 0


@trap
def two_years_with_a_season(rng: Rng) -> Judged:
    """Two years of days have a yearly and a weekly cycle, and one jump."""
    t = np.arange(731)
    place = int(rng.integers(380, 470))
    cycles = 30 * np.sin(2 * np.pi * t / 365.25 + rng.uniform(0, 2 * np.pi)) + 15 * (t % 7 >= 5)
    values = 200 + cycles + 30 * (t >= place) + 6 * rng.standard_normal(len(t))
    result = idc.detect(dated(values, "2023-01-02", "D"))
    return result, has_changes_near(result, [place], within=2)


@trap
def a_tenfold_step(rng: Rng) -> Judged:
    """The level goes from 100 to 1,000, and weekends add 30 on both sides of the step."""
    t = np.arange(731)
    place = int(rng.integers(250, 500))
    values = np.where(t < place, 100, 1000) + 30 * (t % 7 >= 5) + 5 * rng.standard_normal(len(t))
    result = idc.detect(dated(values, "2023-01-02", "D"))
    return result, has_changes_near(result, [place], 0) and "cycle" not in result.headline


@trap
def a_weekend_without_heating(rng: Rng) -> Judged:
    """A room is heated on five days of seven. Any jump that is reported must be in the data."""
    t = np.arange(7 * 144)
    heated = (t % 144 >= 45) & (t % 144 < 110) & ~np.isin(t // 144, (3, 4))
    target = np.where(heated, rng.uniform(1.5, 3.3, 7)[t // 144], 0.0)
    warmth = pd.Series(target).ewm(alpha=0.12, adjust=False).mean().to_numpy()
    values = np.round(19 + warmth + 0.08 * ar(rng, len(t), 0.97), 2)
    result = idc.detect(dated(values, "2023-03-01", "10min"))
    jumps = result.changes().query("kind != 'slope'")
    for place, size in zip(jumps["change_point"], jumps["size"], strict=True):
        in_data = values[place : place + 24].mean() - values[max(place - 24, 0) : place].mean()
        if not in_data / size > 0.25:
            return result, False
    return result, True


@trap
def a_peak_in_a_skewed_series(rng: Rng) -> Judged:
    """Two of thirty skewed values are over 100. They must be told, flagged or drawn."""
    values = rng.lognormal(1.6, 0.9, 30)
    place = int(rng.integers(5, 24))
    values[place : place + 2] = rng.uniform(105, 200, 2)
    result = idc.detect(values)
    drawn = np.asarray(result.trend)[place : place + 2].min() > 50
    flagged = {place, place + 1} <= set(result.outliers)
    return result, bool(drawn or flagged or "peak" in result.headline)


@trap
def log_spaced_times(rng: Rng) -> Judged:
    """A curve is measured at times that grow by 15% a row. The line must keep to it."""
    t = np.arange(60)
    cliff = int(rng.integers(28, 34))
    rows = [0, 15, 22, cliff - 1, cliff + 1, cliff + 10]
    curve = np.interp(t, rows, [0, 800, 980, 860, 160, 0])
    values = curve * (1 + 0.02 * rng.standard_normal(60))
    result = idc.detect(pd.Series(values, np.geomspace(1, 3162, 60)))
    return result, bool(np.std(np.asarray(result.trend) - values) < 0.25 * values.std())


def share_right(name: str, seeds: range) -> float:
    """The percentage of these seeds on which one check passes."""
    return 100 * float(np.mean([TRAPS[name](np.random.default_rng(seed))[1] for seed in seeds]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().runs)
    heading("Traps", ["series", "right, %"])
    shares = {name: share_right(name, seeds) for name in TRAPS}
    for name, share in shares.items():
        row(name, f"{share:.0f}")
    row("all", f"{np.mean(list(shares.values())):.0f}")


if __name__ == "__main__":
    main()
