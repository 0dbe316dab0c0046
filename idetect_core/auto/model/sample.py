"""A series as the default sees it, and that series under one setting."""

from copy import copy
from dataclasses import dataclass, field, replace
from math import log, pi, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Setting
from idetect_core.auto.model.kalman import Track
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

    def regression(self, setting: Setting) -> np.ndarray:
        """What the cycles and terms add to each value. Every stage asks, so the last is kept."""
        key, last = (setting.scale, setting.cycles, setting.terms), vars(self).get("_regression")
        if not last or last[0] != key:
            last = key, regression_values(replace(setting, centre=0.0), self.covariates)
            vars(self)["_regression"] = last
        return np.asarray(last[1] - setting.centre)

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

    def adjusted(self, setting: Setting, logged: bool) -> np.ndarray:
        """The values without their cycles and terms, as logarithms if `logged`."""
        if not setting.regressed:
            return self.logarithms(setting.shift) if logged else self.values
        added = self.regression(setting)
        if logged:
            return self.logarithms(setting.shift) - added
        if setting.scale == "raw":
            return self.values - added
        return (self.values + setting.shift) * np.exp(-np.clip(added, -50, 50)) - setting.shift


class Stage:
    """A sample under a setting, standardised: what rival sets of changes are scored on.

    `whole` has every value. `track` has the `rows` that are not outliers, held out or repeats.
    `costs` holds what the parts of the setting add to a score, by name, in the units of its scale.
    """

    _unweighted: "Stage | None" = None

    def __init__(self, sample: Sample, setting: Setting, costs: dict[str, float]) -> None:
        self.sample, self.setting, self.costs = sample, setting, costs
        values = sample.adjusted(setting, setting.scale == "log")
        self.kept = sample.fresh.copy()
        self.kept[setting.outliers] = False
        self.kept[sample.held_out] = False
        self.rows = np.flatnonzero(self.kept)
        pick = self.rows if len(self.rows) < len(values) else slice(None)
        usual = values[pick]
        low, high = float(usual.min()), float(usual.max())
        self.centre, reach = low / 2 + high / 2, max(high - low, 1e-9 * max(-low, high)) or 1.0
        self.unit = reach * (float(((usual - self.centre) / reach).std()) or 1.0)
        values = np.clip(values - self.centre, -1e6 * self.unit, 1e6 * self.unit) / self.unit
        spreads = setting.spreads(len(values)) ** 2
        least_spread = float(spreads.min())
        if sample.weighting:
            spreads *= sample.variances
        self.pace = 1.0 if sample.fresh.all() else float(sample.fresh.mean())
        times = sample.times if self.pace == 1 else sample.times * self.pace
        known_jumps = [NOTHING, NOTHING]
        if len(sample.known):
            known_jumps = [c.KNOWN_JUMP**2 * self.marks(sample.known, 1), np.zeros(len(values))]
            known_jumps[1][self.rows] = known_jumps[0]
        self.whole = Track(values, times, spreads, known_jumps[1])
        self.track = Track(values[pick], times[pick], spreads[pick], known_jumps[0])
        self.spent = sum(len(each.coefficients) for each in setting.cycles + setting.terms)
        self.span = max(float(times[-1] - times[0]), 1.0)
        # At this σ a cell of the grid has a probability of 1, and no fit may claim more.
        rounding = sample.quantum / sqrt(2 * pi)
        if setting.scale == "log":
            rounding = np.log1p(
                sample.quantum / np.exp(np.quantile(usual, 0.25) if sample.quantum else 0)
            ) / sqrt(2 * pi)
        elif sample.weighting and sample.weighting.is_rate:
            rounding = sample.weighting.chance_noise(sample.values)
        self.least_noise = max(
            c.LEAST_NOISE, max(rounding, 16 * EPSILON * max(-low, high)) / self.unit
        )
        """In standard units, as all sizes on a stage are."""
        self.least_variance = self.least_noise**2 / least_spread
        self.freedom = max(len(self.rows) - self.spent, len(self.rows) / 2)

    def weighted(self, variances: np.ndarray | None) -> "Stage":
        """With the track's noise variances multiplied by these, in place of any earlier ones."""
        if variances is None:
            return self.unweighted
        other = copy(self.unweighted)
        other._unweighted = self.unweighted
        other.track = other.track._replace(spreads=other.track.spreads * variances)
        return other

    @property
    def unweighted(self) -> "Stage":
        return self._unweighted or self

    @lazy
    def roughness(self) -> float:
        """A first guess at σ."""
        steps = np.diff(self.track.values)
        return max(sqrt(np.mean(steps * steps / self.track.spreads[1:]) / 2), self.least_noise)

    @lazy
    def cost(self) -> float:
        """What makes scores on different stages comparable: the Jacobian, and the `costs`."""
        sample, setting = self.sample, self.setting
        total = 2 * log(self.unit) * len(self.rows) + sum(self.costs.values())
        if setting.scale == "log":
            # A rounded value stands for a cell, which the logarithm narrows as a whole.
            values, cell = sample.values[sample.fresh] + setting.shift, sample.quantum
            values = values[values > 0]
            total += 2 * np.log(cell / np.log1p(cell / values) if cell else values).sum()
        elif setting.scale == "proportional" and setting.regressed:
            total += 2 * sample.regression(setting)[sample.fresh].sum()
        return total + c.SCALE_COST * (setting.scale != "raw")

    def standard(self, sigma: float) -> float:
        """A σ on the setting's scale, in standard units and within what the filters can take."""
        return max(min(sigma / self.unit, 1e30), self.least_noise)

    def marks(self, splits: np.ndarray, marks: np.ndarray | int) -> np.ndarray:
        """One mark per row of the track. Each split goes to the next row that is on it."""
        dense = np.zeros(len(self.rows) + 1, np.int8)
        dense[np.searchsorted(self.rows, splits)] = marks
        dense[0] = 0
        return dense[:-1]
