"""The online scan for level shifts.

For a fixed start, the largest CUSUM lies on a vertex of the convex hull of the points (t, partial
sum), the idea behind FOCuS (Romano et al., 2023). On noise the hull has O(log n) vertices.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.jit import inner, kernel

MOST_VERTICES = 64
"""Per side. A smooth curve puts every point on the hull; beyond this it is thinned."""
COUNT, SUM, ROW = range(3)
NOISE_CLIP = 4.0


class Stream(NamedTuple):
    """The state between chunks. `numbers` is changed in place, at the indices named below."""

    hulls: np.ndarray
    sizes: np.ndarray
    numbers: np.ndarray

    @classmethod
    def new(cls) -> "Stream":
        return cls(np.zeros((2, MOST_VERTICES + 1, 3)), np.ones(2, np.int64), np.zeros(7))


ROWS, LENGTH, TOTAL, ORIGIN, LAST, SQUARES, STEPS = range(7)
"""Rows seen; the current segment's length, sum and first value; the last value; and for learning
σ, the sum of halved squared differences and their number."""


@inner
def _thin(hull: np.ndarray, size: int) -> None:
    """Drop the vertex whose neighbours are closest for their age."""
    now, least, victim = hull[size - 1, COUNT], np.inf, 1
    for i in range(1, size - 1):
        gap = (hull[i + 1, COUNT] - hull[i - 1, COUNT]) / (now - hull[i, COUNT])
        if gap < least:
            least, victim = gap, i
    for i in range(victim, size - 1):
        for column in range(3):
            hull[i, column] = hull[i + 1, column]


@kernel
def advance(
    stream: Stream, values: np.ndarray, sigma: float, warm_up: int, limit: float, out: np.ndarray
) -> tuple[int, int, float]:
    """Feed `values` until they end or `out` is full of alarms (change-point, row, size).

    A `sigma` of 0 is learnt. Returns the values used, the alarms, and the largest statistic.
    """
    state, alarms, peak = stream.numbers, 0, 0.0
    for used in range(len(values)):
        if alarms == len(out):
            return used, alarms, peak
        value = values[used]
        state[ROWS] += 1
        if np.isnan(value):
            continue
        if state[LENGTH] == 0:
            state[ORIGIN], state[TOTAL] = value, 0.0
            stream.sizes[0] = stream.sizes[1] = 1
        state[LENGTH] += 1
        state[TOTAL] += value - state[ORIGIN]
        length, total = state[LENGTH], state[TOTAL]
        best, size, place = 0.0, 0.0, 0.0
        for side in range(2):
            hull, top, sign = stream.hulls[side], stream.sizes[side], 2 * side - 1
            while top > 1:
                run, rise = hull[top - 1, COUNT], hull[top - 1, SUM]
                older = (rise - hull[top - 2, SUM]) * (length - run)
                if sign * (older - (total - rise) * (run - hull[top - 2, COUNT])) > 0:
                    break
                top -= 1
            for i in range(1, top):
                count = hull[i, COUNT]
                shift = (total - hull[i, SUM]) / (length - count) - hull[i, SUM] / count
                contrast = abs(shift) * np.sqrt(count * (length - count) / length)
                if contrast > best:
                    best, size, place = contrast, shift, hull[i, ROW]
            hull[top, COUNT], hull[top, SUM], hull[top, ROW] = length, total, state[ROWS]
            if top == MOST_VERTICES:
                _thin(hull, top + 1)
            stream.sizes[side] = min(top + 1, MOST_VERTICES)

        statistic = (best / sigma) ** 2 if sigma else 0.0
        if not sigma:
            variance = state[SQUARES] / max(state[STEPS], 1)
            if state[STEPS] + 1 >= warm_up:
                # As in a t test, so that an uncertain σ raises no more false alarms.
                freedom = 2 * state[STEPS] / 3
                floor = (1e-12 * value) ** 2 + 1e-300
                statistic = freedom * np.log1p(best**2 / max(variance, floor) / freedom)
            if state[LENGTH] > 1 or state[STEPS]:
                square = (value - state[LAST]) ** 2 / 2
                settled = state[STEPS] >= 10 and variance > 0
                state[SQUARES] += min(square, NOISE_CLIP**2 * variance) if settled else square
                state[STEPS] += 1
            state[LAST] = value
        peak = max(peak, statistic)
        if statistic > limit:
            out[alarms, 0], out[alarms, 1], out[alarms, 2] = place, state[ROWS], size
            alarms, state[LENGTH] = alarms + 1, 0
    return len(values), alarms, peak
