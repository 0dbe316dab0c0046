"""The best split of an interval, found exactly by branch and bound over dyadic blocks.

For splits inside one block, the contrast is an inner product with a unit vector. Its part outside
the block is limited by the gain of fitting the two outer sides separately, its part inside by the
block's own best gain, and the share of the vector that can lie inside by the block's leverage.
Only blocks whose bound beats the best gain so far are opened.
"""

import numpy as np

from idetect_core.jit import inlined, inner, kernel, scratch
from idetect_core.method.signal import (
    LEAF,
    Signal,
    View,
    block,
    block_end,
    mismatch,
    point,
    summarise,
    time_at,
    view,
)
from idetect_core.models.base import Summary, distance, merge, variance

TIE = 1e-13
"""Gains this close count as equal and the earlier split wins, whatever the rounding."""
DIRECT = 4 * LEAF
"""Intervals up to this length are cheaper to try split by split."""

Found = tuple[int, float, float]
"""The best split (0 for none), its gain (else the floor), and a bound on every split's gain."""


@inner
def _sweep(
    signal: View,
    start: int,
    end: int,
    left: Summary,
    right: Summary,
    allowed: tuple[int, int],
    found: Found,
) -> Found:
    """Try each split in ``(start, end]``; `left` and `right` summarise what lies outside."""
    best, top, ceiling = found
    tails = scratch(signal.empty)
    for i in range(end - 1, start - 1, -1):
        tails[i - start] = right
        right = merge(right, point(signal, i))
    whole = merge(left, right)
    for i in range(start, end):
        left, right = merge(left, point(signal, i)), tails[i - start]
        gain = distance(left, whole) + distance(right, whole)
        if gain >= top * (1 - TIE):
            if signal.continuous:
                gain -= mismatch(left, right, time_at(signal, i)) ** 2
            wins = gain > top * (1 + TIE) or (gain >= top * (1 - TIE) and i + 1 < best)
            if wins and allowed[0] <= i + 1 <= allowed[1]:
                best, top = i + 1, gain
        ceiling = max(ceiling, gain)
    return best, top, ceiling


@inlined
def _bound(
    signal: View, start: int, end: int, left: Summary, right: Summary, whole: Summary, top: float
) -> float:
    """A bound on the gains of a block's splits; tightened only if it does not fall under `top`."""
    own = block(signal, start, end)
    outside = distance(left, whole) + distance(right, whole)
    inside = signal.inside[(start + end) // LEAF] + distance(own, whole)
    if outside + inside < 0.7 * top:
        return outside + inside
    first, last = time_at(signal, start), time_at(signal, end - 1)
    if signal.continuous:
        early, late = mismatch(left, right, first), mismatch(left, right, last)
        if early * late > 0:
            outside = max(outside - min(early * early, late * late), 0.0)
    leverage = own.weight * max(variance(left, last), variance(right, first))
    if not inside > leverage * outside:
        return outside + inside
    return (np.sqrt(outside) + np.sqrt(leverage * inside)) ** 2 / (1 + leverage)


@inner
def best_split(
    signal: View,
    start: int,
    end: int,
    before: Summary,
    after: Summary,
    allowed: tuple[int, int],
    floor: float,
) -> Found:
    """The split of ``[start, end)`` within `allowed` whose gain is largest and above `floor`.

    `before` and `after` are further observations that belong to the left and the right side.
    """
    found = (0, floor, 0.0)
    if end - start <= DIRECT:
        return _sweep(signal, start, end, before, after, allowed, found)

    # A stack of open blocks. It holds at most two per level at first, then one more per level.
    spans, bounds = scratch((start, end)), scratch(floor)
    lefts, rights = scratch(before), scratch(after)
    first, last = start + -start % LEAF, end - end % LEAF
    left, size, u = merge(before, summarise(signal, start, first)), 0, first
    while u < last:
        v = block_end(u, last)
        spans[size], lefts[size] = (u, v), left
        left, size, u = merge(left, block(signal, u, v)), size + 1, v
    found = _sweep(signal, last, end, left, after, allowed, found)
    right = merge(after, summarise(signal, last, end))
    whole = merge(left, right)
    for i in range(size - 1, -1, -1):
        rights[i] = right
        right = merge(right, block(signal, spans[i][0], spans[i][1]))
    found = _sweep(signal, start, first, before, right, allowed, found)

    fresh = 0
    while size:
        # Bound the new blocks and open the most promising first, so that the rest can be skipped.
        best, top, ceiling = found
        lead = size - 1
        for i in range(size - 1, fresh - 1, -1):
            bounds[i] = _bound(signal, spans[i][0], spans[i][1], lefts[i], rights[i], whole, top)
            if bounds[i] > bounds[lead]:
                lead = i
        (u, v), left, right, bound = spans[lead], lefts[lead], rights[lead], bounds[lead]
        size -= 1
        spans[lead], lefts[lead], rights[lead] = spans[size], lefts[size], rights[size]
        bounds[lead] = bounds[size]
        fresh = size
        if bound < top * (1 - TIE) or v < allowed[0] or u >= allowed[1]:
            found = (best, top, max(ceiling, bound))
        elif v - u == LEAF:
            found = _sweep(signal, u, v, left, right, allowed, found)
        else:
            middle = (u + v) // 2
            spans[size], spans[size + 1] = (u, middle), (middle, v)
            lefts[size], lefts[size + 1] = left, merge(left, block(signal, u, middle))
            rights[size], rights[size + 1] = merge(right, block(signal, middle, v)), right
            size += 2
    return found


@kernel
def index_blocks(arrays: Signal) -> None:
    """Fill in the summaries and inner bounds of all blocks. The signal must not be continuous."""
    signal = view(arrays)
    blocks, empty, size = signal.blocks, signal.empty, LEAF
    while size <= signal.length:
        for start in range(0, signal.length - size + 1, size):
            end, middle = start + size, start + size // 2
            row = (start + end) // LEAF
            if size == LEAF:
                total = empty
                for i in range(start, end):
                    total = merge(total, point(signal, i))
            else:
                total = merge(block(signal, start, middle), block(signal, middle, end))
            blocks[row] = total
            # Until its own bound is known, the search must open this block.
            signal.inside[row] = np.inf
            found = best_split(signal, start, end, empty, empty, (start, end), signal.negligible)
            signal.inside[row] = found[2]
        size *= 2
