"""The covariance of a least-squares line's coefficients, for the intervals of slopes and growth.

Segment j is a polynomial with coefficients β_j. With the design X, the fit's weights W and the
noise's covariance Σ, their covariance is the sandwich

    B X′WΣWX B,   where B is the inverse of X′WX among the lines that obey the ties below.

Σ is approximated segment by segment. It has each value's own variance on its diagonal, times the
factor by which AR(1) correlation raises the variance of that segment's mean. Errors in different
segments count as independent. If each measurement was filled forward over r rows, Σ is r times as
large, and the errors and their correlation are those of the measurements alone.

The number of changes, the places of the jumps and of the user's own bends, the cycles and the
outliers are taken as given. A bend that was detected could lie a little elsewhere. That is allowed
for as the program Joinpoint does: the lines on its two sides count as unrelated, and the value on
it as belonging to neither.

A *tie* is a linear constraint between neighbouring segments: a plain jump keeps the slope, and a
bend that the user gave keeps the level. A *split* is the number of present values before a change.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.special import stdtrit

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.sizes import TAIL
from idetect_core.auto.fit.trend import fitted_values
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL, SLOPE

MOST_TIED = 200
"""With more changes than this the ties are ignored, to save time. That can only widen intervals."""
RIDGE = 1e-10
"""This share of a segment's weight is added to each coefficient's, so that all have an inverse."""
UNDETERMINED = 1e7
"""A variance of so many times the noise's comes from the ridge: the values do not determine it."""
FEWEST_DEGREES = 2.0
"""However correlated the noise is, Student's t keeps so many degrees of freedom."""


def _block_diagonal(blocks: np.ndarray) -> sparse.bsr_array:
    """The block-diagonal matrix of these square blocks."""
    count = len(blocks)
    return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1)))


def _inflation(phi: float, lengths: np.ndarray) -> np.ndarray:
    """For each n in `lengths`, the variance of a mean of n AR(1) values over that of n independent
    ones. It is (1 + φ) / (1 − φ) − 2 φ (1 − φⁿ) / (n (1 − φ)²)."""
    return np.asarray((1 + phi - 2 * phi * (1 - phi**lengths) / (lengths * (1 - phi))) / (1 - phi))


