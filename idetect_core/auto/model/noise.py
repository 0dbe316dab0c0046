"""The kinds of noise, and how well each suits a stage with given changes."""

from functools import cache
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.kalman import Belief, Variances, likelihoods
from idetect_core.auto.model.standardised import StandardisedSeries

Changes = tuple[np.ndarray, np.ndarray, Belief]
"""What the filters take besides the noise: the marks, their shocks and the first belief."""


@cache
def _forecast_variance(noise: Noise) -> float:
    """Of a forecast one step ahead, over the AR innovation's: Kolmogorov's formula."""
    waves = np.exp(1j * np.pi * (np.arange(4096) + 0.5) / 4096)
    summed = np.abs(1 - waves) ** -2
    spectrum = (
        np.abs(1 - noise.phi * waves) ** -2 + (noise.walk + noise.slope_drift * summed) * summed
    )
    return float(np.exp(np.log(spectrum).mean()))


def variances(noise: Noise, sigma: float) -> Variances:
    """Scaled so that the error of a forecast one step ahead is σ."""
    own = sigma**2 / _forecast_variance(noise)
    return noise.phi, own, own * noise.walk, own * noise.slope_drift


def noise_cost(noise: Noise) -> float:
    return (
        c.AR_COST * bool(noise.phi)
        + c.DRIFT_COST * noise.drifts
        + c.SLOPE_DRIFT_COST * bool(noise.slope_drift)
        - c.WEAK_DRIFT_COST * log(min(noise.walk or 1, 1))
    )


class Grid(NamedTuple):
    noises: list[Noise]
    units: np.ndarray
    """Their variances at σ = 1."""
    costs: np.ndarray


@cache
def noise_grid(noises: tuple[Noise, ...], sloped: bool) -> Grid:
    """Those that suit a shape."""
    usable = [each for each in noises if sloped or not each.slope_drift]
    units = np.array([variances(each, 1.0) for each in usable])
    return Grid(usable, units, np.array([noise_cost(each) for each in usable]))


def noise_scores(
    series: StandardisedSeries, changes: Changes, grid: Grid, sigma: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each noise, with normal innovations: its score; the factor of σ² at which it has that
    score; and its sums from `likelihoods`."""
    sums, scale = np.empty((len(grid.noises), 3)), (1.0, sigma**2, sigma**2, sigma**2)
    likelihoods(series.observed, *changes, grid.units * scale, sums)
    factors = np.maximum(sums[:, 0] / series.freedom, series.least_variance / sigma**2)
    scores = sums[:, 0] / factors + len(series.rows) * np.log(factors) + sums[:, 1] + grid.costs
    return np.where(np.isfinite(scores), scores, np.inf), factors, sums


def best_noise(
    series: StandardisedSeries, changes: Changes, grid: Grid, sigma: float
) -> tuple[Noise, float, float, float]:
    """The one that scores best, from a guess at σ; its σ, its score and its kurtosis."""
    for _ in range(c.MOST_ROUNDS):
        scores, factors, sums = noise_scores(series, changes, grid, sigma)
        # An exact fit says nothing about the noise.
        exact = sums[0, 0] * sigma**2 / series.freedom < c.EXACT * series.least_variance
        best = 0 if exact and not grid.noises[0].remembers else int(scores.argmin())
        sigma *= sqrt(factors[best])
        # The factor scales the priors of the sizes too, so it has to be near 1.
        if abs(log(factors[best])) < 0.5:
            break
    kurtosis = sums[best, 2] / len(series.rows) / factors[best] ** 2
    return grid.noises[best], sigma, float(scores[best]), kurtosis
