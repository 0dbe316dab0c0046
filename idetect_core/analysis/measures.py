"""The sizes of a fit's changes in the data's own units, with their 95% intervals."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.fit.sizes import size_intervals
from idetect_core.auto.model.terms import patterns
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.engine.pieces import Pieces, pieces_along
from idetect_core.models.base import CYCLE, SLOPE, SPREAD

BAND = 2.0
"""The band reaches so many standard deviations to each side."""
NORMAL_95 = 1.96
"""A normal value lies within so many standard deviations of its mean with 95% probability."""
LEAST_MARGIN = 0.125
"""An estimate lies at least this share of its interval's width away from either end."""


class Measures(NamedTuple):
    """Levels for a jump, slopes for a bend, deviations for a spread and swings for a cycle."""

    before: np.ndarray
    after: np.ndarray
    size_low: np.ndarray
    size_high: np.ndarray
    percent: np.ndarray
    percent_low: np.ndarray
    percent_high: np.ndarray
    slope_before: np.ndarray
    slope_after: np.ndarray

    @property
    def size(self) -> np.ndarray:
        return self.after - self.before


def around_estimate(estimate: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """An interval, widened where needed so that it holds the estimate well inside.

    The estimate comes from the drawn line. The interval also allows for a drift that is not drawn,
    so it may be centred elsewhere.
    """
    margin = LEAST_MARGIN * (high - low)
    return np.minimum(low, estimate - margin), np.maximum(high, estimate + margin)


def rates(analysis: Analysis, fit: Fit, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The segments' slopes per unit of time, of the logarithm if the trend is logarithmic."""
    scale = analysis.trend.problem.data.scale / analysis.data.spacing.per_step
    return fit.evaluate(segments, times, derivative=1) * scale


def slopes(analysis: Analysis, fit: Fit, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Likewise in the values' own units."""
    description, found = analysis.description, rates(analysis, fit, segments, times)
    if description.logarithmic:
        return found * (analysis.mean.levels(fit, segments, times) + description.setting.shift)
    return found


def _of_the_mean(analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Rows: before, after, the after at the interval's centre, and the errors of both sides."""
    mean, description = analysis.mean, analysis.description
    left, logged = np.searchsorted(fit.points, splits), description.setting.scale == "log"
    centres, halves = size_intervals(mean, splits)
    earlier = analysis.segments_before(fit.points)[left]
    before, after = (mean.levels(fit, side, fit.time(splits)) for side in (earlier, left + 1))

    def shifted(levels: np.ndarray, by: np.ndarray) -> np.ndarray:
        shift = description.setting.shift
        return (levels + shift) * np.exp(by) - shift if logged else levels + by

    # The shorter side makes more of the error; in a drift, only the nearest values count.
    lengths = np.ones(len(fit.points) + 1) if description.noise.drifts else np.diff(fit.edges)
    shares = np.array((lengths[left + 1], lengths[earlier])) / (
        lengths[left + 1] + lengths[earlier]
    )
    middle = np.where(np.isnan(centres), after, shifted(before, centres))
    sides, steps = np.array((before, middle)), halves * np.sqrt(shares)
    errors = (
        mean.in_data_units(shifted(sides, steps)) - mean.in_data_units(shifted(sides, -steps))
    ) / 2
    jumps = np.vstack((mean.in_data_units(np.array((before, after, middle))), errors))

    old, new = (slopes(analysis, fit, side, fit.time(splits - 1)) for side in (left, left + 1))
    unit = (before + description.setting.shift if logged else 1) / analysis.data.spacing.per_step
    bends = old, new, old + centres * unit, 0 * halves, halves * unit
    return np.where(kinds == SLOPE, bends, jumps)


def _of_the_spread(analysis: Analysis, splits: np.ndarray) -> np.ndarray:
    """The same rows. The logarithm of a standard deviation has a variance of doubt / 2n."""
    assert analysis.spreads
    edges = edges_of(splits, len(analysis.sample.values))
    sizes = analysis.spreads.between(edges[:-1], edges[1:])
    errors = NORMAL_95 * sizes * np.sqrt(analysis.spreads.doubts(edges) / 2 / np.diff(edges))
    return np.array((sizes[:-1], sizes[1:], sizes[1:], errors[:-1], errors[1:]))


def _of_the_cycle(analysis: Analysis) -> np.ndarray:
    """The same rows, for the cycle's swing from its lowest to its highest. It has no interval."""
    setting, sample = analysis.description.setting, analysis.sample
    sides = np.array(patterns(setting, setting.terms_of("pattern")[0], sample.covariates))
    if setting.scale != "raw":
        sides = np.exp(sides) * (np.median(sample.adjusted(setting, False)) + setting.shift)
    before, after = np.ptp(sides, axis=1)
    return np.array((before, after, after, np.nan, np.nan))


def measured(
    analysis: Analysis, fit: Fit, splits: np.ndarray, kinds: np.ndarray, descriptive: np.ndarray
) -> Measures:
    """A descriptive change has no interval, and a bend no percentage."""
    data, spread, tested = analysis.data, kinds == SPREAD, ~descriptive
    rows, sides = np.zeros((5, len(splits))), np.full((2, len(splits)), np.nan)
    with np.errstate(all="ignore"):
        if len(splits) and not analysis.spread:
            left, times = np.searchsorted(fit.points, splits), fit.time(splits - (kinds == SLOPE))
            rows = _of_the_mean(analysis, fit, splits, kinds)
            sides[:] = [slopes(analysis, fit, side, times) for side in (left, left + 1)]
        if spread.any():
            varied = spread | np.isin(splits, analysis.description.all_spreads)
            rows[:, spread] = _of_the_spread(analysis, splits[varied])[:, spread[varied]]
        if (kinds == CYCLE).any():
            rows[:, kinds == CYCLE] = _of_the_cycle(analysis)[:, None]
        before, after, middle, early, late = rows
        # A percentage needs a true zero to count from.
        counts = data.transform is None or data.inverse is not None
        counts = counts and not np.any(data.observed(data.original) < 0)
        relative = (spread | (kinds == CYCLE) | (counts & (kinds != SLOPE))) & (
            before > 1e-9 * np.abs(after)
        )
        base, ends = np.where(relative, before, np.nan), np.array([[-1], [1]])
        size, centre = after - before, np.where(tested, middle - before, np.nan)
        sizes = np.array(around_estimate(size, *(centre + ends * np.hypot(early, late))))
        share_errors = np.hypot(early * middle / base, late)
        shares = np.array(around_estimate(size, *(centre + ends * share_errors)))
        sizes, shares = (np.where(np.isfinite(each), each, np.nan) for each in (sizes, shares))
        return Measures(
            *np.vstack((before, after, sizes, 100 * size / base, 100 * shares / base, sides))
        )


def with_lifts(measures: Measures, analysis: Analysis, splits: np.ndarray) -> Measures:
    """With each held-out event measured against its prediction, and not on the line.

    Its first change goes from the predicted mean to the observed one, so its size is the mean lift.
    Its last change goes back, as far as the level does, unless another event begins there.
    """
    table = np.array(measures)
    beginnings = analysis.data.splits_at(np.array(list(analysis.events), np.int64))

    def fill(split: int, before: float, after: float, sizes: np.ndarray, bases: np.ndarray) -> None:
        """`sizes` has the size and its two limits, and `bases` what each is a share of."""
        counts = analysis.data.has_true_zero and before > 1e-9 * abs(after)
        percents = 100 * sizes / np.where(counts & (bases > 0), bases, np.nan)
        row = before, after, *sizes[1:], *percents
        table[: len(row), np.searchsorted(splits, split)] = row

    for lift in analysis.lifts.values():
        _, observed, expected, low, high = lift.prediction
        sizes = np.array((lift.mean, lift.low, lift.high))
        fill(lift.first, expected, observed, sizes, np.array((expected, high, low)))
        if lift.end in splits and lift.end not in beginnings:
            back = lift.afterwards - sizes[[0, 2, 1]]
            fill(lift.end, observed, expected + lift.afterwards, back, np.full(3, observed))
    return Measures(*table)


def half_widths(analysis: Analysis, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Of the band along these stretches, on the scale on which the trend is straight."""
    assert analysis.spreads
    errors, halves = analysis.errors, BAND * analysis.spreads.between(starts, ends)
    if not errors.relative or analysis.description.logarithmic:
        return halves / (100 if errors.relative else 1)
    sums = np.append(0, np.cumsum(errors.levels))
    return halves / 100 * (sums[ends] - sums[starts]) / (ends - starts)


def _pieces_of(fit: Fit, first_count: int, end_count: int) -> Pieces:
    counts = np.tile((first_count, end_count), (len(fit.polynomials), 1))
    spans = np.column_stack((fit.edges[:-1], fit.edges[1:], counts))
    return Pieces(spans.astype(np.int32), fit.polynomials)


def _with_line(pieces: Pieces, fit: Fit, count: int) -> Pieces:
    """With this fit in place of their own at one count."""
    own = _pieces_of(fit, count, count + 1)
    fewer, more = pieces.spans.copy(), pieces.spans.copy()
    fewer[:, 2:] = fewer[:, 2:].clip(max=count)
    more[:, 2:] = more[:, 2:].clip(min=count + 1)
    spans = np.vstack((fewer, own.spans, more))
    polynomials = np.vstack((pieces.polynomials, own.polynomials, pieces.polynomials))
    order = np.argsort(spans[:, 0], kind="stable")
    order = order[spans[order, 2] < spans[order, 3]]
    return Pieces(spans[order], polynomials[order])


def mean_pieces(analysis: Analysis) -> Pieces:
    """The trend at every count of the path, in the units of its problem."""
    if analysis.spread:
        return _pieces_of(analysis.fit(analysis.description.splits), 0, len(analysis.path) + 1)
    trend, saved = analysis.trend, analysis.saved_line
    terms, sigma = trend.problem.model.coefficients, trend.problem.sigma
    pieces = pieces_along(trend.signal, terms, analysis.path.edits, sigma)
    if saved or len(analysis.description.too_small):
        splits = saved.splits if saved else analysis.chosen
        return _with_line(pieces, analysis.drawn(splits), len(splits))
    return pieces


def spread_pieces(analysis: Analysis) -> Pieces | None:
    """The band at every count of the path. Each piece's one coefficient is its half-width."""
    if analysis.spreads is None:
        return None
    trend, edits = analysis.counted.trend, analysis.path.edits
    if analysis.spread:
        spans = pieces_along(trend.signal, 1, edits, trend.problem.sigma).spans
    else:
        counts, places = edits[np.isin(edits[:, 2], analysis.description.all_spreads)][:, [0, 2]].T
        counts, rows = [0, *counts, len(analysis.path) + 1], []
        for k in range(len(places) + 1):
            edges = edges_of(np.sort(places[:k]), trend.problem.length)
            rows += [(*span, *counts[k : k + 2]) for span in pairwise(edges)]
        spans = np.array(sorted(rows), np.int32)
    return Pieces(spans, half_widths(analysis, spans[:, 0], spans[:, 1])[:, None])
