"""Where each change-point probably lies, given its neighbours.

With a flat prior, the posterior of a location is proportional to exp(gain / 2σ²).
"""

import numpy as np

from idetect_core.engine.fit import edges_of, profiles
from idetect_core.engine.signal import Signal
from idetect_core.jit import kernel

REMOTE = 25.0
"""Places this far below the peak of the log posterior carry no weight worth computing."""


@kernel
def _quantiles(
    gains: np.ndarray,
    offsets: np.ndarray,
    edges: np.ndarray,
    variance: float,
    levels: np.ndarray,
    out: np.ndarray,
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
            out[j, column] = edges[j] + i - first + 1


def location_quantiles(
    signal: Signal, points: np.ndarray, variance: float, levels: np.ndarray
) -> np.ndarray:
    """One row per change-point, with a position for each of the rising `levels`."""
    edges = edges_of(points, len(signal.values))
    out = np.empty((len(points), len(levels)), np.int64)
    if out.size:
        gains, offsets = profiles(signal, edges, 2)
        _quantiles(gains, offsets, edges, float(variance), levels, out)
    return out


def moved(points: np.ndarray, targets: np.ndarray, length: int, spacing: int) -> np.ndarray:
    """A point stays where moving would bring it too near a neighbour, old or new."""
    low = edges_of(np.minimum(points, targets), length)
    high = edges_of(np.maximum(points, targets), length)
    roomy = low[1:] - high[:-1] >= spacing
    return points + (roomy[:-1] & roomy[1:]) * (targets - points)


def centred(signal: Signal, points: np.ndarray, variance: float) -> np.ndarray:
    """`points` moved to their posterior medians, which err less on average than the peaks."""
    medians = location_quantiles(signal, points, variance, np.full(1, 0.5))[:, 0]
    return moved(points, medians, len(signal.values), max(signal.min_segment, 2))
