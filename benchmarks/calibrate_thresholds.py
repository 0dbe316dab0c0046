"""Calibrate the threshold constants of the models that the paper gives none for, and check them.

On pure noise, the largest contrast that the scan meets is simulated as a multiple of
σ̂ √(2 log T). The threshold constant is its 98% point at the worst length; the candidate constant
is its median there.
"""

from typing import Any

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, row
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import ScanRules, scan
from idetect_core.paper.selectors import FINE_STEP, SELECTORS

NAMES: tuple[Any, ...] = ("linear-jump", "quadratic")
RUNS = {100: 2000, 300: 1000, 1000: 500, 10_000: 200}


def largest_constant(name: str, noise: np.ndarray) -> float:
    """The constant above which the scan finds nothing, by bisection."""
    problem = Problem(MODELS[name], Scaled.of(noise), NOTHING, NOTHING)
    low, high = 0.5, 2.5
    while high - low > 0.005:
        middle = (low + high) / 2
        zeta = middle * problem.sigma * problem.universal
        found = scan(problem.signal, ScanRules(FINE_STEP, zeta, problem.model.lookahead, True))
        low, high = (middle, high) if len(found) else (low, middle)
    return high


def five_changes(name: str) -> np.ndarray:
    """Six segments of 100 values, with jumps of several σ and a new shape in each."""
    u, sign = np.tile(np.linspace(0, 1, 100), 6), np.repeat([1, -1] * 3, 100)
    return sign * (6 * u + 1 if MODELS[name].coefficients == 2 else 24 * (u - 0.5) ** 2 - 3)


def main() -> None:
    random = np.random.default_rng(0)
    heading("Constants", ["model", "threshold", "candidates"])
    for name in NAMES:
        points = [
            np.quantile(
                [largest_constant(name, random.normal(size=n)) for _ in range(runs)], [0.98, 0.5]
            )
            for n, runs in RUNS.items()
        ]
        row(name, *np.max(points, axis=0).round(2))

    columns = [f"noise, T = {length:,}" for length in RUNS]
    heading(
        "Right count with the constants in use, %", ["model", "selector", *columns, "five changes"]
    )
    for name in NAMES:
        cases = [(np.zeros(n), 0, min(runs, 500)) for n, runs in RUNS.items()]
        selector: Any
        for selector in SELECTORS:
            shares = []
            for truth, count, runs in (*cases, (five_changes(name), 5, 500)):
                samples = (truth + random.normal(size=len(truth)) for _ in range(runs))
                right = [len(idc.detect(x, name, selector).change_points) == count for x in samples]
                shares.append(f"{100 * np.mean(right):.1f}")
            row(name, selector, *shares)


if __name__ == "__main__":
    main()
