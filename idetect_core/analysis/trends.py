"""The slope and the growth of a line between two of its values, with their 95% intervals.

    slope  = (level at the end − level at the start) / duration
    growth = 100 × ((level at the end / level at the start) ^ (1 / duration) − 1)

Slopes are on the *analysed scale*, which is that of the values after any transform that the user
chose, and are per unit of the series' time. Growth is of the levels in the data's own units, before
that transform. It is in percent a year if the rows have dates or years, and otherwise in percent a
row. A *typical step* is the median time from one row to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.fit.covariance import LineCovariance
from idetect_core.auto.fit.sizes import bend_intervals
from idetect_core.data.calendar import MONTHS_IN_YEAR, YEAR
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import DAY
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy

SMALL_STEP = 1e-6
"""The step of numerical derivatives. It is in the fit's standardised units, except in
derivatives of an inverse transform, where it is on the analysed scale."""
MOST_GROWTH = 700.0
"""A logarithm of growth is cut to this size, since the exponential of much more overflows."""


class Estimate(NamedTuple):
    """Values with the ends of their 95% intervals. NaN where there is none."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


def years_per_step(data: Observations) -> float | None:
    """The length of a typical step in years, if the rows have dates or years."""
    spacing = data.spacing
    if spacing.months:
        return spacing.months / MONTHS_IN_YEAR
    if spacing.seconds:
        return spacing.seconds / (YEAR * DAY)
    return spacing.per_step if spacing.unit == "year" else None


@dataclass(frozen=True)
class Trends:
    """The slopes and the growth of `fit`, a least-squares line of the analysis's mean.

    Stretches are given by their `first` and `last` positions, which count the values that are
    present.
    """

    analysis: Analysis
    fit: Fit

    @lazy
    def _covariance(self) -> LineCovariance:
        """The covariance of the line's coefficients."""
        return LineCovariance(self.analysis.mean, self.fit)

    def _change_per_step(
        self, first: np.ndarray, last: np.ndarray, measure: Callable[[np.ndarray], np.ndarray]
    ) -> Estimate:
        """The change of `measure`(level) per typical step, with an interval by the delta method.

        It is (measure(level at last) − measure(level at first)) / duration. Its gradient in the two
        levels is taken by central differences, and combined with their covariance.
        """
        fit = self.fit
        mean = self.analysis.mean
        scaled = self.analysis.trend.problem.data
        positions = np.column_stack((first, last))
        segments = np.searchsorted(fit.points, positions, "right")
        times = fit.time(positions).astype(float)
        # The trend at a single value is that of the step after it.
        times[first == last, 1] += 1
        durations = np.diff(times, axis=1)
        standardised = fit.evaluate(segments.ravel(), times.ravel()).reshape(-1, 2)

        def measured(levels: np.ndarray) -> np.ndarray:
            """`measure` of levels that are in the fit's standardised units."""
            levels = scaled.centre + scaled.scale * levels
            if mean.description.logarithmic:
                levels = np.exp(levels) - mean.description.nuisance.shift
            return measure(levels)

        with np.errstate(all="ignore"):
            change = (np.diff(measured(standardised), axis=1) / durations)[:, 0]
            rise = measured(standardised + SMALL_STEP) - measured(standardised - SMALL_STEP)
            derivatives = rise / (2 * SMALL_STEP * scaled.scale)
            # The first level is subtracted, and the last added.
            gradient = derivatives * np.array((-1, 1)) / durations
            half_widths = self._covariance.half_widths(segments, times, gradient)
        return Estimate(change, change - half_widths, change + half_widths)

    def slopes(self, first: np.ndarray, last: np.ndarray) -> Estimate:
        """The mean slope of each stretch, on the analysed scale and per unit of time."""
        per_step = self._change_per_step(first, last, lambda levels: levels)
        return Estimate(*(each / self.analysis.data.spacing.per_step for each in per_step))

    def slope_factors(self, edges: np.ndarray) -> np.ndarray:
        """Between neighbouring `edges`, the mean derivative of the inverse transform on the line.

        That is the rise in the data's own units over the rise on the analysed scale. It is 1 if
        there is no transform to undo.
        """
        fit = self.fit
        inverse = self.analysis.data.inverse
        if inverse is None:
            return np.ones(len(edges) - 1)
        ends = np.append(edges[:-1], edges[1:] - 1)
        segments = np.searchsorted(fit.points, ends, "right")
        levels = self.analysis.mean.levels(fit, segments, fit.time(ends)).reshape(2, -1)
        low = levels.min(axis=0)
        high = levels.max(axis=0) + SMALL_STEP
        return np.asarray((inverse(high) - inverse(low)) / (high - low))

    def growths(self, first: np.ndarray, last: np.ndarray) -> Estimate:
        """The growth of each stretch in percent a year, or without dates in percent a row.

        It is NaN unless the values have a true zero, and the line stays above it at both ends.
        """
        data = self.analysis.data
        mean = self.analysis.mean

        def logarithm(levels: np.ndarray) -> np.ndarray:
            """The logarithms of levels in the data's own units; NaN where there is none."""
            levels = mean.in_data_units(levels)
            return np.log(np.where(data.has_true_zero & (levels > 0), levels, np.nan))

        per_step = np.array(self._change_per_step(first, last, logarithm))
        rates = np.minimum(per_step / (years_per_step(data) or 1.0), MOST_GROWTH)
        return Estimate(*(100 * np.expm1(rates)))


def slope_changes(analysis: Analysis, fit: Fit, splits: np.ndarray) -> Estimate:
    """By how much the slope changed at each of these splits that is a known event without an end.

    It is estimated as in an interrupted time series, with the level free to jump too unless the
    model forbids that. So there is an estimate even where the line draws no bend. It allows for
    all the changes of the line `fit`, which may have more than `splits`.

    The result has an entry for every split, on the analysed scale and per unit of time. It is NaN
    at all other changes, and everywhere if the user chose the constant, quadratic or spread model.
    """
    description = analysis.description
    data = analysis.data
    without_end = [
        point
        for point, event in analysis.events.items()
        if event.end_point is None and not event.held_out
    ]
    asked = np.isin(splits, data.splits_at(np.array(without_end, np.int64)))
    sizes = np.full(len(splits), np.nan)
    half_widths = np.full(len(splits), np.nan)
    if not asked.any() or analysis.options.model in ("constant", "quadratic", "spread"):
        return Estimate(sizes, sizes, sizes)
    with np.errstate(all="ignore"):
        sizes[asked], half_widths[asked] = bend_intervals(
            analysis.mean, fit.points, np.isin(fit.points, splits[asked])
        )
    # The estimates are per step, and on the log scale they are rates of growth. This turns them
    # into the values' units per unit of time.
    unit = np.full(len(splits), 1 / data.spacing.per_step)
    if description.nuisance.scale == "log":
        later_segments = np.searchsorted(fit.points, splits, "right")
        levels = analysis.mean.levels(fit, later_segments, fit.time(splits))
        unit *= levels + description.nuisance.shift
    return Estimate(sizes * unit, (sizes - half_widths) * unit, (sizes + half_widths) * unit)
