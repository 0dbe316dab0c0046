"""What each event added or cost. The headline and the labels tell the weightiest first.

An event's *weight* is an area between the line and what the line would have been without the event:
a size in the data's units, times a duration in typical steps between rows. A change is *lasting* if
it is a jump or a bend outside every *episode*, which is several changes that lead away from the
line and soon back. Changes are numbered from 0 in time order, and positions count the values that
are present.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import CYCLE, LEVEL, SPREAD
from idetect_core.output.words import cycle_changes
from idetect_core.output.words.grouping import Stretches, before_and_after, lasting_changes

LOOK_AHEAD = 32
"""A step is taken to last to the end if this many later steps have not undone it."""
UNDONE_SHARE = 0.5
"""A step is undone once later steps have taken back more than this share of it."""
BASELINE_REACH = 10
"""The first level of a series serves as a baseline for at most this many times as long as it was
seen. Otherwise a slight step after a few rows would outweigh all that follows."""


def length_of(times: np.ndarray, start: int, end: int) -> float:
    """The time that the values from position `start` up to `end` cover, in typical steps."""
    return float(times[end - 1] - times[start] + 1)


def _durations(times: np.ndarray, steps: np.ndarray, end: float) -> np.ndarray:
    """For each step of a staircase, the time until later steps undo it, or else until the `end`.

    The staircase moves by the signed amounts `steps` at the `times`. A step is undone once the
    later ones have together taken back more than `UNDONE_SHARE` of it.
    """
    levels = np.cumsum(steps)
    holds_until = np.full(len(steps), end)
    # The nearest step that undoes another is written last, and so is the one that stays.
    for ahead in range(min(LOOK_AHEAD, len(steps) - 1), 0, -1):
        further_change = (levels[ahead:] - levels[:-ahead]) * np.sign(steps[:-ahead])
        undone = further_change < -UNDONE_SHARE * np.abs(steps[:-ahead])
        holds_until[:-ahead][undone] = times[ahead:][undone]
    return np.asarray(holds_until - times)


def _step_areas(times: np.ndarray, steps: np.ndarray, start: float, end: float) -> np.ndarray:
    """The weight of each step of a staircase that has `steps` at `times`, from `start` to `end`.

    It is the step's size times how long it holds before it is undone. But a step counts only as far
    as it leaves the mean level of an equally long time before it. So the return from a brief fall
    adds little, however long the series then stays. For a step up:

        weight = duration × (new level − mean level before), kept between 0 and duration × size

    The duration is at most `BASELINE_REACH` times the time from the start to the step.
    """
    if not len(steps):
        return steps
    levels = np.cumsum(steps)
    durations = np.minimum(_durations(times, steps, end), BASELINE_REACH * (times - start))
    # The staircase starts from 0. These are the areas under it, up to each step.
    integrals = np.append(0, np.cumsum(levels[:-1] * np.diff(times)))
    area_before = integrals - np.interp(times - durations, times, integrals)
    gained = levels * durations - area_before
    return np.asarray(np.clip(gained * np.sign(steps), 0, np.abs(steps) * durations))


def _bend_areas(stretches: Stretches) -> np.ndarray:
    """The weight of the change of slope between each stretch and the next.

    It is the larger of two areas:

    - The triangle between the new slope and the old one carried on. The old slope is trusted only
      for as long again as it had held, so the triangle's height stops growing there.
    - At a peak or a trough, the smaller of the rise and the fall on its two sides, times how long
      the series keeps going in its new direction.
    """
    lengths, rises = stretches
    slope_changes = np.abs(np.diff(rises / lengths))
    heights = slope_changes * np.minimum(lengths[1:], lengths[:-1])
    triangles = heights * lengths[1:] / 2

    # A leg is a run of stretches that all rise, all fall or are all flat.
    turns_back = np.diff(np.sign(rises)) != 0
    legs = np.append(0, np.cumsum(turns_back))
    # `legs` has the number of each stretch's leg, and these two have an entry for each leg.
    leg_distances = np.abs(np.bincount(legs, rises))
    leg_lengths = np.bincount(legs, lengths)
    taken_back = np.minimum(leg_distances[legs[:-1]], leg_distances[legs[1:]])
    reversals = np.where(turns_back, taken_back * leg_lengths[legs[1:]], 0.0)
    return np.asarray(np.maximum(triangles, reversals))


@dataclass(frozen=True)
class Weighing:
    """A drawn line, whose events are to be weighed."""

    answer: Answer
    times: np.ndarray
    """The time of each value, in typical steps."""
    levels: np.ndarray
    """The line at each value, in the data's units."""
    baseline: np.ndarray
    """The same, carried straight through the episodes."""
    stretches: Stretches
    """The pieces of the line between its lasting changes."""

    def weights(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """The weight of every event, given in time order by its first and its last change."""
        answer = self.answer
        weights = np.zeros(len(firsts))
        for event in np.flatnonzero(answer.episodes[firsts] > 0):
            weights[event] = self._of_episode(firsts[event], lasts[event])
        lasting = np.isin(firsts, lasting_changes(answer))
        weights[lasting] = self._of_lasting(firsts[lasting], lasts[lasting])
        of_spread = answer.kinds[firsts] == SPREAD
        if of_spread.any():
            weights[of_spread] = self._of_spreads(firsts[of_spread])
        for event in np.flatnonzero(answer.kinds[firsts] == CYCLE):
            weights[event] = self._of_cycle(answer.splits[lasts[event]])
        return weights

    @property
    def _start(self) -> float:
        """The time at which the series starts: one step before its first value."""
        return float(self.times[0] - 1)

    @property
    def _end(self) -> float:
        """The time at which the series stops: one step after its last value."""
        return float(self.times[-1] + 1)

    def _of_episode(self, first: int, last: int) -> float:
        """The area between the line and the baseline, from the change `first` to `last`."""
        start, end = self.answer.splits[[first, last]]
        departures = self.levels[start:end] - self.baseline[start:end]
        return float(np.abs(departures).mean() * length_of(self.times, start, end))

    def _of_lasting(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """The weights of the lasting events, each of which counts as a step of the level.

        A move of several changes adds the area that it covers on the way. A single change of slope
        adds the area of its bend.
        """
        answer = self.answer
        before, after = before_and_after(answer, firsts, lasts)
        steps = self.levels[after] - self.levels[before]
        weights = _step_areas(self.times[after], steps, self._start, self._end)
        for event in np.flatnonzero(firsts < lasts):
            start = before[event]
            end = after[event]
            on_the_way = self.levels[start:end] - self.levels[start]
            weights[event] += np.abs(on_the_way).mean() * length_of(self.times, start, end)
        bends = (firsts == lasts) & (answer.kinds[firsts] != LEVEL)
        among_lasting = np.searchsorted(lasting_changes(answer), firsts[bends])
        weights[bends] += _bend_areas(self.stretches)[among_lasting]
        return weights

    def _of_spreads(self, changes: np.ndarray) -> np.ndarray:
        """The weights of these changes of spread, as steps of the errors' standard deviation."""
        positions = self.answer.splits[changes]
        steps = np.nan_to_num(self.answer.measures.size[changes])
        if self.answer.analysis.errors.relative:
            # Such a spread is in percent of the level.
            steps = steps * np.abs(self.levels[positions]) / 100
        return _step_areas(self.times[positions], steps, self._start, self._end)

    def _of_cycle(self, start: int) -> float:
        """The area between the old cycle and the new one, from the position `start` to the end."""
        analysis = self.answer.analysis
        old, new = cycle_changes.old_and_new_cycle(analysis)[:, start:]
        if analysis.description.nuisance.scale == "raw":
            gaps = new - old
        else:
            gaps = self.levels[start:] * (np.exp(new) - np.exp(old))
        return float(np.abs(gaps).mean() * (self._end - self.times[start]))
