"""How far each value lies from what the others predict, and which values are outliers.

An outlier is a draw from a wide Cauchy distribution around the trend, and is left out of the
Kalman filter. A value is taken for one if that lowers the fit's *score*, which is −2 log of its
likelihood times its prior. A *cost* is a part of that, and σ is the noise's standard deviation.
"""

from math import log, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.kalman import FilterInput, forecasts
from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.jit import kernel
from idetect_core.models.base import SLOPE

OUTLIER_WIDTH = 4.0
"""The scale of the outliers' Cauchy distribution, in σ: about where outliers begin."""

ANY_OUTLIER_COST = 3.0
"""The cost of having any outlier. With it, under 1% of Gaussian series have one."""

LEAST_OUTLIER = 3.0
"""The least error of an outlier, in σ. Below it one would not pay even if every tenth value were
an outlier."""

MOST_OUTLIERS_SHARE = 0.25
"""The greatest share of the values that may be outliers."""

ALIKE = 0.25
"""Two neighbouring far values could share a segment if they lie on the same side, and the nearer is
over this share as far out as the other."""

WILD = 4.0
"""A value is wild if it is over so many usual steps from the median of its neighbours."""

USUAL_STEP = 0.8
"""The quantile of the absolute differences that is the usual step. It is high enough to be one of
the two steps in seven that a weekend makes."""

LEAST_LARGER_STEPS = 4
"""In a short series at least so many steps rank above the usual one, as those of two spikes do."""

FEWEST_FOR_WILD = 8
"""The fewest values among which wild ones are looked for."""

AGREEMENT = 2
"""Forecasts from the two directions agree if they are within so many standard errors."""

SD_PER_MAD = 1.4826
"""The standard deviation of a normal distribution over its median absolute deviation."""


def robust_sd(values: ArrayLike) -> float:
    """A standard deviation that a few extreme values do not move, from the median deviation."""
    array = np.asarray(values)
    return float(SD_PER_MAD * np.median(np.abs(array - np.median(array))))


def nth_largest(values: np.ndarray, n: int) -> float:
    """The n-th largest value, counting from 1; 0 if fewer than n values are positive."""
    return float(np.sort(np.append(values, np.zeros(n)))[-n])


@kernel
def _distances_from_medians(values: np.ndarray, out: np.ndarray) -> None:
    """Write to `out` each value's distance from the median of the five values around it.

    Near the ends, the first or the last five are used.
    """
    for i in range(len(values)):
        centre = min(max(i, 2), len(values) - 3)
        first = values[centre - 2]
        second = values[centre - 1]
        fourth = values[centre + 1]
        fifth = values[centre + 2]
        # The least and the greatest of these four cannot be the median of the five. It is the
        # median of the other two and the central value.
        one = max(min(first, second), min(fourth, fifth))
        other = min(max(first, second), max(fourth, fifth))
        median = max(min(one, other), min(max(one, other), values[centre]))
        out[i] = abs(values[i] - median)


def wild_values(values: np.ndarray) -> np.ndarray:
    """The positions of values so far from their neighbours that not even a first fit should see
    them. This needs no model."""
    length = len(values)
    if length < FEWEST_FOR_WILD:
        return NO_POINTS
    steps = np.abs(np.diff(values, prepend=values[0]))
    rank = min(int(USUAL_STEP * length), length - 1 - LEAST_LARGER_STEPS)
    steps.partition(rank)
    usual_step = steps[rank]
    if not usual_step:
        return NO_POINTS
    distances = np.empty(length)
    _distances_from_medians(values, distances)
    return np.flatnonzero(distances > WILD * usual_step)


class Surprises(NamedTuple):
    """How far each value of a sample is from what is predicted for it. Outliers are included."""

    errors: np.ndarray
    """The value less what all the other values predict, in standard deviations of the series."""
    z_scores: np.ndarray
    """That error in standard errors. It is shrunk where the earlier and later values disagree."""
    innovations: np.ndarray
    """The value less what the earlier values predict, in standard errors."""


@kernel
def _combine(forwards: np.ndarray, backwards: np.ndarray, out: np.ndarray) -> None:
    """Write the three arrays of `Surprises` to the rows of `out`, from forecasts in two directions.

    `forwards` and `backwards` each have a row of errors and a row of their variances. Those of
    `backwards` are in reverse order. The two forecasts are averaged with weights of 1 / variance.
    """
    length = out.shape[1]
    for i in range(length):
        early_error = forwards[0, i]
        early_variance = forwards[1, i]
        late_error = backwards[0, length - 1 - i]
        late_variance = backwards[1, length - 1 - i]
        total_variance = early_variance + late_variance
        gap = early_error - late_error
        early_weight = late_variance / total_variance
        error = late_error + early_weight * gap

        # Where the forecasts disagree, as beside a jump, a value that suits either is no surprise.
        # So the average may move towards the one that is nearer the value.
        disagreement = np.sqrt(max(gap * gap - AGREEMENT**2 * total_variance, 0.0))
        # `error` and `gap` have the same sign if the later values' forecast is the nearer one.
        share_to_nearer = early_weight if error * gap > 0 else 1 - early_weight
        excess = np.copysign(max(abs(error) - share_to_nearer * disagreement, 0.0), error)
        out[0, i] = error
        out[1, i] = excess / np.sqrt(min(early_variance, late_variance))
        out[2, i] = early_error / np.sqrt(early_variance)


