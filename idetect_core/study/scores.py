"""How near an estimate is to the truth."""

import numpy as np
from numpy.typing import ArrayLike


def mean_squared_error(fitted: np.ndarray, truth: np.ndarray) -> float:
    """The mean, over all values, of (fitted − noiseless signal)²."""
    return float(np.mean((fitted - truth) ** 2))


def _farthest_from(points: np.ndarray, others: np.ndarray) -> int:
    """The largest distance from one of `points` to the nearest of `others`.

    `others` is sorted, and its first and last enclose all the points.
    """
    next_index = np.searchsorted(others, points).clip(1, len(others) - 1)
    to_previous = points - others[next_index - 1]
    to_next = others[next_index] - points
    return int(np.minimum(to_previous, to_next).max(initial=0))


def scaled_hausdorff(found: ArrayLike, true: ArrayLike, length: int) -> float:
    """The Hausdorff distance between two sets of change-points, over the longest true segment.

    That distance is the farthest that a point of either set lies from the other set. Both ends of
    the series count as members of both sets, so that an empty set has a distance too.
    """
    found_with_ends = np.concatenate(([0], np.sort(found), [length]))
    true_with_ends = np.concatenate(([0], np.sort(true), [length]))
    distance = max(
        _farthest_from(found_with_ends, true_with_ends),
        _farthest_from(true_with_ends, found_with_ends),
    )
    return distance / float(np.diff(true_with_ends).max())


def count_matches(found: ArrayLike, true: ArrayLike, distance: int) -> int:
    """How many true change-points have a found one within `distance` values of them.

    A found point can match only one true point. Each true point, from the left, takes the earliest
    unused point that is near enough, which gives the most matches possible.
    """
    candidates = np.sort(found).tolist()
    next_unused = 0
    matches = 0
    for point in np.sort(true).tolist():
        while next_unused < len(candidates) and candidates[next_unused] < point - distance:
            next_unused += 1
        if next_unused < len(candidates) and candidates[next_unused] <= point + distance:
            next_unused += 1
            matches += 1
    return matches
