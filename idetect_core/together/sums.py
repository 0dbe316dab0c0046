"""The contrasts of many columns with independent noise, from their cumulative sums.

`sums` has a row for each edge from 0 to T and a column for each series, whose noise has variance 1.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from idetect_core.jit import inlined, inner, kernel

TESTS_PER_LAG = 4
"""A split is tested again when its interval has grown by this fraction of the split's lag."""

BREVITY = 2.0
"""Thresholds rise by this share over the rows of the shorter side. A mean of few values has the
noise's own tails, whose excess fades as 1 / n. Set on Student-t(3) noise and on rare counts."""


class Limits(NamedTuple):
    """The thresholds for the columns' squared contrasts at a split."""

    largest: float
    total: float
    usual: float
    """What they add up to, on average, with no change."""
    alike: float
    """So many columns tell as much as an independent one."""
    energies: np.ndarray
    """The cumulative sum of each row's noise variance, averaged over the columns."""


@kernel
def survey(values: np.ndarray, out: np.ndarray) -> None:
    """Add up the sizes of each column's steps. A missing value makes that NaN."""
    for i in range(1, len(values)):
        for j in range(len(out)):
            out[j] += abs(values[i, j] - values[i - 1, j])


@kernel
def accumulate(values: np.ndarray, factors: np.ndarray, sums: np.ndarray) -> None:
    """Of the values less the first, times the factor. A column with factor 0 may hold anything."""
    for j in range(len(factors)):
        sums[0, j] = 0.0
    for i in range(len(values)):
        for j in range(len(factors)):
            step = (values[i, j] - values[0, j]) * factors[j]
            sums[i + 1, j] = sums[i, j] + (step if factors[j] else 0.0)


@kernel
def subtract(sums: np.ndarray, edges: np.ndarray, levels: np.ndarray, out: np.ndarray) -> None:
    """The values less the `levels` of their segments."""
    for k in range(len(levels)):
        for i in range(edges[k], edges[k + 1]):
            for j in range(sums.shape[1]):
                out[i, j] = sums[i + 1, j] - sums[i, j] - levels[k, j]


@kernel
def powers(
    errors: np.ndarray, size: int, blocks: np.ndarray, fourths: np.ndarray, peaks: np.ndarray
) -> None:
    """Add up the squares in blocks of this size, and the fourth powers; keep the largest square."""
    for i in range(len(errors)):
        block = blocks[i // size]
        for j in range(len(block)):
            square = float(errors[i, j]) ** 2
            block[j] += square
            fourths[j] += square * square
            peaks[j] = max(peaks[j], square)


@partial(inner, fastmath={"reassoc"})
def _combined(
    sums: np.ndarray, weights: np.ndarray, start: int, split: int, end: int
) -> tuple[float, float]:
    """The largest and the sum of the columns' weighted squared CUSUM contrasts."""
    share, largest, total = (split - start) / (end - start), 0, 0.0
    for j in range(len(weights)):
        excess = sums[split, j] - sums[start, j] - share * (sums[end, j] - sums[start, j])
        square = weights[j] * excess * excess
        # Squares are in the order of their bits, and only a maximum of integers vectorises.
        largest, total = max(largest, int(np.float64(square).view(np.int64))), total + square
    factor = 1 / (share * (end - split))
    return np.int64(largest).view(np.float64) * factor, total * factor


@kernel
def moments(sums: np.ndarray, edges: np.ndarray, out: np.ndarray) -> None:
    """The sum of the `sums` before each edge."""
    for k in range(1, len(edges)):
        for j in range(sums.shape[1]):
            out[k, j] = out[k - 1, j]
        for i in range(edges[k - 1], edges[k]):
            for j in range(sums.shape[1]):
                out[k, j] += sums[i, j]


@kernel
def profile(sums: np.ndarray, windows: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    """Both combinations at every split inside each (start, end) window, under its `weights`."""
    for k in range(len(windows)):
        start, end, own = windows[k, 0], windows[k, 1], weights[k]
        for split in range(start + 1, end):
            out[0, split], out[1, split] = _combined(sums, own, start, split, end)


@inlined
def _height(limits: Limits, both: tuple[float, float], start: int, split: int, end: int) -> float:
    """The higher of the two combinations, each as a share of its threshold.

    Rows that are noisy in all columns at once raise the sum with no change, so it is divided by
    the noise variance of the rows that it rests on.
    """
    energies, left, right = limits.energies, split - start, end - split
    early, late = energies[split] - energies[start], energies[end] - energies[split]
    unrest = max((early * right / left + late * left / right) / (end - start), 1.0)
    many = (both[1] / unrest - limits.usual) / (limits.total - limits.usual)
    return max(both[0] / limits.largest, many) / (1 + BREVITY / min(left, right))


@kernel
def heights(limits: Limits, both: np.ndarray, triples: np.ndarray, out: np.ndarray) -> None:
    """`_height` for the largest and the sum in `both`, at each (start, split, end) of `triples`."""
    for k in range(len(out)):
        pair = both[0, k], both[1, k]
        out[k] = _height(limits, pair, triples[0, k], triples[1, k], triples[2, k])


@inner
def _test(
    sums: np.ndarray,
    weights: np.ndarray,
    limits: Limits,
    start: int,
    end: int,
    rightward: bool,
    steps: int,
    step: int,
) -> int:
    """The highest split past the thresholds, among those due after so many steps; or 0.

    They lie 1, 2, 3, 4, 6, 8, 12, … rows from the growing end, and the far ones are due less often.
    """
    best, top, lag, octave = 0, 1.0, 1, 1
    while lag < end - start:
        if octave > TESTS_PER_LAG * step and steps % 2:
            break
        split = end - lag if rightward else start + lag
        height = _height(limits, _combined(sums, weights, start, split, end), start, split, end)
        if height > top:
            best, top = split, height
        lag += max(octave // 2, 1)
        if lag == 2 * octave:
            steps //= 2 if octave > TESTS_PER_LAG * step else 1
            octave = lag
    return best


@kernel
def isolate(
    sums: np.ndarray, weights: np.ndarray, limits: Limits, step: int, found: np.ndarray
) -> None:
    """Isolate-Detect: intervals grow from both ends, and restart at each split that they mark."""
    start, end, right_steps, left_steps = 0, len(sums) - 1, 0, 0
    while min(right_steps, left_steps) * step < end - start:
        rightward = right_steps <= left_steps
        if rightward:
            right_steps += 1
            low, high, steps = start, min(start + right_steps * step, end), right_steps
        else:
            left_steps += 1
            low, high, steps = max(end - left_steps * step, start), end, left_steps
        split = _test(sums, weights, limits, low, high, rightward, steps, step)
        if split and rightward:
            found[split], start, right_steps = True, split, 0
        elif split:
            found[split], end, left_steps = True, split, 0
