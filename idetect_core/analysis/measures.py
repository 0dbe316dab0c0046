"""The sizes of a line's changes in the data's own units, with their 95% intervals.

A size is read from the least-squares line that is drawn. Its interval comes from generalised least
squares under the fitted noise, and so may be centred a little elsewhere. A *split* is the number of
present values before a change.

A change's *kind* is LEVEL (a jump), SLOPE (a bend), BOTH, SPREAD (of the errors' standard
deviation) or CYCLE (of a cycle's pattern). On the log scale the model is for log(value + shift),
where the *shift* keeps zeros positive. `in_data_units` undoes a transform that the user asked for.

A known event with an end is *held out* of the fit, and its *lift* is its observed mean less the one
that the other rows predict. `analysis.mean` fits the lines of the series' mean, and its `levels`
are a line's values with any logarithm that the model chose undone.
"""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.fit.sizes import size_intervals
from idetect_core.auto.model.terms import patterns
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.models.base import CYCLE, SLOPE, SPREAD

BAND_DEVIATIONS = 2.0
"""The band of usual scatter reaches so many standard deviations to each side of the line."""
NORMAL_95 = 1.96
"""A normal value lies within so many standard deviations of its mean with 95% probability."""
LEAST_MARGIN = 0.125
"""An interval is widened until the estimate is this share of its first width from either end."""
NEGLIGIBLE_BASE = 1e-9
"""A level under this share of the one after it is zero but for rounding, and has no percentage."""


class Measures(NamedTuple):
    """Each field has one entry for each change, which is NaN where it does not apply."""

    before: np.ndarray
    """The level before a jump, the slope before a bend, the standard deviation before a change of
    spread, or the swing from trough to peak before a change of a cycle."""
    after: np.ndarray
    """The same quantity after the change."""
    size_low: np.ndarray
    """The low end of the 95% interval of `size`."""
    size_high: np.ndarray
    """Its high end."""
    percent: np.ndarray
    """100 × size / before."""
    percent_low: np.ndarray
    """The low end of the 95% interval of `percent`."""
    percent_high: np.ndarray
    """Its high end."""
    slope_before: np.ndarray
    """The line's slope before the change, per unit of time, whatever the kind of the change."""
    slope_after: np.ndarray
    """Its slope after the change."""

    @property
    def size(self) -> np.ndarray:
        """By how much the quantity changed: after − before."""
        return self.after - self.before


class _Sides(NamedTuple):
    """The quantity that changes, on the two sides of each change, and how well it is known."""

    before: np.ndarray
    after: np.ndarray
    centred_after: np.ndarray
    """What `after` would be if the size lay at the centre of its interval."""
    margin_before: np.ndarray
    """The half-width of the 95% interval of `before`."""
    margin_after: np.ndarray
    """That of `after`. The size's half-width is the root of the sum of the two squares."""

    def put(self, where: np.ndarray, other: "_Sides") -> None:
        """Overwrite the changes at which the mask `where` is true with those of `other`."""
        for own, new in zip(self, other, strict=True):
            own[where] = new


