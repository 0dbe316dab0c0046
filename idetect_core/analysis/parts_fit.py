"""The least-squares lines of all the parts of a total, with the total's changes.

Each part has its own coefficients for the total's line, cycles and *controls*, which are regressors
that the user gave. The parts take the total's row weights, which are next to 0 for its outliers and
held-out values. `data.observed` drops the missing rows from an array.

A total that is straight on the log scale is a curve y(t) in its own units, where the parts add up.
It is straight again in the *stretched time* u(t) = ∫ y dt, because dy/du = (dy/dt) / y is the
growth rate. So the parts are fitted with lines in u. That is exact both for a part that grows with
the total and for one that stays flat.

Positions count the values that are present. A *jump* is a change of level, and a *bend* one of
slope alone. A known event with an end is *held out*: its rows are left out of the fit, and are
compared with what the other rows predict for them. The total's *line* is its piecewise polynomial,
without cycles or controls. A *transform* is one that the user chose, the logarithm or Anscombe's,
and the *data's own units* are those before it.

A part's segments have the degree of the total's. Flat levels alone would show a steady trend in a
part as a jump. So under a flat total each part may have a *steady slope*, which is common to all
its segments.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.broken_lines import COLLINEAR, BrokenLine, Solution
from idetect_core.auto.fit.lifts import Lift
from idetect_core.auto.model.cycles import waves
from idetect_core.auto.model.terms import columns
from idetect_core.lazy import lazy
from idetect_core.models.base import BOTH, LEVEL, SLOPE

LEAST_STRETCH = 1e-6
"""Time is stretched by at least this share of its greatest stretch, so that it never stands still
where the total is zero."""
EXACT = 1e-12
"""The total is fitted exactly if its residual variance is under this share of the largest squared
residual of any part."""
FEWEST_FOR_A_SLOPE = 10
"""On a growth curve, a jump frees the parts' slopes if it has so many values on each side."""
FEWEST_NEIGHBOURS = 14
"""A part's level around an event is taken from so many values on each side, which is two weeks of
daily ones, or from as many as the event has if that is more."""
CLEAR_SLOPE = 3.0
"""A steady slope is kept only if it is more than so many standard errors from zero."""


class _EventMeans(NamedTuple):
    """Each part's mean over the rows of a held-out event."""

    predicted: np.ndarray
    """Had there been no event."""
    observed: np.ndarray
    afterwards: np.ndarray
    """At the level to which the part returns when the event ends."""


class SteadySlopes(NamedTuple):
    """Each part's steady slope per typical step, and its standard error. Both are 0 without one."""

    slopes: np.ndarray
    errors: np.ndarray


def lag_one_correlations(residuals: np.ndarray) -> np.ndarray:
    """Σ e[t] e[t − 1] / Σ e[t]² for each column e, but at least 0. It is 0 for an exact fit."""
    products = (residuals[1:] * residuals[:-1]).sum(axis=0)
    with np.errstate(all="ignore"):
        return np.asarray(np.nan_to_num(products / (residuals**2).sum(axis=0)).clip(min=0))


def _steady_slopes(residuals: np.ndarray, times: np.ndarray) -> SteadySlopes:
    """The steady slopes of parts whose flat levels leave these `residuals`, a column for each.

    `times` are what the same fit leaves of the times. Both are multiplied by the roots of their
    weights. With e for a part's residuals and t for the times, its slope is b = Σ e t / Σ t². The
    variance of that is s² (1 + φ) / ((1 − φ) Σ t²), where s² is the mean square of e − b t, and φ
    is their lag-one correlation, but at least 0. A slope that is not clear is set to 0, so that a
    flat part is measured as precisely as it can be.

    If the parts' sum has a clear slope too, the total's levels draw that trend as steps. The parts
    that slope its way then give up the sum of the kept slopes, in proportion to their own, so that
    they get those steps. They give up nothing if that sum points the other way.
    """
    with_sum = np.column_stack((residuals, residuals.sum(axis=1)))
    # A fit without any freedom left gives NaN here, which is no clear slope.
    with np.errstate(all="ignore"):
        slopes = times @ with_sum / (times @ times)
        left = with_sum - np.outer(times, slopes)
        squares = (left**2).sum(axis=0)
        phi = lag_one_correlations(left)
        errors = np.sqrt(squares / len(times) * (1 + phi) / (1 - phi) / (times @ times))
        is_clear = np.abs(slopes) > CLEAR_SLOPE * errors
    slopes = np.where(is_clear, slopes, 0.0)
    kept = slopes[:-1]
    along = np.sign(kept) * np.sign(slopes[-1]) > 0
    if along.any():
        kept[along] *= 1 - max(kept.sum() / kept[along].sum(), 0)
    return SteadySlopes(kept, np.where(kept != 0, errors[:-1], 0.0))


