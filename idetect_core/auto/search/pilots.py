"""A first look on each scale, with no changes: its cycles, its terms and its outliers."""

from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.candidate import Candidate, score_of, scored, unchanged
from idetect_core.auto.model.description import Noise, NuisanceTerms, Term
from idetect_core.auto.model.outliers import wild_values
from idetect_core.auto.model.priors import WIDEST, Shape
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.search import periods, proposals
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.models.base import LEVEL
from idetect_core.paper.selectors import Tuning

GIANT_SHARE = 0.25
"""A pilot takes a step for a change if it makes up this share of all the squared errors."""


@dataclass(frozen=True)
class Scope:
    """What the options leave open."""

    shapes: tuple[Shape, ...]
    noises: tuple[Noise, ...]
    scales: tuple[str, ...]
    robust: bool
    """Whether there may be outliers, and noise whose size changes."""
    offers: tuple[cycles.Offer, ...]
    any_period: bool
    tuning: Tuning

    def offering(self, offer: cycles.Offer) -> "Scope":
        return replace(self, offers=(*self.offers, offer))


def regressed(sample: Sample, scope: Scope, nuisance: NuisanceTerms) -> StandardisedSeries:
    """With the cycles and the setting's terms fitted under one drift."""
    series = StandardisedSeries(sample, nuisance, {})
    if not (scope.offers or nuisance.terms):
        return series
    first = unchanged(series, scope.shapes[-1], (c.PILOT_NOISE,))
    return refit_nuisance(first, scope.offers, robust=False).series


def _with_giant_step(candidate: Candidate) -> Candidate | None:
    """The reading with a jump at a step so large that no drift could follow it, if it has one.

    Such a step would inflate σ, and so decide which scale and which cycles look best.
    """
    squares, shape = candidate.errors()[0], candidate.shape
    row = int(squares.argmax())
    inside = shape.shortest <= row <= len(squares) - shape.shortest
    giant = squares[row] > max(GIANT_SHARE * len(squares), c.CLIP**2)
    if not (giant and inside and LEVEL in shape.kinds):
        return None
    shock_ids = candidate.shock_ids.copy()
    shock_ids[row] = WIDEST[LEVEL]
    return scored(replace(candidate, shock_ids=shock_ids), c.PILOT_NOISES)


def pilot(sample: Sample, scope: Scope, old: NuisanceTerms) -> Candidate:
    """On this scale and with these terms, under a drift that follows whatever the changes are."""
    nuisance, shape = NuisanceTerms(old.scale, old.shift, terms=old.terms), scope.shapes[-1]
    if scope.robust:
        fresh = np.flatnonzero(sample.fresh)
        values = sample.adjusted(nuisance, nuisance.scale == "log")[fresh]
        nuisance = replace(nuisance, outliers=fresh[wild_values(values)])
    candidate = unchanged(regressed(sample, scope, nuisance), shape, c.PILOT_NOISES)
    series = refit_nuisance(candidate, scope.offers, scope.robust).series
    if series is not candidate.series:
        candidate = unchanged(series, shape, c.PILOT_NOISES)
    if not (stepped := _with_giant_step(candidate)):
        return candidate
    if not series.nuisance.regressed:
        return min(candidate, stepped, key=score_of)
    refitted = scored(refit_nuisance(stepped, scope.offers, scope.robust), c.PILOT_NOISES)
    return min(candidate, stepped, refitted, key=score_of)


def _scales(sample: Sample, scope: Scope) -> list[NuisanceTerms]:
    """The raw one, and the logarithm where it differs and makes sense. Each has the controls."""
    values, width = sample.values, sample.covariates.controls.shape[1]
    raw = NuisanceTerms(terms=(Term("controls", (), (0.0,) * width),) * bool(width))
    if len(scope.scales) == 1 or values.min() < 0 or np.mean(values == 0) >= c.MOST_ZEROS:
        return [raw]
    if (shares := values / values.max()).std() <= c.LEAST_VARIATION * shares.mean():
        return [raw]
    positive = values[values > 0]
    shift = 0.0 if values.min() else max(positive.min(), c.LEAST_SHIFT * np.median(positive))
    return [raw, replace(raw, scale="log", shift=float(shift))]


def _with_terms(scope: Scope, best: Candidate) -> Candidate:
    """With each proposed term that betters it."""
    for propose, most in (
        (proposals.yearly_dates, c.RECURRING * scope.any_period),
        (proposals.two_groups, scope.robust),
    ):
        for _ in range(most):
            if not (term := propose(best)):
                break
            old = best.series.nuisance
            trial = pilot(best.series.sample, scope, replace(old, terms=(*old.terms, term)))
            if trial.score > best.score:
                break
            best = trial
    return best


def within_reach(candidates: list[Candidate]) -> list[Candidate]:
    """Those whose scale is not far behind."""
    limit = min(map(score_of, candidates)) + c.FAR + c.EACH_VALUE * len(candidates[0].series.kept)
    return [each for each in candidates if each.score < limit]


def pilots(sample: Sample, scope: Scope) -> tuple[Scope, list[Candidate]]:
    """One for each likely scale; and the scope, with the hours of the week if they call for it."""
    found = sorted((pilot(sample, scope, each) for each in _scales(sample, scope)), key=score_of)
    if scope.any_period and (week := periods.hours_of_the_week(found[0], scope.offers)):
        # What comes back every week is no change, however briefly changes would tell it.
        scope = scope.offering(week)
        found = [pilot(sample, scope, each.series.nuisance) for each in found]
    return scope, within_reach([_with_terms(scope, each) for each in found])
