"""Fitting a series whose noise may have heavy tails, spikes or a spread that varies."""

from dataclasses import replace
from math import sqrt

import numpy as np

from idetect_core.method import outliers
from idetect_core.method.autoregression import weighted
from idetect_core.method.diagnosis import Diagnosis, Noise
from idetect_core.method.problem import NOTHING, SAMPLED, Problem
from idetect_core.method.select import Tuning
from idetect_core.method.sigma import differences, estimate_sigma

RARE = 0.005
"""The share of Gaussian series in which a value counts as an outlier."""
MILD = 1.5
"""A spike up to this multiple of the limit for Gaussian noise may have another cause."""


def _with_levels(raw: Problem, differences: np.ndarray, local: bool) -> Problem:
    sigma, ratios = outliers.noise_levels(raw, differences, local)
    return replace(raw, weights=ratios**-2, known_sigma=sigma)


def _sure_fit(found: Diagnosis) -> np.ndarray:
    """The fitted values without the brief, weak excursions that a few large errors can cause."""
    problem, fit = found.problem, found.fit
    lengths = np.diff(fit.edges)
    brief = np.minimum(lengths[:-1], lengths[1:]) < lengths.mean() / 4
    weak = fit.gains < 4 * problem.penalty * problem.variance(fit.rss, len(fit.points))
    return problem.data.values - problem.fit(fit.points[~(brief & weak)]).residuals


def _far(problem: Problem, errors: np.ndarray) -> np.ndarray:
    """Where `errors` are too large for Gaussian noise."""
    limit = outliers.gaussian_limit(problem.length, RARE)
    return np.flatnonzero(np.abs(weighted(problem, errors)) > limit * problem.sigma)


def _explains_spikes(found: Diagnosis, pilot: np.ndarray) -> bool:
    """Whether the fit leaves no outlier, and has not set one apart in a segment of its own."""
    problem, edges = found.problem, found.fit.edges
    spikes = _far(problem, problem.data.values - pilot)
    lengths = np.diff(edges)[np.searchsorted(edges, spikes, side="right") - 1]
    return bool((lengths > 4).all()) and not len(_far(problem, found.fit.residuals))


def tame_tails(raw: Problem, forced: bool, correlated: bool) -> tuple[Diagnosis, Problem]:
    """Weigh down noisier stretches and clip large errors, where the series has either.

    Also returns the series less only its spikes, which unlike the clipped one favours no fit.
    If the noise is known to be `correlated`, the many changes that it causes are not refined.
    """
    tuning = Tuning(refine=not correlated)
    local = outliers.spread_varies(raw.differences, raw.data.resolution)
    problem = _with_levels(raw, raw.differences, local) if local else raw
    pilot, spike = outliers.running_median(problem.data.values, problem.sigma, problem.weights)
    limit, plain = outliers.spike_limit(raw.length), None
    if correlated:
        # Differences understate such noise, so that its own turns look like mild spikes.
        limit *= MILD
    # On a long series, see if a mild spike is only noise before fitting twice without it.
    mild = raw.length >= SAMPLED and not correlated and spike <= MILD * limit
    if not forced and (spike <= limit or mild):
        plain = Diagnosis.plain(problem, tuning)
        tame = not outliers.heavy_tailed(weighted(problem, plain.fit.residuals))
        if tame and (spike <= limit or _explains_spikes(plain, pilot)):
            return plain, problem
    # The running median can follow three large errors in five; a fit of the model cannot.
    centre = _sure_fit(Diagnosis.plain(outliers.clipped(problem, pilot), tuning))
    despiked = outliers.clipped(problem, pilot, 2 * outliers.CLIP)
    problem = _with_levels(raw, differences(raw.data.values - centre, NOTHING, 1), local)
    robust = Diagnosis.plain(outliers.clipped(problem, centre), tuning)
    errors = robust.errors(raw)
    far = _far(problem, errors)
    if forced or len(far) or outliers.heavy_tailed(weighted(problem, errors) / problem.sigma):
        return replace(robust, noise=Noise("heavy-tailed", outliers=far)), despiked
    found = robust if local else plain or Diagnosis.plain(raw, tuning)
    return found, problem if local else raw


def with_true_outliers(raw: Problem, found: Diagnosis) -> Diagnosis:
    """Under correlated noise, keep only the outliers that are large beside its usual step."""
    flagged, values = found.noise.outliers, raw.data.values
    if not len(flagged):
        return found
    sigma = estimate_sigma(differences(values, NOTHING, 1), 1, raw.data.resolution)
    spikes = np.abs(values - outliers.running_median(values, sigma, NOTHING)[0])[flagged]
    limit = outliers.gaussian_limit(raw.length, RARE) * sqrt(2) * sigma
    return replace(found, noise=replace(found.noise, outliers=flagged[spikes > limit]))
