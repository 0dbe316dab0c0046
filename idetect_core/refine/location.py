"""Where each change-point probably lies, given its neighbours.

With a flat prior, the posterior of a location is proportional to exp(gain / 2σ²).
"""

import numpy as np

from idetect_core.engine.fit import Fit, edges_of, profiles
from idetect_core.engine.signal import Signal
from idetect_core.jit import inner, kernel

REMOTE = 25.0
"""Places this far below the peak of the log posterior carry no weight worth computing."""
REACH = 12
"""How far a jump may move when its location is judged by the innovations."""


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
    if len(points):
        gains, offsets = profiles(signal, edges, 2)
        _quantiles(gains, offsets, edges, float(variance), levels, out)
    return out


def _moved(points: np.ndarray, targets: np.ndarray, length: int, spacing: int) -> np.ndarray:
    """A point stays where moving would bring it too near a neighbour, old or new."""
    low = edges_of(np.minimum(points, targets), length)
    high = edges_of(np.maximum(points, targets), length)
    roomy = low[1:] - high[:-1] >= spacing
    return points + (roomy[:-1] & roomy[1:]) * (targets - points)


def centred(signal: Signal, points: np.ndarray, variance: float) -> np.ndarray:
    """`points` moved to their posterior medians, which err less on average than the peaks."""
    medians = location_quantiles(signal, points, variance, np.full(1, 0.5))[:, 0]
    return _moved(points, medians, len(signal.values), max(signal.min_segment, 2))


@inner
def _error(values: np.ndarray, times: np.ndarray, terms: np.ndarray, start: int, i: int) -> float:
    """Value `i` less the polynomial of the segment that begins at `start`."""
    time, level = times[i] - times[start] if len(times) else i - start, 0.0
    for power in range(len(terms) - 1, -1, -1):
        level = level * time + terms[power]
    return values[i] - level


@kernel
def _place(
    values: np.ndarray,
    times: np.ndarray,
    edges: np.ndarray,
    polynomials: np.ndarray,
    phi: float,
    spacing: int,
    out: np.ndarray,
) -> None:
    for j in range(len(out)):
        start, split, end = edges[j], edges[j + 1], edges[j + 2]
        first = split - min(REACH, (split - start - spacing) // 2)
        last = split + min(REACH, (end - split - spacing) // 2)
        least, so_far, was_old, was_new = np.inf, 0.0, 0.0, 0.0
        for i in range(first - 1, last + 1):
            old = _error(values, times, polynomials[j], start, i)
            new = _error(values, times, polynomials[j + 1], split, i)
            if i >= first:
                # Relative to the new fit throughout, with the old one up to a jump at i.
                staying = (new - phi * was_new) ** 2
                cost = so_far + (new - phi * was_old) ** 2 - staying
                if cost < least:
                    least, out[j] = cost, i
                so_far += (old - phi * was_old) ** 2 - staying
            was_old, was_new = old, new


def placed_by_innovations(signal: Signal, fit: Fit, phi: float) -> np.ndarray:
    """Move each jump nearby to where the squared innovations of AR(1) noise sum to least."""
    out = fit.points.copy()
    _place(signal.values, signal.times, fit.edges, fit.polynomials, phi, signal.min_segment, out)
    return out
