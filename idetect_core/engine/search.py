"""The best single split of an interval, found exactly by branch and bound.

A split's gain is the fall in the residual sum of squares that it brings. The interval is covered by
dyadic blocks, each with an upper bound on the gains of its splits (bounds.py). A block is halved
only if its bound beats the best gain so far, and only in the smallest blocks is every split tried.
"""

from typing import Any

import numpy as np

from idetect_core.engine.bounds import block_bound
from idetect_core.engine.signal import (
    LEAF,
    Signal,
    View,
    block,
    block_end,
    joining_cost,
    point,
    summarise,
    time_at,
    view,
)
from idetect_core.jit import get, inner, kernel, put, scratch
from idetect_core.models.base import Summary, distance, merge

TIE = 1e-13
"""Gains that differ by less than this share count as equal, and the earlier split wins. So the
answer does not depend on the order in which sums were rounded.
"""
DIRECT = 4 * LEAF
"""In an interval of up to this many values, trying every split is cheaper than bounding them."""
UNSEARCHED = (2 * LEAF, 8 * LEAF)
"""Blocks of these lengths take their bound from their halves: it is looser, but nearly free."""
NEGLIGIBLE_SHARE = 1e-4
"""A gain is rounding error if it is under this share of the data's squared resolution."""

Found = tuple[int, float, float]
"""The state of a search: the best split, its gain, and a *ceiling* on the gain of every split.
While no split has beaten the search's floor, the first two are 0 and that floor.
"""


@inner
def split_gains(
    signal: View, start: int, end: int, left: Summary, right: Summary, floor: float, gains: Any
) -> Summary:
    """Write the gain of each split in ``(start, end]`` to `gains`, for at most `DIRECT` splits.

    `left` and `right` summarise the values of the interval before `start` and from `end` on.
    Returns `left` merged with the values ``[start, end)``, ready for the next stretch.

    If no split reaches `floor` even with its two sides free, the cost of making them meet is not
    worked out. The numbers written are then only upper bounds.
    """
    lefts = scratch(left)
    rights = scratch(right)
    knots = scratch(floor)
    size = end - start
    for i in range(size):
        left = merge(left, point(signal, start + i))
        knots[i] = time_at(signal, start + i)
        put(lefts, i, left)
        put(rights, size - 1 - i, right)
        right = merge(right, point(signal, end - 1 - i))
    whole = merge(left, get(rights, size - 1))
    reached = False
    for i in range(size):
        gain = distance(get(lefts, i), whole) + distance(get(rights, i), whole)
        gains[i] = gain
        reached |= gain >= floor
    if signal.continuous and reached:
        for i in range(size):
            gains[i] = max(gains[i] - joining_cost(get(lefts, i), get(rights, i), knots[i]), 0.0)
    return left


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
    """Try each split in ``(start, end]``, and return the search's state `found` brought up to date.

    `left` and `right` summarise the values outside that stretch. Only a split from ``allowed[0]``
    to ``allowed[1]`` can become the best, but all count towards the ceiling.
    """
    if start == end:
        return found
    best, best_gain, ceiling = found
    gains = scratch(best_gain)
    peak = 0.0
    split_gains(signal, start, end, left, right, best_gain * (1 - TIE), gains)
    first = allowed[0] - start - 1
    last = allowed[1] - start - 1
    for i in range(end - start):
        ceiling = max(ceiling, gains[i])
        peak = max(peak, gains[i] if first <= i <= last else 0.0)
    if peak > 0 and peak >= best_gain * (1 - TIE):
        i = max(first, 0)
        while gains[i] < peak * (1 - TIE):
            i += 1
        if peak > best_gain * (1 + TIE) or start + i + 1 < best:
            best = start + i + 1
            best_gain = gains[i]
    return best, best_gain, ceiling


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
    """The split of ``[start, end)`` with the largest gain above `floor`, as a `Found`.

    `allowed` holds the first and the last split that may be chosen. `before` and `after` summarise
    further observations, which count to the left and to the right side of every split.
    """
    found = (0, floor, 0.0)
    if end - start <= DIRECT:
        return _sweep(signal, start, end, before, after, allowed, found)

    # A stack of the blocks still to be examined, each with the summaries of all that lies to its
    # left and right. It holds at most two blocks of each length at first, and later one more.
    spans = scratch((start, end))
    bounds = scratch(floor)
    lefts = scratch(before)
    rights = scratch(after)
    # Whole blocks cover [first, last). The few splits on either side of that are tried one by one.
    first = start + -start % LEAF
    last = end - end % LEAF
    left = merge(before, summarise(signal, start, first))
    stacked = 0
    low = first
    while low < last:
        high = block_end(low, last)
        spans[stacked] = (low, high)
        lefts[stacked] = left
        left = merge(left, block(signal, low, high))
        stacked += 1
        low = high
    found = _sweep(signal, last, end, left, after, allowed, found)
    right = merge(after, summarise(signal, last, end))
    whole = merge(left, right)
    for i in range(stacked - 1, -1, -1):
        rights[i] = right
        right = merge(right, block(signal, spans[i][0], spans[i][1]))
    found = _sweep(signal, start, first, before, right, allowed, found)

    fresh = 0  # The blocks from this place in the stack on have no bound yet.
    while stacked:
        # Bound the new blocks and open the most promising first, so that the rest can be skipped.
        best, best_gain, ceiling = found
        lead = stacked - 1
        for i in range(stacked - 1, fresh - 1, -1):
            bounds[i] = block_bound(
                signal, spans[i][0], spans[i][1], lefts[i], rights[i], whole, best_gain
            )
            if bounds[i] > bounds[lead]:
                lead = i
        low, high = spans[lead]
        left = lefts[lead]
        right = rights[lead]
        bound = bounds[lead]
        stacked -= 1
        spans[lead] = spans[stacked]
        lefts[lead] = lefts[stacked]
        rights[lead] = rights[stacked]
        bounds[lead] = bounds[stacked]
        fresh = stacked
        if bound < best_gain * (1 - TIE) or high < allowed[0] or low >= allowed[1]:
            found = (best, best_gain, max(ceiling, bound))
        elif high - low == LEAF:
            found = _sweep(signal, low, high, left, right, allowed, found)
        else:
            middle = (low + high) // 2
            spans[stacked] = (low, middle)
            spans[stacked + 1] = (middle, high)
            lefts[stacked] = left
            lefts[stacked + 1] = merge(left, block(signal, low, middle))
            rights[stacked] = merge(right, block(signal, middle, high))
            rights[stacked + 1] = right
            stacked += 2
    return found


