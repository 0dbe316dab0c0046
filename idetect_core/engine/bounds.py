"""Upper bounds on the gain of every split inside one block of an interval.

For such splits, the contrast is an inner product with a unit vector. Its part outside the block is
limited by the gain of fitting the two outer sides separately, its part inside by the block's own
best gain, and the share of the vector that can lie inside by the block's leverage. A continuous
model has a second bound, since its contrast changes smoothly with the knot.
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
"""So far off, the variance of a line is that of its slope times the squared distance, or more."""

Span = tuple[float, float]


@inner
def _knot_bound(
    left: Summary, own: Summary, right: Summary, whole: Summary, times: Span, inside: float
) -> float:
    """A bound on the gain of a knot in the block `own`, which is tight far from the ends.

    Counting the whole block to the left changes the contrast's vector by a short ramp only.
    """
    left, (first, last) = merge(left, own), times
    slope_variance = (variance(left, last + REMOTE) + variance(right, first - REMOTE)) / REMOTE**2
    ramp = (last - first) * np.sqrt(own.weight * slope_variance)
    if not ramp < 1:
        return np.inf
    gain = distance(left, whole) + distance(right, whole)
    if mismatch(left, right, first) * mismatch(left, right, last) > 0:
        gain -= min(joining_cost(left, right, first), joining_cost(left, right, last))
    return ((np.sqrt(max(gain, 0.0)) + ramp * np.sqrt(inside)) / (1 - ramp)) ** 2


@inlined
def block_bound(
    signal: View, start: int, end: int, left: Summary, right: Summary, whole: Summary, top: float
) -> float:
    """A bound on the gains of a block's splits; tightened only if it does not fall under `top`."""
    own = block(signal, start, end)
    outside = distance(left, whole) + distance(right, whole)
    inside = signal.inside[(start + end) // LEAF] + distance(own, whole)
    if outside + inside < 0.7 * top:
        return outside + inside
    first, last = time_at(signal, start), time_at(signal, end - 1)
    leverage = own.weight * max(variance(left, last), variance(right, first))
    bound = outside + inside
    if inside > leverage * outside:
        bound = (np.sqrt(outside) + np.sqrt(leverage * inside)) ** 2 / (1 + leverage)
    if signal.continuous and bound >= 0.7 * top:
        return min(bound, _knot_bound(left, own, right, whole, (first, last), inside))
    return bound
