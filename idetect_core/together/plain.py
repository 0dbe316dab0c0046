"""Which columns are plain: a few steps in independent, even, roughly normal noise.

The default's search would describe them so, in 100 times as long as these checks take.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.special import chdtri

from idetect_core.auto.model.constants import LONGEST_SPIKE
from idetect_core.engine.fit import edges_of
from idetect_core.paper.selectors import COARSE_STEP
from idetect_core.together import constants as c
from idetect_core.together import sums as kernels
from idetect_core.together.limits import block_totals, largest_only
from idetect_core.together.naming import thinned
from idetect_core.together.panel import Panel, neighbours
from idetect_core.together.search import pruned


class FirstLook(NamedTuple):
    """All but `plain` mean nothing for a column that is not."""

    plain: np.ndarray
    sigmas: np.ndarray
    sums: np.ndarray
    errors: np.ndarray
    """The sums and the residuals are in units of σ."""


def _limit(freedom: np.ndarray | int, tests: int = 1) -> np.ndarray:
    return np.asarray(chdtri(freedom, c.PLAIN_CHANCE / tests))


def _white(errors: np.ndarray) -> np.ndarray:
    """No correlation at lags 1 and 2, which a quick cycle has too; no peak of a slower one."""
    length = len(errors)
    near = [np.einsum("ij,ij->j", errors[lag:], errors[:-lag]) ** 2 / length for lag in (1, 2)]
    slow = block_totals(errors, 4)
    peaks = np.abs(rfft(slow, next_fast_len(len(slow), True), axis=0)).max(axis=0)
    return (np.maximum(*near) < _limit(1, 2)) & (2 * peaks**2 / length < _limit(2, length // 8))


def _even(errors: np.ndarray) -> np.ndarray:
    """No outlier, no heavy tails, and no change of spread."""
    (length, width), size = errors.shape, -(-len(errors) // c.MOST_BLOCKS)
    sums, (fourths, peaks) = np.zeros((-(-length // size), width)), np.zeros((2, width))
    kernels.powers(errors, size, sums, fourths, peaks)
    # The cube root of the kurtosis is nearly normal.
    tails = np.cbrt(fourths / (3 * length)) - 1
    sums, before = np.cumsum(sums + 1e-9, axis=0), size * np.arange(1.0, len(sums))[:, None]
    early, late = sums[:-1] / before, np.maximum(sums[-1] - sums[:-1], 1e-9) / (length - before)
    gains = (
        length * np.log(sums[-1] / length)
        - before * np.log(early)
        - (length - before) * np.log(late)
    )
    return (
        (peaks < _limit(1, length))
        & (tails < np.sqrt(_limit(1) * 24 / length) / 9)
        & (gains.max(axis=0) < _limit(1, len(sums)))
    )


def first_look(values: np.ndarray, steps: np.ndarray, most_steps: float) -> FirstLook:
    """Take every column for plain, fit its steps, and see whether what is left is such noise."""
    length, width = values.shape
    sums, errors = np.empty((length + 1, width)), np.empty((length, width), np.float32)
    # For normal noise, a step is 2σ/√π on average.
    sigmas = steps / (length - 1) * np.sqrt(np.pi) / 2
    plain = (sigmas > 1e-150) & (sigmas < 1e150) & (length >= c.LEAST_PLAIN) & (most_steps > 0)
    sigmas[~plain] = np.inf
    kernels.accumulate(values, 1 / sigmas, sums)
    if not plain.any():
        return FirstLook(plain, sigmas, sums, errors)

    panel = Panel(sums, {}, largest_only(length, width), np.zeros((1, width)), 1)
    places = pruned(panel, panel.candidates(COARSE_STEP, 1.0))
    marks, edges = np.ones((len(places), width), bool), edges_of(places, length)
    marks = thinned(panel, places, marks, panel.contrasts(places), np.array(c.SIZE_COST))[0]
    # The segment of each column that holds each shared one, by the numbers of its edges.
    (before, after), top = neighbours(marks), np.zeros((1, width), np.int64)
    first = np.vstack((top, np.where(marks, np.arange(1, len(marks) + 1)[:, None], before)))
    last = np.vstack((np.where(marks, first[1:], after), top + len(marks) + 1))
    start, end, columns = edges[first], edges[last], np.arange(width)
    levels = (sums[end, columns] - sums[start, columns]) / (end - start)
    kernels.subtract(sums, edges, levels, errors)

    counts = marks.sum(axis=0)
    squares = np.einsum("ij,ij->j", errors, errors).astype(float)
    variances = squares / np.maximum(length - 1 - counts, 1)
    # Far less noise than the differences showed means an exact signal, or one in rounding error.
    plain &= (
        (variances > 1e-4) & (counts <= most_steps) & ((end - start).min(axis=0) > LONGEST_SPIKE)
    )
    factors = np.where(plain, 1 / np.sqrt(np.maximum(variances, 1e-4)), 0.0)
    sums *= factors
    errors *= factors.astype(np.float32)
    tilts = (panel.tilts(edges, first, last) * np.vstack((top == 0, marks))).sum(axis=0)
    plain &= (tilts < _limit(counts + 1)) & _white(errors) & _even(errors)
    return FirstLook(plain, sigmas * np.sqrt(np.maximum(variances, 1e-4)), sums, errors)