def around_estimate(estimate: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """An interval, widened where needed so that it holds the estimate well inside.

    The estimate comes from the drawn line. The interval also allows for a drift that is not drawn,
    so it may be centred elsewhere.
    """
    margin = LEAST_MARGIN * (high - low)
    return np.minimum(low, estimate - margin), np.maximum(high, estimate + margin)


def own_scale_slopes(
    analysis: Analysis, fit: Fit, segments: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """The slopes of these segments of a fit at the matching times, per unit of the series' time.

    If the line is straight in the logarithm, they are slopes of the logarithm: rates of growth.
    """
    scale = analysis.trend.problem.data.scale / analysis.data.spacing.per_step
    return fit.evaluate(segments, times, derivative=1) * scale


def slopes(analysis: Analysis, fit: Fit, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The slopes of these segments at the matching times, in the values' units per unit of time.

    For a line that is straight in log(y + shift), that is its rate of growth times y + shift.
    """
    description = analysis.description
    own_slopes = own_scale_slopes(analysis, fit, segments, times)
    if description.logarithmic:
        return own_slopes * (
            analysis.mean.levels(fit, segments, times) + description.nuisance.shift
        )
    return own_slopes


def _of_the_mean(analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray) -> _Sides:
    """The line's slopes on both sides of each plain bend, and its levels at every other change.

    Both levels are taken at the first time after the change, so the earlier line is carried on by
    one step. Generalised least squares gives one interval, for the size on the model's scale. Its
    variance is shared between the two sides, so that each part can be put into the data's units at
    its own level.
    """
    mean = analysis.mean
    description = analysis.description
    logged = description.nuisance.scale == "log"
    shift = description.nuisance.shift
    centres, half_width = size_intervals(mean, splits)

    def moved(levels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The levels after jumps of these sizes, which on the log scale are logarithms."""
        return (levels + shift) * np.exp(sizes) - shift if logged else levels + sizes

    def margin(levels: np.ndarray, variance_share: np.ndarray) -> np.ndarray:
        """The half-width, in the data's units, of a side with this share of the size's variance."""
        step = half_width * np.sqrt(variance_share)
        high = mean.in_data_units(moved(levels, step))
        low = mean.in_data_units(moved(levels, -step))
        return (high - low) / 2

    # These are the numbers of the segments on the two sides of each change.
    left = np.searchsorted(fit.points, splits)
    right = left + 1
    # A jump is measured from the segment before any held-out event that ends at it.
    earlier = analysis.segments_before(fit.points)[left]
    before = mean.levels(fit, earlier, fit.time(splits))
    after = mean.levels(fit, right, fit.time(splits))
    centred_after = np.where(np.isnan(centres), after, moved(before, centres))
    # The shorter side makes more of the error. If the trend is a random walk, only the nearest
    # values count, so the two sides make equal shares.
    lengths = np.ones(len(fit.points) + 1) if description.noise.drifts else np.diff(fit.edges)
    both_lengths = lengths[right] + lengths[earlier]
    jumps = _Sides(
        before=mean.in_data_units(before),
        after=mean.in_data_units(after),
        centred_after=mean.in_data_units(centred_after),
        margin_before=margin(before, lengths[right] / both_lengths),
        margin_after=margin(centred_after, lengths[earlier] / both_lengths),
    )

    slope_before = slopes(analysis, fit, left, fit.time(splits - 1))
    # This turns a slope per step on the model's scale into the values' units per unit of time.
    slope_unit = (before + shift if logged else 1) / analysis.data.spacing.per_step
    bends = _Sides(
        before=slope_before,
        after=slopes(analysis, fit, right, fit.time(splits - 1)),
        centred_after=slope_before + centres * slope_unit,
        margin_before=np.zeros(len(splits)),
        margin_after=half_width * slope_unit,
    )
    return _Sides(*np.where(kinds == SLOPE, bends, jumps))


def _of_the_spread(analysis: Analysis, splits: np.ndarray) -> _Sides:
    """The standard deviations of the errors on both sides of these changes of spread.

    For the standard deviation s of n values, var(log s) = k / (2n), so the margin is
    1.96 s √(k / (2n)). The inflation k is 1 for independent normal errors, and more for heavy tails
    or clustered sizes. If the noise grows with a moving level, s is in percent of that level.
    """
    assert analysis.spreads
    edges = edges_of(splits, len(analysis.sample.values))
    deviations = analysis.spreads.between(edges[:-1], edges[1:])
    variances_of_logs = analysis.spreads.inflations(edges) / 2 / np.diff(edges)
    margins = NORMAL_95 * deviations * np.sqrt(variances_of_logs)
    return _Sides(
        before=deviations[:-1],
        after=deviations[1:],
        centred_after=deviations[1:],
        margin_before=margins[:-1],
        margin_after=margins[1:],
    )


def _of_the_cycle(analysis: Analysis) -> _Sides:
    """A cycle's swing from trough to peak, under its old and its new pattern. It has no interval.

    A cycle that multiplies the level is measured at the median level.
    """
    nuisance = analysis.description.nuisance
    sample = analysis.sample
    # The change of a cycle is a regression term of the kind "pattern". A fit has at most one.
    term = nuisance.terms_of("pattern")[0]
    old_and_new = np.array(patterns(nuisance, term, sample.covariates))
    if nuisance.scale != "raw":
        usual_level = np.median(sample.adjusted(nuisance, logged=False)) + nuisance.shift
        old_and_new = np.exp(old_and_new) * usual_level
    before, after = np.ptp(old_and_new, axis=1, keepdims=True)
    unknown = np.full(1, np.nan)
    return _Sides(before, after, centred_after=after, margin_before=unknown, margin_after=unknown)


def _sides(analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray) -> _Sides:
    """Both sides of every change, each in the quantity that its kind changes."""
    sides = _Sides(*(np.zeros(len(splits)) for _ in _Sides._fields))
    if len(splits) and not analysis.seeks_spread:
        sides = _of_the_mean(analysis, fit, splits, kinds)
    only_spread = kinds == SPREAD
    if only_spread.any():
        # A change of both the mean and the spread also ends a stretch of constant spread.
        any_spread = only_spread | np.isin(splits, analysis.description.all_spreads)
        spreads = _of_the_spread(analysis, splits[any_spread])
        wanted = only_spread[any_spread]
        sides.put(only_spread, _Sides(*(column[wanted] for column in spreads)))
    if (kinds == CYCLE).any():
        sides.put(kinds == CYCLE, _of_the_cycle(analysis))
    return sides


def _slopes_beside(
    analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The line's slope before and after each change; NaN under model="spread"."""
    if analysis.seeks_spread or not len(splits):
        return np.full(len(splits), np.nan), np.full(len(splits), np.nan)
    left = np.searchsorted(fit.points, splits)
    # The two lines of a bend meet at the last value before it.
    times = fit.time(np.where(kinds == SLOPE, splits - 1, splits))
    return slopes(analysis, fit, left, times), slopes(analysis, fit, left + 1, times)


def _percent_bases(analysis: Analysis, sides: _Sides, kinds: np.ndarray) -> np.ndarray:
    """What each size is a percentage of: the quantity before it, or NaN if that has no true zero.

    A spread and a swing always have one, and a slope never. A level has one if it can be given in
    the data's own units and no value is negative.
    """
    data = analysis.data
    in_own_units = data.transform is None or data.inverse is not None
    has_zero = np.isin(kinds, (SPREAD, CYCLE))
    if in_own_units and not np.any(data.observed(data.original) < 0):
        has_zero = kinds != SLOPE
    above_zero = sides.before > NEGLIGIBLE_BASE * np.abs(sides.after)
    return np.where(has_zero & above_zero, sides.before, np.nan)


def _interval(size: np.ndarray, centre: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """Two rows, centre ∓ margin, widened to hold the size well inside. NaN where not finite."""
    ends = np.array(around_estimate(size, centre - margin, centre + margin))
    return np.where(np.isfinite(ends), ends, np.nan)


def measured(
    analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray, gradual: np.ndarray
) -> Measures:
    """The measures of the changes of these `kinds` at `splits`, read from the line `fit`.

    `gradual` marks the gradual turns, which are not tested and so have no interval. A
    percentage's interval comes from the delta method for after / before.
    """
    with np.errstate(all="ignore"):
        sides = _sides(analysis, fit, splits, kinds)
        slope_before, slope_after = _slopes_beside(analysis, fit, splits, kinds)
        size = sides.after - sides.before
        centre = np.where(gradual, np.nan, sides.centred_after - sides.before)
        size_margin = np.hypot(sides.margin_before, sides.margin_after)
        size_low, size_high = _interval(size, centre, size_margin)

        base = _percent_bases(analysis, sides, kinds)
        # The margin of after / before, times `before` so that it is in the units of the size.
        ratio_margin = np.hypot(
            sides.margin_before * sides.centred_after / base, sides.margin_after
        )
        percent_low, percent_high = 100 * _interval(size, centre, ratio_margin) / base
        return Measures(
            before=sides.before,
            after=sides.after,
            size_low=size_low,
            size_high=size_high,
            percent=100 * size / base,
            percent_low=percent_low,
            percent_high=percent_high,
            slope_before=slope_before,
            slope_after=slope_after,
        )


def with_lifts(measures: Measures, analysis: Analysis, splits: np.ndarray) -> Measures:
    """The measures, with each known event that has an end measured against its prediction.

    The event's first change goes from the predicted mean to the observed one, so its size is the
    mean *lift*. Its last change goes back to the predicted mean, plus any part of the lift that
    stays `afterwards`. If another event begins there, the change is that event's instead.
    """
    result = Measures(*(column.copy() for column in measures))
    beginnings = analysis.data.splits_at(np.array(list(analysis.events), np.int64))

    def fill(split: int, before: float, after: float, sizes: np.ndarray, bases: np.ndarray) -> None:
        """Overwrite one change. `sizes` has its size and the low and high limit of that, and
        `bases` what each of the three is a percentage of."""
        has_percent = analysis.data.has_true_zero and before > NEGLIGIBLE_BASE * abs(after)
        percents = 100 * sizes / np.where(has_percent & (bases > 0), bases, np.nan)
        at = np.searchsorted(splits, split)
        result.before[at] = before
        result.after[at] = after
        _, result.size_low[at], result.size_high[at] = sizes
        result.percent[at], result.percent_low[at], result.percent_high[at] = percents

    for lift in analysis.lifts.values():
        prediction = lift.prediction
        observed = prediction.observed
        expected = prediction.expected
        sizes = np.array((lift.mean, lift.low, lift.high))
        # The lift is lowest where the prediction is highest.
        bases = np.array((expected, prediction.high, prediction.low))
        fill(lift.first, expected, observed, sizes, bases)
        if lift.end in splits and lift.end not in beginnings:
            back = lift.afterwards - np.array((lift.mean, lift.high, lift.low))
            fill(lift.end, observed, expected + lift.afterwards, back, np.full(3, observed))
    return result


def band_half_widths(analysis: Analysis, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The half-width of the band of usual scatter: `BAND_DEVIATIONS` standard deviations.

    There is one for each stretch of positions, from its start to before its end.

    It is on the scale on which the line is straight. Errors that are measured in percent become a
    difference of logarithms, or else a share of the stretch's mean level.
    """
    assert analysis.spreads
    widths = BAND_DEVIATIONS * analysis.spreads.between(starts, ends)
    if not analysis.errors.relative:
        return widths
    shares = widths / 100
    if analysis.description.logarithmic:
        return shares
    level_sums = np.append(0, np.cumsum(analysis.errors.levels))
    return shares * (level_sums[ends] - level_sums[starts]) / (ends - starts)
