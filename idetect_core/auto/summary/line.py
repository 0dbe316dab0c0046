"""The line that draws a trend: its shape, and the gradual turns that it needs beside its jumps.

The line is fitted by least squares to the trend's *course*, and not to the noisy values. The course
is the model's smoothed level, plus any lasting surge that the model took for noise. The line's
*shape* is flat levels, straight lines or growth curves. It keeps the model's prominent jumps. A
*gradual turn* is a further change that it needs only to follow the course. Of all shapes and
numbers of turns, the line with the lowest cost is drawn:

    cost = (mean squared distance from the course + tolerance) × (number of changes + 2) ^ 1.5

Slopes count as parts of a change, and a jump that is drawn at the wrong size adds to the distance.

Sizes are multiples of the series' largest value. A *description* is a fitted model with its table
of changes, and its *reserve* has the minor jumps, which are not drawn. A change's *kind* is LEVEL
for a jump, SLOPE for a bend, or BOTH. A *growth curve* is straight in the logarithm.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idetect_core.auto.fit.trend import anchored, eye_weights, fitted_values
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.numerics import LARGEST_LOG_FACTOR, ROUNDING, TINY
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.summary.jumps import Staircase
from idetect_core.auto.summary.smoothed import Smoothed, jump_sizes, parsimony
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.signal import Signal
from idetect_core.engine.walk import TARGET, ascend, descend, points_at, rss_along
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.paper.problem import NOTHING, Problem, Scaled

TURNS_TRIED = 8
"""Lines with up to so many gradual turns are tried. Parsimony seldom allows as many."""
SHORTEST_TURN = 3
"""A gradual turn lies at least so many rows from any other change."""
VALUES_TOLERANCE = 0.25
"""A misfit of this share of the variance of the values around the trend goes unnoticed."""
TREND_TOLERANCE = 0.01
"""If the trend drifts, a further misfit of this share of its variance goes unnoticed."""
JUMP_TOLERANCE = 0.2
"""If the trend drifts, a further misfit of this share of the variance of its jumps' running sum
goes unnoticed. Beside a crash, the usual wandering pales."""
JUMP_SLACK = 0.2
"""A line may miss the size of a jump by this share at no cost."""
JUMP_WEIGHT = 3.0
"""The square of the worst miss beyond that, times this, is added to the mean squared distance."""
MOST_MISSED = 1.75
"""That charge is at most this multiple of the mean squared distance plus the tolerance, so that it
buys only a few more turns."""
SLOPE_AS_CHANGE = 0.25
"""A slope counts as this part of a change."""
OWN_BENDS_SAVING = 0.5
"""A line with the model's own bends counts for so many changes fewer, since those are tested."""
FEWEST_SEGMENTS = 5
"""In a short series, `SHORTEST_TURN` is lowered until so many segments of that length fit."""


class _Line(NamedTuple):
    """The places of a line's changes, with a bound on its cost that is cheap to compute."""

    least_cost: float
    """Its cost if it draws every jump at the right size; for a growth curve, nearly that."""
    places: np.ndarray


