"""A short autoregression fitted to residuals: how much of them is news, and how they blur means."""

from dataclasses import dataclass
from itertools import pairwise
from math import log

import numpy as np

from idetect_core.jit import kernel
from idetect_core.method.problem import Problem

MAX_ORDER = 3


def weighted(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    return residuals * np.sqrt(problem.weights) if len(problem.weights) else residuals


@kernel
def _regress(r: np.ndarray, gram: np.ndarray, out: np.ndarray) -> None:
    """For each order, the unexplained sum of squares and the sum of the coefficients.

    The next step is regressed on the last value, step and bend. These span the same space as
    three lags but stay distinct on a smooth series.
    """
    aa = ab = ac = ay = bb = bc = by = cc = cy = yy = 0.0
    for t in range(MAX_ORDER, len(r)):
        a, b, y = r[t - 1], r[t - 1] - r[t - 2], r[t] - r[t - 1]
        c = b - (r[t - 2] - r[t - 3])
        aa, ab, ac, ay, bb = aa + a * a, ab + a * b, ac + a * c, ay + a * y, bb + b * b
        bc, by, cc, cy, yy = bc + b * c, by + b * y, cc + c * c, cy + c * y, yy + y * y
    for index, value in enumerate((aa, ab, ac, ay, ab, bb, bc, by, ac, bc, cc, cy, ay, by, cy, yy)):
        gram[index // 4, index % 4] = value
    out[0, 0], out[0, 1] = aa + 2 * ay + yy, 0.0
    for k in range(MAX_ORDER):
        if gram[k, k] > 1e-12 * (aa, bb, cc)[k]:
            for i in range(4):
                if i != k:
                    factor = gram[i, k] / gram[k, k]
                    for j in range(4):
                        gram[i, j] -= factor * gram[k, j]
        out[k + 1, 0] = max(gram[3, 3], 1e-12 * yy)
        out[k + 1, 1] = 1 + gram[0, 3] / aa if aa > 0 else 0.0


@dataclass(frozen=True)
class Autoregression:
    """An autoregression of order up to three, chosen by BIC. Costs are −2 log likelihood."""

    phi: float
    """The correlation of neighbouring residuals, between 0 and 1."""
    variance: float
    long_run_variance: float
    """The variance of independent noise that would blur a long mean as much."""
    cost: float
    independent_cost: float

    @classmethod
    def of(cls, problem: Problem, residuals: np.ndarray) -> "Autoregression":
        return cls._fitted(problem, weighted(problem, residuals))

    @classmethod
    def in_parts(
        cls, problem: Problem, residuals: np.ndarray, parts: int
    ) -> list["Autoregression"]:
        """One for each of `parts` stretches, which lets the noise differ between them."""
        values, cuts = (
            weighted(problem, residuals),
            np.linspace(MAX_ORDER, len(residuals), parts + 1),
        )
        # Each takes its first lags from the one before, or a jump between them would go unseen.
        return [
            cls._fitted(problem, values[a - MAX_ORDER : b]) for a, b in pairwise(cuts.astype(int))
        ]

    @classmethod
    def _fitted(cls, problem: Problem, residuals: np.ndarray) -> "Autoregression":
        length, table = len(residuals), np.empty((MAX_ORDER + 1, 2))
        _regress(residuals, np.zeros((4, 4)), table)
        floor, sums = problem.data.resolution**2, table[:, 1].tolist()
        variances = [max(rss / (length - MAX_ORDER), floor) for rss in table[:, 0].tolist()]
        costs = [length * log(v) + order * log(length) for order, v in enumerate(variances)]
        order = costs.index(min(costs[1:]), 1)
        long_run = variances[order] / max(1 - sums[order], 1e-9) ** 2
        return cls(
            min(max(sums[1], 0.0), 1.0) if variances[0] > floor else 0.0,
            variances[0],
            min(max(long_run, variances[0]), length * variances[0]),
            costs[order],
            costs[0],
        )
