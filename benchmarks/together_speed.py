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

LENGTH, WIDTH, MARGIN = 10_000, 100, 40
Detector = Callable[[np.ndarray], np.ndarray]


def ours(table: np.ndarray) -> np.ndarray:
    return idc.detect_together(table).change_points


def window(**settings: object) -> Detector:
    return lambda table: MovingWindow(**settings).fit(table).predict(table)


DETECTORS: dict[str, Detector] = {
    "detect_together": ours,
    "MovingWindow, one bandwidth of 100": window(bandwidth=100),
    "MovingWindow, its default": window(),
    "SeededBinarySegmentation": lambda table: SeededBinarySegmentation().fit(table).predict(table),
}


def nine(rng: Random, length: int = LENGTH, width: int = WIDTH) -> Case:
    """In turn one column moves by 1σ, a tenth by 0.5σ, and half by 0.25σ."""
    steps = []
    for k in range(1, 10):
        share, size = ((0, 1.0), (0.1, 0.5), (0.5, 0.25))[k % 3]
        first, count = int(rng.integers(width // 2)), max(int(share * width), 1)
        steps.append((k * length // 10, slice(first, first + count), size * rng.choice([-1, 1])))
    return stepped(white(rng, width, length), *steps)


TABLES: dict[str, Callable[[Random], Case]] = {
    "no change": lambda rng: stepped(white(rng, WIDTH, LENGTH)),
    "all move once by 0.5σ": lambda rng: stepped(white(rng, WIDTH, LENGTH), (4000, ALL, 0.5)),
    "nine changes": nine,
}


def timed(detector: Detector, case: Case) -> tuple[float, float]:
    """Milliseconds, and F1; with no change that is 1 for silence."""
    table = np.ascontiguousarray(case.frame.to_numpy())
    began = process_time()
    found = detector(table).tolist()
    seconds = process_time() - began
    return 1000 * seconds, matched_f1(case.points, found, MARGIN) if case.points else not found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=11)
    runs, rng = parser.parse_args().runs, np.random.default_rng(0)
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
