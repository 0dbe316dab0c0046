"""Walks from one set of change-points to sets with fewer or more, one count at a time.

A walk is a solution path. It is kept as a log of *edits*: an integer array with the columns COUNT,
SOURCE and TARGET. An edit moves a change-point from its source to its target, and a source of 0
adds one. The edits of count k turn the set of k − 1 change-points into the set of k. So the log
holds every set on the path, in space proportional to the path's length.

To *polish* is to move the neighbours of an added or removed change-point to their best places. A
gain is a fall in the residual sum of squares (RSS).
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

COUNT = 0
"""The column of an edit that holds the number of change-points in the set that it leads to."""
SOURCE = 1
"""The column that holds where the change-point was, or 0 if it is new."""
TARGET = 2
"""The column that holds where the change-point is afterwards."""
ROUNDS = 4
"""The most passes of polishing after one step."""
EDITS_PER_STEP = 1 + ROUNDS * (ROUNDS + 2)
"""The most edits of one step: its own, and the moves of 3, 5, 7, … neighbours in each pass."""


class Walk(NamedTuple):
    """A stretch of a solution path, in order of rising count."""

    edits: np.ndarray
    """The log, with a row (COUNT, SOURCE, TARGET) for each edit."""
    gains: np.ndarray
    """For each step to the next count, the fall in the RSS."""


@inlined
def _log(edits: np.ndarray, row: int, count: int, source: int, target: int) -> int:
    """Write one edit to `row` of the log, and return the next free row."""
    edits[row, COUNT] = count
    edits[row, SOURCE] = source
    edits[row, TARGET] = target
    return row + 1


@inner
def _reverse(edits: np.ndarray, used: int) -> None:
    """Turn the first `used` edits from a way down into the way up: last first, each one undone."""
    for low in range((used + 1) // 2):
        high = used - 1 - low
        count = edits[low, COUNT]
        source = edits[low, SOURCE]
        target = edits[low, TARGET]
        _log(edits, low, edits[high, COUNT], edits[high, TARGET], edits[high, SOURCE])
        _log(edits, high, count, target, source)


@pasted
def _polish_around(
    signal: View, chain: np.ndarray, span: tuple[int, int], edits: np.ndarray, row: int
) -> tuple[tuple[int, int], int, float]:
    """Move each change-point from ``span[0]`` to ``span[1]`` to its best place, in several passes.

    When the outermost one moves, the next pass takes in its neighbour too. Moves are logged from
    `row` on, under the count of the edit before.

    Returns the two change-points or ends that enclose all moves, the next free row of the log, and
    the fall in the RSS.
    """
    low = neighbours(chain, span[0])[0]
    high = neighbours(chain, span[1])[1]
    total = 0.0
    for _ in range(ROUNDS):
        first = neighbours(chain, low)[1]
        last = neighbours(chain, high)[0]
        began = row
        position = first
        while position < high:
            place, _gain, improvement = relocate(signal, chain, position)
            if place != position:
                row = _log(edits, row, edits[row - 1, COUNT], position, place)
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
def _gain_of(signal: View, chain: np.ndarray, position: int) -> float:
    """The rise in the RSS if the change-point at `position` alone were dropped."""
    start, end = neighbours(chain, position)
    return gain_at(signal, start, position, end, context(signal, chain, start, end))


@kernel
def _descend(
    arrays: Signal,
    chain: np.ndarray,
    ranking: np.ndarray,
    goes_last: np.ndarray,
    latest_gains: np.ndarray,
    edits: np.ndarray,
    gains: np.ndarray,
) -> int:
    """Remove all change-points of `chain`, fill in `edits` and `gains`, and return the rows used.

    With a `ranking`, they go from its end. If it is empty, the weakest goes and the rest are
    polished; those flagged in `goes_last` wait until no other is left. `latest_gains` is working
    space.
    """
    signal = view(arrays)
    length = signal.length
    row = 0
    polish = not len(ranking)
    # Entries are (goes last, gain, position). The first only tells numba their type.
    heap = [(np.inf, np.inf, 0)]
    # The gains of the change-points from low to high are out of date.
    low = 0
    high = length
    for count in range(len(gains), 0, -1):
        if polish:
            position = low
            while position <= high and position < length:
                if position:
                    latest_gains[position] = _gain_of(signal, chain, position)
                    heapq.heappush(
                        heap, (float(goes_last[position]), latest_gains[position], position)
                    )
                position = neighbours(chain, position)[1]
            _, gain, position = heapq.heappop(heap)
            # Skip entries whose change-point has gone, or has got another gain since.
            while not chain[position, NEXT] or latest_gains[position] != gain:
                _, gain, position = heapq.heappop(heap)
        else:
            position = ranking[count - 1]
        gains[count - 1] = _gain_of(signal, chain, position)
        low, high = neighbours(chain, position)
        remove(chain, position)
        row = _log(edits, row, count, position, 0)
        if polish:
            (low, high), row, improvement = _polish_around(signal, chain, (low, high), edits, row)
            gains[count - 1] -= improvement
    _reverse(edits, row)
    return row


def descend(
    signal: Signal,
    points: np.ndarray,
    ranking: np.ndarray | None = None,
    last: np.ndarray | None = None,
) -> Walk:
    """The walk between no change and `points`, found by removing them one at a time.

    With a `ranking`, the most important first, they are removed from its end and none moves.
    Without one, the change-point with the least gain goes first, and its neighbours are polished.
    The points in `last` then go after all the others; the signal must have them anchored.
    """
    length = len(signal.values)
    size = len(points)
    ranking = np.empty(0, np.int64) if ranking is None else ranking
    edits = np.empty((size * (1 if len(ranking) else EDITS_PER_STEP), 3), np.int32)
    gains = np.empty(size)
    goes_last = np.zeros(length, np.int8)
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
    """Add change-points to `chain` as `ascend` describes, and fill in `edits` and `gains`.

    Returns the number of steps taken, and the number of rows of the log that were used.
    """
    signal = view(arrays)
    # Entries are (priority, start, end, best split) of a segment, and the least comes first.
    # The entry with no split comes last, and says that no segment can be split any more.
    heap = [(np.inf, 0, 0, 0)]
    # The segments from low to high have yet to be searched.
    low = 0
    high = signal.length
    steps = 0
    row = 0
    tried = 0
    while steps < len(gains):
        from_reserve = tried < len(reserve)
        if from_reserve:
            split = reserve[tried]
            tried += 1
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
                    priority = -gain if split else 1 / (end - low)
                    heapq.heappush(heap, (priority, low, end, split or (first + last) // 2))
                low = end
            priority, start, end, split = heapq.heappop(heap)
            if not split:
                break
            if chain[start, NEXT] != end:
                continue  # The segment has changed since it was searched.
        insert(chain, start, split)
        gains[steps] = _gain_of(signal, chain, split)
        row = _log(edits, row, steps + 1, 0, split)
        if polish:
            (start, end), row, improvement = _polish_around(signal, chain, (start, end), edits, row)
            gains[steps] += improvement
        steps += 1
        if not from_reserve:
            low = start
            high = end
    return steps, row


def ascend(
    signal: Signal, points: np.ndarray, reserve: np.ndarray, steps: int, polish: bool
) -> Walk:
    """The walk that adds up to `steps` change-points to `points`.

    The positions in `reserve` come first, in their order, except those that would leave too short a
    segment. After them each step takes the split with the largest gain in any segment. With
    `polish`, the neighbours of each new change-point move to their best places.
    """
    edits = np.empty((steps * (EDITS_PER_STEP if polish else 1), 3), np.int32)
    gains = np.empty(steps)
    chain = link(points, len(signal.values))
    taken, used = _ascend(signal, chain, polish, reserve.astype(np.int64), edits, gains)
    edits = edits[:used].copy()
    edits[:, COUNT] += len(points)
    return Walk(edits, gains[:taken])


@kernel
def _apply(edits: np.ndarray, count: int, is_change_point: np.ndarray) -> None:
    """Play the edits up to `count` on an array with a flag for each position."""
    for row in range(len(edits)):
        if edits[row, COUNT] > count:
            break
        is_change_point[edits[row, SOURCE]] = False
        is_change_point[edits[row, TARGET]] = True


def points_at(edits: np.ndarray, count: int) -> np.ndarray:
    """The sorted set of `count` change-points, from the log of a walk that begins with none."""
    is_change_point = np.zeros(edits.max() + 1 if len(edits) else 0, np.bool_)
    _apply(edits, count, is_change_point)
    return np.nonzero(is_change_point)[0]


def rss_along(gains: np.ndarray, last: float) -> np.ndarray:
    """The RSS at every count from 0, given a walk's `gains` and the RSS of its `last` fit.

    The gains are added to the smallest RSS, since subtracting them from the largest would lose
    digits.
    """
    return last + np.append(np.cumsum(gains[::-1])[::-1], 0.0)


def additions(edits: np.ndarray) -> np.ndarray:
    """For each step of a walk, the position at which its new change-point enters."""
    return edits[:, TARGET][edits[:, SOURCE] == 0].astype(np.int64)
