"""The drawn line as people see it: which changes make one event, and what each added or cost.

Positions count the values that are present, and all is in the data's own units.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.constants import RECURRING
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.auto.summary.smoothed import Smoothed
from idetect_core.lazy import lazy
from idetect_core.models.base import BOTH, CYCLE, LEVEL, SLOPE, SPREAD
from idetect_core.output.words import cycle_changes

STEEP, MOMENT = 4.0, 0.015
"""Two changes make one move if the line between them is so many times steeper than elsewhere,
or if they are jumps within this share of the series. Jumps that go opposite ways also need so many
times as long a calm on each side."""
LOOK_AHEAD = 32
"""A step that so many later ones have not undone is taken to last."""
GRADUAL_WEIGHT = 0.5
"""A gradual turn counts for this share of its weight, so a tested change of like size leads."""
ALIKE, TALL = 2.5, 6.0
"""Bursts are alike within this factor. Outliers count among them if they stand so many standard
deviations out."""


class Bursts(NamedTuple):
    times: int
    base: float
    peak: float
    """Those of the middle one."""
    level: bool
    """Whether they start from about the same level, and so reach one."""


def runs(flags: np.ndarray) -> np.ndarray:
    """The first position of each run of true values, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def episode_ends(answer: Answer) -> np.ndarray:
    """The first and the last change of each episode."""
    numbers = answer.episodes
    return runs((numbers[1:] == numbers[:-1]) & (numbers[1:] > 0))


def event_ends(answer: Answer) -> dict[int, int]:
    """The last change of each known event that has an end, by its first."""
    places = {point: j for j, point in enumerate(answer.change_points.tolist())}
    ends = answer.analysis.event_ends.items()
    return {places[first]: places[last] for first, last in ends if {first, last} <= places.keys()}


def in_episodes(answer: Answer) -> np.ndarray:
    inside = np.zeros(len(answer.analysis.sample.values), bool)
    for start, end in answer.splits[episode_ends(answer)]:
        inside[start:end] = True
    return inside


def _areas(times: np.ndarray, steps: np.ndarray, end: float) -> np.ndarray:
    """Each step's size, times how long it holds before later ones have taken back half of it.

    It counts only as far as it leaves the mean level of as long a time before it. So the return
    from a brief fall adds little, however long the series then stays.
    """
    if not len(steps):
        return steps
    until, levels = np.full(len(steps), end), np.cumsum(steps)
    for ahead in range(min(LOOK_AHEAD, len(steps) - 1), 0, -1):
        later = (levels[ahead:] - levels[:-ahead]) * np.sign(steps[:-ahead])
        undone = later < -np.abs(steps[:-ahead]) / 2
        until[:-ahead][undone] = times[ahead:][undone]
    lasts, sums = until - times, np.append(0, np.cumsum(levels[:-1] * np.diff(times)))
    gained = levels * lasts - (sums - np.interp(times - lasts, times, sums))
    return np.asarray(np.clip(gained * np.sign(steps), 0, np.abs(steps) * lasts))


