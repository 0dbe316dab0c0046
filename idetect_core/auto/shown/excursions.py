"""A surge or a fading jump is one event, whether the score drew it as stairs or as noise."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.trend import anchored
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.outliers import nth_largest, robust_sd
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.walk import ascend, points_at
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, SLOPE
from idetect_core.paper.problem import Problem

FOOT = 0.1
"""An excursion lasts for as long as it stays above this share of its peak."""


def _missed(fitting: Fitting, fit: Fit) -> list[tuple[int, int]]:
    """The stretch in which the values leave the line far more than they do anywhere else."""
    old, problem = fitting.description, fitting.trend.problem
    values = fitting.sample.adjusted(old.setting, old.logarithmic) - problem.data.centre
    errors = values / problem.data.scale - problem.data.values + fit.residuals
    if old.setting.regressed and old.setting.scale != "raw" and not old.logarithmic:
        errors *= np.exp(np.minimum(fitting.sample.regression(old.setting), 0))
    if old.wanders:
        errors -= median_filter(errors, len(errors) // 4 | 1, mode="mirror")
    smooth, found = median_filter(errors, 2 * c.LONGEST_SPIKE + 1, mode="mirror"), []
    grain = 0.0 if old.logarithmic else fitting.sample.quantum / problem.data.scale / 2
    for side, sharp in ((smooth, errors), (-smooth, -errors)):
        peak = int(side.argmax())
        calm = np.flatnonzero(side < FOOT * side[peak])
        if 0 < (at := np.searchsorted(calm, peak)) < len(calm):
            start, end = int(calm[at - 1]) + 1, int(calm[at])
            rest = np.delete(side, slice(start, end))
            spikes = nth_largest(np.delete(sharp, slice(start, end)), c.RECURRING)
            scatter = max(robust_sd(rest), grain)
            usual = max(c.STANDS_OUT * max(rest.max(), spikes), 2 * c.CLIP * scatter)
            free = not np.any((old.splits >= start) & (old.splits <= end))
            # A few spikes that happen to lie together are no excursion.
            wide = np.sum(sharp[start:end] > side[peak] / 3) >= c.RECURRING
            if side[peak] > usual and free and wide and end - start >= fitting.trend.min_segment:
                found.append((start, end))
    return found


def _redrawn(fitting: Fitting, start: int, end: int) -> Description:
    """With the few changes that best draw the values from `start` up to `end`."""
    old, length = fitting.description, len(fitting.sample.values)
    inside = (old.splits >= start) & (old.splits <= end)
    if np.isin(old.splits[inside], old.held).any():
        return old

    def near(rows: np.ndarray, margin: int) -> np.ndarray:
        return (rows > start - margin) & (rows < end + margin)

    outliers = old.setting.outliers
    setting = replace(old.setting, outliers=outliers[~near(outliers, c.LONGEST_SPIKE + 1)])
    # The noise had been widened to take the excursion in.
    within = near(setting.spread_places, c.SHORTEST_SPREAD)
    if within.any():
        sizes = setting.spread_sizes
        setting = replace(setting, spread_sizes=np.where(within, sizes[within].min(), sizes))
    rest = replace(old.only(~inside), model="mixed", setting=setting)
    edges, at = np.r_[0, rest.splits, length], np.searchsorted(rest.splits, start)
    low, high = max(edges[at], 3 * start - 2 * end), min(edges[at + 1], 3 * end - 2 * start)
    whole, shortest = replace(fitting, description=rest).trend.problem, fitting.trend.min_segment
    values = whole.data.values[low:high]
    times, weights = whole.times[low:high], whole.weights[low:high]
    part = Problem(
        MODELS["linear"], replace(whole.data, values=values), times, weights, max(shortest, 2)
    )
    # Each side is a jump if one step makes up most of it.
    steps, peak = np.diff(values, prepend=values[0]), values[start - low : end - low]
    height = max(peak - np.median(values), key=abs)
    rows = np.arange(start - low, end - low + 1)
    ends = rows[[np.argmax(steps[rows] * height), np.argmin(steps[rows] * height)]]
    jumps = np.unique(ends[np.abs(steps[ends]) > abs(height) / 2])
    signal = anchored(part.signal, jumps, np.full(len(jumps), BOTH))
    walk = ascend(signal, jumps, NO_POINTS, c.MOST_EPISODE_CHANGES - len(jumps), True)
    # The last of them must add something that the eye would miss.
    useful = np.flatnonzero(walk.gains > c.TURN_OF_WHOLE / 3 * len(values) * values.var())
    edits = np.vstack((np.outer(jumps, (0, 0, 1)).astype(np.int32), walk.edits))
    points = points_at(edits, len(jumps) + useful.max(initial=-1) + 1)
    if len(points) < 2:
        return old
    return replace(
        rest,
        splits=np.insert(rest.splits, at, low + points),
        kinds=np.insert(rest.kinds, at, np.where(np.isin(points, jumps), BOTH, SLOPE)),
    )


def with_excursions(fitting: Fitting) -> Description:
    old = fitting.description
    if fitting.options.model not in ("auto", "mixed") or len(fitting.sample.values) < 20:
        return old
    fit = fitting.trend.fit(old.splits)
    numbers = fitting.episodes(fit)
    long = np.flatnonzero(np.bincount(numbers)[1:] > c.MOST_EPISODE_CHANGES) + 1
    spans = [tuple(old.splits[numbers == each][[0, -1]]) for each in long]
    # In plain noise, the score would not have missed one.
    if old.noise.remembers or old.tails.heavy or not old.setting.plain:
        spans += _missed(fitting, fit)
    for start, end in spans:
        trial = replace(fitting, description=_redrawn(fitting, start, end))
        splits = trial.description.splits
        new = ~np.isin(splits, fitting.description.splits)
        fit, values = trial.trend.fit(splits), fitting.sample.values
        corners = trial.levels(fit, np.flatnonzero(new) + 1, fit.time(splits[new]))
        # Divided by the trough of a cycle, a modest value is a surge to where the series never was.
        inside = np.abs(corners - (values.max() + values.min()) / 2) < 0.6 * np.ptp(values)
        if trial.episodes(fit)[new].all() and inside.all():
            fitting = trial
    return fitting.description
