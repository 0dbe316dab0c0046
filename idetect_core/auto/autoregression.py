"""A short autoregression fitted to residuals: how much of them is news, and how they blur means."""

from itertools import pairwise
from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.jit import kernel, rows, scratch, summing
from idetect_core.paper.problem import Problem

MAX_ORDER = 3


class Autoregression(NamedTuple):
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
        return autoregression(weighted(problem, residuals), problem.data.resolution)

    @classmethod
    def in_parts(
        cls, problem: Problem, residuals: np.ndarray, parts: int
    ) -> list["Autoregression"]:
        """One for each of `parts` stretches, which lets the noise differ between them."""
        values, resolution = weighted(problem, residuals), problem.data.resolution
        cuts = np.linspace(MAX_ORDER, len(residuals), parts + 1).astype(int)
        # Each takes its first lags from the one before, or a jump between them would go unseen.
        return [autoregression(values[a - MAX_ORDER : b], resolution) for a, b in pairwise(cuts)]


def weighted(problem: Problem, residuals: np.ndarray) -> np.ndarray:
    return residuals * problem.root_weights if len(problem.weights) else residuals


@summing
def _products(residuals: np.ndarray) -> tuple[float, ...]:
    """The 4 × 4 Gram matrix of the last value, step and bend, and the next step.

    The first three span the same space as three lags but stay distinct on a smooth series.
    """
    r = rows(residuals, 0.0)
    aa = ab = ac = ay = bb = bc = by = cc = cy = yy = 0.0
    for t in range(MAX_ORDER, len(residuals)):
        a, b, y = r[t - 1], r[t - 1] - r[t - 2], r[t] - r[t - 1]
        c = b - (r[t - 2] - r[t - 3])
        aa, ab, ac, ay, bb = aa + a * a, ab + a * b, ac + a * c, ay + a * y, bb + b * b
        bc, by, cc, cy, yy = bc + b * c, by + b * y, cc + c * c, cy + c * y, yy + y * y
    return aa, ab, ac, ay, ab, bb, bc, by, ac, bc, cc, cy, ay, by, cy, yy


@kernel
def _regress(
    products: tuple[float, ...], length: int, floor: float
) -> tuple[float, float, float, float, float]:
    """Take in the lags one by one, by Gauss–Jordan elimination, and keep the best order."""
    gram, aa, used = scratch(floor), products[0], length - MAX_ORDER
    for cell in range(16):
        gram[cell] = products[cell]
    variance = max((aa + 2 * gram[3] + gram[15]) / used, floor)
    phi, least, long_run = 0.0, np.inf, variance
    for k in range(MAX_ORDER):
        if gram[5 * k] > 1e-12 * products[5 * k]:
            for i in range(4):
                factor = gram[4 * i + k] / gram[5 * k] if i != k else 0.0
                for j in range(4):
                    gram[4 * i + j] -= factor * gram[4 * k + j]
        news = max(max(gram[15], 1e-12 * products[15]) / used, floor)
        memory = 1 + gram[3] / aa if aa > 0 else 0.0
        if k == 0 and variance > floor:
            phi = min(max(memory, 0.0), 1.0)
        cost = length * log(news) + (k + 1) * log(length)
        if cost < least:
            least, long_run = cost, news / max(1 - memory, 1e-9) ** 2
    long_run = min(max(long_run, variance), length * variance)
    return phi, variance, long_run, least, length * log(variance)


def autoregression(residuals: np.ndarray, resolution: float) -> Autoregression:
    """Fitted to a contiguous array of residuals that are weighted already."""
    return Autoregression(*_regress(_products(residuals), len(residuals), resolution**2))
