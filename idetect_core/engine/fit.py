"""The least-squares fit with given change-points, and the gains of splits around them.

A gain is a fall in the residual sum of squares (RSS). *Edges* are the change-points with 0 before
them and the series' length after, so that segment j is ``[edges[j], edges[j + 1])``.

Under a continuous model a segment's line depends on all the others. A forward and a backward pass
over the segments solve that exactly, as the two filters of a smoother do.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from idetect_core.engine.search import DIRECT, split_gains
from idetect_core.engine.signal import (
    Signal,
    View,
    pin,
    split_gain,
    summarise,
    time_at,
    view,
)
from idetect_core.jit import inner, kernel, rows, summing
from idetect_core.lazy import lazy
from idetect_core.models.base import expand, merge

NO_POINTS = np.empty(0, np.int64)
"""The set of no change-points."""

SLOTS = 3
"""The summaries that a workspace holds for each segment. Those of segment j start at SLOTS × j."""
OWN = 0
"""The slot for the segment's own observations."""
BEFORE = 1
"""The slot for what all earlier segments say about it."""
AFTER = 2
"""The slot for what all later segments say about it."""


@inner
def _condense(signal: View, edges: np.ndarray, work: np.ndarray) -> None:
    """Fill the workspace `work` with the summaries OWN, BEFORE and AFTER of every segment.

    For a continuous model the two passes are the forward and backward elimination of the
    tridiagonal system for the values at the knots. Otherwise BEFORE and AFTER are empty.
    """
    parts = rows(work, signal.empty)
    count = len(edges) - 1
    before = signal.empty
    for j in range(count):
        parts[SLOTS * j + OWN] = summarise(signal, edges[j], edges[j + 1])
        parts[SLOTS * j + BEFORE] = before
        if signal.continuous:
            before = pin(signal, merge(before, parts[SLOTS * j + OWN]), edges[j + 1])
    after = signal.empty
    for j in range(count - 1, -1, -1):
        parts[SLOTS * j + AFTER] = after
        if signal.continuous and j:
            after = pin(signal, merge(after, parts[SLOTS * j + OWN]), edges[j])


@inner
def solve(signal: View, edges: np.ndarray, work: np.ndarray, polynomials: np.ndarray) -> None:
    """Fit the segments between `edges`, and write each one's coefficients to `polynomials`.

    They are in rising powers of the time since the segment's first observation.
    """
    _condense(signal, edges, work)
    parts = rows(work, signal.empty)
    for j in range(len(edges) - 1):
        here = SLOTS * j
        total = merge(merge(parts[here + BEFORE], parts[here + OWN]), parts[here + AFTER])
        terms = expand(total, time_at(signal, edges[j]))
        for power in range(len(terms)):
            polynomials[j, power] = terms[power]


@kernel
def _fit(
    arrays: Signal,
    edges: np.ndarray,
    work: np.ndarray,
    polynomials: np.ndarray,
    gains: np.ndarray,
    residuals: np.ndarray,
) -> None:
    """Fill in the `polynomials`, `gains` and `residuals` of the fit; `Fit` says what each holds."""
    signal = view(arrays)
    solve(signal, edges, work, polynomials)
    parts = rows(work, signal.empty)
    errors = rows(residuals, 0.0)
    degree = len(expand(signal.empty, 0.0)) - 1
    for j in range(len(edges) - 1):
        if j:
            previous = SLOTS * (j - 1)
            here = SLOTS * j
            left = merge(parts[previous + BEFORE], parts[previous + OWN])
            right = merge(parts[here + AFTER], parts[here + OWN])
            gains[j - 1] = split_gain(signal, left, right, edges[j])
        origin = time_at(signal, edges[j])
        for i in range(edges[j], edges[j + 1]):
            value = polynomials[j, degree]
            for power in range(degree - 1, -1, -1):
                value = value * (time_at(signal, i) - origin) + polynomials[j, power]
            errors[i] = signal.values[i] - value


@summing
def sum_of_squares(residuals: np.ndarray, weights: np.ndarray) -> float:
    """Σ weight × residual². Empty `weights` stand for weights of 1."""
    errors = rows(residuals, 0.0)
    total = 0.0
    for i in range(len(residuals)):
        total += (rows(weights, 0.0)[i] if len(weights) else 1.0) * errors[i] * errors[i]
    return total


