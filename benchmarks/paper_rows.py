"""The published method and its variants, beside the rows of the paper's tables.

A row is marked where our figure and the paper's differ by more than three standard errors of their
difference, which allows for the paper's few replications as well as ours.
"""

import argparse
from decimal import Decimal
from math import sqrt
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.accuracy import SIGNALS, study
from benchmarks.common import heading, row
from idetect_core.data.simulate import NoiseSpec
from idetect_core.options import PUBLISHED
from idetect_core.study import paper_results
from idetect_core.study.trials import isolate_detect

MARKED_DISTANCE = 3
"""In standard errors. Among some 80 rows, chance alone seldom goes so far."""
GAUSSIAN = NoiseSpec()
STUDENT_5 = NoiseSpec("student-t", degrees=5)
STUDENT_3 = NoiseSpec("student-t", degrees=3)


class Figures(NamedTuple):
    """One row of the paper."""

    right: float
    """The percentage of runs with the right count."""
    mse: float


class Variant(NamedTuple):
    """A way to run the published method, and what the paper reports for it."""

    options: dict[str, Any]
    figures: dict[str, Figures]
    """By the key of the signal."""
    noise: NoiseSpec = GAUSSIAN
    paper_runs: int = paper_results.RUNS


def stored_figures(noise: NoiseSpec) -> dict[str, Figures]:
    """The paper's figures for its own ID, on every signal that it tried in this noise."""
    figures = {}
    for key, signal in SIGNALS.items():
        if rows := paper_results.rows(signal, noise):
            figures[key] = Figures(rows[0].right, rows[0].mse)
    return figures


# fmt: off
VARIANTS: dict[str, Variant] = {
    "ID": Variant({}, stored_figures(GAUSSIAN)),
    "ID.SDLL": Variant({"selector": "sdll"}, {
        "M1": Figures(28, 2.80), "M2": Figures(63, 0.062), "M3": Figures(97, 0.024),
        "M4": Figures(81, 0.007), "M5": Figures(100, 0.14), "NC": Figures(90, 0.00182),
        "W1": Figures(98, 0.033), "W2": Figures(98, 0.256), "W3": Figures(93, 0.022),
        "W4": Figures(92, 0.062)}),
    "ID√(3/2)": Variant({"selector": "threshold", "threshold": 1.5**0.5}, {
        "M1": Figures(28, 2.75), "M2": Figures(47, 0.084), "M3": Figures(94, 0.023),
        "M4": Figures(98, 0.005), "M5": Figures(0, 0.22), "NC": Figures(99, 0.00041)}),
    "λ = 5": Variant({"step": 5}, {
        "NC": Figures(100, 0.00031), "M1": Figures(56, 2.49), "M2": Figures(72, 0.067),
        "M3": Figures(82, 0.023), "M4": Figures(87, 0.007), "M5": Figures(100, 0.14),
        "W1": Figures(91, 0.031), "W2": Figures(97, 0.227), "W3": Figures(94, 0.020),
        "W4": Figures(77, 0.055)}),
    "λ = 20": Variant({"step": 20}, {
        "NC": Figures(100, 0.00031), "M1": Figures(57, 2.44), "M2": Figures(4, 0.185),
        "M3": Figures(10, 0.086), "M4": Figures(89, 0.006), "M5": Figures(0, 1.28),
        "W1": Figures(92, 0.027), "W2": Figures(100, 0.364), "W3": Figures(99, 0.009),
        "W4": Figures(98, 0.029)}),
    "λ = 80": Variant({"step": 80}, {
        "NC": Figures(100, 0.00031), "M1": Figures(43, 2.92), "M2": Figures(7, 0.212),
        "M3": Figures(0, 0.784), "M4": Figures(72, 0.011), "M5": Figures(0, 1.53),
        "W1": Figures(99, 0.020), "W2": Figures(0, 4.730), "W3": Figures(0, 3.917),
        "W4": Figures(14, 1.603)}),
    "windows": Variant({"step": 10, "window": 3000}, {
        "D1": Figures(100, 1.65e-5), "D2": Figures(100, 8.8e-5), "D3": Figures(100, 8.9e-5)},
        paper_runs=10),
    "t(5), means of 3": Variant({"preaverage": 3}, stored_figures(STUDENT_5), STUDENT_5),
    "t(5), as it is": Variant({}, stored_figures(STUDENT_5), STUDENT_5),
    "t(3), means of 5": Variant({"preaverage": 5}, stored_figures(STUDENT_3), STUDENT_3),
    "t(3), as it is": Variant({}, stored_figures(STUDENT_3), STUDENT_3),
}
# fmt: on


def count_differs(ours: pd.Series, paper: Figures, paper_runs: int) -> bool:
    """Whether the percentages of right counts differ, by the test for two proportions."""
    runs = ours["runs"]
    pooled = (ours["right"] * runs + paper.right * paper_runs) / (runs + paper_runs)
    error = sqrt(pooled * (100 - pooled) * (1 / runs + 1 / paper_runs))
    return abs(ours["right"] - paper.right) > MARKED_DISTANCE * error


def mse_differs(ours: pd.Series, paper: Figures, paper_runs: int) -> bool:
    """Whether the MSEs differ, if the paper's runs vary as much as ours."""
    error = ours["mse_se"] * sqrt(1 + ours["runs"] / paper_runs)
    # The paper rounds its MSE, sometimes to one digit, so half of the last digit is allowed too.
    last_digit = 10.0 ** int(Decimal(str(paper.mse)).as_tuple().exponent)
    return abs(ours["mse"] - paper.mse) > MARKED_DISTANCE * error + last_digit / 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    runs = parser.parse_args().runs
    heading("Refinement off", ["variant", "signal", "right, %", "paper", "MSE", "paper", "differs"])
    for name, variant in VARIANTS.items():
        method = {name: isolate_detect(**variant.options, **PUBLISHED)}
        for key, paper in variant.figures.items():
            ours = study(SIGNALS[key], method, runs, variant.noise).iloc[0]
            marks = []
            if count_differs(ours, paper, variant.paper_runs):
                marks.append("count")
            if mse_differs(ours, paper, variant.paper_runs):
                marks.append("MSE")
            right = f"{ours['right']:.0f}"
            mse = f"{ours['mse']:.3g}"
            row(name, key, right, paper.right, mse, paper.mse, " ".join(marks))


if __name__ == "__main__":
    main()
