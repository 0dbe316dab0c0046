"""Stretches in which the noise has another size."""

from math import log

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.jit import inlined, kernel


@inlined
def _misfit(sums: np.ndarray, start: int, end: int, least: float) -> float:
    """−2 log likelihood of a stretch at its own variance, or at `least`."""
    mean = (sums[end] - sums[start]) / (end - start)
    return (end - start) * (np.log(max(mean, least)) + min(mean / least, 1.0))


@kernel
def _best_break(
    sums: np.ndarray, costs: np.ndarray, start: int, end: int, shortest: int, least: float
) -> tuple[int, float]:
    """Where the variance of a stretch most plainly changes, and the gain there beyond its cost."""
    best, lowest = 0, np.inf
    for i in range(start + shortest, end - shortest + 1):
        cost = _misfit(sums, start, i, least) + _misfit(sums, i, end, least) + costs[i]
        if cost < lowest:
            best, lowest = i, cost
    return best, _misfit(sums, start, end, least) - lowest


def stretches(
    squares: np.ndarray, changes: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The breaks between stretches of equal noise, by binary segmentation; their mean squares,
    of at least `least`; and the cost of the breaks."""
    length = len(squares)
    sums, costs = np.zeros(length + 1), np.full(length + 1, 3 * log(length) + 2 * c.SPREAD_COST)
    np.cumsum(squares, out=sums[1:])
    # Where the level changes, a change of spread needs no place of its own.
    costs[changes] = log(length) + 2 * log(max(len(changes), 1)) + c.SPREAD_COST
    edges, waiting = [0, length], [(0, length)]
    while waiting:
        start, end = waiting.pop()
        place, gain = _best_break(sums, costs, start, end, c.SHORTEST_SPREAD, least)
        if gain > 0:
            # Heavy tails make the ratio vary more than Gaussian noise would, by (kurtosis − 1) / 2.
            parts = squares[start:place], squares[place:end]
            fourths = sum(part @ part / max(part.mean(), least) ** 2 for part in parts)
            if gain > costs[place] * (fourths / (end - start) - 3) / 2:
                edges.append(place)
                waiting += (start, place), (place, end)
    found = np.sort(edges)
    means = np.maximum(np.diff(sums[found]) / np.diff(found), least)
    return found[1:-1], means, float(costs[found[1:-1]].sum())