def edges_of(points: np.ndarray, length: int) -> np.ndarray:
    """The change-points, with 0 before them and `length` after."""
    return np.concatenate((np.zeros(1, np.int64), points, np.full(1, length, np.int64)))


def workspace(signal: Signal, segments: int) -> np.ndarray:
    """An unfilled array with room for the summaries of a fit of so many `segments`."""
    return np.empty((SLOTS * segments, len(signal.empty)))


class Fit:
    """The least-squares fit of a signal with the sorted change-points `points`.

    `coefficients` is the number of coefficients of one segment's polynomial. The attributes are:

        edges        the change-points, with 0 before them and the length after
        polynomials  a row for each segment, in rising powers of the time since its first value
        residuals    each value less its fitted value
        gains        for each change-point, the rise in `rss` if it alone were dropped
    """

    def __init__(self, signal: Signal, points: np.ndarray, coefficients: int) -> None:
        self.points = points
        self.edges = edges_of(points, len(signal.values))
        self.residuals = np.empty(len(signal.values))
        self.gains = np.empty(len(points))
        self.polynomials = np.empty((len(points) + 1, coefficients))
        work = workspace(signal, len(points) + 1)
        _fit(signal, self.edges, work, self.polynomials, self.gains, self.residuals)
        self._times = signal.times
        self._weights = signal.weights

    @lazy
    def rss(self) -> float:
        """The weighted residual sum of squares."""
        return sum_of_squares(self.residuals, self._weights)

    def time(self, positions: np.ndarray) -> np.ndarray:
        """The times of the values at these positions."""
        return self._times[positions] if len(self._times) else positions

    @property
    def jumps(self) -> np.ndarray:
        """The later polynomial less the earlier, at the first value after each change-point."""
        left = np.arange(len(self.points))
        times = self.time(self.points)
        return self.evaluate(left + 1, times) - self.evaluate(left, times)

    def evaluate(self, segments: np.ndarray, times: np.ndarray, derivative: int = 0) -> np.ndarray:
        """The polynomial of ``segments[i]``, or a derivative of it, at ``times[i]``, for each i.

        A time may lie outside its segment, which extrapolates.
        """
        terms = polyder(self.polynomials.T, derivative)[:, segments]
        return polyval(times - self.time(self.edges[segments]), terms, tensor=False)


@kernel
def _profiles(
    arrays: Signal, edges: np.ndarray, reach: int, work: np.ndarray, gains: np.ndarray
) -> None:
    """Write the gains that `profiles` returns, `DIRECT` splits at a time."""
    signal = view(arrays)
    _condense(signal, edges, work)
    parts = rows(work, signal.empty)
    used = 0
    for j in range(len(edges) - reach):
        start = edges[j]
        end = edges[j + reach]
        left = parts[SLOTS * j + BEFORE]
        right = parts[SLOTS * (j + reach - 1) + AFTER]
        for low in range(start, end - 1, DIRECT):
            high = min(low + DIRECT, end - 1)
            tail = merge(right, summarise(signal, high, end))
            left = split_gains(signal, low, high, left, tail, 0.0, rows(gains[used:], 0.0))
            used += high - low


def profiles(signal: Signal, edges: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The gain of every split between each edge and the one `reach` edges further on.

    With a reach of 1, a profile tells what a further change-point would gain at each place in a
    segment. With 2, it tells what an existing one would gain at each place between its neighbours.

    Returns the profiles joined end to end, and offsets: profile j is ``gains[offsets[j] : offsets[j
    + 1]]``, and begins with the split ``edges[j] + 1``.
    """
    sizes = edges[reach:] - edges[:-reach] - 1
    offsets = np.concatenate((np.zeros(1, np.int64), np.cumsum(sizes)))
    gains = np.empty(offsets[-1])
    _profiles(signal, edges, reach, workspace(signal, len(edges)), gains)
    return gains, offsets


def contrast_curve(signal: Signal, start: int, end: int) -> np.ndarray:
    """The contrast, √gain, of ``[start, end)`` at each split from ``start + 1`` to ``end - 1``."""
    return np.sqrt(profiles(signal, np.array([start, end], np.int64), 1)[0])
