"""Heavy tails: innovations that follow Student's t, as far out as the series goes again and again.

A large step that recurs is noise, and one that stands alone is a change. Under plain Student's t
even the lone step would be cheap as noise. So the density follows Student's t only up to a *reach*,
somewhat beyond the size that the errors attain on several separate occasions. Beyond the reach it
falls off as a normal density does.

A *cost* is −2 log of a probability, and T is the number of errors.
"""

from math import log, pi
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Tails

NORMAL_KURTOSIS = 3
"""The kurtosis of the normal distribution."""

FREEDOMS = (1.0, 1.5, 2.0, 3.0, 4.5, 7.0)
"""The degrees of freedom that the innovations may have."""

TAILS_COST = 6.0
"""The cost of heavy tails. It covers 2 log of the number of `FREEDOMS`, for the choice of one."""

FURTHEST = 30.0
"""The most that the size which recurs may be, in σ. Where most errors are 0, the likelihood would
otherwise grow without end as σ shrank."""

LONGEST_OCCASION = 20
"""The most rows in a block that counts as one occasion."""

OCCASIONS = 20
"""A series that is too short for so many of the longest occasions is cut into about so many."""

EM_ROUNDS = 4
"""The number of rounds of expectation–maximisation for the scale of Student's t."""

LEAST_WEIGHTED_SQUARE = 1e-6
"""A smaller squared error, in σ², counts as this when a row is weighted. That avoids 0 / 0."""

LEAST_BINNED_SQUARE = 1e-9
"""Smaller squared errors than this share the lowest bin."""

DROPPED_BITS = 49
"""A number's bin is its bit pattern as a float, without so many of the lowest bits. That leaves
the exponent and 3 of the mantissa's 52 bits, so each doubling of the number spans 8 bins."""

_FREEDOMS = np.array(FREEDOMS)[:, None]
"""The degrees of freedom as a column, so that all are fitted at once."""

_NORMALISERS = np.log(_FREEDOMS[:, 0] / (2 * pi)) + 2 * betaln(0.5, _FREEDOMS[:, 0] / 2)
"""For each of them, −2 log of the density of Student's t at 0, less log 2π."""


class FittedTails(NamedTuple):
    """The distribution that suits some errors best."""

    tails: Tails
    squared_scale: float
    """The variance if the tails are normal, and otherwise the squared scale of Student's t."""
    cost: float
    """−2 log likelihood less T log 2π, plus `TAILS_COST` if the tails are heavy."""


def _deviance(
    squares: np.ndarray, freedom: np.ndarray | float, reach: np.ndarray | float
) -> np.ndarray:
    """−2 log of the density at errors with these squares z², relative to the density at 0.

    With ν = `freedom`, it is (ν + 1) log(1 + z²/ν) up to z² = `reach`, and follows its tangent in
    z² from there on.
    """
    within = np.minimum(squares, reach)
    return (freedom + 1) * (np.log1p(within / freedom) + (squares - within) / (freedom + reach))


def relative_variances(squares: np.ndarray, tails: Tails) -> np.ndarray:
    """For each squared standardised error, the variance under which its normal cost z² / variance
    equals its cost under these tails. With these variances a Gaussian filter can stand in."""
    squares = np.maximum(squares, LEAST_WEIGHTED_SQUARE)
    return squares / _deviance(squares, tails.freedom, tails.reach)


def _binned(squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and the counts of some squares in narrow logarithmic bins, from low to high.

    The leading bits of a positive float rise with its logarithm, and are quicker to get.
    """
    bins = np.maximum(squares, LEAST_BINNED_SQUARE).view(np.int64) >> DROPPED_BITS
    bins -= bins.min()
    counts = np.bincount(bins)
    filled = counts > 0
    return np.bincount(bins, squares)[filled] / counts[filled], counts[filled]


def recurring_peak(sizes: np.ndarray) -> float:
    """The greatest size that is reached on `constants.RECURRING` separate occasions.

    An occasion is a block of neighbouring rows, so a single long excursion counts only once.
    """
    block = min(len(sizes) // OCCASIONS + 1, LONGEST_OCCASION)
    peaks = np.maximum.reduceat(sizes, np.arange(0, len(sizes), block))
    return float(np.sort(peaks)[-min(constants.RECURRING, len(peaks))])


def best_tails(squares: np.ndarray, least: float) -> FittedTails:
    """The normal distribution or the Student's t that best suits errors with these squares.

    The squares are in time order. The squared scale is at least `least`, in the same units.
    """
    length = len(squares)
    recurring = recurring_peak(squares)
    reach = constants.STANDS_OUT * recurring
    floor = max(least, recurring / FURTHEST**2)
    means, counts = _binned(squares)

    # Fit a squared scale for each of the degrees of freedom, starting from the median square.
    median = means[np.searchsorted(counts.cumsum(), length / 2)]
    scales = np.full(_FREEDOMS.shape, max(median, floor))
    within = np.minimum(means, reach)
    for _ in range(EM_ROUNDS):
        # Dividing by the sum of the weights, and not by their number, converges sooner.
        weights = counts / (_FREEDOMS + within / scales)
        scales = np.maximum(weights @ means / weights.sum(axis=1), floor)[:, None]
    costs = _deviance(means / scales, _FREEDOMS, reach / scales) @ counts
    costs += length * (np.log(scales[:, 0]) + _NORMALISERS) + TAILS_COST
    best = int(costs.argmin())

    variance = max(float(squares.mean()), least)
    normal_cost = float(squares.sum()) / variance + length * log(variance)
    if normal_cost <= costs[best]:
        return FittedTails(Tails(), variance, normal_cost)
    scale = float(scales[best, 0])
    return FittedTails(Tails(FREEDOMS[best], reach / scale), scale, float(costs[best]))
