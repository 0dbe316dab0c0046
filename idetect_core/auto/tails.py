"""Fitting a series whose noise may have heavy tails, spikes or a spread that varies."""

from dataclasses import replace
from math import sqrt

import numpy as np

from idetect_core.auto import outliers
from idetect_core.auto.autoregression import weighted
from idetect_core.auto.diagnosis import Diagnosis, Noise
from idetect_core.auto.outliers import RARE
from idetect_core.paper.problem import NOTHING, Problem
from idetect_core.paper.selectors import Tuning
from idetect_core.paper.sigma import differences, estimate_sigma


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


def _outlier_limit(problem: Problem) -> float:
    return outliers.gaussian_limit(problem.length, RARE) * problem.sigma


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
    if not forced and outliers.is_mild(spike, limit, raw.length):
        plain = Diagnosis.plain(problem, tuning)
        residuals = weighted(problem, plain.fit.residuals)
        # Differences understate correlated noise, so that its own turns look like mild spikes.
        usual = spike <= limit or correlated
        explained = usual or outliers.explains_spikes(
            weighted(problem, problem.data.values - pilot),
            residuals,
            plain.fit.edges,
            _outlier_limit(problem),
        )
        if explained and not outliers.heavy_tailed(residuals):
            return plain, problem
    # The running median can follow three large errors in five; a fit of the model cannot.
    centre = _sure_fit(Diagnosis.plain(outliers.clipped(problem, pilot), tuning))
    despiked = outliers.clipped(problem, pilot, 2 * outliers.CLIP)
    problem = _with_levels(raw, differences(raw.data.values - centre, NOTHING, 1), local)
    robust = Diagnosis.plain(outliers.clipped(problem, centre), tuning)
    errors = weighted(problem, robust.errors(raw))
    far = np.flatnonzero(np.abs(errors) > _outlier_limit(problem))
    if forced or len(far) or outliers.heavy_tailed(errors / problem.sigma):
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
