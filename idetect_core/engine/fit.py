"""Least-squares fits, and the gains of given change-points."""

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


@inner
def _condense(signal: View, edges: np.ndarray, work: np.ndarray) -> None:
    """Three summaries per segment: its own, and what lies before and after it.

    For a continuous model the last two are the forward and backward elimination of the
    tridiagonal system of the hat functions at the knots.
    """
    parts, count = rows(work, signal.empty), len(edges) - 1
    before = after = signal.empty
    for j in range(count):
        parts[3 * j], parts[3 * j + 1] = summarise(signal, edges[j], edges[j + 1]), before
        if signal.continuous:
            before = pin(signal, merge(before, parts[3 * j]), edges[j + 1])
    for j in range(count - 1, -1, -1):
        parts[3 * j + 2] = after
        if signal.continuous and j:
            after = pin(signal, merge(after, parts[3 * j]), edges[j])


@inner
def solve(signal: View, edges: np.ndarray, work: np.ndarray, polynomials: np.ndarray) -> None:
    """Write each segment's coefficients, in powers of the time since its first observation."""
    _condense(signal, edges, work)
    parts = rows(work, signal.empty)
    for j in range(len(edges) - 1):
        total = merge(merge(parts[3 * j + 1], parts[3 * j]), parts[3 * j + 2])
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
    signal = view(arrays)
    solve(signal, edges, work, polynomials)
    parts, errors = rows(work, signal.empty), rows(residuals, 0.0)
    degree = len(expand(signal.empty, 0.0)) - 1
    for j in range(len(edges) - 1):
        if j:
            left = merge(parts[3 * j - 2], parts[3 * j - 3])
            gains[j - 1] = split_gain(signal, left, merge(parts[3 * j + 2], parts[3 * j]), edges[j])
        origin = time_at(signal, edges[j])
        for i in range(edges[j], edges[j + 1]):
            value = polynomials[j, degree]
            for power in range(degree - 1, -1, -1):
                value = value * (time_at(signal, i) - origin) + polynomials[j, power]
            errors[i] = signal.values[i] - value


@summing
def sum_of_squares(residuals: np.ndarray, weights: np.ndarray) -> float:
    """`weights` is empty for equal ones."""
    errors, total = rows(residuals, 0.0), 0.0
    for i in range(len(residuals)):
        total += (rows(weights, 0.0)[i] if len(weights) else 1.0) * errors[i] * errors[i]
    return total


def edges_of(points: np.ndarray, length: int) -> np.ndarray:
    """The change-points with 0 and the length around them."""
    return np.concatenate((np.zeros(1, np.int64), points, np.full(1, length, np.int64)))


def workspace(signal: Signal, segments: int) -> np.ndarray:
    return np.empty((3 * segments, len(signal.empty)))


class Fit:
    """The least-squares fit with given change-points.

    `gains` holds for each change-point the rise in `rss` if it alone were dropped.
    """

    def __init__(self, signal: Signal, points: np.ndarray, coefficients: int) -> None:
        self.points, self.edges = points, edges_of(points, len(signal.values))
        self.residuals, self.gains = np.empty(len(signal.values)), np.empty(len(points))
        self.polynomials = np.empty((len(points) + 1, coefficients))
        work = workspace(signal, len(points) + 1)
        _fit(signal, self.edges, work, self.polynomials, self.gains, self.residuals)
        self._times, self._weights = signal.times, signal.weights

    @lazy
    def rss(self) -> float:
        return sum_of_squares(self.residuals, self._weights)

    def time(self, positions: np.ndarray) -> np.ndarray:
        return self._times[positions] if len(self._times) else positions

    @property
    def jumps(self) -> np.ndarray:
        """At each point, the gap between its two segments at the first value after it."""
        left, times = np.arange(len(self.points)), self.time(self.points)
        return self.evaluate(left + 1, times) - self.evaluate(left, times)

    def evaluate(self, segments: np.ndarray, times: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Each given segment's polynomial at the matching time, which may lie outside it."""
        terms = polyder(self.polynomials.T, derivative)[:, segments]
        return polyval(times - self.time(self.edges[segments]), terms, tensor=False)


@kernel
def _profiles(
    arrays: Signal, edges: np.ndarray, reach: int, work: np.ndarray, gains: np.ndarray
) -> None:
    signal = view(arrays)
    _condense(signal, edges, work)
    parts, used = rows(work, signal.empty), 0
    for j in range(len(edges) - reach):
        start, end = edges[j], edges[j + reach]
        left, right = parts[3 * j + 1], parts[3 * (j + reach - 1) + 2]
        for low in range(start, end - 1, DIRECT):
            high = min(low + DIRECT, end - 1)
            tail = merge(right, summarise(signal, high, end))
            left = split_gains(signal, low, high, left, tail, 0.0, rows(gains[used:], 0.0))
            used += high - low


def profiles(signal: Signal, edges: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The gain of every split between each edge and the one `reach` further, joined end to end.

    Also returns the offset of each profile, and of the end, in that array.
    """
    sizes = edges[reach:] - edges[:-reach] - 1
    offsets = np.concatenate((np.zeros(1, np.int64), np.cumsum(sizes)))
    gains = np.empty(offsets[-1])
    _profiles(signal, edges, reach, workspace(signal, len(edges)), gains)
    return gains, offsets


def contrast_curve(signal: Signal, start: int, end: int) -> np.ndarray:
    """The contrast of ``[start, end)`` at the splits ``start + 1`` to ``end - 1``."""
    return np.sqrt(profiles(signal, np.array([start, end], np.int64), 1)[0])
