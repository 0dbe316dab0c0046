"""The sizes of the errors around a fitted mean, and their standard deviations by segment.

An *error* is a value less its forecast one step ahead under the fitted model. In independent noise
that is a residual, and in a random walk it is a step. `Errors` turns their sizes into a series
whose level follows the spread, so that a search for changes of level finds changes of spread.
`Spreads` measures and places those changes by the likelihood of normal variances.

A *split* is the number of present values before a change.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import isqrt

import numpy as np
from scipy.special import expit, ndtr

from idetect_core.auto.fit.trend import Trend, fitted_values
from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.outliers import SD_PER_MAD, surprises
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import edges_of
from idetect_core.lazy import lazy

LARGEST_ERROR = 1e6
"""An error counts as at most so many typical ones. Beyond that, running sums of squares would lose
the small errors."""
LEAST_VARIANCE = 1e-12
"""In squared typical errors. A stretch's variance is at least this, so that it has a logarithm."""
NORMAL_SQUARE_VARIANCE = 2.0
"""The variance of the square of a standard normal variable."""
NEAR_ZERO = 0.01
"""An error in percent is relative to the level, but to no less than this share of its maximum."""


@dataclass(frozen=True)
class Errors:
    """The absolute errors of forecasts one step ahead."""

    source: Sample
    """The series that is forecast."""
    mean: Description
    """The model that was fitted to its mean, and that makes the forecasts."""

    @property
    def relative(self) -> bool:
        """Whether the errors are in percent of the level, and not in the values' units.

        They are if the noise grows with the level and the level moves all the time.
        """
        moving = self.mean.model != "constant" or self.mean.wanders
        return self.mean.nuisance.scale != "raw" and moving

    @lazy
    def levels(self) -> np.ndarray:
        """The line of the mean at every value, not logged, plus any shift that keeps zeros
        positive."""
        trend = Trend(self.source, self.mean, 1)
        line = fitted_values(trend.problem, trend.fit(self.mean.splits))
        return np.exp(line) if self.mean.logarithmic else line + self.mean.nuisance.shift

    @lazy
    def sizes(self) -> np.ndarray:
        """The absolute error of every value, in the values' units or, if `relative`, in percent.

        Under AR(1) noise they are divided by √(1 − φ²), so that they measure the whole scatter
        around the line and not only its innovations.
        """
        mean, length = self.mean, len(self.source.values)
        innovations = surprises(
            FixedModel(self.source, mean).candidate(mean.splits, mean.kinds)
        ).innovations
        sizes = np.abs(innovations) * mean.sigma * mean.nuisance.spreads(length)
        if not mean.wanders:
            sizes /= np.sqrt(1 - mean.noise.phi**2)
        if mean.nuisance.scale == "log":
            sizes *= 100 if self.relative else self.levels
        elif self.relative:
            sizes *= 100 / np.maximum(self.levels, NEAR_ZERO * self.levels.max())
        return self._with_stand_ins(sizes)

    def _with_stand_ins(self, sizes: np.ndarray) -> np.ndarray:
        """The sizes, with those of nearby values wherever a value has no error of its own."""
        length, held_out = len(sizes), self.source.held_out
        # The first value after a change sets the new level, and takes the error of the next.
        first = edges_of(self.mean.splits, length)[:-1]
        sizes[first] = sizes[np.minimum(first + 1, length - 1)]
        # A run of held-out values takes the errors of as many values before it, in mirror order.
        others = np.delete(np.arange(length), held_out)
        following = np.searchsorted(others, held_out)
        mirrored = following - (held_out - others[following - 1])
        sizes[held_out] = sizes[others[mirrored % len(others)]]
        # A value that was filled forward takes the error of the measurement that it repeats.
        last_measured = np.maximum.accumulate(np.where(self.source.fresh, np.arange(length), 0))
        return sizes[last_measured]

    @lazy
    def rounding(self) -> float:
        """The most that rounding moved a value, in the units of `sizes`: half a step of the grid.

        It is 0 if the values show no grid. Most errors of rounded values may be near 0, and yet the
        spread is not known to be under this.
        """
        return self.source.quantum / 2 * (100 / np.median(self.levels) if self.relative else 1)

    @lazy
    def unit(self) -> float:
        """The typical error: the median size, or the mean if that is 0; ∞ for an exact fit."""
        series = FixedModel(self.source, self.mean).series
        # An exact fit is given the smallest σ that the filter takes, so look for one near that.
        sigma_at_floor = self.mean.sigma <= 2 * constants.LEAST_NOISE * series.unit
        if sigma_at_floor and not self.mean.nuisance.uneven:
            return np.inf
        typical = max(np.median(self.sizes), self.rounding) or self.sizes.mean()
        return float(typical or np.inf)

    @lazy
    def sample(self) -> Sample:
        """The series asinh(size / typical size), whose level follows the spread.

        asinh is straight for usual errors and a logarithm for large ones, so this series has light
        tails even if the errors have heavy ones.
        """
        values = np.arcsinh(self.sizes / self.unit)
        return replace(
            self.source, values=values, weighting=None, rescalable=False, given_covariates=None
        )

    def around(self, splits: np.ndarray) -> "Spreads":
        """The errors' variances, for changes of spread at these splits.

        Each segment's errors are clipped at `CLIP` of its own robust standard deviations, so that
        one outlier does not pass for a wider spread.
        """
        clipped = []
        for segment in np.split(np.minimum(self.sizes / self.unit, LARGEST_ERROR), splits):
            deviation = SD_PER_MAD * max(np.median(segment), self.rounding / self.unit)
            clipped.append(
                np.minimum(segment, constants.CLIP * deviation) if deviation else segment
            )
        return Spreads(np.concatenate(clipped) ** 2, self.unit if self.unit < np.inf else 0.0)


