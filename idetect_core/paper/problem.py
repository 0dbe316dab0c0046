"""One series under one model: what every step of the published method works on.

Throughout, T is the number of values and σ is the standard deviation of the noise.
"""

from dataclasses import dataclass, fields
from math import frexp, ldexp, log, sqrt

import numpy as np

from idetect_core.engine.fit import Fit
from idetect_core.engine.search import indexed
from idetect_core.engine.signal import Signal
from idetect_core.lazy import lazy
from idetect_core.models.base import Model
from idetect_core.paper.sigma import differences, estimate_sigma

NOTHING = np.empty(0)
"""Stands for the times of evenly spaced values, and for equal weights."""
EPSILON = float(np.finfo(float).eps)
"""The relative spacing of floats, about 2 × 10⁻¹⁶."""
SSIC_EXPONENT = 1.01
"""The paper's α: the strengthened Schwarz criterion charges (log T)^α for each parameter."""
SAMPLE_SIZE = 64
"""The centre and the bulk of a long series are judged on about this many evenly spread values."""
TRIMMED_ONE_IN = 16
"""The bulk of the values leaves out one in so many at each extreme."""
RANGE_RESOLUTION = 1e-9
"""Variation under this share of the bulk's range counts as rounding error."""
SIZE_RESOLUTION = 16 * EPSILON
"""Variation under this share of the bulk's largest absolute value counts as rounding error."""
FINEST_RESOLUTION = 1e-45
"""The least resolution, in scaled units. It keeps powers of the noise level above zero."""


@dataclass(frozen=True)
class Scaled:
    """Data shifted to about 0 and scaled to about 1: they equal ``centre + scale * values``.

    Sums of squares of such values neither overflow nor lose their digits.
    """

    values: np.ndarray
    centre: float
    scale: float
    resolution: float
    """Variation below this, in the units of `values`, is rounding error and not noise."""

    @classmethod
    def of(cls, data: np.ndarray) -> "Scaled":
        """Centre `data` near their median, and scale them to lie between −2 and 2."""
        sample = np.sort(data[:: max(len(data) // SAMPLE_SIZE, 1)])
        centre = float(sample[len(sample) // 2])
        low = float(data.min())
        high = float(data.max())
        reach = max(high - centre, centre - low) or abs(centre)
        # The largest power of two up to the reach, so that dividing rounds nothing.
        _, exponent = frexp(reach)
        scale = ldexp(0.5, exponent)
        values = data - centre
        values /= scale
        # The resolution is judged on the bulk of the values. Otherwise one wild value would make
        # all noise look like rounding error.
        trim = len(sample) // TRIMMED_ONE_IN
        if sample[trim] < sample[-1 - trim]:
            low = float(sample[trim])
            high = float(sample[-1 - trim])
        resolution = max(RANGE_RESOLUTION * (high - low), SIZE_RESOLUTION * max(-low, high)) / scale
        return cls(values, centre, scale, max(resolution, FINEST_RESOLUTION))


@dataclass(frozen=True)
class Problem:
    """A series without missing values, and the model to fit to it.

    Noise levels and sums of squares are in the units of the scaled values.
    """

    model: Model
    data: Scaled
    times: np.ndarray
    """Strictly rising, about 1 apart; empty for evenly spaced values."""
    weights: np.ndarray
    """One over the relative variance of each value; empty for equal weights."""
    min_segment: int = 1
    """The fewest values that the user allows in a segment."""
    known_sigma: float | None = None
    """If given, it is used as `sigma` in place of the estimate from differences."""

    def __getstate__(self) -> dict[str, object]:
        """What is pickled for another process: the fields, without the cached signal and σ."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def length(self) -> int:
        """T, the number of values."""
        return len(self.data.values)

    @property
    def universal(self) -> float:
        """√(2 log T), about the largest of T standard normals. A threshold is C σ times this."""
        return sqrt(2 * log(self.length))

    @property
    def penalty(self) -> float:
        """What the strengthened Schwarz criterion charges for a change, in units of σ²."""
        return self.model.parameters_per_change * log(self.length) ** SSIC_EXPONENT

    @property
    def least_variance(self) -> float:
        """(σ / 2)², the least noise variance that a fit may claim.

        Without a floor, log RSS would run to −∞ as the fit became exact, and the longest fit would
        win.
        """
        return self.sigma**2 / 4

    @property
    def min_spacing(self) -> int:
        """The fewest values in a segment that both the user and the model allow."""
        return max(self.min_segment, self.model.min_segment)

    @lazy
    def signal(self) -> Signal:
        """The series in the form that the compiled search and fits take."""
        return indexed(
            np.ascontiguousarray(self.data.values, float),
            np.ascontiguousarray(self.times, float),
            np.ascontiguousarray(self.weights, float),
            self.model.empty,
            self.model.continuous,
            self.min_spacing,
            self.data.resolution,
        )

    @lazy
    def sigma(self) -> float:
        """σ: the known one, or else a robust estimate from the differences of the values."""
        if self.known_sigma is not None:
            return self.known_sigma
        order = self.model.coefficients
        steps = differences(self.data.values, self.times, order)
        return estimate_sigma(steps, order, self.data.resolution)

    def variance(self, rss: float, count: int) -> float:
        """The noise variance of a fit with `count` changes: `rss` over the degrees of freedom."""
        parameters = self.model.coefficients + self.model.parameters_per_change * count
        return max(rss / max(self.length - parameters, 1), self.least_variance)

    def fit(self, points: np.ndarray) -> Fit:
        """The least-squares fit with these sorted change-points."""
        return Fit(self.signal, points, self.model.coefficients)
