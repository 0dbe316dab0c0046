"""The least-squares trend of a description, at its own change-points or any others."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.signal import Signal
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.paper.problem import NOTHING, Problem, Scaled

OUTLIER_WEIGHT = 1e-9
"""Not zero, so that a segment of outliers alone still has a fit."""
PIN_WEIGHT = 1000.0
"""A pin counts for so many times all the values."""


class Jumps(NamedTuple):
    places: np.ndarray
    levels: np.ndarray
    """For each, those of the series just before and after it."""


NO_JUMPS = Jumps(NO_POINTS, np.empty((0, 2)))


@dataclass(frozen=True)
class Trend:
    sample: Sample
    description: Description
    min_segment: int

    @lazy
    def problem(self) -> Problem:
        """The values less their cycles and outliers, on the scale on which the trend is drawn."""
        sample, description = self.sample, self.description
        model, outliers = MODELS[description.model], description.setting.outliers
        values, weights = sample.adjusted(description.setting, description.logarithmic), NOTHING
        if len(outliers):
            values, weights = values.copy(), np.ones(len(values))
            weights[outliers] = OUTLIER_WEIGHT
            others = np.flatnonzero(weights == 1)
            values[outliers] = np.interp(outliers, others, values[others])
        if len(sample.trials):
            weights = (weights if len(weights) else 1) / sample.variances
        if (
            description.setting.regressed
            and description.setting.scale != "raw"
            and not description.logarithmic
        ):
            # A level is then the sum of the values over the sum of their cycle's factors.
            factors = np.exp(np.clip(sample.regression(description.setting), -15, 15))
            weights = weights * factors if len(weights) else factors
        if self._for_the_eye:
            # So weighted, an error in the logarithm counts as the error in the value would.
            sizes = np.maximum(np.exp(2 * (values - values.max())), 1e-4)
            weights = weights * sizes if len(weights) else sizes
        times = NOTHING if model.coefficients == 1 or sample.even else sample.times
        return Problem(model, Scaled.of(values), times, weights, self.min_segment)

    @property
    def _for_the_eye(self) -> bool:
        return self.description.logarithmic and self.description.wanders

    @property
    def unit(self) -> float:
        """One unit of a wanderer's weighted errors, in the values' own units."""
        data = self.problem.data
        return data.scale * (
            np.exp(data.centre + data.scale * data.values.max()) if self._for_the_eye else 1
        )

    @lazy
    def signal(self) -> Signal:
        """Jumps that least squares alone would not have placed so are anchored, as are the held."""
        description, signal = self.description, self.problem.signal
        scored = description.model == "mixed" or description.noise.remembers
        held = np.append(description.held, description.pins)
        if not scored and not len(held):
            return signal
        splits = np.append(description.spare, description.splits)
        kinds = np.append(description.spare_kinds, description.kinds)
        fixed = (scored & (kinds != SLOPE)) | np.isin(splits, held)
        return anchored(signal, splits[fixed], kinds[fixed])

    @lazy
    def pinned(self) -> Signal:
        """The signal with each pinned jump's levels in place of the two values beside it."""
        description, problem, data = self.description, self.problem, self.problem.data
        if not len(description.pins):
            return self.signal
        rows, values = description.pins[:, None] + (-1, 0), data.values.copy()
        weights = problem.weights.copy() if len(problem.weights) else np.ones(len(values))
        values[rows], weights[rows] = (
            self._scaled(description.pin_levels),
            PIN_WEIGHT * weights.sum(),
        )
        held = replace(problem, data=replace(data, values=values), weights=weights)
        return held.signal._replace(joins=self.signal.joins)

    def _scaled(self, levels: np.ndarray) -> np.ndarray:
        if self.description.logarithmic:
            levels = np.log(np.maximum(levels + self.description.setting.shift, 1e-300))
        return (levels - self.problem.data.centre) / self.problem.data.scale

    def without(self, jumps: Jumps) -> tuple[Signal, np.ndarray]:
        """The signal less these jumps, with the other changes anchored; and their splits."""
        old, problem = self.description, self.problem
        if len(jumps.places):
            steps = np.zeros(problem.length)
            steps[jumps.places] = np.diff(self._scaled(jumps.levels))[:, 0]
            values = problem.data.values - steps.cumsum()
            problem = replace(problem, data=replace(problem.data, values=values))
        kinds = np.where(np.isin(old.splits, jumps.places), old.kinds & ~LEVEL, old.kinds)
        return anchored(problem.signal, old.splits, kinds), old.splits[kinds > 0]

    def holding(self, jumps: Jumps) -> Description:
        """The description, pinned to the line that fits best with these jumps at their sizes."""
        old, data = self.description, self.problem.data
        if not len(jumps.places):
            return old
        line = data.values - Fit(*self.without(jumps), self.problem.model.coefficients).residuals
        levels = data.centre + data.scale * line[jumps.places[:, None] + (-1, 0)]
        levels = np.exp(levels) - old.setting.shift if old.logarithmic else levels
        return old.pinned(jumps.places, levels)

    def holds_pins(self, splits: np.ndarray) -> bool:
        pins = self.description.pins
        return bool(len(pins) and np.isin(pins, splits).all())

    def fit(self, splits: np.ndarray) -> Fit:
        """The pins bear on the line of any fit that has all of them, and never on its gains."""
        fit = Fit(self.signal, splits, self.problem.model.coefficients)
        if self.holds_pins(splits):
            held = Fit(self.pinned, splits, self.problem.model.coefficients)
            fit.polynomials = held.polynomials
            fit.residuals = held.residuals + self.signal.values - self.pinned.values
        return fit

    @property
    def as_seen(self) -> "Trend":
        """In the values' own units, if the series wanders."""
        old = self.description
        return (
            replace(self, description=replace(old, logarithmic=False))
            if self._for_the_eye
            else self
        )

    def kinds(self, splits: np.ndarray) -> np.ndarray:
        joins, usual = self.signal.joins, self.problem.model.kind
        kinds = joins[splits] if len(joins) else np.zeros(len(splits), np.int8)
        return np.where(kinds, kinds, usual)


def anchored(signal: Signal, splits: np.ndarray, kinds: np.ndarray) -> Signal:
    joins = np.zeros(len(signal.values) + 1, np.int8)
    joins[splits] = kinds
    return signal._replace(joins=joins)


def correlation(problem: Problem, fit: Fit) -> float:
    """Of neighbouring residuals."""
    errors = fit.residuals * np.sqrt(problem.weights) if len(problem.weights) else fit.residuals
    return float(
        np.clip(errors[1:] @ errors[:-1] / max(fit.rss, 1e-300), 0, 1 - 2 / problem.length)
    )


def long_run_sigma(problem: Problem, fit: Fit) -> float:
    """The σ of independent noise that would blur a mean as much as the residuals do."""
    phi = correlation(problem, fit)
    return float(np.sqrt(problem.variance(fit.rss, len(fit.points)) * (1 + phi) / (1 - phi)))
