"""A first fit on each scale, which finds the cycles, the other regressors and the outliers.

Those terms cannot be fitted well without the changes, nor the changes without them. A *pilot*
breaks the circle. It has a drifting trend, which follows whatever the changes are, and no changes
of its own except perhaps one giant step.

A `Scope` is what the user's options leave open. Its last shape of trend is the one that allows the
most. A lower *score* is better. The *scale* is that of the values ("raw") or of their logarithms
("log"). A *term* is a regressor that is not a cycle: the user's control series, a yearly run of
dates, or the upper of two groups into which the values fall.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate, best_of, score_of, scored, unchanged
from idetect_core.auto.model.description import Noise, NuisanceTerms, Term
from idetect_core.auto.model.outliers import wild_values
from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.search import periods, proposals
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.scope import Scope
from idetect_core.models.base import LEVEL

PILOT_NOISE = Noise(walk=1 / 16)
"""The drift under which the regression is first fitted, before any noise has been chosen."""

PILOT_NOISES = (
    *(Noise(walk=4.0**power) for power in (-7, -5, -4, -3, -2, -1, 1, 3)),
    Noise(walk=64.0, slope_drift=32.0),
)
"""The drifts among which a pilot chooses."""

GIANT_SHARE = 0.25
"""A pilot takes a step for a change if it makes up this share of all the squared errors."""

LEAST_VARIATION = 0.05
"""The coefficient of variation under which the log scale is not tried. Over so narrow a range the
logarithm is as good as straight."""

MOST_YEARLY_RUNS = 5
"""The most runs of dates, such as holidays, that get an effect of their own."""


def regressed(sample: Sample, scope: Scope, nuisance: NuisanceTerms) -> StandardisedSeries:
    """The sample on the scale of `nuisance`, with its terms and the scope's cycles fitted under one
    fixed drift and taken out."""
    series = StandardisedSeries(sample, nuisance, {})
    if not scope.offers and not nuisance.terms:
        return series
    first = unchanged(series, scope.shapes[-1], (PILOT_NOISE,))
    return refit_nuisance(first, scope.offers, robust=False).series


def _with_giant_step(candidate: Candidate) -> Candidate | None:
    """The candidate with a jump at a step that no drift could follow; None if it has no such step.

    Such a step would inflate σ, and so decide which scale and which cycles look best.
    """
    shape = candidate.shape
    # The standardised squares add up to about their number.
    squares = candidate.forecast_errors().squares
    row = int(squares.argmax())
    has_room = shape.shortest <= row <= len(squares) - shape.shortest
    is_giant = squares[row] > max(GIANT_SHARE * len(squares), constants.CLIP**2)
    if not (is_giant and has_room and LEVEL in shape.kinds):
        return None
    shock_ids = candidate.shock_ids.copy()
    shock_ids[row] = WIDEST[LEVEL]
    return scored(replace(candidate, shock_ids=shock_ids), PILOT_NOISES)


def pilot(sample: Sample, scope: Scope, like: NuisanceTerms) -> Candidate:
    """The scored pilot on the scale of `like`, with the same terms.

    The terms' coefficients, the cycles, the outliers and the drift are fitted afresh. Values that
    are far from their neighbours are left out from the start, if the scope allows outliers. A jump
    at a giant step is kept if it lowers the score.
    """
    nuisance = NuisanceTerms(like.scale, like.shift, terms=like.terms)
    shape = scope.shapes[-1]
    if scope.robust:
        fresh = np.flatnonzero(sample.fresh)
        values = sample.adjusted(nuisance, logged=nuisance.scale == "log")[fresh]
        nuisance = replace(nuisance, outliers=fresh[wild_values(values)])
    smooth = unchanged(regressed(sample, scope, nuisance), shape, PILOT_NOISES)
    series = refit_nuisance(smooth, scope.offers, scope.robust).series
    # The very same series comes back if the refit altered nothing.
    if series is not smooth.series:
        smooth = unchanged(series, shape, PILOT_NOISES)

    stepped = _with_giant_step(smooth)
    if not stepped:
        return smooth
    if not series.nuisance.regressed:
        return best_of(smooth, stepped)
    refitted = scored(refit_nuisance(stepped, scope.offers, scope.robust), PILOT_NOISES)
    return best_of(smooth, stepped, refitted)


def _scales(sample: Sample, scope: Scope) -> list[NuisanceTerms]:
    """Nuisance terms for each scale that is worth a pilot, with the user's controls not yet fitted.

    The raw scale always is. The log scale is if the scope allows any scale but the raw one, no
    value is negative, few are zero, and they vary enough for it to differ. If there are zeros, the
    least positive value, or a small share of the median one if that is more, is added first.
    """
    values = sample.values
    control_count = sample.covariates.controls.shape[1]
    raw = NuisanceTerms()
    if control_count:
        raw = NuisanceTerms(terms=(Term("controls", (), (0.0,) * control_count),))
    if len(scope.scales) == 1 or values.min() < 0 or np.mean(values == 0) >= constants.MOST_ZEROS:
        return [raw]
    # Dividing by the largest keeps the squares from overflowing.
    shares = values / values.max()
    if shares.std() <= LEAST_VARIATION * shares.mean():
        return [raw]
    shift = 0.0
    if values.min() == 0:
        positive = values[values > 0]
        shift = float(max(positive.min(), constants.LEAST_SHIFT * np.median(positive)))
    return [raw, replace(raw, scale="log", shift=shift)]


def _with_proposed(
    scope: Scope, best: Candidate, propose: Callable[[Candidate], Term | None], most: int
) -> Candidate:
    """The pilot `best` with up to `most` terms from `propose`, for as long as each betters it."""
    for _ in range(most):
        term = propose(best)
        if not term:
            break
        old = best.series.nuisance
        trial = pilot(best.series.sample, scope, replace(old, terms=(*old.terms, term)))
        if trial.score > best.score:
            break
        best = trial
    return best


def _with_terms(scope: Scope, best: Candidate) -> Candidate:
    """The pilot `best` with the yearly runs of dates and the two groups that better it, if any."""
    if scope.any_period:
        best = _with_proposed(scope, best, proposals.yearly_dates, MOST_YEARLY_RUNS)
    if scope.robust:
        best = _with_proposed(scope, best, proposals.two_groups, 1)
    return best


def not_far_behind(candidates: list[Candidate]) -> list[Candidate]:
    """Of candidates on different scales, those that are not far behind the best."""
    length = len(candidates[0].series.kept)
    limit = min(map(score_of, candidates)) + constants.FAR + constants.EACH_VALUE * length
    return [each for each in candidates if each.score < limit]


def pilots(sample: Sample, scope: Scope) -> tuple[Scope, list[Candidate]]:
    """The scope to go on with, and a pilot for each scale that is not far behind the best.

    If the days of the week have hours of their own, the scope gains that cycle.
    """
    found = sorted((pilot(sample, scope, each) for each in _scales(sample, scope)), key=score_of)
    week = periods.hours_of_the_week(found[0], scope.offers) if scope.any_period else None
    if week:
        # What comes back every week is a cycle, even if changes would describe it more cheaply.
        scope = scope.offering(week)
        found = [pilot(sample, scope, each.series.nuisance) for each in found]
    return scope, not_far_behind([_with_terms(scope, each) for each in found])
