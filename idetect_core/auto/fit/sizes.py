"""The 95% intervals of the changes' sizes, by generalised least squares.

The Kalman filter gives each change's jump and bend with their covariance, given the other changes
and the fitted noise. A detected change's interval is Student's t around that estimate.

A change that the user gave was never tested, and a slow swing that is too faint to be found would
pass for its effect. So its interval comes from a mixture of estimates under several drifting
noises, each weighted by its likelihood.

A *split* is the number of present values before a change. Its *kind* is LEVEL for a jump, SLOPE for
a bend, or BOTH. Sizes are on the model's scale, so they are differences of logarithms if the model
takes those. A `Fitting` holds the series, the fitted model (its `description`) and the options. A
`FixedModel` runs the Kalman filter for any changes, with that model's noise held fixed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants
from idetect_core.auto.model.allowed import allowed_noises
from idetect_core.auto.model.candidate import scored
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.noise import noise_grid
from idetect_core.models.base import BOTH, SLOPE

TAIL = 0.025
"""The probability on each side of a 95% interval."""
CURVED = 1.5
"""The factor by which an interval is wider between parabolas than between lines.

The end of a parabola through n values has 9/n of the noise's variance, and that of a line 4/n.
"""
BRACKET = 3
"""A mixture's quantile is sought within so many standard errors of its components' estimates."""
BISECTIONS = 30
"""The bracket is halved so many times, which leaves a billionth of its width."""
FEWEST_FREEDOM = 2
"""Student's t has at least so many degrees of freedom, however few values there are."""
LEAST_DRIFT = 1 / 1024
"""A given change is measured as if the level drifted by at least this share of the noise's variance
in each step. Slow swings that are too faint to be found would otherwise pass for an effect."""
EVENT_FREEDOM = 5
"""The degrees of freedom of the Student-t interval for the size of a given change. Real series are
calm in some stretches and restless in others, so the whole says little of the drift at one date."""