@dataclass(frozen=True)
class Line:
    answer: Answer

    def _observed(self, per_row: np.ndarray) -> np.ndarray:
        analysis = self.answer.analysis
        return analysis.mean.in_data_units(analysis.data.observed(per_row))

    @lazy
    def levels(self) -> np.ndarray:
        return self._observed(self.answer.trend)

    @lazy
    def values(self) -> np.ndarray:
        return self._observed(self.answer.analysis.data.values)

    @lazy
    def errors(self) -> np.ndarray:
        return self.values - self._observed(self.answer.fitted)

    @lazy
    def times(self) -> np.ndarray:
        """In typical steps."""
        times = self.answer.analysis.data.times
        return (
            np.arange(len(self.answer.analysis.sample.values), dtype=float)
            if times is None
            else times
        )

    @lazy
    def course(self) -> np.ndarray:
        """Where the series is at each value. In a drift the line may leave out its latest moves."""
        analysis = self.answer.analysis
        if not analysis.description.noise.drifts:
            return self.levels
        level = Smoothed(analysis.sample, analysis.found).level * analysis.sample.largest
        return analysis.mean.in_data_units(np.clip(level, analysis.floor, analysis.sample.ceiling))

    @lazy
    def baseline(self) -> np.ndarray:
        """The line, carried straight through its episodes."""
        inside = in_episodes(self.answer)
        if not inside.any():
            return self.levels
        return np.asarray(np.interp(self.times, self.times[~inside], self.levels[~inside]))

    def length(self, start: int, end: int) -> float:
        """Of the values from `start` up to `end`, in typical steps."""
        return float(self.times[end - 1] - self.times[start] + 1)

    def ends(
        self, first: np.ndarray | int, last: np.ndarray | int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The last position before these changes, and the first that has all of them behind it."""
        splits = self.answer.splits
        return splits[first] - 1, splits[last] - (self.answer.kinds[last] == SLOPE)

    @lazy
    def _lasting(self) -> np.ndarray:
        """The changes of the line that are part of no episode."""
        answer = self.answer
        return np.flatnonzero(np.isin(answer.kinds, (LEVEL, SLOPE, BOTH)) & (answer.episodes == 0))

    @lazy
    def _stretches(self) -> tuple[np.ndarray, np.ndarray]:
        """How long the stretches between those are, and how far the line goes within each."""
        before, after = self.ends(self._lasting, self._lasting)
        starts, ends = np.append(0, after), np.append(before, len(self.levels) - 1)
        lengths = np.maximum(self.times[ends] - self.times[starts], 1)
        return lengths, self.baseline[ends] - self.baseline[starts]

    @lazy
    def _joined(self) -> np.ndarray:
        """Whether each change and the next are one event: an episode, or one steep move."""
        answer, own, (lengths, moves) = self.answer, self._lasting, self._stretches
        joined = (answer.episodes[1:] == answer.episodes[:-1]) & (answer.episodes[1:] > 0)
        if len(own) < 2:
            return joined
        jumps = np.sign(answer.measures.size[own]) * (answer.kinds[own] != SLOPE)
        sizes, total = np.abs(moves), lengths.sum()
        steep = (sizes * (total - lengths) > STEEP * (sizes.sum() - sizes) * lengths)[1:-1]
        ways = np.where(steep, np.sign(moves[1:-1]), jumps[1:])
        agree = np.minimum(jumps[1:] * ways, jumps[:-1] * ways)
        detour = (agree < 0) & (lengths[1:-1] * STEEP <= np.minimum(lengths[:-2], lengths[2:]))
        one = (steep & (agree >= 0)) | ((lengths[1:-1] <= MOMENT * total) & (detour | (agree > 0)))
        free = ~answer.given[own]
        one &= (np.diff(own) == 1) & free[1:] & free[:-1]
        one[1:] &= ~(one[:-1] & (ways[1:] != ways[:-1]))
        joined[own[:-1][one]] = True
        return joined

    def _weights(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        """What each event added or cost: its size times how long it lasted."""
        answer, times, weights = self.answer, self.times, np.zeros(len(firsts))
        before, after = self.ends(firsts, lasts)
        sizes, end = np.nan_to_num(answer.measures.size[firsts]), times[-1] + 1

        passing = answer.episodes[firsts] > 0
        for k in np.flatnonzero(passing):
            start, stop = answer.splits[[firsts[k], lasts[k]]]
            away = self.levels[start:stop] - self.baseline[start:stop]
            weights[k] = np.abs(away).mean() * self.length(start, stop)

        own = np.isin(firsts, self._lasting)
        steps = (self.levels[after] - self.levels[before])[own]
        weights[own] = _areas(times[after[own]], steps, end)
        for k in np.flatnonzero(own & (firsts < lasts)):
            on_the_way = self.levels[before[k] : after[k]] - self.levels[before[k]]
            weights[k] += np.abs(on_the_way).mean() * self.length(before[k], after[k])
        # A bend parts from the old slope, which is trusted for as long again as it had held.
        lengths, moves = self._stretches
        turns = np.abs(np.diff(moves / lengths)) * np.minimum(lengths[1:], lengths[:-1])
        # Where the series turns back, all that it then gives up or regains is that turn's doing.
        turning = np.diff(np.sign(moves)) != 0
        ways = np.append(0, np.cumsum(turning))
        way_moves, way_lengths = np.abs(np.bincount(ways, moves)), np.bincount(ways, lengths)
        undone = np.minimum(way_moves[ways[:-1]], way_moves[ways[1:]]) * way_lengths[ways[1:]]
        areas = np.maximum(turns * lengths[1:] / 2, turning * undone)
        bent = own & (firsts == lasts) & (answer.kinds[firsts] != LEVEL)
        weights[bent] += areas[np.searchsorted(self._lasting, firsts[bent])]

        if (spread := answer.kinds[firsts] == SPREAD).any():
            if answer.analysis.errors.relative:
                sizes = sizes * np.abs(self.levels[after]) / 100
            weights[spread] = _areas(times[after[spread]], sizes[spread], end)
        for k in np.flatnonzero(answer.kinds[firsts] == CYCLE):
            old, new = cycle_changes.sides(answer.analysis)[:, after[k] :]
            raw = answer.analysis.description.setting.scale == "raw"
            gaps = new - old if raw else self.levels[after[k] :] * (np.exp(new) - np.exp(old))
            weights[k] = np.abs(gaps).mean() * (end - times[after[k]])
        return weights

    @lazy
    def spans(self) -> np.ndarray:
        """Each event's first and last change: the known ones, and then the weightiest.

        Other events may lie within a known one, and another may begin with its last change.
        """
        answer = self.answer
        if not len(answer.splits):
            return np.empty((0, 2), np.int64)
        firsts = np.flatnonzero(np.append(True, ~self._joined))
        lasts = np.append(firsts[1:], len(answer.splits)) - 1
        known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
        with np.errstate(over="ignore", invalid="ignore"):
            weights = self._weights(firsts, lasts)
        gradual = np.logical_and.reduceat(answer.descriptive, firsts)
        order = np.lexsort((-weights * np.where(gradual, GRADUAL_WEIGHT, 1), ~known))
        ends = event_ends(answer)
        lasts[known] = [ends.get(first, first) for first in firsts[known]]
        own = known | ~np.isin(firsts, list(ends.values()))
        return np.column_stack((firsts, lasts))[order[own[order]]]

    @lazy
    def pattern(self) -> cycle_changes.Pattern | None:
        return cycle_changes.new_pattern(self.answer)

    def bursts(self, like: int | None = None) -> Bursts | None:
        """The episodes and runs of tall outliers, if many are like the one at this position.

        Not if that one outweighs the rest.
        """
        answer, marked = self.answer, in_episodes(self.answer)
        away, outliers = self.levels - self.baseline, answer.analysis.description.setting.outliers
        if len(outliers):
            tall = np.abs(self.errors[outliers]) > TALL * robust_sd(self.errors)
            outliers = outliers[tall & ~marked[outliers]]
            away[outliers], marked[outliers] = self.errors[outliers], True
        if len(found := runs(marked)) < RECURRING:
            return None
        tops = np.array([start + np.abs(away[start:end]).argmax() for start, end in found])
        heights, areas = away[tops], np.abs(away[tops]) * np.diff(found).ravel()
        if like is None:
            # The typical one is the middle one by height, if each counts by its area. An area
            # counts for no more than one that recurs, or a single huge spike would be typical.
            order = np.argsort(np.abs(heights))
            shares = np.minimum(areas, np.sort(areas)[-RECURRING])[order].cumsum()
            model = order[np.searchsorted(shares, shares[-1] / 2)]
        else:
            model = np.searchsorted(found[:, 0], like, "right") - 1
        turned, usual = heights * np.sign(heights[model]), abs(heights[model])
        alike = (turned > usual / ALIKE) & (turned < usual * ALIKE)
        if alike.sum() < RECURRING or 2 * areas[model] > areas[alike].sum():
            return None
        bases = self.baseline[tops[alike]]
        base, height = float(np.median(bases)), float(np.median(heights[alike]))
        values = self.values
        if not values.min() - abs(height) / 10 <= base + height <= values.max() + abs(height) / 10:
            # Such errors are those of a cycle whose size varies.
            return None
        return Bursts(
            len(bases),
            base,
            base + height,
            bool(np.ptp(bases) < abs(height) / 4)
            and not answer.analysis.description.setting.regressed,
        )

    def steps(self, spans: np.ndarray) -> np.ndarray:
        """How far each of these events takes the line."""
        before, after = self.ends(*spans.T)
        return np.asarray(np.abs(self.levels[after] - self.levels[before]))