@kernel
def _index(arrays: Signal) -> None:
    """Fill in `blocks` and `inside` of the signal, from the shortest blocks to the longest.

    A block's summary is the merge of its halves. The bound on its own gains comes from a search,
    which can already use the bounds of its halves.
    """
    signal = view(arrays)
    blocks = signal.blocks
    inside = signal.inside
    empty = signal.empty
    size = LEAF
    while size <= signal.length:
        for start in range(0, signal.length - size + 1, size):
            end = start + size
            middle = start + size // 2
            row = (start + end) // LEAF
            floor = signal.negligible
            if size == LEAF:
                blocks[row] = empty
                for i in range(start, end):
                    blocks[row] = merge(blocks[row], point(signal, i))
            else:
                first = block(signal, start, middle)
                second = block(signal, middle, end)
                total = merge(first, second)
                blocks[row] = total
                halves = max(inside[(start + middle) // LEAF], inside[(middle + end) // LEAF])
                if size in UNSEARCHED:
                    inside[row] = halves + distance(first, total) + distance(second, total)
                    continue
                floor = max(floor, halves)
            # Until its own bound is known, the search must open this block.
            inside[row] = np.inf
            inside[row] = best_split(signal, start, end, empty, empty, (start, end), floor)[2]
        size *= 2


def indexed(
    values: np.ndarray,
    times: np.ndarray,
    weights: np.ndarray,
    empty: Summary,
    continuous: bool,
    min_segment: int,
    resolution: float,
) -> Signal:
    """The signal of these values, with the summaries and bounds of all its blocks.

    The arrays must be contiguous and of float64; `times` and `weights` may be empty. `empty` and
    `continuous` are the model's. Variation under `resolution`, in the values' unit, is rounding
    error.
    """
    size = 2 * (len(values) // LEAF) + 1
    negligible = NEGLIGIBLE_SHARE * resolution**2
    blocks = np.empty((size, len(empty)))
    inside = np.empty(size)
    joins = np.empty(0, np.int8)
    # Index it as if it were not continuous. Bounds that allow for a jump hold without one too, and
    # are quicker to find.
    signal = Signal(
        values, times, weights, joins, blocks, inside, empty, False, min_segment, negligible
    )
    _index(signal)
    return signal._replace(continuous=continuous)
