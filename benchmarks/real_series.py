"""The default on real series: its scores, and contact sheets of its fits to look at.

The folder holds annotated.json ({name: {"values", "times", "marks": [[one person's], ...]}}),
latency.json.gz ({name: {"values", "marks"}}) and business.json.gz ({name: {"values", "per_year"}}).
"""

import argparse
import gzip
import json
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.marks import covering, f1, matched_f1

Results = dict[str, idc.Result]
COLOURS = {"strong": "red", "marginal": "orange", "descriptive": "green"}


def load(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    return dict(json.loads(gzip.decompress(content) if path.suffix == ".gz" else content))


def annotated(entries: dict[str, Any]) -> Results:
    heading("Annotated series", ["series", "model", "changes", "covering", "F1"])
    results, table = {}, []
    for name, entry in entries.items():
        series = pd.Series(entry["values"], entry["times"] and pd.to_datetime(entry["times"]))
        results[name] = result = idc.detect(series)
        found = result.change_points.tolist()
        scores = covering(entry["marks"], found, len(series)), f1(entry["marks"], found)
        row(name, result.model, len(found), *(f"{each:.2f}" for each in scores))
        # Its dozens of jumps are real, but nobody marked them.
        if name != "bank":
            table.append(scores)
    row("mean without bank", "", "", *(f"{each:.3f}" for each in np.mean(table, axis=0)))
    return results


def latency(entries: dict[str, Any]) -> Results:
    results, table = {name: idc.detect(each["values"]) for name, each in entries.items()}, []
    for name, entry in entries.items():
        if marks := entry["marks"]:
            found = results[name].change_points.tolist()
            table.append(
                (matched_f1(marks, found, 2), covering([marks], found, len(entry["values"])))
            )
    heading("Latency traces", ["F1", "covering"])
    row(*(f"{each:.3f}" for each in np.mean(table, axis=0)))
    return results


def finds_a_planted_jump(name: str, series: pd.Series, per_year: int) -> bool:
    """A lasting jump of eight usual steps, and at least 20%, must come back as one change."""
    rng, rows = np.random.default_rng(zlib.crc32(name.encode())), np.arange(len(series))
    steps = np.log(series).diff()
    usual = (steps - steps.groupby(rows % per_year).transform("median")).std()
    size, at = rng.choice([-1, 1]) * max(8 * usual, 0.2), int(len(rows) * rng.uniform(0.2, 0.8))
    misses = np.abs(idc.detect(series * np.exp(size * (rows >= at))).change_points - at)
    return bool(np.sum(misses <= 3) == np.sum(misses <= 1) == 1)


def is_blind(result: idc.Result, series: pd.Series) -> bool:
    """No change, though three would remove 75% of the squared errors and 3% of the variation."""
    left = np.sum(result.residuals**2)
    gain = left - np.sum(result.at(min(3, len(result.path))).residuals ** 2)
    least = max(0.75 * left, 0.03 * series.var(ddof=0) * len(series))
    return not len(result.change_points) and bool(gain > least)


def monthly(entry: dict[str, Any]) -> pd.Series:
    """A business series. Only its frequency is known, and not its dates."""
    values, months = entry["values"], 12 // entry["per_year"]
    return pd.Series(values, pd.date_range("1950", periods=len(values), freq=f"{months}MS"))


def business(entries: dict[str, Any]) -> Results:
    results, table = {}, []
    for name, entry in entries.items():
        series, per_year = monthly(entry), entry["per_year"]
        results[name] = result = idc.detect(series)
        busy = len(result.change_points) > max(6, len(series) / 20)
        table.append((finds_a_planted_jump(name, series, per_year), is_blind(result, series), busy))
    heading("Business series, %", ["planted jumps found", "blind", "busy"])
    row(*(f"{each:.1f}" for each in 100 * np.mean(table, axis=0)))
    return results


def uploads(folder: Path) -> dict[str, pd.Series]:
    found = {}
    for name, entry in load(folder / "uploads.json.gz").items():
        times = pd.to_datetime(np.cumsum([entry["first"], *entry["gaps"]]), unit="s")
        found[name] = pd.Series(entry["values"], times, float)
    return found


def draw(results: Results, stem: Path, columns: int, rows: int) -> None:
    """Data, trend, outliers, and changes in the colour of their evidence."""
    from matplotlib.figure import Figure

    waiting = iter(results.items())
    for sheet in range(1, 1 - len(results) // -(columns * rows)):
        figure = Figure((20, 2 * rows), layout="constrained")
        for place, (name, result) in enumerate(islice(waiting, columns * rows), 1):
            axes, values = (
                figure.add_subplot(rows, columns, place),
                result.fitted + result.residuals,
            )
            axes.plot(values, color="0.6", linewidth=0.6)
            axes.plot(result.trend)
            for point, evidence in result.changes()[["change_point", "evidence"]].to_numpy():
                axes.axvline(point - 0.5, color=COLOURS[evidence], linewidth=0.8)
            usual = np.delete(values, result.outliers)
            low, high = np.nanmin(usual), np.nanmax(usual)
            axes.plot(result.outliers, values[result.outliers], "m.")
            axes.set(ylim=(1.1 * low - 0.1 * high, 1.1 * high - 0.1 * low), title=name)
        figure.savefig(f"{stem}-{sheet}.png", dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sheets", type=Path, help="a folder for the contact sheets")
    given = parser.parse_args()
    sets = (annotated, ".json", 3, 4), (latency, ".json.gz", 3, 9), (business, ".json.gz", 6, 10)
    for score, suffix, columns, rows in sets:
        results = score(load(given.folder / (score.__name__ + suffix)))
        if given.sheets:
            given.sheets.mkdir(parents=True, exist_ok=True)
            draw(results, given.sheets / score.__name__, columns, rows)


if __name__ == "__main__":
    main()
