"""How large each change is, by generalised least squares, and how well that is known."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.judge import Judge, noises_of
from idetect_core.auto.model.outliers import surprises
from idetect_core.auto.model.reading import noise_grid, scored
from idetect_core.engine.fit import NO_POINTS
from idetect_core.models.base import BOTH, SLOPE

TAIL = 0.025
CURVED = 1.5
"""The end of a parabola has 9/n of the noise's variance, and that of a line 4/n."""


def _estimates(judge: Judge, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Two rows: each jump, or for a plain bend the change of slope; and its standard error."""
    p, q, a, b, c = judge.effects(splits, kinds).T
    times = judge.stage.whole.times
    step = times[splits] - times[splits - 1]
    with np.errstate(all="ignore"):
        # Where both change, the gap between the lines is taken at the first value after it.
        det = a * c - b * b
        gap = (c * p - b * q + step * (a * q - b * p)) / det, (c - 2 * step * b + step**2 * a) / det
        bend = np.array((q / c, 1 / c)) * judge.stage.pace ** np.array([[1], [2]])
        sizes, variances = np.select([kinds == SLOPE, kinds == BOTH], [bend, gap], (p / a, 1 / a))
        return judge.stage.unit * np.array((sizes, np.sqrt(variances)))


def _rivals(fitting: Fitting, splits: np.ndarray, kinds: np.ndarray) -> dict[float, Judge]:
    """By their scores, the same changes under each noise.

    They have a slope unless the user ruled one out: a trend too faint to be found would still
    pass for an effect.
    """
    old, options, found = fitting.description, fitting.options, {}
    old = replace(old, model="mixed") if options.model == "auto" else old
    judge = Judge(fitting.sample, old)
    reading = replace(judge.reading(splits, kinds), sigma=judge.stage.roughness)
    noises, _, costs = noise_grid(noises_of(options), reading.shape.sloped)
    for noise, cost in zip(noises, costs, strict=True):
        best = scored(reading, (noise,))
        rival = Judge(
            fitting.sample, replace(old, noise=noise, sigma=best.sigma * judge.stage.unit)
        )
        vars(rival)["stage"] = judge.stage
        found[best.score - c.OPEN_MIND * cost] = rival
    return found


def _averaged(rivals: dict[float, Judge], splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The ends of the central 95% of the rivals' estimates, weighted by their probabilities."""
    scores = np.array([score for score in rivals if score < min(rivals) + c.FAR / 2])
    weights = np.exp((scores.min() - scores) / 2)
    sizes, errors = np.stack([_estimates(rivals[score], splits, kinds) for score in scores], 1)
    low = np.tile((sizes - 3 * errors).min(axis=0), (2, 1))
    high = np.tile((sizes + 3 * errors).max(axis=0), (2, 1))
    for _ in range(30):
        middle = (low + high) / 2
        below = weights @ ndtr((middle[:, None] - sizes) / errors) / weights.sum()
        short = below < np.array([[TAIL], [1 - TAIL]])
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return low


def size_intervals(fitting: Fitting, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-width of each size's 95% interval, on the setting's scale.

    The centre is NaN for a curve, whose own fit gives it. For a change that the user gave, the
    interval allows for doubt about the noise and the slope; for the others it does not.
    """
    description, options, kinds = fitting.description, fitting.options, fitting.trend.kinds(splits)
    judge, curved = fitting.judge, description.model == "quadratic"
    if options.published or options.sigma:
        sigma = options.sigma or fitting.effective_sigma * fitting.trend.problem.data.scale
        judge = replace(judge, description=replace(description, sigma=sigma))
    freedom = max(len(judge.stage.rows) - 2 * len(splits) - judge.stage.spent - 1, 2)
    centres, errors = _estimates(judge, splits, kinds)
    given = np.isin(splits, description.given)
    if given.any() and not (curved or options.sigma):
        with np.errstate(all="ignore"):
            low, high = _averaged(_rivals(fitting, splits, kinds), splits, kinds)[:, given]
        centres[given], errors[given] = (low + high) / 2, (high - low) / 2 / 1.96
    halves = errors * stdtrit(freedom, 1 - TAIL)
    return (centres * np.nan, CURVED * halves) if curved else (centres, halves)


def missed_jumps(fitting: Fitting, drawn: Fitting) -> tuple[np.ndarray, np.ndarray]:
    """The jumps of a description that another's line draws at a size that the filter rules out;
    and for each, the levels on either side."""
    old, judge = fitting.description, fitting.judge
    if not (jumping := old.kinds != SLOPE).any():
        return NO_POINTS, np.empty((0, 2))
    places, stage, shift = old.splits[jumping], judge.stage, old.setting.shift
    sizes, errors = _estimates(judge, old.splits, old.kinds)[:, jumping]
    fit, logged = drawn.trend.fit(drawn.description.splits), old.setting.scale == "log"
    left = np.searchsorted(fit.points, places)
    sides = np.array([drawn.levels(fit, left + side, fit.time(places)) for side in (0, 1)])
    with np.errstate(all="ignore"):
        before, after = np.log(sides + shift) if logged else sides
        missed = ~(np.abs(after - before - sizes) < np.maximum(2 * errors, c.MISSED * np.abs(sizes)))
    missed &= np.isfinite(sizes + errors)
    if not missed.any():
        return NO_POINTS, np.empty((0, 2))
    expected = stage.whole.values - surprises(judge.reading(old.splits, old.kinds)).errors
    middle = stage.centre + stage.unit * (expected[places - 1] + expected[places]) / 2
    levels = (middle[:, None] + sizes[:, None] * (-0.5, 0.5))[missed]
    return places[missed], np.exp(levels) - shift if logged else levels
