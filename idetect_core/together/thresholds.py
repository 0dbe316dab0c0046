"""The thresholds for the largest of the columns' squared contrasts, and for their sum.

A *contrast* is the size of a column's change in standard errors, so with no change it is standard
normal. The largest square is then bounded by Bonferroni's rule. The sum is distributed as
Σ λ χ²(1), where the λ are the eigenvalues of the contrasts' covariance matrix.

That matrix is estimated from `errors`, which has the standardised errors of forecasts one step
ahead, with a row for each of the table's T rows and a column for each of its columns.
"""

from dataclasses import dataclass
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

CHANCE = 0.01
"""In a table of T rows, noise passes each threshold at one given split with probability CHANCE / T.
That leaves room for real noise, which is never quite as described; see
benchmarks/calibrate_together.py."""
PASSING_SCORE = 1.0
"""A score is a statistic over its threshold, so a change passes above this."""
BREVITY = 2.0
"""Beside a segment of n rows the thresholds rise by the factor 1 + BREVITY / n. A mean of few
values has the noise's own tails, whose excess fades as 1 / n. It was set on Student-t(3) noise and
on rare counts."""
BLOCK_GAP = 3
"""Blocks of rows that lie this many blocks apart are compared, so that short memory has faded."""
OVERLAPPING = 3
"""A difference of two blocks shares a block with this many differences, itself included."""
FEWEST_BLOCKS = 16
"""Blocks are short enough for there to be at least this many, where the table has the rows."""
MOST_BLOCKS = 256
"""This many blocks give the largest eigenvalue of the covariance to within 9%."""
LEAST_VARIANCE = 1e-6
"""A column's errors are taken to have at least this variance, since an exact fit leaves none."""
LEAST_FLUCTUATION = 0.1
"""A column whose fluctuations all stay under this has no noise, and adds nothing to the sum."""
STANDS_OUT = 2.0
"""An eigenvalue that is this many times the mean one gives the sum its tail."""


class Traces(NamedTuple):
    """The traces of a covariance matrix, its square and its cube: Σ λ, Σ λ² and Σ λ³."""

    first: float
    second: float
    third: float