def _inflation(squares: np.ndarray) -> float:
    """n × the variance of the mean of n squared errors, over its value for independent normal ones.

    `squares` are in multiples of their mean. The result is the largest of 1 and two estimates:

    - Heavy tails raise the variance of each square. That gives (kurtosis − 1) / 2.
    - Large errors may come in clusters, as in prices. That gives m × Var(mean of m consecutive
      squares) / 2, with m = √n: the method of overlapping batch means.
    """
    deviations = squares - 1
    batch = isqrt(len(squares))
    sums = np.append(0, np.cumsum(deviations))
    of_single_squares = np.mean(deviations**2)
    of_batches = np.mean((sums[batch:] - sums[:-batch]) ** 2) / batch
    return float(max(max(of_single_squares, of_batches) / NORMAL_SQUARE_VARIANCE, 1))


@dataclass(frozen=True)
class Spreads:
    """Errors with mean zero, and what the normal likelihood says of changes in their variance."""

    squares: np.ndarray
    """The squared error of every value, in multiples of `unit`²."""
    unit: float
    """The typical size of an error; 0 if the fit is exact."""

    @lazy
    def _sums(self) -> np.ndarray:
        """The running sums of the squares, starting with 0."""
        return np.append(0, np.cumsum(self.squares))

    def _variances(self, starts: np.ndarray | int, ends: np.ndarray | int) -> np.ndarray:
        """The mean square of each stretch, from its start to before its end."""
        means = (self._sums[ends] - self._sums[starts]) / np.subtract(ends, starts)
        return np.maximum(means, LEAST_VARIANCE)

    def _deviances(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """n log(variance) for each stretch of n values: −2 log likelihood, up to a constant."""
        return (ends - starts) * np.log(self._variances(starts, ends))

    def between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The standard deviation of each stretch, from its start to before its end."""
        return self.unit * np.sqrt(self._variances(starts, ends))

    def inflations(self, edges: np.ndarray) -> np.ndarray:
        """For each segment between these edges, by what factor the variance of its sample variance
        exceeds that of independent normal errors. It is at least 1."""
        variances = self._variances(edges[:-1], edges[1:])
        return np.array(
            [
                _inflation(self.squares[start:end] / variance)
                for (start, end), variance in zip(pairwise(edges), variances, strict=True)
            ]
        )

    def gains(self, splits: np.ndarray) -> np.ndarray:
        """Each change's likelihood ratio statistic for two variances against one, given the others.

        To allow for heavy tails and for clusters of large errors, it is divided by the mean of the
        two segments' `inflations`.
        """
        edges = edges_of(splits, len(self.squares))
        apart = self._deviances(edges[:-1], edges[1:])
        joined = self._deviances(edges[:-2], edges[2:])
        inflations = self.inflations(edges)
        return (
            np.maximum(joined - apart[:-1] - apart[1:], 0) * 2 / (inflations[:-1] + inflations[1:])
        )

    def chances(self, splits: np.ndarray) -> np.ndarray:
        """For each change, the probability that it is real and large enough to be reported.

        It is real with the odds exp((gain − SPREAD_GAIN × log T) / 2). The logarithm of its ratio
        of standard deviations is about normal, with the variance Σ inflation / 2n over its two
        segments, where n is a segment's length. It has to pass that of CLEAR_RATIO.
        """
        edges = edges_of(splits, len(self.squares))
        real = expit((self.gains(splits) - constants.SPREAD_GAIN * np.log(len(self.squares))) / 2)
        log_ratios = np.abs(np.diff(np.log(self._variances(edges[:-1], edges[1:])))) / 2
        variances = self.inflations(edges) / 2 / np.diff(edges)
        errors = np.sqrt(variances[:-1] + variances[1:])
        return np.asarray(real * ndtr((log_ratios - np.log(constants.CLEAR_RATIO)) / errors))

    def quantiles(self, splits: np.ndarray, probabilities: tuple[float, ...]) -> np.ndarray:
        """For each change, a row with the quantiles of its split at these probabilities.

        The change may lie anywhere between its neighbours, with the two variances held fixed. Each
        place is weighted by its likelihood, which is tempered by the segments' `inflations` as in
        `gains`.
        """
        edges = edges_of(splits, len(self.squares))
        variances = self._variances(edges[:-1], edges[1:])
        inflations = self.inflations(edges)
        quantiles = np.empty((len(splits), len(probabilities)), np.int64)
        for j, (before, after) in enumerate(pairwise(variances)):
            squares = self.squares[edges[j] : edges[j + 2] - 1]
            # −2 log likelihood of a change after each of these values, up to a constant.
            deviances = np.cumsum(squares * (1 / before - 1 / after) + np.log(before / after))
            weights = np.exp((deviances.min() - deviances) / (inflations[j] + inflations[j + 1]))
            cumulative = np.cumsum(weights)
            offsets = np.searchsorted(cumulative, np.array(probabilities) * cumulative[-1])
            quantiles[j] = edges[j] + 1 + offsets
        return quantiles
