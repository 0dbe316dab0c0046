"""A set of change-points that can be edited in constant time, and the gains of such edits.

A *chain* is a doubly linked list, held as an integer array with a row for each position from 0 to
the series' length T. The row of a change-point, or *member*, holds the members before and after it.
Positions 0 and T are the two ends. A position that is no member has 0 as its next.

A change-point's gain is the fall in the residual sum of squares that it brings. In a continuous fit
every knot bears on every other, but the influence falls at least by half, and usually fourfold,
from one knot to the next. `context` therefore takes only the nearest segments into account. Across
jumps that share one slope the influence falls more slowly, so there the gains are approximate.
"""

import numpy as np

from idetect_core.engine.search import TIE, best_split
from idetect_core.engine.signal import View, join_at, pin, recall, split_gain
from idetect_core.jit import inlined, inner, kernel, pasted
from idetect_core.models.base import Summary, merge

PREVIOUS = 0
"""The column of a chain that holds the member before."""
NEXT = 1
"""The column of a chain that holds the member after."""
CONTEXT_DEPTH = 4
"""The number of segments on each side of an edit that a continuous fit takes into account."""
LEAST_IMPROVEMENT = 10 * TIE
"""A change-point moves only if its gain rises by more than this share, so ties cannot cycle."""

Context = tuple[Summary, Summary]
"""Pseudo-observations that stand for the fit before an interval, and for the fit after it."""


@inlined
def insert(chain: np.ndarray, previous: int, position: int) -> None:
    """Make `position` a member, directly after the member `previous`."""
    following = chain[previous, NEXT]
    chain[position, PREVIOUS] = previous
    chain[position, NEXT] = following
    chain[previous, NEXT] = position
    chain[following, PREVIOUS] = position


@inlined
def remove(chain: np.ndarray, position: int) -> None:
    """Take the member `position` out of the chain."""
    previous = chain[position, PREVIOUS]
    following = chain[position, NEXT]
    chain[previous, NEXT] = following
    chain[following, PREVIOUS] = previous
    chain[position, NEXT] = 0


@inlined
def neighbours(chain: np.ndarray, position: int) -> tuple[int, int]:
    """The members before and after the member `position`. Beyond an end lies that end again."""
    return np.int64(chain[position, PREVIOUS]), np.int64(chain[position, NEXT])  # type: ignore[return-value]


@inner
def predecessor(chain: np.ndarray, position: int) -> int:
    """The last member at or before any `position`. It looks both ways and stops at the nearer."""
    low = position
    high = position + 1
    while not chain[low, NEXT]:
        if chain[high, NEXT]:
            return neighbours(chain, high)[0]
        low -= 1
        high += 1
    return low


@kernel
def _fill(chain: np.ndarray, points: np.ndarray) -> None:
    """Link the two ends of a chain of zeros, and insert the sorted `points`."""
    length = len(chain) - 1
    previous = 0
    chain[0, NEXT] = length
    chain[length, NEXT] = length
    for position in points:
        insert(chain, previous, position)
        previous = position


def link(points: np.ndarray, length: int) -> np.ndarray:
    """The chain of the sorted `points` of a series of `length` values."""
    chain = np.zeros((length + 1, 2), np.int32)
    _fill(chain, points)
    return chain


@kernel
def _list(chain: np.ndarray, out: np.ndarray) -> int:
    """Write the chain's change-points to `out` in order, and return their number."""
    count = 0
    position = neighbours(chain, 0)[1]
    while position < len(chain) - 1:
        out[count] = position
        count += 1
        position = neighbours(chain, position)[1]
    return count


def members(chain: np.ndarray) -> np.ndarray:
    """The chain's change-points in order, without its two ends."""
    out = np.empty(len(chain), np.int64)
    return out[: _list(chain, out)].copy()


@inner
def context(signal: View, chain: np.ndarray, start: int, end: int) -> Context:
    """What the segments outside ``[start, end)`` say about the fit at those two members.

    Information is filtered inwards from `CONTEXT_DEPTH` segments away on each side. Both summaries
    are empty if the model is not continuous, since its segments are fitted separately.
    """
    before = signal.empty
    after = signal.empty
    if signal.continuous:
        low = start
        high = end
        for _ in range(CONTEXT_DEPTH):
            low = neighbours(chain, low)[0]
            high = neighbours(chain, high)[1]
        while low < start:
            knot = neighbours(chain, low)[1]
            before = pin(signal, merge(before, recall(signal, low, knot)), knot)
            low = knot
        while high > end:
            knot = neighbours(chain, high)[0]
            after = pin(signal, merge(after, recall(signal, knot, high)), knot)
            high = knot
    return before, after


@inner
def gain_at(signal: View, start: int, split: int, end: int, around: Context) -> float:
    """The gain of `split` as the only change in ``[start, end)``, given the fit `around` it."""
    left = merge(around[0], recall(signal, start, split))
    return split_gain(signal, left, merge(around[1], recall(signal, split, end)), split)


@inlined
def room(signal: View, start: int, end: int) -> tuple[int, int]:
    """The first and the last split of ``[start, end)`` that leave both segments long enough."""
    # A knot on the very first value would bend nothing.
    earliest = 2 if signal.continuous else 1
    return max(start + signal.min_segment, earliest), end - signal.min_segment


@pasted
def best_between(
    signal: View, start: int, end: int, around: Context, floor: float
) -> tuple[int, float]:
    """The best split of ``[start, end)`` and its gain, given the fit `around` it.

    Returns 0 and `floor` if no split that leaves both segments long enough gains more than `floor`.
    """
    found = best_split(signal, start, end, around[0], around[1], room(signal, start, end), floor)
    return found[0], found[1]


@inner
def relocate(signal: View, chain: np.ndarray, position: int) -> tuple[int, float, float]:
    """Move the member `position` to the best place between its neighbours, unless it is anchored.

    Returns its place afterwards, its gain there, and the fall in the residual sum of squares.
    """
    start, end = neighbours(chain, position)
    around = context(signal, chain, start, end)
    old_gain = gain_at(signal, start, position, end, around)
    if join_at(signal, position):
        return position, old_gain, 0.0
    best, gain = best_between(
        signal, start, end, around, old_gain * (1 + LEAST_IMPROVEMENT) + signal.negligible
    )
    if best == 0 or best == position or join_at(signal, best):
        return position, old_gain, 0.0
    remove(chain, position)
    insert(chain, start, best)
    return best, gain, gain - old_gain