def _reversed(series: StandardisedSeries) -> FilterInput:
    """All the rows of a series from last to first.

    Going backwards, a jump that the user gave is met at the last observed row before it. It may not
    be put on an outlier, since the filter learns nothing at one.
    """
    whole = series.whole
    known_jumps = np.zeros(len(whole.known_jumps))
    if len(known_jumps):
        known_jumps[series.rows[:-1]] = whole.known_jumps[series.rows[1:]]
    return FilterInput(
        whole.values[::-1].copy(),
        whole.times[::-1].copy(),
        whole.relative_variances[::-1].copy(),
        known_jumps[::-1].copy(),
    )


def surprises(candidate: Candidate) -> Surprises:
    """How far each value is from what the others predict under a candidate's changes and noise.

    One Kalman filter forecasts each value from the earlier ones, and another from the later ones.
    Both forecast the outliers too, but learn nothing from them.
    """
    series = candidate.series
    _, shocks, start, noise = candidate.filter_model
    length = len(series.kept)
    # A learnt prior on a change's size has a sign, which would be wrong going backwards. So each
    # change gets the widest prior of its kind, whose mean is 0.
    widest = WIDEST[candidate.kinds]
    forwards, backwards = np.empty((2, 2, length))

    shock_ids = np.zeros(length, np.int8)
    shock_ids[candidate.splits] = widest
    forecasts(series.whole, shock_ids, shocks, start, noise, series.kept, forwards)

    # Going backwards, a jump is met at the last row before it. That row is the knot of a bend,
    # which is therefore met one row further back.
    rows_back = np.where(candidate.kinds == SLOPE, 2, 1)
    shock_ids = np.zeros(length, np.int8)
    shock_ids[length - 1 - series.rows[candidate.places - rows_back]] = widest
    kept = series.kept[::-1].copy()
    forecasts(_reversed(series), shock_ids, shocks, start, noise, kept, backwards)

    out = np.empty((len(Surprises._fields), length))
    _combine(forwards, backwards, out)
    errors, z_scores, innovations = out
    sample = series.sample
    if sample.weighting:
        # A rate is assessed by its deviance residual: one success in a few trials is no surprise.
        expected = sample.values - series.unit * errors
        z_scores *= sample.weighting.plausibility(sample.values, expected)
    return Surprises(errors, z_scores, innovations)


class Spikes(NamedTuple):
    """The values that are best taken for outliers."""

    positions: np.ndarray
    cost: float
    """−2 log of their prior and their Cauchy density, at σ = 1 and without log 2π each."""


def _in_short_runs(far: np.ndarray, z_scores: np.ndarray, longest: int) -> np.ndarray:
    """Those of the positions `far` that are not in a run of more than `longest` like values."""
    ratios = z_scores[far[1:]] / z_scores[far[:-1]]
    like_the_last = (far[1:] == far[:-1] + 1) & (np.minimum(ratios, 1 / ratios) > ALIKE)
    # The values of one run share a number, so counting the numbers gives the runs' lengths.
    run_numbers = np.cumsum(np.append(True, ~like_the_last))
    return far[np.bincount(run_numbers)[run_numbers] <= longest]


def spikes(z_scores: np.ndarray, longest: int) -> Spikes:
    """The values that cost less as outliers than as normal errors, given their `z_scores`.

    A normal error costs z². Of T values, the i-th furthest out costs 2 log(T / i) for its place as
    an outlier, and −2 log of its Cauchy density. The number of outliers is that which saves most.
    A run of more than `longest` like values is left to become a segment.
    """
    length = len(z_scores)
    far = np.flatnonzero(np.abs(z_scores) > LEAST_OUTLIER)
    if not len(far):
        return Spikes(NO_POINTS, 0.0)
    # There are none if even the furthest value would not pay for the cheapest place.
    if np.abs(z_scores[far]).max() ** 2 < 2 * log(length / len(far)) + ANY_OUTLIER_COST:
        return Spikes(NO_POINTS, 0.0)

    far = _in_short_runs(far, z_scores, longest)
    furthest_first = far[np.argsort(-np.abs(z_scores[far]))][: int(MOST_OUTLIERS_SHARE * length)]
    squares = z_scores[furthest_first] ** 2
    ranks = np.arange(1, len(squares) + 1)
    costs = 2 * np.log(length / ranks * (1 + squares / OUTLIER_WIDTH**2))
    costs += log(pi / 2 * OUTLIER_WIDTH**2)
    # Entry k is what k outliers save. Having none saves the cost of having any.
    savings = np.append(ANY_OUTLIER_COST, np.cumsum(squares - costs))
    count = int(savings.argmax())
    if not count:
        return Spikes(NO_POINTS, 0.0)
    return Spikes(np.sort(furthest_first[:count]), float(costs[:count].sum()) + ANY_OUTLIER_COST)
