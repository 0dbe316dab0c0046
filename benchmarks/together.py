"""The accuracy of `detect_together` on made-up tables, and on the pump runs if given their file.

That file is gzipped JSON: {name: {"values": [[a row], ...], "marks": [...]}}.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.marks import covering, matched_f1
from benchmarks.real_series import load
from benchmarks.tables import CHANGED, UNCHANGED, Family

PUMP_MARGIN = 30
"""A detection matches a mark of the pump runs if it lies within this many rows."""


def percent(part: float, whole: float) -> str:
    """The part as a whole percentage; empty if there is no whole."""
    return f"{100 * part / whole:.0f}" if whole else ""


def changed(name: str, family: Family, seeds: range) -> None:
    """Print a family's row. Names and intervals are counted in the runs that are right."""
    counts = Counter[str]()
    for seed in seeds:
        case = family(np.random.default_rng(seed))
        result = idc.detect_together(case.frame)
        if not case.right(result.change_points):
            continue
        counts["right"] += 1
        table = result.changes()
        for point, moved in zip(case.points, case.moved, strict=True):
            found = table.iloc[(table["change_point"] - point).abs().argmin()]
            counts["changes"] += 1
            counts["covered"] += int(found.low <= point <= found.high)
            counts["movers"] += len(moved)
            counts["names"] += len(found.moved)
            counts["right names"] += len(moved & set(found.moved))
    row(
        name,
        case.margin,
        percent(counts["right"], len(seeds)),
        percent(counts["covered"], counts["changes"]),
        percent(counts["right names"], counts["movers"]),
        percent(counts["names"] - counts["right names"], counts["names"]),
    )


def pump(path: Path) -> None:
    """Print the mean F1 and covering over the pump runs in this file."""
    scores = []
    for entry in load(path).values():
        values = np.array(entry["values"], float)
        marks = entry["marks"]
        found = idc.detect_together(values).change_points.tolist()
        scores.append(
            (matched_f1(marks, found, PUMP_MARGIN), covering([marks], found, len(values)))
        )
    heading("Pump", ["runs", "F1", "covering"])
    row(len(scores), *(f"{each:.3f}" for each in np.mean(scores, axis=0)))


def main() -> None:
    """Print the scores of the families with changes, of those without, and of the pump runs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--only", nargs="+", default=[""], help="Families with any of these words.")
    parser.add_argument("--pump", type=Path)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.runs)

    def chosen(families: dict[str, Family]) -> list[tuple[str, Family]]:
        """The families that --only asks for, with their names."""
        return [each for each in families.items() if any(word in each[0] for word in given.only)]

    columns = ["right", "interval covers", "movers named", "names that are wrong"]
    heading("With changes, %", ["table", "margin", *columns])
    for name, family in chosen(CHANGED):
        changed(name, family, seeds)
    heading("With none, %", ["table", "quiet"])
    for name, family in chosen(UNCHANGED):
        frames = (family(np.random.default_rng(seed)).frame for seed in seeds)
        quiet = sum(not len(idc.detect_together(frame).change_points) for frame in frames)
        row(name, percent(quiet, len(seeds)))
    if given.pump:
        pump(given.pump)


if __name__ == "__main__":
    main()
