"""Heavy tails: Student-t innovations, as far out as the series goes again and again.

A step that recurs is noise, and one that stands alone is a change. So somewhat beyond the size that
errors reach on `RECURRING` separate occasions, the density falls off as a normal one does.
"""

from math import log, pi

import numpy as np
from scipy.special import betaln

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Tails

_FREEDOMS = np.array(c.FREEDOMS)[:, None]
_CONSTANTS = np.log(_FREEDOMS[:, 0] / (2 * pi)) + 2 * betaln(0.5, _FREEDOMS[:, 0] / 2)


def _deviance(
    squares: np.ndarray, freedom: np.ndarray | float, reach: np.ndarray | float
) -> np.ndarray:
    """What takes the place of the squares in −2 log density."""
    within = np.minimum(squares, reach)
    return (freedom + 1) * (np.log1p(within / freedom) + (squares - within) / (freedom + reach))


def relative_variances(squares: np.ndarray, tails: Tails) -> np.ndarray:
    """Under these, normal errors would cost what the real ones do. So the filters stay linear."""
    squares = np.maximum(squares, 1e-6)
    return squares / _deviance(squares, *tails)


def _binned(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means and counts in eight bins to the octave, read off the bits of the floats."""
    bins = np.maximum(squares, 1e-9).view(np.int64) >> 49
    bins -= bins.min()
    counts = np.bincount(bins)
    return np.bincount(bins, squares)[counts > 0] / counts[counts > 0], counts[counts > 0]


def recurring_peak(sizes: np.ndarray) -> float:
    """The size that is reached on `RECURRING` separate occasions.

    An occasion is a block of 20 values, or a twentieth of a shorter series.
    """
    peaks = np.maximum.reduceat(sizes, np.arange(0, len(sizes), min(len(sizes) // 20 + 1, 20)))
    return float(np.sort(peaks)[-min(c.RECURRING, len(peaks))])


def best_tails(squares: np.ndarray, least: float) -> tuple[Tails, float, float]:
    """For errors with these squares: the tails, their squared scale of at least `least`, and
    −2 log likelihood less T log 2π."""
    length, usual = len(squares), recurring_peak(squares)
    top = c.STANDS_OUT * usual
    # Where most values are tied, the likelihood would otherwise grow without end as σ shrank.
    floor = max(least, usual / c.FURTHEST**2)
    means, counts = _binned(squares)
    within = np.minimum(means, top)
    scales = np.full(
        _FREEDOMS.shape, max(means[np.searchsorted(counts.cumsum(), length / 2)], floor)
    )
    for _ in range(c.MOST_ROUNDS // 2):
        # Expectation–maximisation, which is quicker with the weights normalised.
        weights = counts / (_FREEDOMS + within / scales)
        scales = np.maximum(weights @ means / weights.sum(axis=1), floor)[:, None]
    costs = _deviance(means / scales, _FREEDOMS, top / scales) @ counts
    costs += length * (np.log(scales[:, 0]) + _CONSTANTS) + c.TAILS_COST
    best, variance = int(costs.argmin()), max(float(squares.mean()), least)
    normal = float(squares.sum()) / variance + length * log(variance)
    if normal <= costs[best]:
        return Tails(), variance, normal
    scale = float(scales[best, 0])
    return Tails(c.FREEDOMS[best], top / scale), scale, float(costs[best])
