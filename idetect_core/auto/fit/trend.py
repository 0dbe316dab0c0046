"""The weighted least-squares problem from which every line of a fitted model is drawn.

A *description* is a fitted model with its table of changes. Its cycles, controls and outliers are
taken off the values, and a line with any set of changes can then be fitted to what is left. A
*split* is the number of present values before a change. The *solution path* has a line for each
number of changes. A *growth curve* is a line that is straight in the logarithm. A trend *wanders*
if it drifts or turns gradually between its changes. T is the number of values.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.auto.model.description import Description
from idetect_core.auto.model.numerics import TINY
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import Fit
from idetect_core.engine.signal import Signal
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE
from idetect_core.paper.problem import NOTHING, Problem, Scaled

OUTLIER_WEIGHT = 1e-9
"""An outlier's weight, where other values have 1. It is not 0, so that a segment of outliers alone
still has a fit."""
HELD_OUT_WEIGHT = 1e-6
"""The weight of a value during a known event with an end. Such values set the level of their own
segment, and have no say in the rest of the line."""
WEIGHT_WINDOW = 9
"""The weights of a wandering growth curve come from a running median of up to so many values."""
FEWEST_WINDOWS = 10
"""That window is shortened until about so many of them fit into the series."""
LEAST_EYE_WEIGHT = 1e-4
"""Under `eye_weights`, a value has at least the weight of one that is 1% of the largest."""
LARGEST_LOG_WEIGHT = 15
"""As a weight, the factor by which cycles multiply a level is kept between e^−15 and e^15."""


def eye_weights(logarithms: np.ndarray) -> np.ndarray:
    """Weights for a fit to these values of log y, so that it looks close on a linear chart of y.

    An error e in log y is an error of about e × y in y. So the weights are (y / largest y)², and at
    least `LEAST_EYE_WEIGHT`.
    """
    return np.asarray(np.maximum(np.exp(2 * (logarithms - logarithms.max())), LEAST_EYE_WEIGHT))


@dataclass(frozen=True)
class Trend:
    """The lines that can be fitted to a sample, given a description's cycles and outliers."""

    sample: Sample
    description: Description
    min_segment: int
    """The fewest values that a segment may have when the solution path moves or adds changes."""

    @lazy
    def problem(self) -> Problem:
        """The standardised values, times and weights to which the lines are fitted."""
        model = MODELS[self.description.model]
        values = self._values()
        # Levels need no times, and nor do evenly spaced rows.
        times = NOTHING if model.coefficients == 1 or self.sample.even else self.sample.times
        return Problem(model, Scaled.of(values), times, self._weights(values), self.min_segment)

    def _values(self) -> np.ndarray:
        """The values less their cycles and controls, logged if the line is straight in the
        logarithm.

        Outliers are replaced by interpolation, so that they do not set the scale.
        """
        nuisance = self.description.nuisance
        values = self.sample.adjusted(nuisance, self.description.logarithmic)
        if len(nuisance.outliers):
            values = values.copy()
            others = np.delete(np.arange(len(values)), nuisance.outliers)
            values[nuisance.outliers] = np.interp(nuisance.outliers, others, values[others])
        return values

    def _weights(self, values: np.ndarray) -> np.ndarray:
        """The weight of each of the `_values`; an empty array if nothing calls for weights.

        Outliers and held-out values start with next to none, and the others with 1. That is divided
        by the relative variance that the user's trials, exposure or standard errors imply. It is
        multiplied by the cycles' factor if that was divided out of values that are not logged, and
        by the `eye_weights` if the line is a growth curve that wanders.
        """
        sample, description = self.sample, self.description
        nuisance = description.nuisance
        multiplied = nuisance.regressed and nuisance.scale != "raw" and not description.logarithmic
        wandering_growth = description.logarithmic and description.wanders
        left_out = len(nuisance.outliers) or len(sample.held_out)
        if not (left_out or sample.weighting or multiplied or wandering_growth):
            return NOTHING

        weights = np.ones(len(values))
        weights[nuisance.outliers] = OUTLIER_WEIGHT
        weights[sample.held_out] = HELD_OUT_WEIGHT
        if sample.weighting:
            weights /= sample.variances
        if multiplied:
            # Cycles multiply the level. With their factors as weights, a level is the sum of the
            # values over the sum of their factors.
            log_factors = sample.regression(nuisance)
            weights *= np.exp(np.clip(log_factors, -LARGEST_LOG_WEIGHT, LARGEST_LOG_WEIGHT))
        if wandering_growth:
            weights *= eye_weights(self._running_median(values))
        return weights

    def _running_median(self, values: np.ndarray) -> np.ndarray:
        """A running median of the values, which bridges those that are held out.

        Weights from the values themselves would favour those that are high by chance.
        """
        window = min(WEIGHT_WINDOW, len(values) // FEWEST_WINDOWS)
        odd_window = window // 2 * 2 + 1
        positions = np.arange(len(values))
        used = np.delete(positions, self.sample.held_out)
        return np.interp(positions, used, median_filter(values[used], odd_window, mode="nearest"))

    @lazy
    def signal(self) -> Signal:
        """The problem as the compiled routines take it, with the changes that may not move.

        The solution path moves every change to its best place at each count, except those that are
        *anchored*: the user's own, those of a spread or a cycle, and under the model "mixed" every
        jump, whether it is drawn or not. In that model a change that is not anchored is a bend.
        """
        description = self.description
        every = description.reserve.followed_by(description.changes)
        fixed = np.isin(every.places, description.anchored)
        if description.model == "mixed":
            fixed |= every.kinds != SLOPE
        elif not fixed.any():
            return self.problem.signal
        return anchored(self.problem.signal, every.places[fixed], every.kinds[fixed])

    def fit(self, splits: np.ndarray) -> Fit:
        """The least-squares line with changes at these splits, in standardised units."""
        return Fit(self.signal, splits, self.problem.model.coefficients)

    def kinds(self, splits: np.ndarray) -> np.ndarray:
        """Whether the line jumps (LEVEL), bends (SLOPE) or does BOTH at each of these splits.

        An anchored change has its own kind, and any other has the model's.
        """
        joins = self.signal.joins
        anchored_kinds = joins[splits] if len(joins) else np.zeros(len(splits), np.int8)
        return np.where(anchored_kinds != 0, anchored_kinds, self.problem.model.kind)


def anchored(signal: Signal, splits: np.ndarray, kinds: np.ndarray) -> Signal:
    """The signal with changes of these kinds at these splits, which the solution path may not move.

    Its `joins` then has an entry for every split: the kind of the anchored change there, or 0.
    """
    joins = np.zeros(len(signal.values) + 1, np.int8)
    joins[splits] = kinds
    return signal._replace(joins=joins)


def fitted_values(problem: Problem, fit: Fit) -> np.ndarray:
    """The fit's line at every value, with the problem's standardisation undone."""
    data = problem.data
    return data.centre + data.scale * (data.values - fit.residuals)


def correlation(problem: Problem, fit: Fit) -> float:
    """The correlation φ of neighbouring weighted residuals, kept between 0 and 1 − 2 / T."""
    residuals = fit.residuals
    if len(problem.weights):
        residuals = residuals * np.sqrt(problem.weights)
    phi = residuals[1:] @ residuals[:-1] / max(fit.rss, TINY)
    return float(np.clip(phi, 0, 1 - 2 / problem.length))


def long_run_sigma(problem: Problem, fit: Fit) -> float:
    """The σ of independent noise that would blur a mean as much as the fit's residuals do.

    For AR(1) residuals with the standard deviation s, that is s √((1 + φ) / (1 − φ)).
    """
    phi = correlation(problem, fit)
    return float(np.sqrt(problem.variance(fit.rss, len(fit.points)) * (1 + phi) / (1 - phi)))
