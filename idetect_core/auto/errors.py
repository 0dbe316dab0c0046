"""The errors around a fitted mean, as a series of their own in which the spread is the level."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import expit, ndtr

from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.outliers import surprises
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import edges_of
from idetect_core.lazy import lazy

QUARTILE = 0.6745
"""The median size of a standard normal value."""
LARGEST = 1e6
"""In typical errors. Beyond it, running sums of squares would lose the small ones."""


@dataclass(frozen=True)
class Errors:
    """What the earlier values did not foretell: for a wandering series, its steps."""

    of: Sample
    mean: Description

    @property
    def relative(self) -> bool:
        """Whether they are in percent of a level that moves all the time."""
        moving = self.mean.model != "constant" or self.mean.wanders
        return self.mean.setting.scale != "raw" and moving

    @lazy
    def levels(self) -> np.ndarray:
        """The trend plus the shift, on the raw scale."""
        trend = Trend(self.of, self.mean, 1)
        data = trend.problem.data
        own = data.centre + data.scale * (data.values - trend.fit(self.mean.splits).residuals)
        return np.exp(own) if self.mean.logarithmic else own + self.mean.setting.shift

    @lazy
    def sizes(self) -> np.ndarray:
        """One for every value. Under AR noise they are scaled up to the whole scatter."""
        mean, length = self.mean, len(self.of.values)
        news = surprises(FixedModel(self.of, mean).candidate(mean.splits, mean.kinds)).news
        sizes = np.abs(news) * mean.sigma * mean.setting.spreads(length)
        if not mean.wanders:
            sizes /= np.sqrt(1 - mean.noise.phi**2)
        if mean.setting.scale == "log":
            sizes *= 100 if self.relative else self.levels
        elif self.relative:
            sizes *= 100 / np.maximum(self.levels, c.NEAR_ZERO * self.levels.max())
        # The first value after a change sets the new level, and so shows no error.
        first = edges_of(mean.splits, length)[:-1]
        sizes[first] = sizes[np.minimum(first + 1, length - 1)]
        # Held-out values take the errors of as many values before them.
        usual = np.delete(np.arange(length), self.of.held_out)
        following = np.searchsorted(usual, self.of.held_out)
        mirrored = following - (self.of.held_out - usual[following - 1])
        sizes[self.of.held_out] = sizes[usual[mirrored % len(usual)]]
        return sizes[np.maximum.accumulate(np.arange(length) * self.of.fresh)]

    @lazy
    def grain(self) -> float:
        """Half the step of rounded values. Most errors may be near 0, and yet none is less sure."""
        return self.of.quantum / 2 * (100 / np.median(self.levels) if self.relative else 1)

    @lazy
    def unit(self) -> float:
        """Their typical size; infinite if the fit is exact."""
        series = FixedModel(self.of, self.mean).series
        exact = self.mean.sigma <= 2 * c.LEAST_NOISE * series.unit and not self.mean.setting.uneven
        typical = max(np.median(self.sizes), self.grain) or self.sizes.mean()
        return np.inf if exact else float(typical or np.inf)

    @lazy
    def sample(self) -> Sample:
        """asinh is straight for usual errors and a logarithm for large ones, which tames tails."""
        values = np.arcsinh(self.sizes / self.unit)
        return replace(self.of, values=values, weighting=None, rescalable=False, beside=None)

    def around(self, splits: np.ndarray) -> "Spreads":
        """With the extreme errors of each of these segments clipped."""
        parts = np.split(np.minimum(self.sizes / self.unit, LARGEST), splits)
        typical = (max(np.median(part), self.grain / self.unit) for part in parts)
        limits = [c.CLIP * (each / QUARTILE or np.inf) for each in typical]
        clipped = np.concatenate([np.minimum(*each) for each in zip(parts, limits, strict=True)])
        return Spreads(clipped**2, self.unit if self.unit < np.inf else 0.0)


@dataclass(frozen=True)
class Spreads:
    """Standard deviations of stretches, and where one gives way to the next."""

    squares: np.ndarray
    unit: float

    @lazy
    def _sums(self) -> np.ndarray:
        return np.append(0, np.cumsum(self.squares))

    def _variances(self, starts: np.ndarray | int, ends: np.ndarray | int) -> np.ndarray:
        return np.maximum(
            (self._sums[ends] - self._sums[starts]) / np.subtract(ends, starts), 1e-12
        )

    def between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self.unit * np.sqrt(self._variances(starts, ends))

    def doubts(self, edges: np.ndarray) -> np.ndarray:
        """For each segment, (kurtosis − 1) / 2: how much less than Gaussian errors it tells."""
        lengths = np.diff(edges)
        squares = self.squares / self._variances(edges[:-1], edges[1:]).repeat(lengths)
        return np.maximum((np.add.reduceat(squares**2, edges[:-1]) / lengths - 1) / 2, 1)

    def gains(self, splits: np.ndarray) -> np.ndarray:
        """Each change's likelihood ratio statistic given its neighbours, so tempered."""
        edges = edges_of(splits, len(self.squares))
        apart, joined = (
            (edges[k:] - edges[:-k]) * np.log(self._variances(edges[:-k], edges[k:]))
            for k in (1, 2)
        )
        doubts = self.doubts(edges)
        return np.maximum(joined - apart[:-1] - apart[1:], 0) * 2 / (doubts[:-1] + doubts[1:])

    def chances(self, splits: np.ndarray) -> np.ndarray:
        """For each change, the probability that it is real and large enough to be reported.

        It is real with the odds exp((gain − SPREAD_GAIN × log T) / 2). The logarithm of its ratio
        is about normal, with the variance Σ doubt / 2n over its two segments, and has to pass that
        of CLEAR_RATIO.
        """
        edges = edges_of(splits, len(self.squares))
        real = expit((self.gains(splits) - c.SPREAD_GAIN * np.log(len(self.squares))) / 2)
        ratios = np.abs(np.diff(np.log(self._variances(edges[:-1], edges[1:])))) / 2
        variances = self.doubts(edges) / 2 / np.diff(edges)
        errors = np.sqrt(variances[:-1] + variances[1:])
        return np.asarray(real * ndtr((ratios - np.log(c.CLEAR_RATIO)) / errors))

    def quantiles(self, splits: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
        """Of each location between its neighbours, from the same likelihood."""
        edges = edges_of(splits, len(self.squares))
        variances, doubts = self._variances(edges[:-1], edges[1:]), self.doubts(edges)
        found = np.empty((len(splits), len(levels)), np.int64)
        for j, (before, after) in enumerate(pairwise(variances)):
            squares = self.squares[edges[j] : edges[j + 2] - 1]
            costs = np.cumsum(squares * (1 / before - 1 / after) + np.log(before / after))
            weights = np.cumsum(np.exp((costs.min() - costs) / (doubts[j] + doubts[j + 1])))
            found[j] = edges[j] + 1 + np.searchsorted(weights, np.array(levels) * weights[-1])
        return found
