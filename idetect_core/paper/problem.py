"""One series under one model: what every stage of the method works on."""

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
EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Scaled:
    """Values brought near 0 and 1: the data are ``centre + scale * values``."""

    values: np.ndarray
    centre: float
    scale: float
    resolution: float
    """Variation below this, in the units of `values`, is rounding error and not noise."""

    @classmethod
    def of(cls, data: np.ndarray) -> "Scaled":
        sample = np.sort(data[:: max(len(data) // 64, 1)])
        centre, low, high = float(sample[len(sample) // 2]), float(data.min()), float(data.max())
        # A power of two, so that dividing rounds nothing.
        scale = ldexp(0.5, frexp(max(high - centre, centre - low) or abs(centre))[1])
        values = data - centre
        values /= scale
        # Judged on the bulk of the values, or one wild value would make all noise look like none.
        trim = len(sample) // 16
        if sample[trim] < sample[-1 - trim]:
            low, high = float(sample[trim]), float(sample[-1 - trim])
        resolution = max(1e-9 * (high - low), 16 * EPSILON * max(-low, high)) / scale
        return cls(values, centre, scale, max(resolution, 1e-45))


@dataclass(frozen=True)
class Problem:
    model: Model
    data: Scaled
    times: np.ndarray
    """Strictly rising, about 1 apart; empty for evenly spaced values."""
    weights: np.ndarray
    """Empty for equal weights."""
    min_segment: int = 1
    known_sigma: float | None = None
    """Stands in for the estimate from differences."""

    def __getstate__(self) -> dict[str, object]:
        """Results travel between processes without what can be computed again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def length(self) -> int:
        return len(self.data.values)

    @property
    def universal(self) -> float:
        """√(2 log T), which the threshold constant and σ multiply."""
        return sqrt(2 * log(self.length))

    @property
    def penalty(self) -> float:
        """What sSIC charges for one change, in units of the noise variance."""
        return self.model.parameters_per_change * log(self.length) ** 1.01

    @property
    def least_variance(self) -> float:
        """No fit may claim less noise than this, or criteria would run to −∞ with the RSS."""
        return self.sigma**2 / 4

    @property
    def min_spacing(self) -> int:
        return max(self.min_segment, self.model.min_segment)

    @lazy
    def signal(self) -> Signal:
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
        """The noise level estimated from differences, in the units of the scaled values."""
        if self.known_sigma is not None:
            return self.known_sigma
        order = self.model.coefficients
        steps = differences(self.data.values, self.times, order)
        return estimate_sigma(steps, order, self.data.resolution)

    def variance(self, rss: float, count: int) -> float:
        """The noise variance that a fit implies, allowing for what it estimated."""
        parameters = self.model.coefficients + self.model.parameters_per_change * count
        return max(rss / max(self.length - parameters, 1), self.least_variance)

    def fit(self, points: np.ndarray) -> Fit:
        return Fit(self.signal, points, self.model.coefficients)
