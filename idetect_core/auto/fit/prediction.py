"""What the other rows predict for a stretch of held-out rows, and how far off that may be.

    prediction = line through the abrupt changes + cycles and controls + local residual

The local residual comes from exponential smoothing of the residuals before the stretch. Those after
it are used too, if there are any and the line does not jump in between. It follows any drift and
any gradual turn.

The same prediction is then made for every other stretch of the same length, where the truth is
known. These *placebo* errors choose how much to smooth, and they set the interval. So the interval
holds in real noise, which no model describes exactly.

Rows are *held out* if they have no say in the fit, as those of a known event do not. Positions
count the values that are present.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.trend import Trend, fitted_values
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.constants import STANDS_OUT
from idetect_core.auto.model.description import Noise, NuisanceTerms
from idetect_core.auto.model.numerics import ROUNDING
from idetect_core.auto.model.tails import recurring_peak
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL, SLOPE

FEWEST_VALUES = 12
"""A prediction needs so many values that are not held out, or its errors cannot be measured."""
MEMORIES = (1, 2, 4, 8, 16, 32, 64)
"""The memories that are tried, in rows. The newest residual gets a weight of 1 / memory."""
FEWEST_STRETCHES = 5
"""The placebo stretches are shortened until so many fit into the series side by side."""
MOST_FREEDOM = 10
"""Student's limit has at most so many degrees of freedom. Real series are calm in some stretches
and restless in others, so even a long one tells only so much about the errors at one date."""
MOST_CELLS = 50_000
"""To save time, the placebo stretches are thinned until they have so many rows in all."""
BULK = 0.8
"""The scale of the placebo errors comes from this quantile of their sizes, so wild ones have no say
in it."""
SMALL_STEP = 1e-6
"""Derivatives are taken over this share of the largest value."""


class Prediction(NamedTuple):
    """The prediction of one stretch, in the data's own units. A rate's means are weighted by its
    denominators."""

    values: np.ndarray
    """The predicted value of each row."""
    observed: float
    """The mean of the values that were seen."""
    expected: float
    """The mean of the predicted values."""
    low: float
    high: float
    """The interval in which the observed mean would have lain, had nothing happened."""


class _Smoothing(NamedTuple):
    """Exponential smoothing. With a memory of 0 there is none, and the line alone predicts."""

    memory: int = 0
    sloped: bool = False
    """Whether it carries on a local slope too, by Brown's double smoothing."""


