"""Known events: how often the 95% interval of the size holds the truth, and how wide it is.

With a folder of real series, also how often an event at a random date is called clear, how well
planted campaigns are measured, and how often the last value is called unusual.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import idetect_core as idc
from benchmarks.real_series import load, monthly, uploads

Rng = np.random.Generator


def ar(rng: Rng, n: int, phi: float) -> np.ndarray:
    """With a standard deviation of 1."""
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=n + 200))[200:]


def week(rng: Rng, n: int) -> np.ndarray:
    return np.resize(rng.normal(0, 3, 7), n)


def trend(rng: Rng, n: int, height: float) -> np.ndarray:
    return np.linspace(0, rng.uniform(-height, height), n)


BACKGROUNDS: dict[str, Callable[[Rng, int], np.ndarray]] = {
    "independent": partial(ar, phi=0.0),
    "AR(0.3)": partial(ar, phi=0.3),
    "AR(0.6)": partial(ar, phi=0.6),
    "AR(0.85)": partial(ar, phi=0.85),
    "Student-t(3)": lambda rng, n: rng.standard_t(3, n),
    "faint trend": lambda rng, n: trend(rng, n, 1) + ar(rng, n, 0),
    "trend": lambda rng, n: trend(rng, n, 10) + ar(rng, n, 0),
    "weekly cycle": lambda rng, n: week(rng, n) + ar(rng, n, 0),
    "trend, cycle, AR(0.5)": lambda rng, n: trend(rng, n, 10) + week(rng, n) + ar(rng, n, 0.5),
    "another step": lambda rng, n: 3 * (np.arange(n) > n // 6) + ar(rng, n, 0.3),
    "random walk": lambda rng, n: rng.normal(size=n).cumsum(),
}


def trial(name: str, seed: int) -> tuple[bool, float]:
    """Half of the events have no effect; the others up to 3 standard deviations."""
    rng = np.random.default_rng([seed, len(name)])
    n = int(rng.integers(120, 730))
    row, effect = int(n * rng.uniform(0.3, 0.8)), seed % 2 * rng.uniform(-3, 3)
    values = 100 + BACKGROUNDS[name](rng, n) + effect * (np.arange(n) >= row)
    series = pd.Series(values, pd.date_range("2023-01-01", periods=n))
    table = idc.detect(series, known=[series.index[row]]).changes().set_index("change_point")
    low, high = table.loc[row, ["size_low", "size_high"]]
    return bool(low <= effect <= high), high - low


def is_called_clear(series: pd.Series, seed: int) -> bool:
    row = int(len(series) * np.random.default_rng(seed).uniform(0.2, 0.8))
    table = idc.detect(series, known=[series.index[row]]).changes().set_index("change_point")
    return bool(table.size_low[row] > 0 or table.size_high[row] < 0)


def campaign(series: pd.Series, seed: int, days: int) -> tuple[bool, bool, float]:
    """Plants a lift that fades and averages three usual steps, or fifteen on a single day.

    Returns whether the interval holds the true total, whether it leaves out zero, and the error as
    a share of the total.
    """
    row = int(len(series) * np.random.default_rng(seed).uniform(0.3, 0.8))
    shape = np.exp(-np.arange(days) / 6)
    lift = (3 if days > 1 else 15) * series.diff().std() * shape / shape.mean()
    planted = series.rename(None)
    planted.iloc[row : row + days] += lift
    event = series.index[row], series.index[row + days - 1]
    found = idc.detect(planted, known=[event]).changes().set_index("change_point").loc[row]
    low, total, high = found[["total_low", "total", "total_high"]]
    return low <= lift.sum() <= high, low > 0, abs(total / lift.sum() - 1)


def newest(series: pd.Series) -> tuple[bool, bool]:
    """Whether the last value is unusual, and whether it would be after a fall of 8 usual steps."""
    latest = idc.detect(series).latest()
    return latest["unusual"], latest["observed"] - 8 * series.diff().std() < latest["low"]


def real_series(folder: Path) -> None:
    """The business series, and stretches of the daily means of the long uploads."""
    rng, stretches = np.random.default_rng(500_000), []
    for daily in (each.resample("D").mean().dropna() for each in uploads(folder).values()):
        for length in rng.integers(120, 730, 30) if len(daily) >= 200 else ():
            stretches.append(daily.iloc[rng.integers(max(len(daily) - length, 1)) :][:length])
    business = [monthly(each) for each in load(folder / "business.json.gz").values()]
    for name, every in (("business series", business), ("daily stretches", stretches)):
        clear = Parallel(-1)(delayed(is_called_clear)(x, seed) for seed, x in enumerate(every))
        print(f"{len(every)} {name}: {100 * np.mean(clear):.1f}% called clear")
        alarms, caught = 100 * np.mean(Parallel(-1)(delayed(newest)(x) for x in every), axis=0)
        print(f"  last value: {alarms:.1f}% unusual as it is, {caught:.1f}% after a fall")
    for days in (21, 1):
        runs = Parallel(-1)(delayed(campaign)(x, seed, days) for seed, x in enumerate(stretches))
        covered, clear, _ = 100 * np.mean(runs, axis=0)
        error = 100 * np.median(runs, axis=0)[2]
        print(f"{days}-day lift: {covered:.0f}% covered, {clear:.0f}% clear, {error:.0f}% off")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("folder", type=Path, nargs="?")
    runs, folder = parser.parse_args().runs, parser.parse_args().folder
    if folder:
        real_series(folder)
    print(f"{'':24}covered  median width")
    for name in BACKGROUNDS:
        found = np.array(Parallel(-1)(delayed(trial)(name, seed) for seed in range(runs)))
        print(f"{name:24}{100 * found[:, 0].mean():6.1f}%{np.median(found[:, 1]):10.2f}")


if __name__ == "__main__":
    main()