@dataclass(frozen=True)
class _Sketch:
    """Least-squares lines through the course of a trend, in the shape of one description."""

    sample: Sample
    course: np.ndarray
    shape: Description
    """The model with the line's shape, and with the changes from which the lines start."""
    shortest: int
    """The fewest rows between a gradual turn and any other change."""
    tolerance: float
    """The mean squared distance from the course that goes unnoticed."""

    @lazy
    def _shift(self) -> float:
        """What is added to the course before its logarithm is taken, to keep zeros positive."""
        return self.shape.nuisance.shift / self.sample.largest

    @lazy
    def _problem(self) -> Problem:
        """The course as a least-squares problem: logged and weighted for a growth curve."""
        sample, model = self.sample, MODELS[self.shape.model]
        values, weights = self.course, NOTHING
        if self.shape.logarithmic:
            values = np.log(np.maximum(values + self._shift, TINY))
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
        """The problem as the compiled routines take it, with the fixed changes held in place."""
        return anchored(self._problem.signal, self._fixed.places, self._fixed.kinds)

    def _fit(self, places: np.ndarray) -> Fit:
        """The least-squares line through the course, with changes at these places."""
        return Fit(self._signal, places, self._problem.model.coefficients)

    def _cost(self, error: float, count: float) -> float:
        """(error + tolerance) × (changes + 2) ^ 1.5, for a line of this shape with `count` changes.

        The first slope, and each new one that a jump brings, adds `SLOPE_AS_CHANGE` to the count.
        """
        slopes = int(self.shape.model != "constant") + int(np.sum(self._fixed.kinds == BOTH))
        return float((error + self.tolerance) * parsimony(count + SLOPE_AS_CHANGE * slopes))

    def cost(self, places: np.ndarray, saving: float = 0.0) -> float:
        """The cost of the line with changes at these places, which count for `saving` fewer.

        Its error is the mean squared distance from the course, plus a charge for the jump whose
        size it misses most.
        """
        course = self.course
        line = fitted_values(self._problem, self._fit(places))
        if self.shape.logarithmic:
            line = np.exp(np.minimum(line, LARGEST_LOG_FACTOR)) - self._shift
        # The differences that lead across the fixed changes.
        steps = self._fixed.places - 1
        misses = np.abs(np.diff(line - course)[steps]) - JUMP_SLACK * np.abs(np.diff(course)[steps])
        misfit = float(np.mean((line - course) ** 2))
        missed = JUMP_WEIGHT * float(misses.max(initial=0.0)) ** 2
        missed = min(missed, MOST_MISSED * (misfit + self.tolerance))
        return self._cost(misfit + missed, len(places) - saving)

    def lines(self) -> list[_Line]:
        """The best line with each number of gradual turns, the most promising first.

        It adds more turns than are wanted and then drops the weakest one by one, which finds better
        places than adding alone does.
        """
        start, fixed, data = self.shape.splits, self._fixed.places, self._problem.data
        # `up` and `down` are logs of edits, each a row (count, from place, to place), with the fall
        # in the residual sum of squares at each count.
        up = ascend(self._signal, start, NO_POINTS, TURNS_TRIED, polish=True)
        # The log lacks the changes that it began with. A row (0, 0, place) puts each of them in.
        entries = np.zeros((len(start), up.edits.shape[1]), np.int32)
        entries[:, TARGET] = start
        most = points_at(np.vstack((entries, up.edits)), len(start) + len(up.gains))
        down = descend(self._signal, most, last=fixed)
        # Under `eye_weights`, errors of the logarithm are in units of the largest value.
        unit = data.scale
        if self.shape.logarithmic:
            unit *= self.course.max() + self._shift
        errors = rss_along(down.gains, self._fit(most).rss) * unit**2 / len(data.values)
        counts = range(len(fixed), min(len(most), len(fixed) + TURNS_TRIED) + 1)
        lines = (_Line(self._cost(errors[k], k), points_at(down.edits, k)) for k in counts)
        return sorted(lines, key=lambda line: line.least_cost)

    def described(self, places: np.ndarray) -> Description:
        """The shape with its fixed changes, and gradual turns at the other places."""
        turns = Changes.at(places, MODELS[self.shape.model].kind, Origin.GRADUAL)
        reserve = self.shape.reserve[~np.isin(self.shape.reserve.places, places)]
        return replace(self.shape, changes=self._fixed.merged_with(turns), reserve=reserve)


