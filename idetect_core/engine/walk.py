"""Walks from one set of change-points to sets with fewer or more, one count at a time.

A walk is kept as a log of edits, each a row (count, from, to) with 0 for "nowhere": applying the
edits of a count to the set one smaller gives the set of that count. That holds every fit on the
path in space proportional to its length.
"""

import heapq
from typing import NamedTuple

import numpy as np

from idetect_core.engine.chain import (
    NEXT,
    best_between,
    context,
    gain_at,
    insert,
    link,
    neighbours,
    predecessor,
    relocate,
    remove,
    room,
)
from idetect_core.engine.signal import Signal, View, view
from idetect_core.jit import inlined, inner, kernel, pasted

ROUNDS = 4
"""How often the neighbourhood of an edit is relocated; it widens while its ends move."""
EDITS_PER_STEP = 1 + ROUNDS * (ROUNDS + 2)


class Walk(NamedTuple):
    edits: np.ndarray
    gains: np.ndarray
    """For each step, in order of rising count, the fall in the residual sum of squares."""


@inlined
def _log(edits: np.ndarray, row: int, count: int, source: int, target: int) -> int:
    edits[row, 0], edits[row, 1], edits[row, 2] = count, source, target
    return row + 1


@inner
def _reverse(edits: np.ndarray, used: int) -> None:
    """Turn a log of the way down into one of the way up."""
    for low in range((used + 1) // 2):
        high = used - 1 - low
        count, source, target = edits[low, 0], edits[low, 1], edits[low, 2]
        _log(edits, low, edits[high, 0], edits[high, 2], edits[high, 1])
        _log(edits, high, count, target, source)


@pasted
def _settle(
    signal: View, chain: np.ndarray, span: tuple[int, int], edits: np.ndarray, row: int
) -> tuple[tuple[int, int], int, float]:
    """Relocate the members within `span`, logging the moves under the last edit's count.

    Returns the members that enclose all moves, the next free row and the improvement.
    """
    low, high = neighbours(chain, span[0])[0], neighbours(chain, span[1])[1]
    total = 0.0
    for _ in range(ROUNDS):
        first, last, began = neighbours(chain, low)[1], neighbours(chain, high)[0], row
        position = first
        while position < high:
            place, _gain, improvement = relocate(signal, chain, position)
            if place != position:
                row = _log(edits, row, edits[row - 1, 0], position, place)
                total += improvement
            position = neighbours(chain, place)[1]
        if row == began:
            break
        if neighbours(chain, low)[1] != first:
            low = neighbours(chain, low)[0]
        if neighbours(chain, high)[0] != last:
            high = neighbours(chain, high)[1]
    return (low, high), row, total


@inner
def _worth(signal: View, chain: np.ndarray, position: int) -> float:
    start, end = neighbours(chain, position)
    return gain_at(signal, start, position, end, context(signal, chain, start, end))


@kernel
def _descend(
    arrays: Signal,
    chain: np.ndarray,
    ranking: np.ndarray,
    last: np.ndarray,
    keys: np.ndarray,
    edits: np.ndarray,
    gains: np.ndarray,
) -> int:
    """Log the removals of all members, last first: by `ranking`, or if it is empty, polishing."""
    signal = view(arrays)
    length, row, polish = signal.length, 0, not len(ranking)
    heap = [(np.inf, np.inf, 0)]
    low, high = 0, length
    for count in range(len(gains), 0, -1):
        if polish:
            position = low
            while position <= high and position < length:
                if position:
                    keys[position] = _worth(signal, chain, position)
                    heapq.heappush(heap, (float(last[position]), keys[position], position))
                position = neighbours(chain, position)[1]
            _, key, position = heapq.heappop(heap)
            while not chain[position, NEXT] or keys[position] != key:
                _, key, position = heapq.heappop(heap)
        else:
            position = ranking[count - 1]
        gains[count - 1] = _worth(signal, chain, position)
        low, high = neighbours(chain, position)
        remove(chain, position)
        row = _log(edits, row, count, position, 0)
        if polish:
            (low, high), row, improvement = _settle(signal, chain, (low, high), edits, row)
            gains[count - 1] -= improvement
    _reverse(edits, row)
    return row


def descend(
    signal: Signal,
    points: np.ndarray,
    ranking: np.ndarray | None = None,
    last: np.ndarray | None = None,
) -> Walk:
    """Remove `points` from the end of their `ranking` until none is left.

    Without a ranking the weakest goes first, and its neighbours are relocated. The points in `last`
    then go after all the others; the signal must have them anchored.
    """
    length, size = len(signal.values), len(points)
    ranking = np.empty(0, np.int64) if ranking is None else ranking
    edits = np.empty((size * (1 if len(ranking) else EDITS_PER_STEP), 3), np.int32)
    gains, goes_last = np.empty(size), np.zeros(length, np.int8)
    if last is not None:
        goes_last[last] = 1
    chain = link(points, length)
    used = _descend(signal, chain, ranking, goes_last, np.empty(length), edits, gains)
    return Walk(edits[:used].copy(), gains)


@kernel
def _ascend(
    arrays: Signal,
    chain: np.ndarray,
    polish: bool,
    reserve: np.ndarray,
    edits: np.ndarray,
    gains: np.ndarray,
) -> tuple[int, int]:
    signal = view(arrays)
    heap = [(np.inf, 0, 0, 0)]
    low, high = 0, signal.length
    steps = row = tried = 0
    while steps < len(gains):
        from_reserve = tried < len(reserve)
        if from_reserve:
            split, tried = reserve[tried], tried + 1
            start = predecessor(chain, split)
            end = neighbours(chain, start)[1]
            first, last = room(signal, start, end)
            if not first <= split <= last:
                continue
        else:
            while low < high:
                end = neighbours(chain, low)[1]
                first, last = room(signal, low, end)
                around = context(signal, chain, low, end)
                split, gain = best_between(signal, low, end, around, signal.negligible)
                if first <= last:
                    # Where the fit is already exact, halve the longest segment.
                    key = -gain if split else 1 / (end - low)
                    heapq.heappush(heap, (key, low, end, split or (first + last) // 2))
                low = end
            key, start, end, split = heapq.heappop(heap)
            if not split:
                break
            if chain[start, NEXT] != end:
                continue
        insert(chain, start, split)
        gains[steps] = _worth(signal, chain, split)
        row = _log(edits, row, steps + 1, 0, split)
        if polish:
            (start, end), row, improvement = _settle(signal, chain, (start, end), edits, row)
            gains[steps] += improvement
        steps += 1
        if not from_reserve:
            low, high = start, end
    return steps, row


def ascend(
    signal: Signal, points: np.ndarray, reserve: np.ndarray, steps: int, polish: bool
) -> Walk:
    """Add up to `steps` change-points: first those of `reserve` in order, then the best splits."""
    edits = np.empty((steps * (EDITS_PER_STEP if polish else 1), 3), np.int32)
    gains, chain = np.empty(steps), link(points, len(signal.values))
    taken, used = _ascend(signal, chain, polish, reserve.astype(np.int64), edits, gains)
    edits = edits[:used].copy()
    edits[:, 0] += len(points)
    return Walk(edits, gains[:taken])


@kernel
def _apply(edits: np.ndarray, count: int, held: np.ndarray) -> None:
    for row in range(len(edits)):
        if edits[row, 0] > count:
            break
        held[edits[row, 1]], held[edits[row, 2]] = False, True


def points_at(edits: np.ndarray, count: int) -> np.ndarray:
    """The sorted change-points of one count, from a log that begins at none."""
    held = np.zeros(edits.max() + 1 if len(edits) else 0, np.bool_)
    _apply(edits, count, held)
    return np.nonzero(held)[0]


def rss_along(gains: np.ndarray, last: float) -> np.ndarray:
    """The RSS at every count, summed from the richest fit so small values keep their digits."""
    return last + np.append(np.cumsum(gains[::-1])[::-1], 0.0)


def additions(edits: np.ndarray) -> np.ndarray:
    """Where each count's new change-point enters."""
    return edits[:, 2][edits[:, 1] == 0].astype(np.int64)