@dataclass(frozen=True)
class LineCovariance:
    """The covariance of the line `fit`, which was fitted to the values of this `fitting`.

    A `Fitting` holds the series (its `sample`), the fitted model (its `description`) and the
    weighted least-squares problem (its `trend`).

    Levels are on the scale on which the line is straight: for a growth curve, the logarithm.
    """

    fitting: Fitting
    fit: Fit

    @lazy
    def _width(self) -> int:
        """A segment's number of coefficients: 1 for a level, 2 for a line and 3 for a parabola."""
        return int(self.fit.polynomials.shape[1])

    @lazy
    def _lengths(self) -> np.ndarray:
        """The number of values in each segment."""
        return np.diff(self.fit.edges)

    @lazy
    def _kinds(self) -> np.ndarray:
        """Whether the line jumps (LEVEL), bends (SLOPE) or does BOTH at each change."""
        return self.fitting.trend.kinds(self.fit.points)

    @lazy
    def _found_bends(self) -> np.ndarray:
        """A mask of the changes that are plain bends, and were not given by the user."""
        return (self._kinds == SLOPE) & ~np.isin(self.fit.points, self.fitting.description.given)

    @lazy
    def _half_spans(self) -> np.ndarray:
        """Half of each segment's duration, and at least 1. Its times are measured in these."""
        first, last = self.fit.time(self.fit.edges[:-1]), self.fit.time(self.fit.edges[1:] - 1)
        return np.asarray(np.maximum((last - first) / 2, 1.0))

    def _design(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The rows (1, u, u², …) of the design X, for these times in the matching segments.

        u is the time, rescaled to run from about −1 to 1 over its segment.
        """
        elapsed = times - self.fit.time(self.fit.edges[segments])
        return np.vander(elapsed / self._half_spans[segments] - 1, self._width, increasing=True)

    @lazy
    def _variances(self) -> np.ndarray:
        """The noise's variance at each value, on the line's scale, over the median one.

        If the noise was fitted to logarithms and the line to the values themselves, the variance is
        also in proportion to the squared level.
        """
        sample, description = self.fitting.sample, self.fitting.description
        variances = description.nuisance.spreads(len(sample.values)) ** 2
        if len(sample.variances):
            variances = variances * sample.variances
        if description.nuisance.scale == "log" and not description.logarithmic:
            levels = fitted_values(self.fitting.trend.problem, self.fit)
            levels = np.abs(levels + description.nuisance.shift) / sample.largest
            # The floor keeps a level of 0 from having no variance.
            variances = variances * np.maximum(levels, levels.mean() / len(levels)) ** 2
        return np.asarray(variances / np.median(variances))

    @lazy
    def _errors(self) -> np.ndarray:
        """Each residual over the root of its relative variance, without the outliers, the held-out
        values and the repeats of a value that was filled forward. These errors all have the
        variance of the median value's noise."""
        used = self.fitting.sample.fresh.copy()
        used[self.fitting.description.nuisance.outliers] = False
        used[self.fitting.sample.held_out] = False
        return np.asarray((self.fit.residuals / np.sqrt(self._variances))[used])

    @lazy
    def _rows_per_measurement(self) -> float:
        """The mean number of rows over which a measurement was filled forward; mostly 1."""
        return float(1 / self.fitting.sample.fresh.mean())

    @lazy
    def _inflations(self) -> np.ndarray:
        """For each segment, the factor by which correlation raises the variance of the mean of its
        measurements."""
        measurements = np.maximum(self._lengths / self._rows_per_measurement, 1)
        return _inflation(self._phi, measurements)

    @lazy
    def _parameters(self) -> int:
        """The number of parameters: the line's, its detected bends' places and the regression's.

        Each tie takes one away. A detected bend has no tie, which stands for its unknown place.
        """
        nuisance = self.fitting.description.nuisance
        tied = np.count_nonzero(self._kinds == LEVEL) if self._width > 1 else 0
        tied += np.count_nonzero((self._kinds == SLOPE) & ~self._found_bends)
        regressed = sum(len(each.coefficients) for each in nuisance.cycles + nuisance.terms)
        return int(self._width * len(self._lengths) - tied + regressed)

    @lazy
    def _phi(self) -> float:
        """The correlation φ of neighbouring errors; 0 unless the model found memory or drift.

        Fitting p parameters to n values lowers it by about (p (1 + φ) + 2 φ) / n, which is added
        back.
        """
        errors, description = self._errors, self.fitting.description
        if not (description.noise.remembers or description.wanders) or not errors.any():
            return 0.0
        phi = errors[1:] @ errors[:-1] / (errors @ errors)
        phi += (self._parameters * (1 + phi) + 2 * phi) / len(errors)
        return float(np.clip(phi, 0, 1 - 2 / len(errors)))

    def _moments(self, weights: np.ndarray) -> np.ndarray:
        """X′ diag(weights) X for each segment, without the values on detected bends."""
        weights = weights.copy()
        # The value on a bend is the last before its split. A segment that cannot spare it keeps it.
        can_spare = self._lengths[:-1] > self._width
        weights[self.fit.points[self._found_bends & can_spare] - 1] = 0
        segments = np.repeat(np.arange(len(self._lengths)), self._lengths)
        design = self._design(segments, self.fit.time(np.arange(len(weights))))
        products = design[:, :, None] * (weights[:, None] * design)[:, None, :]
        moments = np.add.reduceat(products, self.fit.edges[:-1])
        return np.asarray(moments + RIDGE * moments[:, :1, :1] * np.eye(self._width))

    def _ties(self) -> np.ndarray:
        """Rows c with c′β = 0: a plain jump keeps the slope, and a given bend keeps the level."""
        ties = []
        for j, (split, kind) in enumerate(zip(self.fit.points, self._kinds, strict=True)):
            # The tie is the slope or the level of the later segment less that of the earlier.
            sides = np.array((j, j + 1))
            tie = np.zeros((len(self._lengths), self._width))
            if kind == LEVEL and self._width > 1:
                tie[sides, 1] = 1 / self._half_spans[sides]
            elif kind == SLOPE and not self._found_bends[j]:
                tie[sides] = self._design(sides, self.fit.time(np.full(2, split - 1)))
            else:
                continue
            tie[j] *= -1
            ties.append(tie.ravel())
        return np.array(ties)

    @lazy
    def _covariance(self) -> sparse.csr_array:
        """The sandwich B X′WΣWX B for all the coefficients, over the variance of the noise.

        Under ties, B = N (N′X′WXN)⁻¹ N′, where the columns of N span the coefficients that obey
        them.
        """
        weights = self.fitting.trend.problem.weights
        weights = weights if len(weights) else np.ones(len(self._variances))
        information = self._moments(weights)
        inflation = self._rows_per_measurement * self._inflations[:, None, None]
        middle = _block_diagonal(inflation * self._moments(weights**2 * self._variances))
        ties = self._ties() if len(self.fit.points) <= MOST_TIED else np.empty(0)
        if len(ties):
            free = linalg.null_space(ties)
            inverse = free @ np.linalg.pinv(free.T @ (_block_diagonal(information) @ free)) @ free.T
            return sparse.csr_array(inverse @ (middle @ inverse))
        inverse = _block_diagonal(np.linalg.inv(information))
        return sparse.csr_array(inverse @ middle @ inverse)

    @lazy
    def _margin(self) -> float:
        """Student's 97.5% point times the noise's standard deviation, on the line's own scale.

        It is NaN if the parameters leave no degree of freedom.
        """
        errors, phi = self._errors, self._phi
        freedom = len(errors) - self._parameters
        if freedom < 1:
            return np.nan
        # Each parameter takes up more of a correlated noise.
        taken = self._parameters * self._inflations.mean()
        # The degrees of freedom that independent errors with as much information would have.
        independent = max(freedom * (1 - phi) / (1 + phi), min(freedom, FEWEST_DEGREES))
        scaled = self.fitting.trend.problem.data
        sigma = scaled.scale * np.sqrt(errors @ errors / max(len(errors) - taken, independent))
        return float(stdtrit(independent, 1 - TAIL) * sigma)

    def half_widths(
        self, segments: np.ndarray, times: np.ndarray, factors: np.ndarray
    ) -> np.ndarray:
        """The half-widths of the 95% intervals of weighted sums of the line's levels.

        The three arrays have a row for each sum, which adds up factor × level(segment, time). A
        slope, for example, is two levels of one segment with the factors ±1 / (time between them).
        A sum that the values do not determine gets NaN.
        """
        count, levels_per_sum = segments.shape
        scales = np.abs(factors).max(axis=1, keepdims=True)
        cells = (factors / scales).reshape(-1, 1) * self._design(segments.ravel(), times.ravel())
        rows = np.repeat(np.arange(count), levels_per_sum * self._width)
        columns = segments.reshape(-1, 1) * self._width + np.arange(self._width)
        shape = count, self._covariance.shape[0]
        sums = sparse.csr_array((cells.ravel(), (rows, columns.ravel())), shape)
        variances = (sums @ self._covariance).multiply(sums).sum(axis=1)
        variances = np.where(variances < UNDETERMINED, np.maximum(variances, 0), np.nan)
        return np.asarray(self._margin * scales[:, 0] * np.sqrt(variances))
