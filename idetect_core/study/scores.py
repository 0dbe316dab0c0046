"""How near an estimate is to the truth, as the paper measures it."""

import numpy as np
from numpy.typing import ArrayLike


def mean_squared_error(fitted: np.ndarray, truth: np.ndarray) -> float:
    return float(np.mean((fitted - truth) ** 2))


def _farthest(points: np.ndarray, others: np.ndarray) -> int:
    """The largest distance from one of `points` to the nearest of the sorted `others`."""
    above = np.searchsorted(others, points).clip(1, len(others) - 1)
    return int(np.minimum(points - others[above - 1], others[above] - points).max(initial=0))


def scaled_hausdorff(found: ArrayLike, true: ArrayLike, length: int) -> float:
    """The Hausdorff distance between the sets, over the longest true segment.

    Both ends of the series count as members of both sets, so an empty set has a distance too.
    """
    first, second = (np.concatenate(([0], np.sort(s), [length])) for s in (found, true))
    return max(_farthest(first, second), _farthest(second, first)) / float(np.diff(second).max())