class _Effects(NamedTuple):
    """The normal equations of each change's jump and bend, in standard deviations of the series.

    [jump_precision   cross_precision] [jump]   [jump_target]
    [cross_precision  bend_precision ] [bend] = [bend_target]
    """

    jump_target: np.ndarray
    bend_target: np.ndarray
    jump_precision: np.ndarray
    cross_precision: np.ndarray
    bend_precision: np.ndarray

    @property
    def determinant(self) -> np.ndarray:
        """The determinant of the precision matrix."""
        return self.jump_precision * self.bend_precision - self.cross_precision**2

    def jump_alone(self) -> tuple[np.ndarray, np.ndarray]:
        """The jump and its variance, if there is no bend."""
        return self.jump_target / self.jump_precision, 1 / self.jump_precision

    def bend_alone(self) -> tuple[np.ndarray, np.ndarray]:
        """The bend and its variance, if there is no jump."""
        return self.bend_target / self.bend_precision, 1 / self.bend_precision

    def bend_beside_jump(self) -> tuple[np.ndarray, np.ndarray]:
        """The bend and its variance, if a jump is estimated too."""
        bend = self.jump_precision * self.bend_target - self.cross_precision * self.jump_target
        return bend / self.determinant, self.jump_precision / self.determinant

    def gap(self, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """jump + elapsed × bend, and its variance: how far the two lines are apart by that time."""
        jump = self.bend_precision * self.jump_target - self.cross_precision * self.bend_target
        bend = self.jump_precision * self.bend_target - self.cross_precision * self.jump_target
        variance = (
            self.bend_precision
            - 2 * elapsed * self.cross_precision
            + elapsed**2 * self.jump_precision
        )
        return (jump + elapsed * bend) / self.determinant, variance / self.determinant


def _estimates(
    fixed_model: FixedModel, splits: np.ndarray, kinds: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """Two rows: the size of each change, and its standard error.

    The size of a plain bend is its change of slope per step. Where the line both jumps and bends,
    it is the gap between the two lines, taken `later` steps after the change's first value.
    """
    effects = _Effects(*fixed_model.effects(splits, kinds).T)
    series = fixed_model.series
    # The filter has its own unit of time, in which one step lasts for `pace`.
    times = series.whole.times
    elapsed = times[splits] - times[splits - 1] + later * series.pace
    with np.errstate(all="ignore"):
        bend, bend_variance = effects.bend_alone()
        per_step = np.array((bend * series.pace, bend_variance * series.pace**2))
        sizes, variances = np.select(
            [kinds == SLOPE, kinds == BOTH], [per_step, effects.gap(elapsed)], effects.jump_alone()
        )
        return series.unit * np.array((sizes, np.sqrt(variances)))


def _bends(fixed_model: FixedModel, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Two rows: each change of slope per step, beside any jump; and its standard error."""
    effects = _Effects(*fixed_model.effects(splits, kinds).T)
    series = fixed_model.series
    with np.errstate(all="ignore"):
        sizes, variances = np.where(kinds == BOTH, effects.bend_beside_jump(), effects.bend_alone())
        return series.unit * series.pace * np.array((sizes, np.sqrt(variances)))


class _NoiseFit(NamedTuple):
    """The model under one noise, with the σ that suits that noise."""

    score: float
    """−2 log of its marginal likelihood, up to a constant and without the noise's prior cost."""
    fixed_model: FixedModel


def _plausible_noises(fitting: Fitting, splits: np.ndarray, kinds: np.ndarray) -> list[_NoiseFit]:
    """The model with these changes under each noise that is not far less likely than the best.

    The noises are those of the search's grid, each at its own best σ. A slow swing or a trend that
    is too faint to be found would still pass for an effect. So unless the user ruled them out, each
    of these models has a slope, and a random walk of at least `LEAST_DRIFT`.
    """
    description, options = fitting.description, fitting.options
    if options.model == "auto":
        description = replace(description, model="mixed")
    fixed_model = FixedModel(fitting.sample, description)
    series = fixed_model.series
    candidate = replace(fixed_model.candidate(splits, kinds), sigma=series.rough_sigma)
    allowed = allowed_noises(options, len(fitting.sample.values))
    drifting = tuple(noise for noise in allowed if noise.walk >= LEAST_DRIFT)
    grid = noise_grid(drifting or allowed, candidate.shape.sloped)
    fits = []
    for noise, prior_cost in zip(grid.noises, grid.costs, strict=True):
        best = scored(candidate, (noise,))
        sigma = best.sigma * series.unit
        refitted = FixedModel(fitting.sample, replace(description, noise=noise, sigma=sigma))
        # This fills the cache of the lazy attribute, so that all share one weighting of the rows.
        vars(refitted)["series"] = series
        fits.append(_NoiseFit(best.score - prior_cost, refitted))
    # A noise beyond this limit would have under a thousandth of the best one's weight.
    limit = min(each.score for each in fits) + constants.FAR / 2
    return [each for each in fits if each.score < limit]


def _averaged(scores: np.ndarray, estimates: list[np.ndarray]) -> np.ndarray:
    """Two rows: for each change, the 2.5% and the 97.5% quantile of a mixture of normals.

    Each component has the weight exp(−score / 2), and two rows of `estimates`: the means and the
    standard errors. All the quantiles are found at once by bisection.
    """
    weights = np.exp((scores.min() - scores) / 2)
    means, errors = np.stack(estimates, 1)
    wanted = np.array([[TAIL], [1 - TAIL]])
    low = np.tile((means - BRACKET * errors).min(axis=0), (2, 1))
    high = np.tile((means + BRACKET * errors).max(axis=0), (2, 1))
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        share_below = weights @ ndtr((middle[:, None] - means) / errors) / weights.sum()
        too_low = share_below < wanted
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return low


def _intervals(
    fitting: Fitting,
    splits: np.ndarray,
    kinds: np.ndarray,
    estimate: Callable[[FixedModel], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of a 95% interval for each change.

    `estimate` takes a model, and gives a row of estimates and a row of their standard errors. The
    interval is the estimate ± Student's 97.5% point × its standard error, under the fitted noise.

    For a change that the user gave, it is the central 95% of the mixture over the plausible noises
    instead, widened by the ratio of Student's point to the normal one. That allows for doubt about
    the noise and the slope. It is not done under the quadratic model, or if the user gave σ.
    """
    description, options = fitting.description, fitting.options
    fixed_model = fitting.fixed_model
    # Isolate-Detect as published fits no noise model, so its σ comes from the line's residuals.
    if options.published or options.sigma:
        sigma = options.sigma or fitting.effective_sigma * fitting.trend.problem.data.scale
        fixed_model = replace(fixed_model, description=replace(description, sigma=sigma))
    # The parameters are the first level, each change's place and size, and the regression's.
    parameters = 1 + 2 * len(splits) + fixed_model.series.coefficient_count
    freedom = np.full(len(splits), max(len(fixed_model.series.rows) - parameters, FEWEST_FREEDOM))
    centres, errors = estimate(fixed_model)

    given = np.isin(splits, description.given)
    if given.any() and description.model != "quadratic" and not options.sigma:
        fits = _plausible_noises(fitting, splits, kinds)
        scores = np.array([each.score for each in fits])
        estimates = [estimate(each.fixed_model) for each in fits]
        with np.errstate(all="ignore"):
            low, high = _averaged(scores, estimates)[:, given]
        centres[given] = (low + high) / 2
        # The standard error of a normal estimate that would have the same interval.
        errors[given] = (high - low) / 2 / ndtri(1 - TAIL)
        if options.noise in ("auto", "correlated"):
            freedom[given] = np.minimum(freedom[given], EVENT_FREEDOM)
    return centres, errors * stdtrit(freedom, 1 - TAIL)


def size_intervals(
    fitting: Fitting, splits: np.ndarray, later: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of the 95% interval of each change's size.

    The size is the jump, or for a plain bend the change of slope per step. Where the line does
    both, it is the gap between the two lines, taken `later` steps after the change's first value.
    The filter has no parabolas, so under the quadratic model the centre is NaN and the caller takes
    it from the line.
    """
    # Changes under the user's smallest size are not reported, but the model has to allow for them.
    every = np.union1d(splits, fitting.description.too_small)
    asked = np.searchsorted(every, splits)
    kinds = fitting.trend.kinds(every)
    delays = np.zeros(len(every))
    delays[asked] = later
    centres, half_widths = _intervals(
        fitting, every, kinds, lambda fixed_model: _estimates(fixed_model, every, kinds, delays)
    )
    if fitting.description.model == "quadratic":
        return np.full(len(splits), np.nan), CURVED * half_widths[asked]
    return centres[asked], half_widths[asked]


def bend_intervals(
    fitting: Fitting, splits: np.ndarray, asked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of the 95% interval of a change of slope per step.

    They are given for the splits where `asked` is true. The line is left free to bend there, even
    if it is drawn without a bend.
    """
    kinds = fitting.trend.kinds(splits) | np.where(asked, SLOPE, 0)
    if fitting.description.model == "constant":
        fitting = replace(fitting, description=replace(fitting.description, model="mixed"))
    centres, halves = _intervals(
        fitting, splits, kinds, lambda fixed_model: _bends(fixed_model, splits, kinds)
    )
    return centres[asked], halves[asked]
