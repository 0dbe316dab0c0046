"""Upper bounds on the gain of every split inside one block of an interval.

A split's gain is the fall in the residual sum of squares that it brings, and a block is a dyadic
stretch of the series. The search skips every block whose bound is below the best gain so far.

The root of a gain is the inner product of the data with a unit contrast vector. For a split inside
the block, that product has two parts:

- The part from outside the block is limited by the gain of fitting the two outer sides separately.
- The part from inside is limited by the block's own best gain, plus its misfit to the whole fit.

The block's leverage limits the share of the unit vector that can lie inside. A continuous model has
a second bound, since its contrast changes smoothly as the knot moves.
"""

import numpy as np

from idetect_core.engine.signal import (
    LEAF,
    View,
    block,
    joining_cost,
    mismatch,
    time_at,
)
from idetect_core.jit import inlined, inner
from idetect_core.models.base import Summary, distance, merge, variance

REMOTE = 1e12
"""A distance in time, far beyond any series. So far off, the variance of a fitted line over the
squared distance is the variance of its slope, or a little more.
"""
TIGHTEN_FROM = 0.7
"""A bound is tightened, which takes time, only if it is at least this share of the best gain."""

Span = tuple[float, float]
"""The times of a block's first and last value."""


@inner
def _knot_bound(
    left: Summary, own: Summary, right: Summary, whole: Summary, times: Span, inside: float
) -> float:
    """A bound on the gain of any knot in a block, which is tight far from the interval's ends.

    `left`, `own` and `right` summarise the values before, in and after the block, and `whole` all
    of them. `inside` bounds the squared part of the contrast that comes from the block.

    Counting the whole block to the left side changes the contrast vector only by a short ramp,
    whose norm is at most `ramp`. With the gain g of that simpler split, the bound is ((√g + ramp ×
    √inside) / (1 − ramp))².
    """
    left = merge(left, own)
    first, last = times
    slope_variance = (variance(left, last + REMOTE) + variance(right, first - REMOTE)) / REMOTE**2
    ramp = (last - first) * np.sqrt(own.weight * slope_variance)
    if not ramp < 1:
        return np.inf
    gain = distance(left, whole) + distance(right, whole)
    # Unless the two lines cross within the block, making them meet there has a least cost.
    if mismatch(left, right, first) * mismatch(left, right, last) > 0:
        gain -= min(joining_cost(left, right, first), joining_cost(left, right, last))
    return ((np.sqrt(max(gain, 0.0)) + ramp * np.sqrt(inside)) / (1 - ramp)) ** 2


@inlined
def block_bound(
    signal: View,
    start: int,
    end: int,
    left: Summary,
    right: Summary,
    whole: Summary,
    best_gain: float,
) -> float:
    """An upper bound on the gain of every split in the block ``[start, end)``.

    `left` and `right` summarise the interval's values before and after the block, and `whole` all
    of them. `best_gain` is the gain to beat. Bounds are tried from the cheapest to the tightest,
    until one is well below it.
    """
    own = block(signal, start, end)
    outside = distance(left, whole) + distance(right, whole)
    inside = signal.inside[(start + end) // LEAF] + distance(own, whole)
    if outside + inside < TIGHTEN_FROM * best_gain:
        return outside + inside
    first = time_at(signal, start)
    last = time_at(signal, end - 1)
    leverage = own.weight * max(variance(left, last), variance(right, first))
    bound = outside + inside
    if inside > leverage * outside:
        bound = (np.sqrt(outside) + np.sqrt(leverage * inside)) ** 2 / (1 + leverage)
    if signal.continuous and bound >= TIGHTEN_FROM * best_gain:
        return min(bound, _knot_bound(left, own, right, whole, (first, last), inside))
    return bound
