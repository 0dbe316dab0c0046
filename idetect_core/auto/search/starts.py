"""Where the search starts: the changes that Isolate-Detect finds if the noise is independent.

Its *scan* tests intervals that grow from both ends of the series, and reports a change where the
*contrast*, which is the change's size in standard errors, passes a threshold. T is the number of
values, and the *observed* rows are those that are not outliers or repeats.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.numerics import ROUNDING
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.engine.local_search import improve
from idetect_core.models import MODEL_OF
from idetect_core.models.base import Model
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import FINE_STEP, Selection, Tuning
from idetect_core.paper.sigma import differences, estimate_sigma

START_GAIN = 1.1
"""A start keeps a change whose squared contrast is at least START_GAIN × log T."""

Record = list[list[Interval]] | None
"""A list to which each scan appends the intervals that it examined; None to keep no record."""


class Detections(NamedTuple):
    """What a scan found."""

    places: np.ndarray
    """The changes' indices among the series' observed rows."""
    sigma: float
    """The σ that it estimated from differences, in standard deviations of the series."""


def problem_on(series: StandardisedSeries, model: Model, shortest: int) -> Problem:
    """The observed rows of a series, as Isolate-Detect takes them for one signal model.

    Segments have at least `shortest` rows, and σ is estimated from differences of the values.
    """
    observed = series.observed
    # A level does not depend on the times.
    ignores_times = model.coefficients == 1 or np.ptp(np.diff(observed.times)) < ROUNDING
    times = NOTHING if ignores_times else observed.times
    steps = differences(observed.values, times, model.coefficients)
    weights = NOTHING
    if len(series.nuisance.spread_places) or series.sample.weighting:
        steps /= np.sqrt(observed.relative_variances[1 : len(steps) + 1])
        weights = 1 / observed.relative_variances
    sigma = max(estimate_sigma(steps, model.coefficients, ROUNDING), series.least_noise)
    # The values are standardised already.
    scaled = Scaled(observed.values, centre=0.0, scale=1.0, resolution=ROUNDING)
    return Problem(model, scaled, times, weights, shortest, sigma)


def scan_for_changes(
    series: StandardisedSeries, kind: int, shortest: int, tuning: Tuning, record: Record
) -> Detections:
    """The changes of one kind that Isolate-Detect finds at its low threshold for candidates.

    `kind` is LEVEL, SLOPE or BOTH, and segments have at least `shortest` rows.
    """
    model = MODEL_OF[kind]
    if len(series.rows) < model.min_length:
        return Detections(NO_POINTS, 1.0)
    selection = Selection(problem_on(series, model, shortest), tuning, record)
    # ζ = C σ √(2 log T), with the C for candidates.
    threshold = selection.zeta(model.candidate_threshold, default=model.candidate_threshold)
    problem = selection.problem
    places = selection.scan(FINE_STEP, threshold)
    # Least squares relocates and thins them far sooner than a search on the score would.
    penalty = START_GAIN * np.log(problem.length) * problem.sigma**2
    return Detections(improve(problem.signal, places, penalty), problem.sigma)
