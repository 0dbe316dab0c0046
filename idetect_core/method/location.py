"""Where each change-point probably lies, given its neighbours.

With a flat prior, the posterior of a location is proportional to exp(gain / 2σ²).
"""

import numpy as np

from idetect_core.jit import kernel
from idetect_core.method.fit import edges_of, profiles
from idetect_core.method.problem import Problem

REMOTE = 25.0
"""Places this far below the peak of the log posterior carry no weight worth computing."""


@kernel
def _quantiles(
    gains: np.ndarray, offsets: np.ndarray, variance: float, levels: np.ndarray, out: np.ndarray
) -> None:
    for j in range(len(offsets) - 1):
        first, last, peak, total = offsets[j], offsets[j + 1], 0.0, 0.0
        for i in range(first, last):
            peak = max(peak, gains[i])
        for i in range(first, last):
            deficit = (peak - gains[i]) / (2 * variance)
            if deficit < REMOTE:
                total += np.exp(-deficit)
            gains[i] = total
        i = first
        for column in range(len(levels)):
            while gains[i] < levels[column] * total:
                i += 1
            out[j, column] = i - first + 1


def location_quantiles(
    problem: Problem, points: np.ndarray, variance: float, levels: list[float]
) -> np.ndarray:
    """One row per change-point, with a position for each of the rising `levels`."""
    edges = edges_of(points, problem.length)
    out = np.empty((len(points), len(levels)), np.int64)
    if len(points):
        _quantiles(*profiles(problem.signal, edges, 2), float(variance), np.array(levels), out)
    return out + edges[:-2, None]


def centred(problem: Problem, points: np.ndarray, variance: float) -> np.ndarray:
    """`points` moved to their posterior medians, which err less on average than the peaks.

    A point stays where moving would bring it too near a neighbour, old or new.
    """
    medians = location_quantiles(problem, points, variance, [0.5])[:, 0]
    low = edges_of(np.minimum(points, medians), problem.length)
    high = edges_of(np.maximum(points, medians), problem.length)
    roomy = low[1:] - high[:-1] >= max(problem.signal.min_segment, 2)
    return np.where(roomy[:-1] & roomy[1:], medians, points)
