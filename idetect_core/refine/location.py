"""Where each change-point probably lies, given that its neighbours stay where they are.

Let gain(b) be the fall in the residual sum of squares from a split at b. With Gaussian noise of
variance σ² and a flat prior, the posterior of the place b is proportional to exp(gain(b) / 2σ²).
"""

import numpy as np

from idetect_core.engine.fit import edges_of, profiles
from idetect_core.engine.signal import Signal
from idetect_core.jit import kernel

REMOTE = 25.0
"""A place is skipped if its log posterior is this far below the peak: e⁻²⁵ is about 10⁻¹¹."""
CENTRED_SPACING = 2
"""The fewest values that `centred` leaves between a change-point that moves and its neighbours."""


@kernel
def _quantiles(
    gains: np.ndarray,
    offsets: np.ndarray,
    edges: np.ndarray,
    variance: float,
    levels: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the quantiles of change-point j at the rising `levels` to row j of `out`.

    Its gains are ``gains[offsets[j] : offsets[j + 1]]``, for the places from ``edges[j] + 1`` on.
    They are overwritten with the running sum of the unnormalised posterior.
    """
    for j in range(len(offsets) - 1):
        first = offsets[j]
        last = offsets[j + 1]
        peak = 0.0
        total = 0.0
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
            out[j, column] = edges[j] + i - first + 1


def location_quantiles(
    signal: Signal, points: np.ndarray, variance: float, levels: np.ndarray
) -> np.ndarray:
    """Posterior quantiles of the change-points' places, for noise of the given `variance`.

    The result has a row for each of `points`, and a column for each of the rising probabilities
    `levels`.
    """
    edges = edges_of(points, len(signal.values))
    out = np.empty((len(points), len(levels)), np.int64)
    if out.size:
        gains, offsets = profiles(signal, edges, reach=2)
        _quantiles(gains, offsets, edges, float(variance), levels, out)
    return out


def moved(points: np.ndarray, targets: np.ndarray, length: int, spacing: int) -> np.ndarray:
    """`points`, each moved to its target if that is safe, in a series of `length` values.

    A point stays if its old or new place is under `spacing` from either place of a neighbour, or
    from an end. So the order and the spacing hold whichever of the others move.
    """
    low = edges_of(np.minimum(points, targets), length)
    high = edges_of(np.maximum(points, targets), length)
    roomy = low[1:] - high[:-1] >= spacing
    return np.where(roomy[:-1] & roomy[1:], targets, points)


def centred(signal: Signal, points: np.ndarray, variance: float) -> np.ndarray:
    """`points` moved to their posterior medians, which err less on average than the peaks."""
    medians = location_quantiles(signal, points, variance, np.full(1, 0.5))[:, 0]
    return moved(points, medians, len(signal.values), max(signal.min_segment, CENTRED_SPACING))
