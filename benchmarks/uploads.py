"""The default on real uploads: whether its answers make sense, and its CPU time beside a peer's.

The folder holds uploads.json.gz: {name: {"values", "first", "gaps"}}, with times in seconds.
"""

import argparse
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from skchange.detectors import SeededBinarySegmentation

import idetect_core as idc
from benchmarks.common import heading, print_machine, row
from benchmarks.real_series import draw, uploads

MOST_CHANGES, OUTAGE = 20, 12


def is_sensible(series: pd.Series, result: idc.Result) -> bool:
    """The changes are few, and the trend keeps to the range and to the middle of the values."""
    trend, margin = result.trend[series.notna()], 0.15 * np.ptp(series.dropna())
    low, high = np.sort([series.mean(), series.median()]) + np.array([-0.2, 0.2]) * series.std()
    inside = series.min() - margin <= trend.min() and trend.max() <= series.max() + margin
    return bool(
        inside and low <= trend.mean() <= high and len(result.change_points) <= MOST_CHANGES
    )


def finds_planted(name: str, series: pd.Series, rows: int) -> bool:
    """A lasting rise by the values' range, or a fall of three times that for so many rows."""
    at = int(len(series) * np.random.default_rng(zlib.crc32(name.encode())).uniform(0.2, 0.8))
    ends, shift = [at, at + rows][: 1 + bool(rows)], np.zeros(len(series))
    shift[at : at + rows if rows else None] = -3 if rows else 1
    size = max(series.quantile(0.99) - series.quantile(0.01), series.std())
    found = idc.detect(series + size * shift).change_points
    near = found[(found >= at - 6) & (found <= ends[-1] + 6)]
    return len(near) == len(ends) and bool(np.abs(near - ends).max() <= 2)


def cpu_seconds(work: Callable[[pd.Series], object], every: Iterable[pd.Series]) -> float:
    began = process_time()
    for series in every:
        work(series)
    return process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sheets", type=Path, help="a folder for the contact sheets")
    given = parser.parse_args()
    every = uploads(given.folder)
    results = {name: idc.detect(series) for name, series in every.items()}
    hits = [
        (is_sensible(x, results[name]), finds_planted(name, x, 0), finds_planted(name, x, OUTAGE))
        for name, x in every.items()
    ]
    heading("Uploads, %", ["sensible", "planted jumps found", "planted outages found"])
    row(*(f"{share:.0f}" for share in 100 * np.mean(hits, axis=0)))

    print_machine()
    works: dict[str, Callable[[pd.Series], object]] = {
        "skchange seeded": lambda x: SeededBinarySegmentation().fit_predict(x.dropna().to_frame()),
        "idetect, with its headline": lambda x: idc.detect(x).headline,
        "idetect, with probabilities": lambda x: idc.detect(x).probability,
    }
    times = np.min([[cpu_seconds(w, every.values()) for w in works.values()] for _ in range(3)], 0)
    heading("All uploads, the least of three runs", ["method", "CPU seconds", "ratio"])
    for name, seconds in zip(works, times, strict=True):
        row(name, f"{seconds:.2f}", f"{seconds / times[0]:.1f}")
    if given.sheets:
        given.sheets.mkdir(parents=True, exist_ok=True)
        draw(results, given.sheets / "uploads", 3, 11)


if __name__ == "__main__":
    main()
