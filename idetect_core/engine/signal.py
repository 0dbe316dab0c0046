"""A series as the compiled kernels see it, and the gain of splitting it.

These terms hold throughout the method:

- The series has T values. Positions count from 0, and ``[start, end)`` leaves out `end`.
- A *split* at b separates ``[start, b)`` from ``[b, end)``. A *knot* is a split at which two lines
  meet; they do so at the time of value b − 1.
- A split's *gain* is the fall in the residual sum of squares (RSS) that it brings. It is the square
  of the paper's contrast.
- A *summary* holds the sufficient statistics of a set of observations; see models/base.py.
- A *block* is a dyadic interval: its length is `LEAF` times a power of two, and divides its start.
  Every block's summary is computed once, so any interval's summary takes O(log T) merges.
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
"""The number of values in the smallest block."""
LONGEST_BLOCK = 1 << 40
"""A power of two above the length of any series."""
HASH_FACTOR = 40503
"""2¹⁶ over the golden ratio. Multiplying by it scatters nearby positions (Fibonacci hashing)."""
HASH_SHIFT = 9
"""The low bits of that product that are dropped, leaving the top 7 of 16 for the 128 slots."""


class Signal(NamedTuple):
    """A series, its model and its blocks' summaries, as `search.indexed` makes them.

    Kernels read the arrays without bounds checks. All must be contiguous, and all but `joins` must
    be of float64.
    """

    values: np.ndarray
    times: np.ndarray
    """The time of each value. Empty for evenly spaced values."""
    weights: np.ndarray
    """One over the relative variance of each value. Empty for equal weights."""
    joins: np.ndarray
    """Empty, or as int8 for each split from 0 to T the kind of change anchored there, 0 for none.

    An anchored change is never relocated, and may jump in a model that is otherwise continuous.
    """
    blocks: np.ndarray
    """The blocks' summaries. That of ``[start, end)`` is in row ``(start + end) // LEAF``."""
    inside: np.ndarray
    """In the same rows, an upper bound on the gain of any split of that block taken alone."""
    empty: Summary
    """The model's summary of no observations. Its type tells numba which model this is."""
    continuous: bool
    """Whether neighbouring segments must meet."""
    min_segment: int
    """The fewest values that a segment may have."""
    negligible: float
    """Gains up to this size are rounding error."""


class View(NamedTuple):
    """A `Signal` with bare pointers in place of arrays, valid only within the kernel that made it.

    An array takes seven machine words to pass and a pointer takes one, which saves both running
    time and compile time. A pointer has no length, so `timed`, `weighted` and `joined` say whether
    the signal has times, weights and anchored changes.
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
    """The cache of `recall`: a hash table of ((start, end), summary)."""


@pasted
def view(signal: Signal) -> View:
    """The signal by pointers, with an empty cache on the stack of the calling kernel."""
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
    """The time of value `i`. For evenly spaced values it is `i` itself."""
    return signal.times[i] if signal.timed else float(i)


@inlined
def weight_at(signal: View, i: int) -> float:
    """The weight of value `i`."""
    return signal.weights[i] if signal.weighted else 1.0


@inlined
def join_at(signal: View, split: int) -> int:
    """The kind of change that is anchored at `split`, or 0 if none is."""
    return signal.joins[split] if signal.joined else 0


@inlined
def point(signal: View, i: int) -> Summary:
    """The summary of value `i` alone."""
    return observation(signal.empty, time_at(signal, i), signal.values[i], weight_at(signal, i))


@inlined
def block(signal: View, start: int, end: int) -> Summary:
    """The stored summary of ``[start, end)``, which must be a block."""
    return signal.blocks[(start + end) // LEAF]


@inlined
def block_end(start: int, limit: int) -> int:
    """The end of the longest block that begins at `start` and stays within `limit`."""
    # start & -start is the largest power of two that divides start.
    size = start & -start if start else LONGEST_BLOCK
    while start + size > limit:
        size >>= 1
    return start + size


@inner
def summarise(signal: View, start: int, end: int) -> Summary:
    """The summary of ``[start, end)``, from whole blocks where they fit, else single values."""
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
    """`summarise` with a cache, since neighbouring edits ask for the same segments many times."""
    slot = (start * HASH_FACTOR >> HASH_SHIFT) % SCRATCH_SIZE
    if signal.memo[slot][0] != (start, end):
        signal.memo[slot] = (start, end), summarise(signal, start, end)
    return signal.memo[slot][1]


@inlined
def mismatch(left: Summary, right: Summary, time: float) -> float:
    """How far the left fit lies above the right one at `time`."""
    return expand(left, time)[0] - expand(right, time)[0]


@inlined
def joining_cost(left: Summary, right: Summary, time: float) -> float:
    """The rise in the RSS if two separate fits are made to meet at `time`.

    As for any one linear constraint, it is the squared gap over the variance of that gap.
    """
    gap = mismatch(left, right, time)
    return gap * gap / (variance(left, time) + variance(right, time))


@inner
def split_gain(signal: View, left: Summary, right: Summary, split: int) -> float:
    """The fall in the RSS from one polynomial to two, given the summaries of the two sides.

    Under a continuous model the two are not free, and the cost of their constraint is taken off.
    They must meet, unless a jump is anchored at `split`. At a LEVEL jump they share their slope
    instead, and at a jump of kind BOTH they are free.
    """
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
    """What the observations in `summary` say about the segment on the other side of `knot`.

    This is the prediction step of an information filter. Across a bend only the value at the knot
    carries over, as one pseudo-observation whose weight is the precision of the fit there. Across a
    LEVEL jump only the slope carries over, and across a jump of kind BOTH nothing does.
    """
    if join_at(signal, knot) == LEVEL:
        return tilt(summary)
    if join_at(signal, knot) == BOTH:
        return signal.empty
    time = time_at(signal, knot - 1)
    return observation(signal.empty, time, expand(summary, time)[0], 1 / variance(summary, time))
