"""The drawn line in the data's own units, and its events in the order in which they are told.

An *event* is one change, or several that a person would see as one. An *episode* is an event whose
changes lead away from the line and soon back to it. A *known event* is one that the user named.
Changes are numbered from 0 in time order, and positions count the values that are present.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.trends import SMALL_STEP
from idetect_core.auto.summary.smoothed import Smoothed
from idetect_core.lazy import lazy
from idetect_core.models.base import CYCLE, SLOPE, SPREAD
from idetect_core.output.words import cycle_changes, grouping
from idetect_core.output.words.event_weights import Weighing
from idetect_core.paper.problem import Scaled

GRADUAL_WEIGHT = 0.5
"""A gradual turn counts for this share of its weight, so a tested change of like size leads."""


def runs(flags: np.ndarray) -> np.ndarray:
    """A row for each run of true values: its first index, and the index after its last.

    For [False, True, True, False, True] that is [[1, 3], [4, 5]].
    """
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def episode_ends(answer: Answer) -> np.ndarray:
    """A row for each episode, with the numbers of its first and its last change."""
    return runs(grouping.same_episode_as_next(answer))


def event_ends(answer: Answer) -> dict[int, int]:
    """A map from the number of each known event's first change to the number of its last.

    Only the events that have an end are in it.
    """
    numbers = {point: change for change, point in enumerate(answer.change_points.tolist())}
    return {
        numbers[start]: numbers[event.end_point]
        for start, event in answer.analysis.events.items()
        if start in numbers and event.end_point in numbers
    }


def in_episodes(answer: Answer) -> np.ndarray:
    """For each value that is present, whether it lies within an episode."""
    inside = np.zeros(len(answer.analysis.sample.values), bool)
    for start, end in answer.splits[episode_ends(answer)]:
        inside[start:end] = True
    return inside


def unit_factors(answer: Answer, rows: np.ndarray) -> np.ndarray:
    """What turns a slope or a small difference at each of these rows into the data's own units.

    It is g′(x), where g is the inverse of the user's transform and x the height of the line on the
    transformed scale. It is 1 if there is no transform to undo. A line that runs below all values
    is taken at the least of them, since the inverse of Anscombe's transform is flat below a count
    of zero.
    """
    inverse = answer.analysis.data.inverse
    if inverse is None:
        return np.ones(np.shape(rows))
    heights = np.maximum(answer.trend[rows], answer.analysis.sample.values.min())
    return np.asarray((inverse(heights + SMALL_STEP) - inverse(heights)) / SMALL_STEP)


def factors_beside(answer: Answer, changes: int | np.ndarray) -> np.ndarray:
    """The `unit_factors` just before these changes, and under them those just after.

    The two lines of a bend meet at the last value before it, so both have that value's factor. A
    bend thus has the same sign in the data's units as on the transformed scale.
    """
    splits = answer.splits[changes]
    positions = np.array((splits - 1, np.where(answer.kinds[changes] == SLOPE, splits - 1, splits)))
    return unit_factors(answer, answer.analysis.data.row_of(positions))


@dataclass(frozen=True)
class Line:
    """An answer's line as the chart shows it, with any transform undone.

    Unless it is about events or changes, each array has one entry for every value that is present.
    """

    answer: Answer

    def _observed(self, per_row: np.ndarray) -> np.ndarray:
        """An array over all rows, cut to the values that are present and put in their units."""
        analysis = self.answer.analysis
        return analysis.mean.in_data_units(analysis.data.observed(per_row))

    @lazy
    def levels(self) -> np.ndarray:
        """The height of the line, without cycles or controls."""
        return self._observed(self.answer.trend)

    @lazy
    def values(self) -> np.ndarray:
        """The data themselves."""
        return self._observed(self.answer.analysis.data.values)

    @lazy
    def errors(self) -> np.ndarray:
        """The residuals: the values less the line, the cycles and the controls."""
        return self.values - self._observed(self.answer.fitted)

    @lazy
    def times(self) -> np.ndarray:
        """The time of each value, in units of the typical step between rows."""
        analysis = self.answer.analysis
        if analysis.data.times is None:
            return np.arange(len(analysis.sample.values), dtype=float)
        return analysis.data.times

    @lazy
    def rounding(self) -> float:
        """For an exact fit, the size under which a difference is rounding error; otherwise 0.

        The fit is *exact* if no residual exceeds that size, which is the values' resolution, and
        the user did not state any noise. The width of an interval then only reflects the least
        noise that the method will assume.
        """
        analysis = self.answer.analysis
        if analysis.options.sigma or analysis.data.weighting:
            return 0.0
        scaled = Scaled.of(self.values)
        resolution = scaled.resolution * scaled.scale
        return resolution if np.abs(self.errors).max() <= resolution else 0.0

    @lazy
    def no_bend(self) -> np.ndarray:
        """For each change, whether the fit is exact and keeps its slope there.

        It does if the change of slope, times the length of the series, is under `rounding`.
        """
        answer = self.answer
        _, factors = factors_beside(answer, np.arange(len(answer.splits)))
        bends = factors * np.abs(answer.measures.slope_after - answer.measures.slope_before)
        length = np.ptp(self.times) * answer.analysis.data.spacing.per_step
        return np.asarray(bends < self.rounding / length)

    @lazy
    def no_size(self) -> np.ndarray:
        """For each change, whether it is a jump or a bend whose size is only rounding error."""
        kinds = self.answer.kinds
        no_jump = np.abs(self.answer.measures.size) < self.rounding
        return np.where(kinds == SLOPE, self.no_bend, no_jump & ~np.isin(kinds, (SPREAD, CYCLE)))

    @lazy
    def course(self) -> np.ndarray:
        """The best estimate of where the series is.

        That is the line, unless the trend drifts as a random walk. The line may then leave out the
        latest moves, so the Kalman smoother's level is taken.
        """
        analysis = self.answer.analysis
        if not analysis.description.noise.drifts:
            return self.levels
        # The smoother gives its level as a share of the largest absolute value.
        level = Smoothed(analysis.sample, analysis.searched).level * analysis.sample.largest
        return analysis.mean.in_data_units(np.clip(level, analysis.floor, analysis.sample.ceiling))

    @lazy
    def baseline(self) -> np.ndarray:
        """The usual level: the line, interpolated straight through its episodes."""
        inside = in_episodes(self.answer)
        if not inside.any():
            return self.levels
        return np.asarray(np.interp(self.times, self.times[~inside], self.levels[~inside]))

    @lazy
    def spans(self) -> np.ndarray:
        """A row for each event, with the numbers of its first and its last change.

        The known events come first. Within them and within the rest, the order is by falling
        weight, which is size times duration. Other events may lie within a known one, and another
        known one may begin with its last change.
        """
        answer = self.answer
        if not len(answer.splits):
            return np.empty((0, 2), np.int64)
        stretches = grouping.stretches_between(answer, self.times, self.baseline)
        firsts, lasts = grouping.first_and_last_changes(answer, stretches)
        weighing = Weighing(answer, self.times, self.levels, self.baseline, stretches)
        with np.errstate(over="ignore", invalid="ignore"):
            weights = weighing.weights(firsts, lasts)
        wholly_gradual = np.logical_and.reduceat(answer.gradual, firsts)
        weights = weights * np.where(wholly_gradual, GRADUAL_WEIGHT, 1)
        known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
        # The last key sorts first.
        order = np.lexsort((-weights, ~known))

        # A known event reaches to the end that the user gave, and that end is no event of its own.
        ends = event_ends(answer)
        lasts[known] = [ends.get(first, first) for first in firsts[known]]
        kept = known | ~np.isin(firsts, list(ends.values()))
        return np.column_stack((firsts, lasts))[order[kept[order]]]

    @lazy
    def pattern(self) -> cycle_changes.CycleChange | None:
        """The change in the size or shape of a cycle, if the fit has one."""
        return cycle_changes.new_pattern(self.answer)

    def steps(self, spans: np.ndarray) -> np.ndarray:
        """The absolute change of the line across each event, for rows like those of `spans`."""
        before, after = grouping.before_and_after(self.answer, *spans.T)
        return np.asarray(np.abs(self.levels[after] - self.levels[before]))
