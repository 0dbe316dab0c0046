"""A first look on each scale, with no changes: its cycles, its terms and its outliers."""

from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.description import Noise, Setting, Term
from idetect_core.auto.model.outliers import wild_values
from idetect_core.auto.model.priors import WIDEST, Shape
from idetect_core.auto.model.reading import Reading, score_of, scored, unchanged
from idetect_core.auto.model.sample import Sample, Stage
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


def regressed(sample: Sample, scope: Scope, setting: Setting) -> Stage:
    """With the cycles and the setting's terms fitted under one drift."""
    stage = Stage(sample, setting, {})
    if not (scope.offers or setting.terms):
        return stage
    first = unchanged(stage, scope.shapes[-1], (c.PILOT_NOISE,))
    return refit_nuisance(first, scope.offers, robust=False).stage


def _with_giant_step(reading: Reading) -> Reading | None:
    """The reading with a jump at a step so large that no drift could follow it, if it has one.

    Such a step would inflate σ, and so decide which scale and which cycles look best.
    """
    squares, shape = reading.errors()[0], reading.shape
    row = int(squares.argmax())
    inside = shape.shortest <= row <= len(squares) - shape.shortest
    giant = squares[row] > max(GIANT_SHARE * len(squares), c.CLIP**2)
    if not (giant and inside and LEVEL in shape.kinds):
        return None
    marks = reading.marks.copy()
    marks[row] = WIDEST[LEVEL]
    return scored(replace(reading, marks=marks), c.PILOT_NOISES)


def pilot(sample: Sample, scope: Scope, old: Setting) -> Reading:
    """On this scale and with these terms, under a drift that follows whatever the changes are."""
    setting, shape = Setting(old.scale, old.shift, terms=old.terms), scope.shapes[-1]
    if scope.robust:
        fresh = np.flatnonzero(sample.fresh)
        values = sample.adjusted(setting, setting.scale == "log")[fresh]
        setting = replace(setting, outliers=fresh[wild_values(values)])
    reading = unchanged(regressed(sample, scope, setting), shape, c.PILOT_NOISES)
    stage = refit_nuisance(reading, scope.offers, scope.robust).stage
    if stage is not reading.stage:
        reading = unchanged(stage, shape, c.PILOT_NOISES)
    if not (stepped := _with_giant_step(reading)):
        return reading
    if not stage.setting.regressed:
        return min(reading, stepped, key=score_of)
    refitted = scored(refit_nuisance(stepped, scope.offers, scope.robust), c.PILOT_NOISES)
    return min(reading, stepped, refitted, key=score_of)


def _scales(sample: Sample, scope: Scope) -> list[Setting]:
    """The raw one, and the logarithm where it differs and makes sense. Each has the controls."""
    values, width = sample.values, sample.covariates.controls.shape[1]
    raw = Setting(terms=(Term("controls", (), (0.0,) * width),) * bool(width))
    if len(scope.scales) == 1 or values.min() < 0 or np.mean(values == 0) >= c.MOST_ZEROS:
        return [raw]
    if (shares := values / values.max()).std() <= c.LEAST_VARIATION * shares.mean():
        return [raw]
    positive = values[values > 0]
    shift = 0.0 if values.min() else max(positive.min(), c.LEAST_SHIFT * np.median(positive))
    return [raw, replace(raw, scale="log", shift=float(shift))]


def _with_terms(scope: Scope, best: Reading) -> Reading:
    """With each proposed term that betters it."""
    for propose, most in (
        (proposals.yearly_dates, c.RECURRING * scope.any_period),
        (proposals.two_groups, scope.robust),
    ):
        for _ in range(most):
            if not (term := propose(best)):
                break
            old = best.stage.setting
            trial = pilot(best.stage.sample, scope, replace(old, terms=(*old.terms, term)))
            if trial.score > best.score:
                break
            best = trial
    return best


def within_reach(readings: list[Reading]) -> list[Reading]:
    """Those whose scale is not far behind."""
    limit = min(map(score_of, readings)) + c.FAR + c.EACH_VALUE * len(readings[0].stage.kept)
    return [each for each in readings if each.score < limit]


def pilots(sample: Sample, scope: Scope) -> tuple[Scope, list[Reading]]:
    """One for each likely scale; and the scope, with the hours of the week if they call for it."""
    found = sorted((pilot(sample, scope, each) for each in _scales(sample, scope)), key=score_of)
    if scope.any_period and (week := periods.hours_of_the_week(found[0], scope.offers)):
        # What comes back every week is no change, however briefly changes would tell it.
        scope = scope.offering(week)
        found = [pilot(sample, scope, each.stage.setting) for each in found]
    return scope, within_reach([_with_terms(scope, each) for each in found])
