"""The online scan for level shifts.

After each value, the monitor needs the largest CUSUM over all splits of the current segment, which
is the values since the last alarm. With n values, and k of them before the split, the CUSUM is

    |mean after − mean before| × √(k (n − k) / n).

Its maximum lies on a vertex of the convex hull of the points (k, sum of the first k values). That
is the idea behind FOCuS (Romano et al., 2023). On noise the hull has O(log n) vertices, so only
those few splits are kept and tried.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.jit import inner, kernel

MOST_VERTICES = 64
"""The most vertices kept for each side of the hull. A smooth curve puts every point on the hull,
and beyond this number the scan becomes approximate.
"""
NOISE_CLIP = 4.0
"""While σ is learnt, a scaled difference counts as at most this many σ, lest shifts raise it."""
CLIP_AFTER = 10
"""The number of differences after which σ is known well enough to clip by it."""
ROUNDING = 1e-12
"""A learnt σ counts as at least this share of the latest value, below which lies rounding error."""
TINY = 1e-300
"""Added to a learnt variance, so that a stream of zeros does not divide by zero."""

# The columns of a hull, which has a row for each vertex.
COUNT = 0
"""The number of the segment's values up to the vertex."""
SUM = 1
"""Their sum, with each counted from the segment's first value."""
ROW = 2
"""The number of rows of the whole stream up to the vertex, missing values included."""
COLUMNS = 3
"""The number of these columns."""

# The entries of `Stream.numbers`.
ROWS = 0
"""The number of rows seen, missing values included."""
LENGTH = 1
"""The number of values in the current segment."""
TOTAL = 2
"""Their sum, with each counted from ORIGIN so that large values lose no digits."""
ORIGIN = 3
"""The first value of the current segment."""
LAST = 4
"""The latest value."""
SQUARES = 5
"""Σ (difference between neighbours)² / 2. Over STEPS, it is the learnt σ²."""
STEPS = 6
"""The number of differences in that sum."""
ENTRIES = 7
"""The number of these entries."""


class Stream(NamedTuple):
    """All that is remembered between chunks of values. `advance` changes the arrays in place."""

    hulls: np.ndarray
    """The vertices of the lower and of the upper side of the hull. The first of each is (0, 0)."""
    sizes: np.ndarray
    """The number of vertices in use on each side."""
    numbers: np.ndarray
    """The running totals, at the indices ROWS to STEPS."""

    @classmethod
    def new(cls) -> "Stream":
        """The state before the first value."""
        hulls = np.zeros((2, MOST_VERTICES + 1, COLUMNS))
        return cls(hulls, np.ones(2, np.int64), np.zeros(ENTRIES))


@inner
def _thin(hull: np.ndarray, size: int) -> None:
    """Drop one of the `size` vertices: that whose neighbours are closest together, for its age.

    So recent splits stay dense, and old ones, whose exact place matters less, become sparse.
    """
    now = hull[size - 1, COUNT]
    least = np.inf
    dropped = 1
    for i in range(1, size - 1):
        gap = (hull[i + 1, COUNT] - hull[i - 1, COUNT]) / (now - hull[i, COUNT])
        if gap < least:
            least = gap
            dropped = i
    for i in range(dropped, size - 1):
        for column in range(COLUMNS):
            hull[i, column] = hull[i + 1, column]


@kernel
def advance(
    stream: Stream, values: np.ndarray, sigma: float, warm_up: int, limit: float, out: np.ndarray
) -> tuple[int, int, float]:
    """Feed `values` to the stream, until they end or `out` is full of alarms.

    An alarm is raised when the statistic (largest CUSUM / σ)² passes `limit`, and a new segment
    then begins. It is written to `out` as a row (change-point, row of detection, size of the
    shift). A `sigma` of 0 is learnt from the stream, and no alarm is raised in the first `warm_up`
    values.

    Returns the number of values used, the number of alarms, and the largest statistic.
    """
    state = stream.numbers
    alarms = 0
    peak = 0.0
    for used in range(len(values)):
        if alarms == len(out):
            return used, alarms, peak
        value = values[used]
        state[ROWS] += 1
        if np.isnan(value):
            continue
        if state[LENGTH] == 0:
            state[ORIGIN] = value
            state[TOTAL] = 0.0
            stream.sizes[0] = 1
            stream.sizes[1] = 1
        state[LENGTH] += 1
        state[TOTAL] += value - state[ORIGIN]
        length = state[LENGTH]
        total = state[TOTAL]
        cusum = 0.0
        size = 0.0
        place = 0.0
        for side in range(2):
            hull = stream.hulls[side]
            vertices = stream.sizes[side]
            sign = 2 * side - 1
            # Drop the last vertices while the new point leaves them inside the hull. The test
            # compares the slopes before and after a vertex, multiplied out.
            while vertices > 1:
                run = hull[vertices - 1, COUNT]
                rise = hull[vertices - 1, SUM]
                older = (rise - hull[vertices - 2, SUM]) * (length - run)
                if sign * (older - (total - rise) * (run - hull[vertices - 2, COUNT])) > 0:
                    break
                vertices -= 1
            for i in range(1, vertices):
                count = hull[i, COUNT]
                shift = (total - hull[i, SUM]) / (length - count) - hull[i, SUM] / count
                contrast = abs(shift) * np.sqrt(count * (length - count) / length)
                if contrast > cusum:
                    cusum = contrast
                    size = shift
                    place = hull[i, ROW]
            hull[vertices, COUNT] = length
            hull[vertices, SUM] = total
            hull[vertices, ROW] = state[ROWS]
            if vertices == MOST_VERTICES:
                _thin(hull, vertices + 1)
            stream.sizes[side] = min(vertices + 1, MOST_VERTICES)

        statistic = (cusum / sigma) ** 2 if sigma else 0.0
        if not sigma:
            variance = state[SQUARES] / max(state[STEPS], 1)
            if state[STEPS] + 1 >= warm_up:
                # The likelihood ratio of a t test, so that an uncertain σ raises no more false
                # alarms. Neighbouring differences overlap, so each is 2/3 of a degree of freedom.
                freedom = 2 * state[STEPS] / 3
                floor = (ROUNDING * value) ** 2 + TINY
                statistic = freedom * np.log1p(cusum**2 / max(variance, floor) / freedom)
            if state[LENGTH] > 1 or state[STEPS]:
                square = (value - state[LAST]) ** 2 / 2
                settled = state[STEPS] >= CLIP_AFTER and variance > 0
                state[SQUARES] += min(square, NOISE_CLIP**2 * variance) if settled else square
                state[STEPS] += 1
            state[LAST] = value
        peak = max(peak, statistic)
        if statistic > limit:
            out[alarms, 0] = place
            out[alarms, 1] = state[ROWS]
            out[alarms, 2] = size
            alarms += 1
            state[LENGTH] = 0
    return len(values), alarms, peak
