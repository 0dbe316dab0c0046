"""`detect_together` beside skchange on 100 columns of 10,000 rows, and its growth with size.

Times are medians of CPU time. The detectors take turns on each table, so a busy machine slows all
alike. skchange's costs assume noise of variance 1, which these tables have.
"""

import argparse
from collections.abc import Callable
from time import process_time

import numpy as np
from skchange.detectors import MovingWindow, SeededBinarySegmentation

import idetect_core as idc
from benchmarks.common import heading, print_machine, row
from benchmarks.marks import matched_f1
from benchmarks.tables import ALL, Case, Random, lagging, stepped, white

LENGTH = 10_000
"""The number of rows in a table."""
WIDTH = 100
"""The number of columns in a table."""
MARGIN = 40
"""A detection matches a true change if it lies within this many rows."""
Detector = Callable[[np.ndarray], np.ndarray]
"""From a table to its change-points."""


def ours(table: np.ndarray) -> np.ndarray:
    """The change-points of `detect_together`."""
    return idc.detect_together(table).change_points


def window(**settings: object) -> Detector:
    """skchange's moving window, with these settings."""
    return lambda table: MovingWindow(**settings).fit(table).predict(table)


DETECTORS: dict[str, Detector] = {
    "detect_together": ours,
    "MovingWindow, one bandwidth of 100": window(bandwidth=100),
    "MovingWindow, its default": window(),
    "SeededBinarySegmentation": lambda table: SeededBinarySegmentation().fit(table).predict(table),
}
"""The detectors that are timed, by name."""


def nine(rng: Random, length: int = LENGTH, width: int = WIDTH) -> Case:
    """In turn one column moves by 1σ, a tenth by 0.5σ, and half by 0.25σ."""
    steps = []
    for k in range(1, 10):
        share, size = ((0, 1.0), (0.1, 0.5), (0.5, 0.25))[k % 3]
        first = int(rng.integers(width // 2))
        count = max(int(share * width), 1)
        steps.append((k * length // 10, slice(first, first + count), size * rng.choice([-1, 1])))
    return stepped(white(rng, width, length), *steps)


TABLES: dict[str, Callable[[Random], Case]] = {
    "no change": lambda rng: stepped(white(rng, WIDTH, LENGTH)),
    "all move once by 0.5σ": lambda rng: stepped(white(rng, WIDTH, LENGTH), (4000, ALL, 0.5)),
    "nine changes": nine,
}
"""The kinds of table that they are timed on, by name."""


def timed(detector: Detector, case: Case) -> tuple[float, float]:
    """Milliseconds, and F1; with no change that is 1 for silence."""
    table = np.ascontiguousarray(case.frame.to_numpy())
    began = process_time()
    found = detector(table).tolist()
    seconds = process_time() - began
    return 1000 * seconds, matched_f1(case.points, found, MARGIN) if case.points else not found


def main() -> None:
    """Print the detectors side by side, and then our own times as the table grows."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=11)
    runs = parser.parse_args().runs
    rng = np.random.default_rng(0)
    print_machine()
    for detector in DETECTORS.values():
        timed(detector, nine(rng))
    heading(f"{WIDTH} columns of {LENGTH:,} rows: ms, and F1", ["detector", *TABLES])
    cells: dict[str, list[str]] = {name: [] for name in DETECTORS}
    for family in TABLES.values():
        cases = (family(rng) for _ in range(runs))
        figures = np.array([[timed(each, case) for each in DETECTORS.values()] for case in cases])
        for name, (times, scores) in zip(DETECTORS, figures.transpose(1, 2, 0), strict=True):
            cells[name].append(f"{np.median(times):.0f} ms, {scores.mean():.2f}")
    for name, own in cells.items():
        row(name, *own)
    heading("Growth: ms", ["rows × columns", "nine changes", "AR(1) noise, no change"])
    for length, width in ((LENGTH, 25), (LENGTH, 100), (LENGTH, 400), (10 * LENGTH, 25)):
        plain = np.median([timed(ours, nine(rng, length, width))[0] for _ in range(3)])
        slow = timed(ours, stepped(lagging(white(rng, width, length), 0.5)))[0]
        row(f"{length:,} × {width}", f"{plain:,.0f}", f"{slow:,.0f}")


if __name__ == "__main__":
    main()
