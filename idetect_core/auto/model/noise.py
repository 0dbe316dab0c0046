"""The choice of the noise and of σ, for a series whose changes are given.

A noise is a point (φ, walk, slope_drift) of a grid: an AR(1) coefficient, and the variances of the
random walks of the level and the slope. It is scaled so that σ is the standard deviation of a
forecast one step ahead. So σ means the same under every noise, and one guess at it serves for all.

A *score* is −2 log of likelihood times prior, and a *cost* is a part of it.
"""

from functools import cache
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.kalman import Belief, Variances, likelihoods
from idetect_core.auto.model.standardised import StandardisedSeries

FREQUENCIES = 4096
"""The number of frequencies over which the logarithm of a spectrum is averaged."""

EXACT = 0.05
"""A fit is exact if its errors have under this share of the least variance that it may claim."""

NEAR_ENOUGH = 0.5
"""A guess at σ² is near enough to score with if its logarithm is off by less than this."""

ChangesForFilter = tuple[np.ndarray, np.ndarray, Belief]
"""(shock_ids, shocks, start): each row's index into a table of priors on a change, that table, and
the prior of the first level and slope."""


@cache
def _forecast_variance(noise: Noise) -> float:
    """The variance of a forecast one step ahead, if the AR innovation has a variance of 1.

    By Kolmogorov's formula it is the geometric mean of the spectrum. With z = exp(iω), that is

        1 / |1 − φz|² + walk / |1 − z|² + slope_drift / |1 − z|⁴
    """
    z = np.exp(1j * np.pi * (np.arange(FREQUENCIES) + 0.5) / FREQUENCIES)
    of_ar = np.abs(1 - noise.phi * z) ** -2
    of_walk = np.abs(1 - z) ** -2
    spectrum = of_ar + (noise.walk + noise.slope_drift * of_walk) * of_walk
    return float(np.exp(np.log(spectrum).mean()))


def variances(noise: Noise, sigma: float) -> Variances:
    """φ and the variances of the innovation and the two drifts, for a forecast error of `sigma`."""
    innovation = sigma**2 / _forecast_variance(noise)
    return noise.phi, innovation, innovation * noise.walk, innovation * noise.slope_drift


def noise_cost(noise: Noise) -> float:
    """−2 log of the prior of a noise, relative to that of independent noise."""
    cost = 0.0
    if noise.phi:
        cost += constants.AR_COST
    if noise.drifts:
        cost += constants.DRIFT_COST
    if noise.slope_drift:
        cost += constants.SLOPE_DRIFT_COST
    if 0 < noise.walk < 1:
        cost -= constants.WEAK_DRIFT_COST * log(noise.walk)
    return cost


class Grid(NamedTuple):
    """Some noises, with what is needed to score them all at once."""

    noises: list[Noise]
    unit_variances: np.ndarray
    """A row for each noise: φ and its three variances at σ = 1."""
    costs: np.ndarray
    """The prior cost of each noise."""


@cache
def noise_grid(noises: tuple[Noise, ...], sloped: bool) -> Grid:
    """The grid of these noises. Unless the trend is `sloped`, none may have a drifting slope."""
    usable = [noise for noise in noises if sloped or not noise.slope_drift]
    unit_variances = np.array([variances(noise, 1.0) for noise in usable])
    return Grid(usable, unit_variances, np.array([noise_cost(noise) for noise in usable]))


class NoiseScores(NamedTuple):
    """How each noise of a grid fits. The sums are over forecast errors v with variances F, at the
    σ that was guessed."""

    scores: np.ndarray
    """−2 log likelihood at the noise's best σ, plus its prior cost."""
    factors: np.ndarray
    """That best σ², as a multiple of the guess."""
    squares: np.ndarray
    """Σ v²/F."""
    log_determinants: np.ndarray
    """Σ log F."""
    fourth_powers: np.ndarray
    """Σ (v²/F)²."""


def noise_scores(
    series: StandardisedSeries, changes: ChangesForFilter, grid: Grid, sigma: float
) -> NoiseScores:
    """Score every noise of a grid with normal innovations, from one pass at the guess `sigma`.

    If all variances are multiplied by a factor f, −2 log likelihood over T rows becomes
    Σ v²/F / f + T log f + Σ log F. Each noise takes the f that makes Σ v²/F / f equal to the
    degrees of freedom, unless σ would then be under the least that the series allows.
    """
    sums = np.empty((len(grid.noises), 3))
    # φ does not depend on σ.
    at_sigma = grid.unit_variances * (1.0, sigma**2, sigma**2, sigma**2)
    likelihoods(series.observed, *changes, at_sigma, sums)
    squares, log_determinants, fourth_powers = sums.T
    factors = np.maximum(squares / series.freedom, series.least_variance / sigma**2)
    scores = squares / factors + len(series.rows) * np.log(factors) + log_determinants + grid.costs
    scores = np.where(np.isfinite(scores), scores, np.inf)
    return NoiseScores(scores, factors, squares, log_determinants, fourth_powers)


class BestNoise(NamedTuple):
    """The noise of a grid that scores best."""

    noise: Noise
    sigma: float
    """In standard units."""
    score: float
    """−2 log likelihood plus the noise's prior cost."""
    kurtosis: float
    """That of its standardised forecast errors: 3 if they are normal."""


def best_noise(
    series: StandardisedSeries, changes: ChangesForFilter, grid: Grid, sigma: float
) -> BestNoise:
    """The noise and σ that suit these changes best, starting from the guess `sigma`.

    Rescaling the variances after the pass also rescales the priors of the changes' sizes, which
    should stay fixed. So the pass is repeated until σ hardly moves.
    """
    for _ in range(constants.MOST_ROUNDS):
        fits = noise_scores(series, changes, grid, sigma)
        best = int(fits.scores.argmin())
        # An exact fit says nothing about the noise, and takes independent noise if that is allowed.
        # It is then the first of the grid.
        if not grid.noises[0].remembers:
            residual_variance = fits.squares[0] * sigma**2 / series.freedom
            if residual_variance < EXACT * series.least_variance:
                best = 0
        factor = fits.factors[best]
        sigma *= sqrt(factor)
        if abs(log(factor)) < NEAR_ENOUGH:
            break
    kurtosis = fits.fourth_powers[best] / len(series.rows) / factor**2
    return BestNoise(grid.noises[best], sigma, float(fits.scores[best]), kurtosis)
