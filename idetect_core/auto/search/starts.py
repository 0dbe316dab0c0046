"""Where the search starts: what Isolate-Detect finds if the noise is taken to be independent."""

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.engine.local_search import improve
from idetect_core.models import MODEL_OF
from idetect_core.models.base import Model
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import FINE_STEP, Selection, Tuning
from idetect_core.paper.sigma import differences, estimate_sigma


def problem_on(series: StandardisedSeries, model: Model, shortest: int) -> Problem:
    """The rows of a stage's track, as the paper's method takes them."""
    observed, weighted = (
        series.observed,
        len(series.nuisance.spread_places) or series.sample.weighting,
    )
    even = model.coefficients == 1 or np.ptp(np.diff(observed.times)) < 1e-9
    times = NOTHING if even else observed.times
    steps = differences(observed.values, times, model.coefficients)
    if weighted:
        steps /= np.sqrt(observed.spreads[1 : len(steps) + 1])
    sigma = max(estimate_sigma(steps, model.coefficients, 1e-9), series.least_noise)
    weights = 1 / observed.spreads if weighted else NOTHING
    return Problem(model, Scaled(observed.values, 0.0, 1.0, 1e-9), times, weights, shortest, sigma)


def scan_for_changes(
    series: StandardisedSeries,
    kind: int,
    shortest: int,
    tuning: Tuning,
    record: list[list[Interval]] | None,
) -> tuple[np.ndarray, float]:
    """The rows of the track that a scan for this kind detects at its low threshold; and its σ."""
    model = MODEL_OF[kind]
    if len(series.rows) < model.min_length:
        return NO_POINTS, 1.0
    selection = Selection(problem_on(series, model, shortest), tuning, record)
    zeta = selection.zeta(model.candidate_threshold, model.candidate_threshold)
    problem, points = selection.problem, selection.scan(FINE_STEP, zeta)
    # Least squares relocates and thins them far sooner than the score would.
    return improve(
        problem.signal, points, c.CANDIDATE_GAIN * np.log(problem.length) * problem.sigma**2
    ), problem.sigma
