"""Series with one story each, and whether the answer tells it.

Each check makes a series from a random generator, analyses it and judges the result.
"""

import argparse
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.everyday import Rng, ar, start, wave, week

Told = tuple[idc.Result, bool]
STORIES: dict[str, Callable[[Rng], Told]] = {}
FIRST_SEED = 500_000


def story(check: Callable[[Rng], Told]) -> Callable[[Rng], Told]:
    STORIES[check.__name__] = check
    return check


def dated(values: np.ndarray, frequency: str = "D") -> pd.Series:
    return pd.Series(values, pd.date_range("2019-01-07", periods=len(values), freq=frequency))


def jumps_at(result: idc.Result, at: int, percent: float, within: int = 1) -> bool:
    """Whether the table has a jump there of about this size, and the line draws it."""
    table = result.changes()
    for change in table[
        (abs(table.change_point - at) <= within) & (table.kind != "slope")
    ].itertuples():
        drawn = np.diff(result.trend)[change.change_point - 1]
        return bool(abs(change.percent / percent - 1) < 0.25 and abs(drawn / change.size - 1) < 0.2)
    return False


def one_episode(result: idc.Result, first: int, last: int) -> bool:
    points, episodes = result.change_points, result.changes()["episode"].fillna(0)
    return (
        2 <= len(points) <= 4 and first <= points[0] <= points[-1] <= last and set(episodes) == {1}
    )


@story
def a_crash_within_a_slide(rng: Rng) -> Told:
    n, t, r = start(rng, 500, 1000)
    steps = 0.007 * rng.normal(size=n) - 0.009 * (abs(t - r) < 25) + np.log(0.8) * (t == r)
    result = idc.detect(dated(60 * np.exp(steps.cumsum()), "B"))
    # Where the line draws the whole slide as one step, the words give the crash.
    told = re.search(r"a fall of (1[6-9]|2[0-4])% in (one day|3 days)", result.headline)
    return result, jumps_at(result, r, -20) or bool(told)


@story
def a_surge(rng: Rng) -> Told:
    n, t, r = start(rng, 300, 550)
    surge = rng.uniform(1.2, 1.6) * np.exp(-(((t - r) / rng.uniform(2, 4)) ** 2) / 2)
    y = 8000 * (1 + 0.1 * wave(rng, t, 52.18) + 0.035 * ar(rng, n, 0.8) + surge)
    result = idc.detect(dated(y, "W"))
    return result, one_episode(result, r - 15, r + 15)


@story
def a_fading_jump(rng: Rng) -> Told:
    n, t, r = start(rng, 250, 500)
    fading = rng.uniform(30, 55) * np.exp(-np.maximum(t - r, 0) / rng.uniform(8, 16)) * (t >= r)
    result = idc.detect(dated(100 + fading + 1.8 * ar(rng, n, 0)))
    return result, one_episode(result, r - 1, r + 90) and abs(result.change_points[0] - r) <= 1


