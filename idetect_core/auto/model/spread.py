"""Stretches in which the noise has another variance, by binary segmentation of squared errors.

A *break* begins a new stretch. Its *cost* and its *gain* are in units of −2 log likelihood, and T
is the number of rows.
"""

from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.tails import NORMAL_KURTOSIS
from idetect_core.jit import inlined, kernel

SPREAD_COST = 2.0
"""What is added to BIC's charges of log T for a new variance, and of 2 log T for its place."""

SHORTEST_SPREAD = 12
"""The fewest rows in a stretch. So many values give a standard deviation to within 20%."""


class Stretches(NamedTuple):
    """A division of the rows into stretches, within each of which the noise has one variance."""

    breaks: np.ndarray
    """The first row of each stretch but the first."""
    variances: np.ndarray
    """The variance of each stretch."""
    cost: float
    """What the breaks add to the score."""


@inlined
def _misfit(sums: np.ndarray, start: int, end: int, least: float) -> float:
    """−2 log likelihood of the rows from `start` up to `end`, as normal errors with one variance.

    `sums` are the running sums of the squared errors. The variance is the stretch's mean square m,
    or `least` if that is more. A row then costs log(variance) + m / variance on average.
    """
    mean_square = (sums[end] - sums[start]) / (end - start)
    return (end - start) * (np.log(max(mean_square, least)) + min(mean_square / least, 1.0))


@kernel
def _best_break(
    sums: np.ndarray, costs: np.ndarray, start: int, end: int, shortest: int, least: float
) -> tuple[int, float]:
    """The best row at which to split a stretch into two variances, and what that gains.

    `sums` are the running sums of the squared errors, and `costs` has the cost of a break at each
    row, which is taken off the gain. Each part has at least `shortest` rows and a variance of at
    least `least`. The gain is −∞ if the stretch is too short to split.
    """
    best = 0
    lowest = np.inf
    for i in range(start + shortest, end - shortest + 1):
        cost = _misfit(sums, start, i, least) + _misfit(sums, i, end, least) + costs[i]
        if cost < lowest:
            best = i
            lowest = cost
    return best, _misfit(sums, start, end, least) - lowest


def _kurtosis(before: np.ndarray, after: np.ndarray, least: float) -> float:
    """The kurtosis of the errors on two sides of a break, from their squares. Each side is scaled
    by its own variance, which is at least `least`."""
    fourth_powers = sum(part @ part / max(part.mean(), least) ** 2 for part in (before, after))
    return float(fourth_powers / (len(before) + len(after)))


def stretches(squares: np.ndarray, changes: np.ndarray, least: float) -> Stretches:
    """Divide the rows into stretches of equal variance, from their squared forecast errors.

    `changes` are the rows at which the trend changes, and `least` is the smallest variance.
    """
    length = len(squares)
    sums = np.zeros(length + 1)
    np.cumsum(squares, out=sums[1:])
    # A break pays log T for its variance and 2 log T for its place, with `SPREAD_COST` for each. At
    # one of the trend's k changes, its place costs only 2 log k.
    costs = np.full(length + 1, 3 * log(length) + 2 * SPREAD_COST)
    costs[changes] = log(length) + 2 * log(max(len(changes), 1)) + SPREAD_COST

    edges = [0, length]
    waiting = [(0, length)]
    while waiting:
        start, end = waiting.pop()
        place, gain = _best_break(sums, costs, start, end, SHORTEST_SPREAD, least)
        if gain > 0:
            # Heavy tails multiply what chance gains by (kurtosis − 1) / 2, so the cost grows
            # by that factor too. The gain has had the cost taken off once already.
            excess = _kurtosis(squares[start:place], squares[place:end], least) - NORMAL_KURTOSIS
            if gain > costs[place] * excess / 2:
                edges.append(place)
                waiting += [(start, place), (place, end)]

    in_order = np.sort(edges)
    breaks = in_order[1:-1]
    variances = np.maximum(np.diff(sums[in_order]) / np.diff(in_order), least)
    return Stretches(breaks, variances, float(costs[breaks].sum()))
