"""A set of change-points under local edits, as a doubly linked list indexed by position.

In a continuous fit every knot bears on every other, but the influence falls at least by half, and
usually fourfold, per knot. `context` therefore condenses only the nearest segments, which makes
the whole fit's residual sum of squares a local matter. Across jumps that share one slope the
influence falls more slowly, so there the gains of edits are approximate.
"""

import numpy as np

from idetect_core.engine.search import TIE, best_split
from idetect_core.engine.signal import View, join_at, pin, recall, split_gain
from idetect_core.jit import inlined, inner, kernel, pasted
from idetect_core.models.base import Summary, merge

PREVIOUS, NEXT = 0, 1
"""Columns of a chain. Rows 0 and T are its ends; a position outside the set has no NEXT."""
CONTEXT_DEPTH = 4

Context = tuple[Summary, Summary]


@inlined
def insert(chain: np.ndarray, previous: int, position: int) -> None:
    following = chain[previous, NEXT]
    chain[position, PREVIOUS], chain[position, NEXT] = previous, following
    chain[previous, NEXT] = chain[following, PREVIOUS] = position


@inlined
def remove(chain: np.ndarray, position: int) -> None:
    previous, following = chain[position, PREVIOUS], chain[position, NEXT]
    chain[previous, NEXT], chain[following, PREVIOUS] = following, previous
    chain[position, NEXT] = 0


@inlined
def neighbours(chain: np.ndarray, position: int) -> tuple[int, int]:
    return np.int64(chain[position, PREVIOUS]), np.int64(chain[position, NEXT])  # type: ignore[return-value]


@inner
def predecessor(chain: np.ndarray, position: int) -> int:
    """The last member at or before `position`, in time proportional to the nearer neighbour."""
    low, high = position, position + 1
    while not chain[low, NEXT]:
        if chain[high, NEXT]:
            return neighbours(chain, high)[0]
        low, high = low - 1, high + 1
    return low


@kernel
def _fill(chain: np.ndarray, points: np.ndarray) -> None:
    length, previous = len(chain) - 1, 0
    chain[0, NEXT] = chain[length, NEXT] = length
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
    count, position = 0, neighbours(chain, 0)[1]
    while position < len(chain) - 1:
        out[count] = position
        count, position = count + 1, neighbours(chain, position)[1]
    return count


def members(chain: np.ndarray) -> np.ndarray:
    out = np.empty(len(chain), np.int64)
    return out[: _list(chain, out)].copy()


@inner
def context(signal: View, chain: np.ndarray, start: int, end: int) -> Context:
    """What the rest of the fit says about the values at the knots `start` and `end`."""
    before = after = signal.empty
    if signal.continuous:
        low, high = start, end
        for _ in range(CONTEXT_DEPTH):
            low, high = neighbours(chain, low)[0], neighbours(chain, high)[1]
        while low < start:
            knot = neighbours(chain, low)[1]
            before, low = pin(signal, merge(before, recall(signal, low, knot)), knot), knot
        while high > end:
            knot = neighbours(chain, high)[0]
            after, high = pin(signal, merge(after, recall(signal, knot, high)), knot), knot
    return before, after


@inner
def gain_at(signal: View, start: int, split: int, end: int, around: Context) -> float:
    """The gain of `split` as the only change-point in ``[start, end)``."""
    left = merge(around[0], recall(signal, start, split))
    return split_gain(signal, left, merge(around[1], recall(signal, split, end)), split)


@inlined
def room(signal: View, start: int, end: int) -> tuple[int, int]:
    """The first and last admissible split. A knot on the very first value would bend nothing."""
    return max(start + signal.min_segment, 1 + signal.continuous), end - signal.min_segment


@pasted
def best_between(
    signal: View, start: int, end: int, around: Context, floor: float
) -> tuple[int, float]:
    """The best admissible split with a gain above `floor`, and its gain; else 0 and `floor`."""
    found = best_split(signal, start, end, around[0], around[1], room(signal, start, end), floor)
    return found[0], found[1]


@inner
def relocate(signal: View, chain: np.ndarray, position: int) -> tuple[int, float, float]:
    """Move a change-point to the best place between its neighbours.

    Returns the place, the gain there, and by how much the fit improved.
    """
    start, end = neighbours(chain, position)
    around = context(signal, chain, start, end)
    held = gain_at(signal, start, position, end, around)
    if join_at(signal, position):
        return position, held, 0.0
    best, gain = best_between(signal, start, end, around, held * (1 + 10 * TIE) + signal.negligible)
    if best == 0 or best == position or join_at(signal, best):
        return position, held, 0.0
    remove(chain, position)
    insert(chain, start, best)
    return best, gain, gain - held
