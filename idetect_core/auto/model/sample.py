"""A series as the model sees it: the values that are present, and what is known about them."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.numerics import LARGEST_LOG_FACTOR
from idetect_core.auto.model.terms import Covariates, regression_values
from idetect_core.data.calendar import Calendar
from idetect_core.data.weighting import Weighting
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.paper.problem import EPSILON, NOTHING

# Rounded values

TIE = 1e3 * EPSILON
"""Two numbers are tied if they differ by no more than this share of the largest value."""

MOST_DISTINCT = 0.75
"""Numbers may lie on a grid if under this share of them are distinct."""

LONGEST_FLICKER = 2
"""A *flicker* is a run of at most so many equal numbers, between two others."""

FLICKERS = 4
"""With no more flickers than this, ties come from an exact signal and not from rounded noise."""

# Values that were filled forward

LEAST_RUNS = 20
"""The fewest runs of equal values in a series that is taken to be filled forward."""

MOST_RUNS_SHARE = 0.9
"""Such a series has fewer runs than this share of its length."""

LEAST_MEDIAN_RUN = 2
"""The least median length of its runs, in rows."""

RETURN_SHARE = 0.25
"""At most this share of its runs return to the value of the run before last. Independent counts do
so in about a third of their runs, or more."""

USUAL_RUN_QUANTILE = 0.9
"""The quantile of the runs' lengths that is taken for the longest wait between two measurements."""


@dataclass(frozen=True)
class Sample:
    """The values that are present, in time order. A *position* is an index into them."""

    values: np.ndarray
    times: np.ndarray
    """In typical time steps."""
    calendar: Calendar
    """The clock on which cycles run, and the seasons that the dates suggest."""
    even: bool = False
    """Whether the times are evenly spaced."""
    independent: bool = False
    """Whether every value counts as a new measurement, even one that repeats the last."""
    weighting: Weighting | None = None
    """The trials, the exposure or the standard error of each value, if the user gave them."""
    known: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """The positions before which the user says that the level may jump. Such a jump costs the fit
    nothing."""
    rescalable: bool = True
    """False for values that are on their right scale already, as rates and transforms are."""
    given_covariates: Covariates | None = None
    """The dates and the controls of the values, if there are any. Read them as `covariates`."""
    held_out: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """The positions of the values that are to be predicted, and so enter no fit."""

    def only(self, positions: np.ndarray) -> "Sample":
        """The sample of the values at these positions, with none of them held out."""
        return replace(
            self,
            values=self.values[positions],
            times=self.times[positions],
            calendar=self.calendar._replace(clock=self.calendar.clock[positions]),
            even=False,
            given_covariates=self.covariates.at(positions),
            weighting=self.weighting.at(positions) if self.weighting else None,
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
        """What the regression may use at each value. By default: no dates and no controls."""
        if self.given_covariates:
            return self.given_covariates
        length = len(self.values)
        return Covariates(
            rows=np.arange(length),
            clock=self.calendar.clock,
            dates=np.full(length, -1),
            controls=np.empty((length, 0, 2)),
        )

    def regression(self, nuisance: NuisanceTerms) -> np.ndarray:
        """What these cycles and terms add to each value; as logarithms unless the scale is raw.

        The search asks for the same regression many times in a row, so the last one is cached.
        """
        key = nuisance.scale, nuisance.cycles, nuisance.terms
        # The class is frozen, so the cache goes straight into the instance's dictionary.
        cached_key, uncentred = vars(self).get("_regression", (None, None))
        if cached_key != key:
            uncentred = regression_values(replace(nuisance, centre=0.0), self.covariates)
            vars(self)["_regression"] = key, uncentred
        return np.asarray(uncentred - nuisance.centre)

    @lazy
    def variances(self) -> np.ndarray:
        """Each value's variance over the usual one, from the weighting; empty without one."""
        return self.weighting.relative_variances(self.values) if self.weighting else NOTHING

    @lazy
    def largest(self) -> float:
        """The largest absolute value; 1 if all are 0."""
        return float(np.abs(self.values).max()) or 1.0

    @property
    def ceiling(self) -> float:
        """The greatest possible value: 100 for a percentage of trials, and otherwise infinity."""
        return 100.0 if self.weighting and self.weighting.kind == "out_of" else np.inf

    @lazy
    def quantum(self) -> float:
        """The step of the grid to which the values were rounded or counted; 0 if they show none.

        Rounding shows as many ties among the values or, on a slope, among their differences. An
        exact staircase has ties too, but it does not flicker between neighbouring grid points.
        """
        values = self.values[self.fresh]
        tolerance = TIE * np.abs(values).max()
        for numbers in (values, np.diff(values)):
            gaps = np.diff(np.sort(numbers))
            gaps = gaps[gaps > tolerance]
            if 0 < len(gaps) < MOST_DISTINCT * len(numbers):
                run_ends = np.flatnonzero(np.abs(np.diff(numbers)) > tolerance)
                flickers = np.count_nonzero(np.diff(run_ends) <= LONGEST_FLICKER)
                return float(gaps.min()) if flickers > FLICKERS else 0.0
        return 0.0

    @lazy
    def fresh(self) -> np.ndarray:
        """A mask of the values that are measurements, and not the last one filled forward.

        A series is taken to be filled forward if it has many runs of equal values that seldom
        return to the value before last. Rounded or counted values repeat too, but they do return.
        """
        length = len(self.values)
        all_fresh = np.ones(length, bool)
        if self.independent or self.weighting:
            return all_fresh
        run_starts = np.flatnonzero(np.append(True, self.values[1:] != self.values[:-1]))
        if not LEAST_RUNS <= len(run_starts) < MOST_RUNS_SHARE * length:
            return all_fresh
        run_lengths = np.diff(run_starts, append=length)
        if np.median(run_lengths) < LEAST_MEDIAN_RUN:
            return all_fresh
        run_values = self.values[run_starts]
        if np.mean(run_values[2:] == run_values[:-2]) > RETURN_SHARE:
            return all_fresh
        # A value that lasts longer than the usual wait was measured again: the series has stalled.
        wait = int(np.quantile(run_lengths, USUAL_RUN_QUANTILE, method="lower"))
        rows_into_run = np.arange(length) - np.repeat(run_starts, run_lengths)
        return rows_into_run % wait == 0

    def logarithms(self, shift: float) -> np.ndarray:
        """log(value + shift) for every value.

        Values that played no part in the choice of the scale, such as held-out ones, may be too low
        for that. They are taken to be a small share, `LEAST_SHIFT`, of the lowest other value.
        """
        shifted = self.values + shift
        if shifted.min() <= 0:
            shifted = np.maximum(shifted, constants.LEAST_SHIFT * shifted[shifted > 0].min())
        return np.log(shifted)

    def adjusted(self, nuisance: NuisanceTerms, logged: bool) -> np.ndarray:
        """The values without their cycles and terms, as logarithms if `logged`.

        On the raw scale the cycles and terms are subtracted. On the others they are divided out.
        """
        if not nuisance.regressed:
            return self.logarithms(nuisance.shift) if logged else self.values
        added = self.regression(nuisance)
        if logged:
            return self.logarithms(nuisance.shift) - added
        if nuisance.scale == "raw":
            return self.values - added
        factors = np.exp(-np.clip(added, -LARGEST_LOG_FACTOR, LARGEST_LOG_FACTOR))
        return (self.values + nuisance.shift) * factors - nuisance.shift
