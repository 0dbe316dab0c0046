"""The line that draws a trend: its shape, and the gradual turns that it needs beside its jumps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto.fit.trend import anchored, eye_weights
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.summary.smoothed import Smoothed, jump_sizes, parsimony
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.signal import Signal
from idetect_core.engine.walk import ascend, descend, points_at, rss_along
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.paper.problem import NOTHING, Problem, Scaled

MOST_TURNS = 12
SHORTEST_TURN = 4
SCATTER_TOLERANCE = 0.1
DRIFT_TOLERANCE = 0.01
JUMP_TOLERANCE = 0.08
ALL_TOLERANCE = 0.1
JUMP_WEIGHT = 0.1
SLOPE_SIZE = 0.5
OWN_BONUS = 0.5


@dataclass(frozen=True)
class _Sketch:
    """Least-squares lines through the smoothed level, in the shape of one description."""

    trend: Smoothed
    shape: Description
    shortest: int

    @lazy
    def _shift(self) -> float:
        return self.shape.setting.shift / self.trend.sample.largest

    @lazy
    def _problem(self) -> Problem:
        sample, model, values = self.trend.sample, MODELS[self.shape.model], self.trend.course
        weights = NOTHING
        if self.shape.logarithmic:
            values = np.log(np.maximum(values + self._shift, 1e-300))
            weights = eye_weights(values)
        times = NOTHING if model.coefficients == 1 or sample.even else sample.times
        return Problem(model, Scaled.of(values), times, weights, self.shortest)

    @lazy
    def _fixed(self) -> Changes:
        """The changes that every line of this shape has: the jumps, and the user's own."""
        changes = self.shape.changes
        return changes[(changes.kinds != SLOPE) | (changes.origins == Origin.GIVEN)]

    @lazy
    def _signal(self) -> Signal:
        return anchored(self._problem.signal, self._fixed.places, self._fixed.kinds)

    def size(self, count: np.ndarray | int) -> np.ndarray:
        """Of a line with so many changes. A slope counts as a part of a change."""
        slopes = (self.shape.model != "constant") + np.sum(self._fixed.kinds == BOTH)
        return np.asarray(count + SLOPE_SIZE * slopes)

    def error(self, places: np.ndarray) -> float:
        """The mean squared distance from the level, plus the errors in the jumps' sizes."""
        data, level = self._problem.data, self.trend.course
        fit = Fit(self._signal, places, self._problem.model.coefficients)
        line = data.centre + data.scale * (data.values - fit.residuals)
        if self.shape.logarithmic:
            line = np.exp(np.minimum(line, 50)) - self._shift
        missed = np.diff(line - level)[self._fixed.places - 1]
        return float(
            np.mean((line - level) ** 2) + JUMP_WEIGHT * np.mean(missed**2)
            if len(missed)
            else np.mean((line - level) ** 2)
        )

    def lines(self) -> Iterator[tuple[float, np.ndarray]]:
        """For each number of turns: the mean squared distance from the level, and the places.

        It adds more turns than are wanted and then drops the weakest in turn, which finds better
        places than adding alone does.
        """
        signal, start, data = self._signal, self.shape.splits, self._problem.data
        up = ascend(signal, start, NO_POINTS, MOST_TURNS, polish=True)
        entries = np.outer(start, (0, 0, 1)).astype(np.int32)
        most = points_at(np.vstack((entries, up.edits)), len(start) + len(up.gains))
        down = descend(signal, most, last=self._fixed.places)
        squares = rss_along(down.gains, Fit(signal, most, self._problem.model.coefficients).rss)
        unit = data.scale
        if self.shape.logarithmic:
            unit *= self.trend.course.max() + self._shift
        for count in range(len(self._fixed), min(len(most), len(self._fixed) + MOST_TURNS) + 1):
            yield squares[count] * unit**2 / len(data.values), points_at(down.edits, count)

    def with_turns(self, places: np.ndarray) -> Description:
        turns = Changes.at(places, MODELS[self.shape.model].kind, Origin.GRADUAL)
        changes, reserve = self._fixed.merged_with(turns), self.shape.reserve
        return replace(
            self.shape, changes=changes, reserve=reserve[~np.isin(reserve.places, places)]
        )


def _shapes(own: Description, options: Options, length: int) -> Iterator[Description]:
    """The shapes that the options allow: levels; lines whose jumps keep the slope; lines whose
    jumps do not; and on the log scale, growth curves of both sorts."""
    growths = (False, True) if own.setting.scale == "log" else (False,)
    if options.model != "auto" or length < MODELS["linear"].min_length:
        yield own
        if own.logarithmic:
            yield replace(own, logarithmic=False)
        return
    changes, reserve = own.changes, own.reserve
    given = changes.origins == Origin.GIVEN
    if np.all(changes.kinds[given] == LEVEL):
        levels = changes[changes.kinds != SLOPE].with_kinds(LEVEL)
        yield replace(
            own,
            model="constant",
            logarithmic=False,
            changes=levels,
            reserve=reserve.with_kinds(LEVEL),
        )
    free = (changes.kinds != SLOPE) & ~given
    model = "mixed" if np.any(changes.kinds != SLOPE) or len(reserve) else "linear"
    for kind in (LEVEL, BOTH) if free.any() else (LEVEL,):
        lines = changes.with_kinds(np.where(free, kind, changes.kinds))
        for logarithmic in growths:
            yield replace(own, model=model, logarithmic=logarithmic, changes=lines)


def _tolerance(trend: Smoothed, own: Description) -> float:
    """The mean squared distance from the level that a reader would not notice."""
    tolerance = SCATTER_TOLERANCE * trend.scatter
    tolerance += ALL_TOLERANCE * float(np.var(trend.sample.values / trend.sample.largest - trend.course))
    if own.noise.drifts:
        tolerance += DRIFT_TOLERANCE * float(trend.course.var())
        tolerance += 0
        places = own.splits[own.kinds != SLOPE]
        jumps = np.zeros(len(trend.course))
        jumps[places] = jump_sizes(trend.course, places)
        tolerance += JUMP_TOLERANCE * float(np.cumsum(jumps).var())
    return tolerance


def drawn(trend: Smoothed, own: Description, options: Options) -> Description:
    """`own` itself, unless another shape or gradual turns summarise the trend better."""
    if trend.plain and not (own.noise.remembers or own.setting.uneven):
        return own
    if not (own.noise.drifts or len(own.reserve) or SLOPE in own.kinds or trend.surges.any()):
        return own
    length, tolerance = len(trend.course), _tolerance(trend, own)
    shortest = max(options.min_segment or 1, min(SHORTEST_TURN, length // 5))
    sketch = _Sketch(trend, own, shortest)
    best = own
    least = (sketch.error(own.splits) + tolerance) * parsimony(
        sketch.size(len(own.splits)) - OWN_BONUS * (SLOPE in own.kinds)
    )
    for shape in _shapes(own, options, length):
        sketch = _Sketch(trend, shape, shortest)
        lines = [(d, places, parsimony(sketch.size(len(places)))) for d, places in sketch.lines()]
        for distance, places, factor in sorted(lines, key=lambda l: (l[0] + tolerance) * l[2]):
            if (distance + tolerance) * factor >= least:
                break
            cost = (sketch.error(places) + tolerance) * factor
            if cost < least * (1 - 1e-9):
                best, least = sketch.with_turns(places), cost
    return best
