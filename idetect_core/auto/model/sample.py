"""A series as the default sees it, and that series under one setting."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.terms import Covariates, regression_values
from idetect_core.data.calendar import Calendar
from idetect_core.data.weighting import Weighting
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.paper.problem import EPSILON, NOTHING


@dataclass(frozen=True)
class Sample:
    """The values that are present, with their times in typical steps."""

    values: np.ndarray
    times: np.ndarray
    calendar: Calendar
    even: bool = False
    independent: bool = False
    """Take every row for news, even one that repeats the last."""
    weighting: Weighting | None = None
    """The trials, the exposure or the standard error of each value, if the user gave them."""
    known: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """Splits at which the level may jump for free."""
    rescalable: bool = True
    """False for values that are on their right scale already, as rates and transforms are."""
    beside: Covariates | None = None
    held_out: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """The positions of the values that are to be predicted, and so have no say in any fit."""

    def only(self, positions: np.ndarray) -> "Sample":
        """The values at these positions, with none of them held out."""
        return replace(
            self,
            values=self.values[positions],
            times=self.times[positions],
            calendar=self.calendar._replace(clock=self.calendar.clock[positions]),
            even=False,
            beside=self.covariates.at(positions),
            weighting=self.weighting and self.weighting.at(positions),
            known=np.searchsorted(positions, self.known),
            held_out=NO_POINTS,
        )

    @lazy
    def denominators(self) -> np.ndarray:
        """The weight of each value in a mean: for a rate its trials or exposure, or else 1."""
        if self.weighting and self.weighting.is_rate:
            return self.weighting.column
        return np.ones(len(self.values))

    @lazy
    def covariates(self) -> Covariates:
        rows = np.arange(len(self.values))
        return self.beside or Covariates(
            rows, self.calendar.clock, np.full(len(rows), -1), np.empty((len(rows), 0, 2))
        )

    def regression(self, nuisance: NuisanceTerms) -> np.ndarray:
        """What the cycles and terms add to each value. Every stage asks, so the last is kept."""
        key, last = (nuisance.scale, nuisance.cycles, nuisance.terms), vars(self).get("_regression")
        if not last or last[0] != key:
            last = key, regression_values(replace(nuisance, centre=0.0), self.covariates)
            vars(self)["_regression"] = last
        return np.asarray(last[1] - nuisance.centre)

    @lazy
    def variances(self) -> np.ndarray:
        """Of each value, over the usual one, as far as the weighting tells; empty without one."""
        return self.weighting.relative_variances(self.values) if self.weighting else NOTHING

    @lazy
    def largest(self) -> float:
        """The size of the value that is furthest from 0; 1 if all are 0."""
        return float(np.abs(self.values).max()) or 1.0

    @property
    def ceiling(self) -> float:
        return 100.0 if self.weighting and self.weighting.kind == "out_of" else np.inf

    @lazy
    def quantum(self) -> float:
        """The step to which the values were rounded or counted; 0 if they show none.

        Rounding shows as ties among values that flicker, or on a slope among their steps.
        """
        values = self.values[self.fresh]
        tolerance = 1e3 * EPSILON * np.abs(values).max()
        for part in (values, np.diff(values)):
            gaps = np.diff(np.sort(part))
            gaps = gaps[gaps > tolerance]
            if 0 < len(gaps) < 0.75 * len(part):
                moves = np.flatnonzero(np.abs(np.diff(part)) > tolerance)
                return float(gaps.min()) * (np.count_nonzero(np.diff(moves) <= 2) > c.FLICKERS)
        return 0.0

    @lazy
    def fresh(self) -> np.ndarray:
        """Which rows are measurements, and not the last one filled forward.

        Rounded or counted values repeat too, but they also return to the value before the last.
        """
        new = np.append(True, self.values[1:] != self.values[:-1])
        starts = np.flatnonzero(new)
        if self.independent or self.weighting or not c.LEAST_RUNS <= len(starts) < 0.9 * len(new):
            return np.ones(len(new), bool)
        distinct, runs = self.values[starts], np.diff(starts, append=len(new))
        if np.median(runs) < 2 or np.mean(distinct[2:] == distinct[:-2]) > c.RETURN_SHARE:
            return np.ones(len(new), bool)
        # A value that stands for much longer than others do is news again: the series has stalled.
        hold = int(np.quantile(runs, 0.9, method="lower"))
        return (np.arange(len(new)) - np.repeat(starts, runs)) % hold == 0

    def logarithms(self, shift: float) -> np.ndarray:
        """log(value + shift). Values that had no say in the choice of the scale may be too low for
        that, and are taken to be `LEAST_SHIFT` of the lowest other value."""
        shifted = self.values + shift
        if shifted.min() <= 0:
            shifted = np.maximum(shifted, c.LEAST_SHIFT * shifted[shifted > 0].min())
        return np.log(shifted)

    def adjusted(self, nuisance: NuisanceTerms, logged: bool) -> np.ndarray:
        """The values without their cycles and terms, as logarithms if `logged`."""
        if not nuisance.regressed:
            return self.logarithms(nuisance.shift) if logged else self.values
        added = self.regression(nuisance)
        if logged:
            return self.logarithms(nuisance.shift) - added
        if nuisance.scale == "raw":
            return self.values - added
        return (self.values + nuisance.shift) * np.exp(-np.clip(added, -50, 50)) - nuisance.shift
