"""The thresholds for the largest of the columns' squared contrasts, and for their sum."""

import numpy as np
from scipy.special import chdtri

from idetect_core.together import constants as c
from idetect_core.together.sums import Limits


def block_totals(errors: np.ndarray, size: int) -> np.ndarray:
    return np.einsum(
        "ijk->ik", errors[: len(errors) // size * size].reshape(-1, size, errors.shape[1])
    )


def fluctuations(errors: np.ndarray) -> np.ndarray:
    """Rows whose covariance is that of the columns' contrasts, and 1 for independent errors.

    They are differences of sums over blocks of about ∛T rows. The sums take in memory, and columns
    that lag each other. The differences leave out a change that has not been found yet.
    """
    length = len(errors)
    size = max(round(length ** (1 / 3)) * (length >= c.LEAST_PLAIN), -(-length // c.MOST_BLOCKS))
    blocks, variances = block_totals(errors, size), np.einsum("ij,ij->j", errors, errors) / length
    steps = (blocks[c.BLOCK_GAP :] - blocks[: -c.BLOCK_GAP]).astype(float)
    return steps / np.sqrt(2 * size * np.maximum(variances, 1e-6))


def traces(rows: np.ndarray) -> tuple[float, float, float]:
    """Of the covariance matrix, its square and its cube, without bias and without forming it.

    Each is a mean of products of inner products, over rows that share no block.
    """
    count, products = len(rows), (rows @ rows.T).astype(np.float32)
    first, numbers = float(products.trace()) / count, np.arange(count)
    for gap in (0, c.BLOCK_GAP):
        products[numbers[gap:], numbers[: count - gap]] = 0
        products[numbers[: count - gap], numbers[gap:]] = 0
    pairs = count * max(count - 3, 1)
    third = float(np.vdot(products @ products, products)) / (pairs * max(count - 6, 1))
    return first, float(np.vdot(products, products)) / pairs, third


def _energies(errors: np.ndarray) -> np.ndarray:
    """A value's distances from its two neighbours, multiplied, estimate its variance even beside
    a change that was missed."""
    squares = np.einsum("ij,ij->i", errors, errors).astype(float)
    near, far = (np.einsum("ij,ij->i", errors[lag:], errors[:-lag]) for lag in (1, 2))
    squares[1:-1] += far - near[1:] - near[:-1]
    return np.append(0.0, np.cumsum(squares / errors.shape[1]))


def largest_only(length: int, width: int) -> Limits:
    """For a first look, when nothing is known of how the columns go together."""
    largest = float(chdtri(1, c.MAX_CHANCE / (length * width)))
    return Limits(largest, np.inf, 0.0, 1.0, np.zeros(length + 1))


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


def limits_of(errors: np.ndarray, rows: np.ndarray) -> Limits:
    """For columns with these errors, and these `fluctuations`.

    Memory that is too weak to see in any one column shows in their mean variance, and raises both
    thresholds.
    """
    (length, width), (first, second, third) = errors.shape, traces(rows)
    limits, live = (
        largest_only(length, width),
        int(np.count_nonzero(np.abs(rows).max(axis=0) > 0.1)),
    )
    if live < 2:
        return limits
    # No less than for independent columns, and no more than for identical ones.
    first = max(first, live)
    second = min(max(second, first**2 / live), first**2)
    third = min(max(third, second**2 / first), second**1.5)
    total = sum_limit(first, second, third, live, c.SUM_CHANCE / length)
    largest, alike = limits.largest * first / live, second * live / first**2
    return Limits(float(largest), total, float(first), float(alike), _energies(errors))