class _Window(NamedTuple):
    """A stretch that is to be predicted, within a *gap*: a whole run of held-out rows."""

    gap: int
    """The length of the gap."""
    offsets: np.ndarray
    """The stretch's rows, counted from the gap's first."""

    def within(self, longest: int) -> "_Window":
        """The same window, shrunk in proportion if its gap is longer than `longest` rows."""
        if self.gap <= longest:
            return self
        return _Window(longest, np.unique(self.offsets * longest // self.gap))


def _smoothed(values: np.ndarray, memory: int) -> np.ndarray:
    """The exponentially smoothed values: s[t] = s[t − 1] + (values[t] − s[t − 1]) / memory.

    It starts from the mean of the first `memory` values.
    """
    # scipy.signal takes as long to import as all else together, and only predictions need it.
    from scipy.signal import lfilter

    kept = 1 - 1 / memory
    start = kept * values[:memory].mean()
    return np.asarray(lfilter([1 / memory], [1, -kept], values, zi=[start])[0])


def _local_residuals(
    residuals: np.ndarray,
    smoothing: _Smoothing,
    window: _Window,
    before: np.ndarray,
    after: np.ndarray | None,
) -> np.ndarray:
    """The predicted residuals of a window at several places, a row for each place.

    `before` has the index into `residuals` of the last one before each gap, and `after` that of the
    first one after it. With both, the prediction runs straight from the level that is smoothed
    forwards to the one that is smoothed backwards. If `after` is None, it carries on the earlier
    level, with its local slope if the smoothing is `sloped`.
    """
    if not smoothing.memory:
        return np.zeros((len(before), len(window.offsets)))
    # Exponential smoothing lags: its level is that of a straight line so many rows earlier.
    age = smoothing.memory - 1
    elapsed = age + 1 + window.offsets
    levels = _smoothed(residuals, smoothing.memory)
    slopes = np.zeros(len(before))
    if after is not None:
        later = _smoothed(residuals[::-1], smoothing.memory)[::-1]
        slopes = (later[after] - levels[before]) / (window.gap + 1 + 2 * age)
    elif smoothing.sloped:
        slopes = (levels - _smoothed(levels, smoothing.memory))[before] / age
    return np.asarray(levels[before, None] + slopes[:, None] * elapsed)


def _margins(errors: np.ndarray, coverage: float, freedom: float) -> tuple[float, float]:
    """How far below and above zero a new error may lie, with the probability `coverage`.

    Each side takes the wider of two limits: the errors' own quantile, which allows for heavy and
    skewed tails; and Student's limit with `freedom` degrees of freedom, which allows for their
    being few. Both results are distances, and so are not negative.
    """
    tail = (1 - coverage) / 2
    scale = np.quantile(np.abs(errors), BULK) / ndtri((1 + BULK) / 2)
    student = scale * stdtrit(freedom, 1 - tail)
    lowest, highest = np.quantile(errors, (tail, 1 - tail))
    return float(max(student, -lowest)), float(max(student, highest))


@dataclass(frozen=True)
class Predictor:
    """Predicts held-out rows of `fitting.sample`, around a line with these `changes`.

    It works on the model's scale: the values less their cycles and controls, as logarithms if the
    model takes them. Its errors are measured in the data's own units.
    """

    fitting: Fitting
    changes: Changes

    @lazy
    def _nuisance(self) -> NuisanceTerms:
        """The model's scale, outliers and regression, without any term for two groups.

        That term says into which group each value fell by lot, which cannot be foreseen. So for a
        prediction the gap between the groups is a part of the noise.
        """
        nuisance = self.fitting.description.nuisance
        foreseeable = tuple(term for term in nuisance.terms if term.kind != "group")
        if len(foreseeable) == len(nuisance.terms):
            return nuisance
        # The old centre took in the mean of the groups' term. The line takes in any constant.
        return replace(nuisance, terms=foreseeable, centre=0.0)

    @lazy
    def _logged(self) -> bool:
        """Whether the model is one of the logarithms of the values."""
        return self._nuisance.scale == "log"

    @lazy
    def _values(self) -> np.ndarray:
        """Every value on the model's scale, less its cycles and controls."""
        return self.fitting.sample.adjusted(self._nuisance, self._logged)

    @lazy
    def _others(self) -> np.ndarray:
        """The positions that are not held out."""
        return np.delete(np.arange(len(self._values)), self.fitting.sample.held_out)

    @lazy
    def _line(self) -> np.ndarray:
        """The least-squares line with the predictor's changes, at every position."""
        changes = self.changes.with_origin(Origin.FOUND)
        description = replace(
            self.fitting.description,
            nuisance=self._nuisance,
            changes=changes,
            logarithmic=self._logged,
            noise=Noise(),
        )
        trend = Trend(self.fitting.sample, description, 1)
        return fitted_values(trend.problem, trend.fit(changes.places))

    @lazy
    def _residuals(self) -> np.ndarray:
        """The residuals around the line, at the positions that are not held out.

        An outlier's is interpolated from its neighbours, since it foretells nothing.
        """
        usual = np.setdiff1d(self._others, self._nuisance.outliers)
        return np.asarray(np.interp(self._others, usual, (self._values - self._line)[usual]))

    @lazy
    def _truth(self) -> np.ndarray:
        """The values that placebo predictions are compared with, in the data's units.

        They are those that are not held out, with each outlier pulled in to within a limit of what
        its neighbours suggest. The limit is twice the size that the steps between neighbouring
        residuals reach on several separate occasions. So outliers that come often widen an
        interval, and a single wild value does not.
        """
        others = self._others
        usual = self._line[others] + self._residuals
        limit = STANDS_OUT * recurring_peak(np.abs(np.diff((self._values - self._line)[others])))
        cut = np.clip(self._values[others], usual - limit, usual + limit)
        return self._in_data_units(cut, others)

    @lazy
    def _noise_sizes(self) -> np.ndarray:
        """Each value's standard deviation, up to a common factor."""
        sample = self.fitting.sample
        sizes = self._nuisance.spreads(len(sample.values))
        return sizes * np.sqrt(sample.variances) if len(sample.variances) else sizes

    def _in_data_units(self, levels: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Levels on the model's scale at these positions, as values in the data's own units.

        Their cycles and controls are put back, and any logarithm or transform is undone.
        """
        nuisance = self._nuisance
        added = self.fitting.sample.regression(nuisance)[positions]
        if self._logged:
            values = np.exp(levels + added) - nuisance.shift
        elif nuisance.scale == "proportional":
            values = (levels + nuisance.shift) * np.exp(added) - nuisance.shift
        else:
            values = levels + added
        return self.fitting.in_data_units(values)

    def _shares(self, positions: np.ndarray) -> np.ndarray:
        """The weight of each position in the mean of its stretch, along the last axis."""
        weights = self.fitting.sample.denominators[positions]
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

    def _predicted(self, positions: np.ndarray, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predicted values in the data's units, and each stretch's *unit of error*.

        `positions` and their `local` residuals have a stretch along their last axis. The unit of
        error is the standard deviation that the stretch's mean would have in independent noise, up
        to a common factor. Errors at different places are comparable once they are divided by it.
        """
        levels = self._line[positions] + local
        values = self._in_data_units(levels, positions)
        step = SMALL_STEP * (np.abs(self._values[self._others]).max() or 1.0)
        # The delta method carries the noise from the model's scale to the data's units.
        derivatives = (self._in_data_units(levels + step, positions) - values) / step
        derivatives = np.maximum(derivatives, SMALL_STEP * derivatives.mean())
        sizes = derivatives * self._noise_sizes[positions]
        # Reducing by `hypot` gives the root of the sum of squares, and cannot overflow.
        return values, np.hypot.reduce(self._shares(positions) * sizes, axis=-1)

    def _placebo_errors(
        self, window: _Window, smoothing: _Smoothing, two_sided: bool
    ) -> np.ndarray:
        """Observed less predicted means of the window at all other places, in units of error.

        If `two_sided`, each prediction uses the residuals after its gap as well as those before it.
        """
        starts = np.arange(1, len(self._others) - window.gap + (0 if two_sided else 1))
        starts = starts[:: len(starts) * len(window.offsets) // MOST_CELLS + 1]
        rows = starts[:, None] + window.offsets
        after = starts + window.gap if two_sided else None
        local = _local_residuals(self._residuals, smoothing, window, starts - 1, after)
        values, units = self._predicted(self._others[rows], local)
        errors = np.sum(self._shares(self._others[rows]) * (self._truth[rows] - values), axis=1)
        return np.asarray(errors / units)

    def _leverage(self, stretch: np.ndarray) -> float:
        """The variance of the line's mean at the positions `stretch`, over that of one value.

        It is 1 / n for the n values that set the level there. A slope adds (distance from the mean
        time of the values that set it)² / (their sum of squared distances).
        """

        def around(splits: np.ndarray) -> np.ndarray:
            """The positions, not held out, in the same segment between `splits` as the stretch."""
            segments = np.searchsorted(splits, self._others, "right")
            return self._others[segments == np.searchsorted(splits, stretch[0], "right")]

        fitting, times = self.fitting, self.fitting.sample.times
        leverage = 1 / max(len(around(self.changes.places)), 1)
        own = times[around(self.changes.places[self.changes.kinds != LEVEL])]
        if fitting.description.model != "constant" and len(own) > 1:
            leverage += (times[stretch].mean() - own.mean()) ** 2 / (len(own) * own.var())
        return float(leverage)

    def predict(self, first: int, end: int, coverage: float) -> Prediction:
        """The prediction of the held-out positions from `first` to before `end`.

        `coverage` is the probability of its interval. The smoothing with the least mean absolute
        placebo error is used, and its mean placebo error is added as a correction.

        At least `FEWEST_VALUES` values must not be held out, and one of them must come before the
        stretch.
        """
        fitting, others = self.fitting, self._others
        stretch = np.arange(first, end)
        following = int(np.searchsorted(others, first))
        gap_start = int(others[following - 1]) + 1
        gap_end = int(others[following]) if following < len(others) else len(self._values)
        # Where the line jumps within the gap, the later values say nothing of the rows in it.
        jumps = self.changes.places[self.changes.kinds != SLOPE]
        two_sided = following < len(others) and not np.any((jumps > gap_start) & (jumps <= gap_end))

        window = _Window(gap_end - gap_start, stretch - gap_start)
        placebo = window.within(len(others) // FEWEST_STRETCHES)
        smoothings = [_Smoothing(), *map(_Smoothing, MEMORIES)]
        if not two_sided:
            # A memory of 1 has no lag from which to tell a slope.
            smoothings += [_Smoothing(memory, sloped=True) for memory in MEMORIES[1:]]
        tried = {each: self._placebo_errors(placebo, each, two_sided) for each in smoothings}
        smoothing = min(tried, key=lambda each: np.abs(tried[each]).mean())
        # A prediction of logarithms is a median, and falls short of the mean by this bias.
        bias = float(tried[smoothing].mean())
        freedom = min(len(others) / placebo.gap - 1, MOST_FREEDOM)
        margins = np.array(_margins(tried[smoothing] - bias, coverage, freedom))

        before = np.array([following - 1])
        after = np.array([following]) if two_sided else None
        local = _local_residuals(self._residuals, smoothing, window, before, after)[0]
        values, unit = self._predicted(stretch, local)
        # The mean of a stretch too long for a placebo is taken to be no surer than the placebo's,
        # and in a drift to be less sure by the square root of their ratio. The unit of error
        # shrinks as 1 / √length, so a factor of √ratio brings it back to the placebo's.
        ratio = len(stretch) / len(placebo.offsets)
        values = values + bias * unit * np.sqrt(ratio)
        margins *= unit * (ratio if fitting.description.wanders else np.sqrt(ratio))
        # The line was fitted to the placebo stretches and not to this one, so they flatter it. Its
        # own variance, with 1 / T more for each change, is added to the 1 / n of a mean of n rows.
        line_variance = self._leverage(stretch) + len(self.changes) / len(others)
        margins *= np.sqrt(1 + len(placebo.offsets) * line_variance)
        return self._summed_up(stretch, values, margins)

    def _summed_up(
        self, stretch: np.ndarray, values: np.ndarray, margins: np.ndarray
    ) -> Prediction:
        """The stretch's prediction, from its predicted `values` and the `margins` of the interval
        below and above their mean.

        The values are first kept within the range that the series can take.
        """
        fitting, sample = self.fitting, self.fitting.sample
        values, shares = np.clip(values, *fitting.data_bounds), self._shares(stretch)
        observed = float(shares @ fitting.in_data_units(sample.values[stretch]))
        expected = float(shares @ values)
        below, above = np.maximum(margins, ROUNDING * np.abs(self._truth).max())
        return Prediction(values, observed, expected, expected - below, expected + above)