def _shapes(own: Description, options: Options, length: int) -> Iterator[Description]:
    """The description `own` in each shape that the options allow, for a series of `length` values.

    The shapes are levels; lines whose jumps keep the slope; lines whose jumps do not; and on the
    log scale, growth curves of both sorts. Levels are left out if a change that the user gave has a
    bend. A named model, or a series too short for a bend, keeps its own shape, and a growth curve
    is then also tried as straight lines.
    """
    if options.model != "auto" or length < MODELS["linear"].min_length:
        yield own
        if own.logarithmic:
            yield replace(own, logarithmic=False)
        return
    changes, reserve = own.changes, own.reserve
    given, jumping = changes.origins == Origin.GIVEN, changes.kinds != SLOPE
    if np.all(changes.kinds[given] == LEVEL):
        yield replace(
            own,
            model="constant",
            logarithmic=False,
            changes=changes[jumping].with_kinds(LEVEL),
            reserve=reserve.with_kinds(LEVEL),
        )
    model = "mixed" if jumping.any() or len(reserve) else "linear"
    detected_jumps = jumping & ~given
    jump_kinds = (LEVEL, BOTH) if detected_jumps.any() else (LEVEL,)
    logarithmic_choices = (False, True) if own.nuisance.scale == "log" else (False,)
    for kind in jump_kinds:
        lines = changes.with_kinds(np.where(detected_jumps, kind, changes.kinds))
        for logarithmic in logarithmic_choices:
            yield replace(own, model=model, logarithmic=logarithmic, changes=lines)


def _stairs(trend: Smoothed, changes: Changes) -> np.ndarray:
    """What the jumps among these changes have added to the trend by each row."""
    places = np.sort(changes.places[changes.kinds != SLOPE])
    return Staircase(places, jump_sizes(trend.level, places), len(trend.level)).at_every_row()


def _tolerance(trend: Smoothed, course: np.ndarray, own: Description) -> float:
    """The mean squared distance from the trend that a reader would not notice.

    It is a share of the variance of the values around the course. If the trend drifts, shares of
    the variances of the course and of the running sum of its jumps are added. The values keep their
    cycles here, since a cycle whose size varies leaves false turns in the trend.
    """
    values = trend.sample.values / trend.sample.largest
    tolerance = VALUES_TOLERANCE * np.var(values - course)
    if own.noise.drifts:
        tolerance += TREND_TOLERANCE * course.var()
        tolerance += JUMP_TOLERANCE * _stairs(trend, own.changes).var()
    return float(tolerance)


def _needs_no_other_line(trend: Smoothed, own: Description) -> bool:
    """Whether `own`, the model without its minor jumps, is drawn as it is.

    That is so if the noise is independent and of one size, and the jumps can be taken at their word
    (`trend.plain`), since the model is then right about its changes. In other noise it is so only
    if the model has no drift, minor jump or surge that the line would leave out, and no bend. Bends
    may only be tracing a curve.
    """
    if trend.plain and not (own.noise.remembers or own.nuisance.uneven):
        return True
    return not (own.noise.drifts or len(own.reserve) or SLOPE in own.kinds or trend.surges.any())


def drawn(trend: Smoothed, own: Description, options: Options) -> Description:
    """`own` itself, unless another shape or gradual turns summarise the trend better.

    `own` is the model without its minor jumps. Every line keeps the jumps that it has.
    """
    if _needs_no_other_line(trend, own):
        return own
    course = trend.level + trend.surges
    length, tolerance = len(course), _tolerance(trend, course, own)
    shortest = max(options.min_segment or 1, min(SHORTEST_TURN, length // FEWEST_SEGMENTS))
    saving = OWN_BENDS_SAVING if SLOPE in own.kinds else 0.0
    best = own
    lowest_cost = _Sketch(trend.sample, course, own, shortest, tolerance).cost(own.splits, saving)
    for shape in _shapes(own, options, length):
        sketch = _Sketch(trend.sample, course, shape, shortest, tolerance)
        for least_cost, places in sketch.lines():
            if least_cost >= lowest_cost:
                break
            cost = sketch.cost(places)
            if cost < lowest_cost * (1 - ROUNDING):
                best = sketch.described(places)
                lowest_cost = cost
    return best
