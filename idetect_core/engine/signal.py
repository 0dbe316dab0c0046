"""A series as the kernels see it, with a summary for every dyadic block.

Throughout the method, positions are 0-based, intervals are half-open, a split at `b` separates
``[start, b)`` from ``[b, end)``, and a *gain* is a squared contrast: the fall in the residual sum
of squares that a split brings.
"""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.jit import SCRATCH_SIZE, inlined, inner, pasted, rows, scratch
from idetect_core.models.base import (
    BOTH,
    LEVEL,
    Summary,
    distance,
    expand,
    merge,
    observation,
    tilt,
    variance,
)

LEAF = 16
"""Length of the smallest block."""


class Signal(NamedTuple):
    """All arrays are contiguous, and but for `joins` of float64."""

    values: np.ndarray
    times: np.ndarray
    """Empty for evenly spaced values."""
    weights: np.ndarray
    """Empty for equal weights."""
    joins: np.ndarray
    """Empty, or as int8 for each split from 0 to T the kind of change that is anchored there.

    An anchored change is never relocated, and may jump in a model that is otherwise continuous.
    """
    blocks: np.ndarray
    """The summary of block ``[u, v)`` is row ``(u + v) // LEAF``."""
    inside: np.ndarray
    """For each block, a bound on the gain of any split of that block alone."""
    empty: Summary
    continuous: bool
    min_segment: int
    negligible: float
    """Gains this small are rounding error."""


class View(NamedTuple):
    """A signal by bare pointers, valid within the kernel that made it.

    An array takes seven words to pass and a pointer one, which tells on speed and on compile time.
    """

    length: int
    values: Any
    times: Any
    weights: Any
    joins: Any
    blocks: Any
    inside: Any
    timed: bool
    weighted: bool
    joined: bool
    empty: Summary
    continuous: bool
    min_segment: int
    negligible: float
    memo: Any
    """Segments that `recall` has summarised, each with its ends."""


@pasted
def view(signal: Signal) -> View:
    memo = scratch(((0, 0), signal.empty))
    for slot in range(SCRATCH_SIZE):
        memo[slot] = (0, 0), signal.empty
    return View(
        len(signal.values),
        rows(signal.values, 0.0),
        rows(signal.times, 0.0),
        rows(signal.weights, 0.0),
        rows(signal.joins, np.int8(0)),
        rows(signal.blocks, signal.empty),
        rows(signal.inside, 0.0),
        len(signal.times) > 0,
        len(signal.weights) > 0,
        len(signal.joins) > 0,
        signal.empty,
        signal.continuous,
        signal.min_segment,
        signal.negligible,
        memo,
    )


@inlined
def time_at(signal: View, i: int) -> float:
    return signal.times[i] if signal.timed else float(i)


@inlined
def weight_at(signal: View, i: int) -> float:
    return signal.weights[i] if signal.weighted else 1.0


@inlined
def join_at(signal: View, split: int) -> int:
    return signal.joins[split] if signal.joined else 0


@inlined
def point(signal: View, i: int) -> Summary:
    return observation(signal.empty, time_at(signal, i), signal.values[i], weight_at(signal, i))


@inlined
def block(signal: View, start: int, end: int) -> Summary:
    return signal.blocks[(start + end) // LEAF]


@inlined
def block_end(start: int, limit: int) -> int:
    """The end of the longest block that begins at `start` and stays within `limit`."""
    size = start & -start if start else 1 << 40
    while start + size > limit:
        size >>= 1
    return start + size


@inner
def summarise(signal: View, start: int, end: int) -> Summary:
    """The summary of ``[start, end)``, in logarithmic time."""
    total = signal.empty
    while start < end:
        if start % LEAF or start + LEAF > end:
            total = merge(total, point(signal, start))
            start += 1
        else:
            stop = block_end(start, end)
            total = merge(total, block(signal, start, stop))
            start = stop
    return total


@inlined
def recall(signal: View, start: int, end: int) -> Summary:
    """Like `summarise`, for the segments that neighbouring edits ask for again and again."""
    slot = (start * 40503 >> 9) % SCRATCH_SIZE
    if signal.memo[slot][0] != (start, end):
        signal.memo[slot] = (start, end), summarise(signal, start, end)
    return signal.memo[slot][1]


@inlined
def mismatch(left: Summary, right: Summary, time: float) -> float:
    """How far the left fit lies above the right one at `time`."""
    return expand(left, time)[0] - expand(right, time)[0]


@inlined
def joining_cost(left: Summary, right: Summary, time: float) -> float:
    """What it costs to make the two fits meet at `time`."""
    gap = mismatch(left, right, time)
    return gap * gap / (variance(left, time) + variance(right, time))


@inner
def split_gain(signal: View, left: Summary, right: Summary, split: int) -> float:
    """The gain of fitting the two sides of `split` separately."""
    whole = merge(left, right)
    gain = distance(left, whole) + distance(right, whole)
    if signal.continuous and join_at(signal, split) == LEVEL:
        shared = merge(tilt(left), tilt(right))
        gain -= distance(tilt(left), shared) + distance(tilt(right), shared)
    elif signal.continuous and join_at(signal, split) != BOTH:
        gain -= joining_cost(left, right, time_at(signal, split - 1))
    return max(gain, 0.0)


@inlined
def pin(signal: View, summary: Summary, knot: int) -> Summary:
    """All that `summary` says about what a knot leaves unchanged: at a bend, the value there."""
    if join_at(signal, knot) == LEVEL:
        return tilt(summary)
    if join_at(signal, knot) == BOTH:
        return signal.empty
    time = time_at(signal, knot - 1)
    return observation(signal.empty, time, expand(summary, time)[0], 1 / variance(summary, time))