@dataclass(frozen=True)
class PartsFit:
    """The least-squares fit of every part, with the changes of the total's `answer`.

    `values` has a row for each position, and a column for each part.
    """

    answer: Answer
    values: np.ndarray

    @lazy
    def usual(self) -> np.ndarray:
        """The positions that are neither outliers of the total nor held out."""
        analysis = self.answer.analysis
        unusual = np.union1d(analysis.description.nuisance.outliers, analysis.sample.held_out)
        return np.delete(np.arange(len(self.values)), unusual)

    @lazy
    def _trend(self) -> np.ndarray:
        """The total's line after any transform, carried straight across held-out events."""
        analysis = self.answer.analysis
        trend = analysis.data.observed(self.answer.trend)
        others = np.delete(np.arange(len(trend)), analysis.sample.held_out)
        return np.asarray(np.interp(np.arange(len(trend)), others, trend[others]))

    @lazy
    def _level(self) -> np.ndarray:
        """The total's line in the data's own units, plus the c of a model of log(y + c)."""
        analysis = self.answer.analysis
        return analysis.mean.in_data_units(self._trend) + analysis.description.nuisance.shift

    @lazy
    def stretch(self) -> np.ndarray:
        """At each position, the pace du/dt of stretched time.

        It is dy/dz, for the total y in its own units and z on the scale on which its line is
        straight. That is the total's level if z is a logarithm, and 1 if z is y itself.
        """
        analysis = self.answer.analysis
        if analysis.description.logarithmic or analysis.options.transform == "log":
            stretch = self._level
        elif analysis.options.transform == "anscombe":
            # The transform is z = 2 √(y + 3/8), so dy/dz = z / 2.
            stretch = self._trend / 2
        else:
            return np.ones(len(self.values))
        return np.maximum(stretch, LEAST_STRETCH * (stretch.max() or 1.0))

    @property
    def _cycles_multiply(self) -> bool:
        """Whether the total's cycles and controls multiply its line, and are not added to it.

        They do whenever the noise was fitted on a scale other than the raw one, even if the line
        itself is not `logarithmic`.
        """
        analysis = self.answer.analysis
        return analysis.description.nuisance.scale != "raw" or analysis.options.transform == "log"

    @lazy
    def _factors(self) -> np.ndarray:
        """A column of the factors by which the total's cycles and controls multiply its line.

        They are all 1 if it has none, or if they are added to the line.
        """
        analysis = self.answer.analysis
        if not (analysis.description.nuisance.regressed and self._cycles_multiply):
            return np.ones((len(self.values), 1))
        return np.exp(analysis.data.observed(analysis.regression))[:, None]

    @lazy
    def _regressors(self) -> np.ndarray:
        """The design matrix of the total's cycles and other terms, with a row for each position.

        A small effect r on the model's scale is one of r × amplitude in the data's own units, so
        each row is multiplied by that amplitude. It is the total's level if the cycles multiply the
        line, and otherwise the stretch.
        """
        analysis = self.answer.analysis
        nuisance = analysis.description.nuisance
        covariates = analysis.sample.covariates
        blocks = [np.empty((len(self.values), 0))]
        for cycle in nuisance.cycles:
            harmonics = len(cycle.coefficients) // 2
            blocks.append(waves(cycle.period, cycle.grain, harmonics, covariates.clock))
        blocks += [columns(term, covariates, nuisance.scale != "raw") for term in nuisance.terms]
        amplitude = self._level if self._cycles_multiply else self.stretch
        return np.hstack(blocks) * amplitude[:, None]

    def _joins(self) -> np.ndarray:
        """What a part's line may change at each of the total's changes: LEVEL, SLOPE or BOTH."""
        analysis = self.answer.analysis
        fit = self.answer.drawn
        if not analysis.model.continuous:
            # The model's segments are unrelated, so each change may alter everything.
            return np.full(len(fit.points), BOTH)
        joins = analysis.trend.kinds(fit.points)
        if np.ptp(self.stretch):
            # A jump of the total alters the pace of stretched time, and so the slope of every part
            # that does not jump in proportion.
            lengths = np.diff(np.searchsorted(self.usual, fit.edges))
            has_room = np.minimum(lengths[:-1], lengths[1:]) >= FEWEST_FOR_A_SLOPE
            joins = np.where((joins == LEVEL) & has_room, BOTH, joins)
        return joins

    @lazy
    def line(self) -> BrokenLine:
        """The design that all parts share: the stretched times, the weights and the changes."""
        analysis = self.answer.analysis
        fit = self.answer.drawn
        stretch = self.stretch
        # Between two values, stretched time runs at the geometric mean of their stretches.
        paces = np.sqrt(stretch[:-1]) * np.sqrt(stretch[1:])
        # The step into a jump continues the earlier segment, whose value there is the `before`.
        jumps = fit.points[analysis.trend.kinds(fit.points) != SLOPE]
        paces[jumps - 1] = stretch[jumps - 1]
        times = np.append(0.0, np.cumsum(paces * np.diff(analysis.sample.times)))
        # An error of e in the data's units is one of e / stretch on the scale of the total's fit.
        weights = (stretch.min() / stretch) ** 2
        if len(analysis.trend.problem.weights):
            weights = weights * analysis.trend.problem.weights
        terms = analysis.model.coefficients
        return BrokenLine(times, weights / weights.mean(), fit.points, self._joins(), terms)

    @lazy
    def left_segments(self) -> np.ndarray:
        """For each change of the answer, the number of the line's segment that ends at it.

        The line may have more changes than the answer, since it keeps those that are under the
        user's smallest size.
        """
        return np.searchsorted(self.line.splits, self.answer.splits)

    @lazy
    def _without_slopes(self) -> Solution:
        """Every part's fit by weighted least squares, before any steady slope is allowed for.

        Cycles that multiply the total are divided out of the parts first. A part's regressors then
        fit only how its own cycles differ from the total's.
        """
        values = self.values / self._factors
        # An outlier has next to no weight, but may be wild enough to tell even so. It is
        # replaced by the next usual value.
        outliers = self.answer.analysis.description.nuisance.outliers
        following = np.searchsorted(self.usual, outliers).clip(max=len(self.usual) - 1)
        values[outliers] = values[self.usual[following]]
        return self.line.solve(values, self._regressors)

    @lazy
    def fit_of_times(self) -> Solution:
        """The same fit of the times themselves, as one column."""
        times = self.answer.analysis.sample.times
        return self.line.solve(times[:, None].astype(float), self._regressors)

    @lazy
    def steady(self) -> SteadySlopes:
        """The parts' steady slopes.

        There are none if the segments have slopes of their own, or if the levels and the regressors
        leave nothing of the times.
        """
        usual = self.usual
        roots = np.sqrt(self.line.weights[usual])
        times = roots * self.fit_of_times.residuals[usual, 0]
        if self.line.terms > 1 or times @ times <= COLLINEAR * roots @ roots:
            return SteadySlopes(*np.zeros((2, self.values.shape[1])))
        residuals = roots[:, None] * self._without_slopes.residuals[usual] / self.residual_unit
        return SteadySlopes(*self.residual_unit * np.array(_steady_slopes(residuals, times)))

    @lazy
    def solution(self) -> Solution:
        """The fit of every part less its steady slope × time.

        Least squares is linear, so that is the part's fit less the slope × the fit of the times.
        """
        pairs = zip(self._without_slopes, self.fit_of_times, strict=True)
        return Solution(*(parts - times * self.steady.slopes for parts, times in pairs))

    @lazy
    def residual_unit(self) -> float:
        """Residuals are divided by this before they are squared, so that none overflows."""
        return float(np.abs(self._without_slopes.residuals).max()) or 1.0

    @lazy
    def portions(self) -> np.ndarray:
        """Each part's portion of the difference between the total's figure and the parts' sum.

        It is cov(e, E) / var(E), for the part's residuals e and their sum E over the parts. The
        portions add up to 1. If the total is fitted exactly, they are all equal.
        """
        residuals = self.solution.residuals / self.residual_unit
        weights = self.line.weights
        summed = residuals.sum(axis=1)
        variance = weights @ summed**2
        if variance <= EXACT * weights.sum():
            return np.full(residuals.shape[1], 1 / residuals.shape[1])
        return np.asarray((weights * summed) @ residuals / variance)

    def turns(self) -> np.ndarray:
        """Each part's change of slope at each change, in the data's own units per typical step."""
        splits = self.answer.splits
        left = self.left_segments
        before = self._on_line(left, splits, slope=True)
        after = self._on_line(left + 1, splits, slope=True)
        return np.asarray((after - before) * self.stretch[splits, None])

    def noise(self) -> np.ndarray:
        """A column with the total's long-run σ at each change, in the data's own units."""
        analysis = self.answer.analysis
        sigma = analysis.mean.effective_sigma * analysis.trend.problem.data.scale
        return np.asarray(sigma * self.stretch[self.answer.splits, None])

    def _on_line(
        self, segments: np.ndarray, positions: np.ndarray, slope: bool = False
    ) -> np.ndarray:
        """Every part's level, or slope in stretched time, on these segments at these positions."""
        line = np.asarray(self.line.basis(segments, positions, slope) @ self.solution.coefficients)
        if slope:
            # Only flat levels have steady slopes, and they have no bends.
            return line
        return line + np.outer(self.answer.analysis.sample.times[positions], self.steady.slopes)

    def slope_units(self, positions: np.ndarray) -> np.ndarray:
        """A column that turns slopes in stretched time into the units of the total's slopes.

        Those are per unit of time, and after any transform that the user chose. If the model chose
        the logarithm, the total's slope is dy/dt = dy/du × stretch. If the user chose a transform
        z, it is dz/dt, which equals dy/du already.
        """
        analysis = self.answer.analysis
        units = np.full((len(positions), 1), 1 / analysis.data.spacing.per_step)
        if analysis.description.logarithmic:
            return units * self.stretch[positions, None]
        return units

    def _slopes(self, segments: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Every part's slope on each segment at the matching position, in the total's units."""
        return self._on_line(segments, positions, slope=True) * self.slope_units(positions)

    def _predicted_from(self, neighbours: np.ndarray, event: np.ndarray) -> np.ndarray:
        """The parts' means over an event, as the values on one side of it predict them.

        `event` and `neighbours` are positions, the latter in order of their distance from the
        event. The segment of the nearest is extrapolated with its cycles, and is shifted by the
        mean residual of those neighbours that lie in it.
        """
        segments = np.searchsorted(self.line.splits, neighbours, "right")
        shift = self.solution.residuals[neighbours[segments == segments[0]]].mean(axis=0)
        line = self._on_line(np.full(len(event), segments[0]), event)
        predicted = (line + self.solution.regression[event] + shift) * self._factors[event]
        return np.asarray(predicted.mean(axis=0))

    def _around_event(self, lift: Lift) -> _EventMeans:
        """The parts' means over a held-out event, predicted from the usual values on each side.

        `lift` is the total's own figure for the event. Its `afterwards` is how far the total stays
        from its old level, and is 0 if it comes back. The two sides' predictions are averaged if it
        does, unless another known event without an end comes first. Otherwise the earlier side
        gives `predicted`, and the later side `afterwards`. If only one side has values, it gives
        both.
        """
        event = np.arange(lift.first, lift.end)
        count = max(len(event), FEWEST_NEIGHBOURS)
        earlier = self.usual[self.usual < lift.first][::-1][:count]
        later = self.usual[self.usual >= lift.end][:count]
        sides = [self._predicted_from(side, event) for side in (earlier, later) if len(side)]
        observed = self.values[event].mean(axis=0)

        # The later values say nothing of the event's rows if the level stays away, or if another
        # lasting change comes before the first of them.
        analysis = self.answer.analysis
        lasting = [point for point in analysis.events if point not in analysis.lifts]
        splits = analysis.data.splits_at(np.array(lasting, np.int64))
        interrupted = len(later) and np.any((splits > lift.first) & (splits <= later[0]))
        if lift.afterwards or interrupted:
            return _EventMeans(sides[0], observed, sides[-1])
        predicted = np.mean(sides, axis=0)
        return _EventMeans(predicted, observed, predicted)

    def before_and_after(self) -> tuple[np.ndarray, np.ndarray]:
        """Each part's level, or for a bend its slope, before each change and after it.

        Both arrays have a row for each change of the answer, and a column for each part. Both
        levels are read at the first position after the change, and both slopes at the last one
        before it. A jump that follows held-out rows is measured from the segment before them. A
        held-out event goes from its predicted mean to its observed one. Its end goes from there to
        the level afterwards, unless another event begins at once.
        """
        analysis = self.answer.analysis
        splits = self.answer.splits
        points = self.line.splits
        left = self.left_segments
        before = self._on_line(analysis.segments_before(points)[left], splits)
        after = self._on_line(left + 1, splits)
        bends = self.answer.kinds == SLOPE
        before[bends] = self._slopes(left[bends], splits[bends] - 1)
        after[bends] = self._slopes(left[bends] + 1, splits[bends] - 1)

        beginnings = analysis.data.splits_at(np.array(list(analysis.events), np.int64))
        for lift in analysis.lifts.values():
            predicted, observed, afterwards = self._around_event(lift)
            before[splits == lift.first] = predicted
            after[splits == lift.first] = observed
            if lift.end not in beginnings:
                before[splits == lift.end] = observed
                after[splits == lift.end] = afterwards
        return before, after
