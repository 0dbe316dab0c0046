"""The best split of an interval, found exactly by branch and bound over dyadic blocks.

Only blocks whose bound beats the best gain so far are opened.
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
"""Gains this close count as equal and the earlier split wins, whatever the rounding."""
DIRECT = 4 * LEAF
"""Intervals up to this length are cheaper to try split by split."""
UNSEARCHED = (2 * LEAF, 8 * LEAF)
"""Blocks of these lengths take their bound from their halves: it is looser, but nearly free."""

Found = tuple[int, float, float]
"""The best split (0 for none), its gain (else the floor), and a bound on every split's gain."""


@inner
def split_gains(
    signal: View, start: int, end: int, left: Summary, right: Summary, floor: float, gains: Any
) -> Summary:
    """Write the gains of the splits in ``(start, end]``, or bounds if all are under `floor`.

    `left` and `right` summarise what lies outside. Returns `left` with the stretch taken in.
    """
    lefts, rights, knots = scratch(left), scratch(right), scratch(floor)
    size = end - start
    for i in range(size):
        left, knots[i] = merge(left, point(signal, start + i)), time_at(signal, start + i)
        put(lefts, i, left)
        put(rights, size - 1 - i, right)
        right = merge(right, point(signal, end - 1 - i))
    whole = merge(left, get(rights, size - 1))
    reached = False
    for i in range(size):
        gains[i] = gain = distance(get(lefts, i), whole) + distance(get(rights, i), whole)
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
    """Try each split in ``(start, end]``; `left` and `right` summarise what lies outside."""
    if start == end:
        return found
    best, top, ceiling = found
    gains, peak = scratch(top), 0.0
    split_gains(signal, start, end, left, right, top * (1 - TIE), gains)
    first, last = allowed[0] - start - 1, allowed[1] - start - 1
    for i in range(end - start):
        ceiling = max(ceiling, gains[i])
        peak = max(peak, gains[i] if first <= i <= last else 0.0)
    if peak > 0 and peak >= top * (1 - TIE):
        i = max(first, 0)
        while gains[i] < peak * (1 - TIE):
            i += 1
        if peak > top * (1 + TIE) or start + i + 1 < best:
            best, top = start + i + 1, gains[i]
    return best, top, ceiling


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
            bounds[i] = block_bound(
                signal, spans[i][0], spans[i][1], lefts[i], rights[i], whole, top
            )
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
def _index(arrays: Signal) -> None:
    """Fill in the summaries and inner bounds of all blocks."""
    signal = view(arrays)
    blocks, inside, empty, size = signal.blocks, signal.inside, signal.empty, LEAF
    while size <= signal.length:
        for start in range(0, signal.length - size + 1, size):
            end, middle = start + size, start + size // 2
            row, floor = (start + end) // LEAF, signal.negligible
            if size == LEAF:
                blocks[row] = empty
                for i in range(start, end):
                    blocks[row] = merge(blocks[row], point(signal, i))
            else:
                first, second = block(signal, start, middle), block(signal, middle, end)
                blocks[row] = total = merge(first, second)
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
    """The signal of these contiguous float arrays, ready to be searched."""
    size, negligible = 2 * (len(values) // LEAF) + 1, 1e-4 * resolution**2
    blocks, inside = np.empty((size, len(empty))), np.empty(size)
    # Bounds that allow for a jump hold without one too, and are quicker to find.
    joins = np.empty(0, np.int8)
    signal = Signal(
        values, times, weights, joins, blocks, inside, empty, False, min_segment, negligible
    )
    _index(signal)
    return signal._replace(continuous=continuous)
