"""The thresholds for the largest of the columns' squared contrasts, and for their sum."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

CHANCE = 0.01
"""Over the number of rows: how often noise passes each threshold at one given split. It leaves room
for real noise, which is never quite as described; see benchmarks/calibrate_together.py."""
BREVITY = 2.0
"""Thresholds rise by this share over the rows of the shorter side. A mean of few values has the
noise's own tails, whose excess fades as 1 / n. Set on Student-t(3) noise and on rare counts."""
BLOCK_GAP, MOST_BLOCKS = 3, 256
"""Blocks so far apart are compared, for short memory to fade between them. So many give the largest
eigenvalue of the columns' covariance to within 9%."""


def fluctuations(errors: np.ndarray) -> np.ndarray:
    """Rows whose covariance is that of the columns' contrasts, and 1 for independent errors.

    They are differences of sums over blocks of about ∛T rows. The sums take in memory, and columns
    that lag each other. The differences leave out a change that has not been found yet.
    """
    length, width = errors.shape
    size = max(min(round(length ** (1 / 3)), length // 16), -(-length // MOST_BLOCKS))
    blocks = errors[: length // size * size].reshape(-1, size, width).sum(axis=1)
    steps = blocks[BLOCK_GAP:] - blocks[:-BLOCK_GAP]
    return np.asarray(steps / np.sqrt(2 * size * np.maximum((errors**2).mean(axis=0), 1e-6)))


def traces(rows: np.ndarray) -> tuple[float, float, float]:
    """Of the covariance matrix, its square and its cube, without bias and without forming it.

    Each is a mean of products of inner products, over rows that share no block.
    """
    count, products = len(rows), (rows @ rows.T).astype(np.float32)
    first, numbers = float(products.trace()) / count, np.arange(count)
    for gap in (0, BLOCK_GAP):
        products[numbers[gap:], numbers[: count - gap]] = 0
        products[numbers[: count - gap], numbers[gap:]] = 0
    pairs = count * max(count - 3, 1)
    third = float(np.vdot(products @ products, products)) / (pairs * max(count - 6, 1))
    return first, float(np.vdot(products, products)) / pairs, third


def sum_limit(first: float, second: float, third: float, width: int, chance: float) -> float:
    """What a sum of χ², weighted by eigenvalues with these traces, passes by this chance.

    The shifted and scaled χ² with the same three cumulants has too light a tail if one eigenvalue
    stands out. That one's own tail is then the limit, moved by the others' mean and variance.
    """
    scale, freedom, mean = third / second, second**3 / third**2, first / width
    matched = first + scale * (chdtri(freedom, chance) - freedom)
    top = min(mean + np.cbrt(max(third - 3 * mean * second + 2 * mean**2 * first, 0)), second**0.5)
    if top < 2 * mean:
        return float(matched)
    rest = first - top + (second - top**2) / (2 * top)
    return float(max(matched, rest + top * chdtri(1, chance)))


def _energies(errors: np.ndarray) -> np.ndarray:
    """A value's distances from its two neighbours, multiplied, estimate its variance even beside
    a change that was missed."""
    squares, steps = (errors**2).mean(axis=1), np.diff(errors, axis=0)
    squares[1:-1] = -(steps[1:] * steps[:-1]).mean(axis=1)
    return np.append(0.0, np.cumsum(squares))


@dataclass(frozen=True, eq=False)
class Thresholds:
    largest: float
    total: float
    usual: float
    """What the squared contrasts add up to, on average, with no change."""
    alike: float
    """So many columns tell as much as an independent one."""
    energies: np.ndarray
    """The cumulative sum of each row's noise variance, averaged over the columns."""
    fluctuations: np.ndarray

    @classmethod
    def of(cls, errors: np.ndarray) -> "Thresholds":
        """Memory too weak to see in any one column shows in their mean variance, and counts."""
        (length, width), rows = errors.shape, fluctuations(errors)
        largest, energies = float(chdtri(1, CHANCE / (length * width))), _energies(errors)
        if (live := int(np.count_nonzero(np.abs(rows).max(axis=0) > 0.1))) < 2:
            return cls(largest, np.inf, 0.0, 1.0, energies, rows)
        # No less than for independent columns, and no more than for identical ones.
        first, second, third = traces(rows)
        first = max(first, live)
        second = min(max(second, first**2 / live), first**2)
        third = min(max(third, second**2 / first), second**1.5)
        total = sum_limit(first, second, third, live, CHANCE / length)
        return cls(largest * first / live, total, first, second * live / first**2, energies, rows)

    def heights(
        self, largest: np.ndarray, total: np.ndarray, *triple: np.ndarray | int
    ) -> np.ndarray:
        """At each (start, split, end), the higher of the two as a share of its threshold.

        Rows that are noisy in all columns at once raise the sum with no change, so it is divided
        by the noise variance of the rows that it rests on.
        """
        (start, split, end), sums = triple, self.energies
        left, right = split - start, end - split
        early, late = sums[split] - sums[start], sums[end] - sums[split]
        unrest = np.maximum((early * right / left + late * left / right) / (end - start), 1.0)
        many = (total / unrest - self.usual) / (self.total - self.usual)
        higher = np.maximum(largest / self.largest, many)
        return np.asarray(higher / (1 + BREVITY / np.minimum(left, right)))
