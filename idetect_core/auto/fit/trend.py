"""The least-squares line of a description, at its own change-points or any others."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import Fit
from idetect_core.engine.signal import Signal
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE
from idetect_core.paper.problem import NOTHING, Problem, Scaled

OUTLIER_WEIGHT = 1e-9
"""Not zero, so that a segment of outliers alone still has a fit."""
HELD_OUT_WEIGHT = 1e-6
"""Held-out values set the level of their own segment, and have no say in the rest of the line."""
WEIGHT_WINDOW = 9
"""The weights of a wandering growth curve come from a running median of up to so many values."""


def eye_weights(logarithms: np.ndarray) -> np.ndarray:
    """Weights under which an error in the logarithm counts as the error in the value would.

    They are the squared values over the largest, and at least those of 1% of the largest.
    """
    return np.asarray(np.maximum(np.exp(2 * (logarithms - logarithms.max())), 1e-4))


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
        if len(sample.held_out):
            weights = weights if len(weights) else np.ones(len(values))
            weights[sample.held_out] = HELD_OUT_WEIGHT
        if sample.weighting:
            weights = (weights if len(weights) else 1) / sample.variances
        if (
            description.setting.regressed
            and description.setting.scale != "raw"
            and not description.logarithmic
        ):
            # A level is then the sum of the values over the sum of their cycle's factors.
            factors = np.exp(np.clip(sample.regression(description.setting), -15, 15))
            weights = weights * factors if len(weights) else factors
        if description.logarithmic and description.wanders:
            # Weights from the values themselves would favour those that are high by chance.
            window = min(WEIGHT_WINDOW, len(values) // 10) | 1
            usual = np.delete(np.arange(len(values)), sample.held_out)
            levels = median_filter(values[usual], window, mode="nearest")
            seen = eye_weights(np.interp(np.arange(len(values)), usual, levels))
            weights = weights * seen if len(weights) else seen
        times = NOTHING if model.coefficients == 1 or sample.even else sample.times
        return Problem(model, Scaled.of(values), times, weights, self.min_segment)

    @lazy
    def signal(self) -> Signal:
        """The values as the solution path takes them.

        The path moves every change to its best place at each count, except those that are anchored:
        the held ones, and the jumps of a line that otherwise only bends.
        """
        description = self.description
        every = description.reserve.followed_by(description.changes)
        fixed = np.isin(every.places, description.held)
        if description.model == "mixed":
            fixed |= every.kinds != SLOPE
        elif not fixed.any():
            return self.problem.signal
        return anchored(self.problem.signal, every.places[fixed], every.kinds[fixed])

    def fit(self, splits: np.ndarray) -> Fit:
        return Fit(self.signal, splits, self.problem.model.coefficients)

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
