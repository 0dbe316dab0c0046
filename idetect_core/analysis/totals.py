"""What a known event added up to, and what would have been without it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.fit.sizes import size_intervals
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.models.base import SLOPE

if TYPE_CHECKING:
    from idetect_core.analysis.answer import Answer

WINDOWS, JUMPS = (1, 7, 28), 4.5
"""A control jumps if its means over any of so many rows differ by so many of their usual
differences."""


class Total(NamedTuple):
    """In the data's units; for a rate, in successes."""

    total: float
    low: float
    high: float
    rows: slice
    """From the event's first row to its last, or to the last of the series."""
    trend: np.ndarray
    """Over those rows, had there been no event."""


def _total(answer: "Answer", point: int) -> Total:
    analysis, fit = answer.analysis, answer.fit
    data, mean, setting = analysis.data, analysis.mean, analysis.description.setting
    rows = slice(point, analysis.event_ends.get(point, data.span[1]))
    j, times = int(np.searchsorted(answer.change_points, point)), answer.times[rows]
    gaps = fit.evaluate(np.full(len(times), j + 1), times) - fit.evaluate(
        np.full(len(times), j), times
    )
    gaps, trend = gaps * analysis.trend.problem.data.scale, answer.trend[rows]
    if analysis.description.logarithmic:
        trend = (trend + setting.shift) * np.exp(-gaps) - setting.shift
    else:
        trend = np.clip(trend - gaps, analysis.floor, analysis.sample.ceiling)

    present = ~np.isnan(data.values[rows])
    later = float(times[present].mean() - times[present][0])
    centre, half = (each[j] for each in size_intervals(mean, answer.splits, later))
    ends = np.where(np.isnan(centre), gaps[present].mean(), centre) + np.array([[-half], [half]])
    ends *= later + 1 if answer.kinds[j] == SLOPE else 1
    if setting.scale == "log":
        others = (answer.trend[rows] + setting.shift) * np.exp(-ends) - setting.shift
    else:
        others = answer.trend[rows] - ends
    without = answer.with_regression(np.vstack((trend, others)), rows)
    effects = mean.in_data_units(answer.fitted[rows]) - mean.in_data_units(without)
    if data.trials is not None:
        effects *= data.trials[rows] / 100
    total, low, high = effects[:, present].sum(axis=1)
    if data.transform and not data.inverse:
        # Differences and percentages add up to nothing that has a name.
        total = low = high = np.nan
    return Total(total, np.minimum(low, total), np.maximum(high, total), rows, trend)


def totals(answer: "Answer") -> dict[int, Total]:
    """By each known event's change-point. A change of spread has none."""
    if answer.analysis.spread:
        return {}
    with np.errstate(all="ignore"):
        return {point: _total(answer, point) for point in answer.analysis.events}


def jumping_controls(analysis: Analysis, splits: np.ndarray) -> list[tuple[str, int]]:
    """Each control that itself jumps at one of these splits, with the first at which it does."""
    controls, found = analysis.data.controls, list[tuple[str, int]]()
    if controls is None or not len(splits):
        return found
    names, columns = np.array(controls.names)[controls.used], analysis.sample.covariates.controls
    for name, values in zip(names, columns[:, :, 1].T, strict=True):
        jumps = np.zeros(len(splits), bool)
        for window in (each for each in WINDOWS if 8 * each <= len(values)):
            means = uniform_filter1d(values, window, origin=-(window // 2))[
                : len(values) - window + 1
            ]
            steps = means[window:] - means[:-window]
            inside = (splits >= window) & (splits <= len(values) - window)
            sizes = np.abs(steps[splits[inside] - window] - np.median(steps))
            jumps[inside] |= sizes > JUMPS * robust_sd(steps) + 1e-9
        found += [(str(name), int(split)) for split in splits[jumps][:1]]
    return found
