"""How large each change is, by generalised least squares, and how well that is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.allowed import allowed_noises
from idetect_core.auto.model.candidate import scored
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.noise import noise_grid
from idetect_core.models.base import BOTH, SLOPE

TAIL = 0.025
CURVED = 1.5
"""The end of a parabola has 9/n of the noise's variance, and that of a line 4/n."""


def _estimates(
    fixed_model: FixedModel, splits: np.ndarray, kinds: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """Two rows: each jump, or for a plain bend the change of slope; and its standard error."""
    p, q, a, b, c = fixed_model.effects(splits, kinds).T
    times = fixed_model.series.whole.times
    step = times[splits] - times[splits - 1] + later * fixed_model.series.pace
    with np.errstate(all="ignore"):
        # Where both change, the gap between the lines is taken so much `later` than it.
        det = a * c - b * b
        gap = (c * p - b * q + step * (a * q - b * p)) / det, (c - 2 * step * b + step**2 * a) / det
        bend = np.array((q / c, 1 / c)) * fixed_model.series.pace ** np.array([[1], [2]])
        sizes, variances = np.select([kinds == SLOPE, kinds == BOTH], [bend, gap], (p / a, 1 / a))
        return fixed_model.series.unit * np.array((sizes, np.sqrt(variances)))


def _bends(fixed_model: FixedModel, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Two rows: the change of slope at each change, beside any jump; and its standard error."""
    p, q, a, b, c = fixed_model.effects(splits, kinds).T
    with np.errstate(all="ignore"):
        det = a * c - b * b
        sizes, variances = np.where(kinds == BOTH, ((a * q - b * p) / det, a / det), (q / c, 1 / c))
        return (
            fixed_model.series.unit
            * fixed_model.series.pace
            * np.array((sizes, np.sqrt(variances)))
        )


def _rivals(
    fitting: Fitting, splits: np.ndarray, kinds: np.ndarray
) -> list[tuple[float, FixedModel]]:
    """The same changes under each noise, after how well it suits them.

    A slow swing or a trend that is too faint to be found would still pass for an effect. So unless
    the user ruled them out, every rival has a slope and a drift.
    """
    old, options, found = fitting.description, fitting.options, []
    old = replace(old, model="mixed") if options.model == "auto" else old
    fixed_model = FixedModel(fitting.sample, old)
    candidate = replace(fixed_model.candidate(splits, kinds), sigma=fixed_model.series.rough_sigma)
    noises = allowed_noises(options, len(fitting.sample.values))
    noises = tuple(each for each in noises if each.walk >= c.LEAST_DRIFT) or noises
    for noise, _, cost in zip(*noise_grid(noises, candidate.shape.sloped), strict=True):
        best = scored(candidate, (noise,))
        sigma = best.sigma * fixed_model.series.unit
        rival = FixedModel(fitting.sample, replace(old, noise=noise, sigma=sigma))
        vars(rival)["series"] = fixed_model.series
        found.append((best.score - cost, rival))
    return found


def _averaged(scores: np.ndarray, estimates: list[np.ndarray]) -> np.ndarray:
    """The ends of the central 95% of the rivals' estimates, weighted by their probabilities."""
    weights = np.exp((scores.min() - scores) / 2)
    sizes, errors = np.stack(estimates, 1)
    low = np.tile((sizes - 3 * errors).min(axis=0), (2, 1))
    high = np.tile((sizes + 3 * errors).max(axis=0), (2, 1))
    for _ in range(30):
        middle = (low + high) / 2
        below = weights @ ndtr((middle[:, None] - sizes) / errors) / weights.sum()
        short = below < np.array([[TAIL], [1 - TAIL]])
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low


def _intervals(
    fitting: Fitting,
    splits: np.ndarray,
    kinds: np.ndarray,
    estimate: Callable[[FixedModel], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """The centres and half-widths of the 95% intervals of what `estimate` gives for each change.

    For a change that the user gave, the interval allows for doubt about the noise and the slope;
    for the others it does not.
    """
    description, options, fixed_model = fitting.description, fitting.options, fitting.fixed_model
    if options.published or options.sigma:
        sigma = options.sigma or fitting.effective_sigma * fitting.trend.problem.data.scale
        fixed_model = replace(fixed_model, description=replace(description, sigma=sigma))
    freedom = np.full(
        len(splits),
        max(
            len(fixed_model.series.rows)
            - 2 * len(splits)
            - fixed_model.series.coefficient_count
            - 1,
            2,
        ),
    )
    centres, errors = estimate(fixed_model)
    given = np.isin(splits, description.given)
    if given.any() and not (description.model == "quadratic" or options.sigma):
        rivals = _rivals(fitting, splits, kinds)
        limit = min(score for score, _ in rivals) + c.FAR / 2
        scores = np.array([score for score, _ in rivals if score < limit])
        found = [estimate(each) for score, each in rivals if score < limit]
        with np.errstate(all="ignore"):
            low, high = _averaged(scores, found)[:, given]
        centres[given], errors[given] = (low + high) / 2, (high - low) / 2 / ndtri(1 - TAIL)
        if options.noise in ("auto", "correlated"):
            freedom[given] = np.minimum(freedom[given], c.EVENT_FREEDOM)
    return centres, errors * stdtrit(freedom, 1 - TAIL)


def size_intervals(
    fitting: Fitting, splits: np.ndarray, later: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of each size's 95% interval, on the setting's scale.

    The centre is NaN for a curve, whose own fit gives it.
    """
    # What the user's smallest size leaves out is real all the same.
    asked, splits = splits, np.union1d(splits, fitting.description.too_small)
    own, kinds, delays = np.searchsorted(splits, asked), fitting.trend.kinds(splits), 0.0 * splits
    delays[own] = later
    centres, halves = _intervals(
        fitting, splits, kinds, lambda fixed_model: _estimates(fixed_model, splits, kinds, delays)
    )
    if fitting.description.model == "quadratic":
        return centres[own] * np.nan, CURVED * halves[own]
    return centres[own], halves[own]


def bend_intervals(
    fitting: Fitting, splits: np.ndarray, asked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Likewise of the change of slope per step, at the splits where `asked` is true."""
    kinds = fitting.trend.kinds(splits) | np.where(asked, SLOPE, 0)
    if fitting.description.model == "constant":
        fitting = replace(fitting, description=replace(fitting.description, model="mixed"))
    centres, halves = _intervals(
        fitting, splits, kinds, lambda fixed_model: _bends(fixed_model, splits, kinds)
    )
    return centres[asked], halves[asked]