def fluctuations(errors: np.ndarray) -> np.ndarray:
    """Rows whose covariance is that of the columns' contrasts, from their forecast errors.

    They are differences of sums over blocks of about ∛T rows, scaled to a variance of 1 for
    independent errors. The sums take in memory, and columns that lag each other. The differences
    leave out a change that has not been found yet.
    """
    length, width = errors.shape
    size = min(round(length ** (1 / 3)), length // FEWEST_BLOCKS)
    size = max(size, ceil(length / MOST_BLOCKS))
    blocks = errors[: length // size * size].reshape(-1, size, width).sum(axis=1)
    differences = blocks[BLOCK_GAP:] - blocks[:-BLOCK_GAP]
    variances = np.maximum((errors**2).mean(axis=0), LEAST_VARIANCE)
    return np.asarray(differences / np.sqrt(2 * size * variances))


def traces(rows: np.ndarray) -> Traces:
    """Estimate the traces of the covariance of `fluctuations`, without forming that matrix.

    For independent rows x, y and z, the three traces are the means of x·x, of (x·y)² and of
    (x·y)(y·z)(z·x). Only rows that share no block are multiplied, which keeps the estimates free of
    bias.
    """
    count = len(rows)
    products = (rows @ rows.T).astype(np.float32)
    first = float(products.trace()) / count
    numbers = np.arange(count)
    for gap in (0, BLOCK_GAP):
        products[numbers[gap:], numbers[: count - gap]] = 0
        products[numbers[: count - gap], numbers[gap:]] = 0
    pairs = count * max(count - OVERLAPPING, 1)
    triples = pairs * max(count - 2 * OVERLAPPING, 1)
    second = float(np.vdot(products, products)) / pairs
    third = float(np.vdot(products @ products, products)) / triples
    return Traces(first, second, third)


def sum_limit(first: float, second: float, third: float, width: int, chance: float) -> float:
    """The value that Σ λ χ²(1) exceeds with this chance, for `width` eigenvalues.

    `first`, `second` and `third` are Σ λ, Σ λ² and Σ λ³. The value is read from the shifted and
    scaled χ² with the same three cumulants. That has too light a tail if one eigenvalue stands out.
    The limit is then that one's own quantile, moved by the mean and the variance of the others.
    """
    scale = third / second
    freedom = second**3 / third**2
    matched = first + scale * (chdtri(freedom, chance) - freedom)
    mean = first / width
    cubed_deviations = third - 3 * mean * second + 2 * mean**2 * first
    # The largest eigenvalue, if it alone makes them skewed.
    top = min(mean + np.cbrt(max(cubed_deviations, 0)), sqrt(second))
    if top < STANDS_OUT * mean:
        return float(matched)
    others = first - top + (second - top**2) / (2 * top)
    return float(max(matched, others + top * chdtri(1, chance)))


def _cumulative_variances(errors: np.ndarray) -> np.ndarray:
    """The running sum of each row's noise variance, averaged over the columns.

    The product of a value's distances from its two neighbours estimates that variance even beside
    a change that was missed.
    """
    variances = (errors**2).mean(axis=1)
    steps = np.diff(errors, axis=0)
    variances[1:-1] = -(steps[1:] * steps[:-1]).mean(axis=1)
    return np.append(0.0, np.cumsum(variances))


@dataclass(frozen=True, eq=False)
class Thresholds:
    """The two thresholds of a table, with what was learnt about its noise on the way."""

    largest: float
    """For the largest squared contrast."""
    total: float
    """For the sum of the squared contrasts."""
    usual: float
    """The mean of that sum where there is no change."""
    redundancy: float
    """This many columns tell as much as one independent column would."""
    cumulative_variances: np.ndarray
    """The sum of the rows' noise variances before each place, averaged over the columns."""
    fluctuations: np.ndarray
    """Rows whose covariance is that of the columns' contrasts."""

    @classmethod
    def of(cls, errors: np.ndarray) -> "Thresholds":
        """From the standardised forecast errors, by row and column.

        Memory that is too weak to see in any one column shows in the mean variance of their
        fluctuations, and raises both thresholds.
        """
        length, width = errors.shape
        rows = fluctuations(errors)
        variances = _cumulative_variances(errors)
        largest = float(chdtri(1, CHANCE / (length * width)))
        noisy = int(np.count_nonzero(np.abs(rows).max(axis=0) > LEAST_FLUCTUATION))
        if noisy <= 1:
            return cls(largest, np.inf, 0.0, 1.0, variances, rows)
        # The traces are no less than for independent columns, and no more than for identical ones.
        first, second, third = traces(rows)
        first = max(first, noisy)
        second = min(max(second, first**2 / noisy), first**2)
        third = min(max(third, second**2 / first), second**1.5)
        total = sum_limit(first, second, third, noisy, CHANCE / length)
        redundancy = second * noisy / first**2
        return cls(largest * first / noisy, total, first, redundancy, variances, rows)

    def scores(
        self,
        largest: np.ndarray,
        total: np.ndarray,
        start: np.ndarray | int,
        split: np.ndarray,
        end: np.ndarray | int,
    ) -> np.ndarray:
        """The score of each split, from the `largest` of its squared contrasts and their `total`.

        It is the higher of largest / threshold and (total − usual) / (threshold − usual), divided
        by 1 + BREVITY / n for the n rows on the shorter side. Each `split` lies between a `start`
        and an `end`. Rows that are noisy in all columns at once raise the total with no change, so
        it is first divided by the variance of the rows that it rests on, if that is over 1.
        """
        left = split - start
        right = end - split
        early = self.cumulative_variances[split] - self.cumulative_variances[start]
        late = self.cumulative_variances[end] - self.cumulative_variances[split]
        variance = np.maximum((early * right / left + late * left / right) / (end - start), 1.0)
        by_total = (total / variance - self.usual) / (self.total - self.usual)
        higher = np.maximum(largest / self.largest, by_total)
        return np.asarray(higher / (1 + BREVITY / np.minimum(left, right)))