@story
def a_crash_in_a_long_decline(rng: Rng) -> Told:
    n, t, r = start(rng, 4000, 6000)
    steps = 0.0025 * rng.standard_t(8, n) - 0.00014 + np.log(0.89) * (t == r)
    steps[r // 3] -= 0.07
    result = idc.detect(dated(1.6 * np.exp(steps.cumsum()), "B"))
    return result, jumps_at(result, r, -11)


@story
def an_outage_and_a_nudge(rng: Rng) -> Told:
    n, t, r = start(rng, 1000, 1800)
    y = 1000 * np.where(t < r // 2, 1, 0.97) * np.where((t >= r) & (t < r + 72), 0.3, 1)
    result = idc.detect(dated(y + 8 * ar(rng, n, 0), "h"))
    return result, len(result.change_points) == 3 and "3 days at −70%" in result.headline


@story
def opening_hours(rng: Rng) -> Told:
    n, t, r = start(rng, 600, 1000)
    day = 60 * np.sin(np.pi * (np.arange(12) + rng.uniform(0, 1)) / 12)
    y = 100 + 25 * (t >= r) + (day - day.mean())[t % 12] + 4 * ar(rng, n, 0)
    times = pd.Timestamp("2024-01-01 08:00") + pd.to_timedelta(t // 12 * 48 + t % 12) * 1800 * 10**9
    result = idc.detect(pd.Series(y, times))
    return result, len(result.change_points) == 1 and abs(result.trend[0] - 100) < 2


@story
def two_groups(rng: Rng) -> Told:
    n, t, r = start(rng, 200, 500)
    y = np.where(rng.random(n) < rng.uniform(0.25, 0.6), 130, 100) * np.where(t >= r, 1.05, 1)
    result = idc.detect(dated(y + ar(rng, n, 0)))
    return result, len(result.change_points) == 1 and jumps_at(result, r, 5, 3)


@story
def a_fall_and_a_small_rise(rng: Rng) -> Told:
    n, t, r = start(rng, 200, 500)
    y = np.select([t < r // 2, t < r], [1000, 700], 850) + 20 * ar(rng, n, 0)
    result = idc.detect(dated(y), min_size="25%")
    return result, len(result.change_points) == 1 and abs(result.changes().percent[0] + 30) < 2


@story
def an_event_with_a_bend(rng: Rng) -> Told:
    n, t, r = start(rng, 80, 200)
    y = 50 + 0.2 * t + (5 + 0.85 * (t - r)) * (t >= r) + 1.1 * ar(rng, n, 0)
    series = dated(y, "W")
    result = idc.detect(series, known=[series.index[r]])
    change = result.changes().iloc[0]
    clear = 0 < change.size_low < 5 < change.size_high
    return result, len(result.change_points) == 1 and change.kind == "both" and clear


@story
def a_control(rng: Rng) -> Told:
    n, t, r = start(rng, 150, 300)
    shared = 100 * np.exp(np.cumsum(0.012 * rng.normal(size=n)) + 0.05 * ar(rng, n, 0.3))
    usual, south = 1.5 * shared + 1.5 * ar(rng, n, 0), dated(shared + ar(rng, n, 0))
    north = dated(usual * np.where(t >= r, 1.06, 1))
    found = idc.detect(north, controls=south.to_frame("south"))
    result = idc.detect(north, controls=south.to_frame("south"), known=[north.index[r]])
    change, total = result.changes().iloc[0], 0.06 * usual[r:].sum()
    alone = len(found.change_points) == len(result.change_points) == 1
    return result, alone and jumps_at(
        found, r, 6, 3
    ) and change.total_low < total < change.total_high


@story
def a_yearly_dip(rng: Rng) -> Told:
    n, t, r = start(rng, 1200, 2000)
    series = dated(500 * np.where(t % 7 < 5, 1, 0.7) * np.where(t >= r, 1.15, 1))
    days = 100 * series.index.month + series.index.day
    y = series * np.where((days >= 1222) | (days <= 102), 0.5, 1) * np.exp(0.035 * ar(rng, n, 0))
    result = idc.detect(y)
    return result, len(result.change_points) == 1 and jumps_at(result, r, 15, 3)


@story
def a_new_weekly_pattern(rng: Rng) -> Told:
    n, t, r = start(rng, 300, 700)
    old, new = (each - each[:7].mean() for each in (week(rng, t), week(rng, t + 3)))
    result = idc.detect(dated(300 + np.where(t < r, 30 * old, 18 * new) + 6 * ar(rng, n, 0)))
    table = result.changes()
    return result, list(table.kind) == ["cycle"] and abs(table.change_point[0] - r) <= 7


def share_right(name: str, seeds: range) -> float:
    return 100 * float(np.mean([STORIES[name](np.random.default_rng(seed))[1] for seed in seeds]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().runs)
    heading("Stories", ["story", "told rightly, %"])
    for name in STORIES:
        row(name, f"{share_right(name, seeds):.0f}")


if __name__ == "__main__":
    main()
