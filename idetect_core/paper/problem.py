"""One series under one model: what every stage of the method works on."""

from dataclasses import dataclass, fields, replace
from math import frexp, ldexp

import numpy as np

from idetect_core.engine.fit import Fit
from idetect_core.engine.search import indexed
from idetect_core.engine.signal import Signal
from idetect_core.lazy import lazy
from idetect_core.models.base import Model
from idetect_core.paper.sigma import differences, estimate_sigma
from idetect_core.paper.terms import Terms, implied_variance, least_variance, penalty, universal

NOTHING = np.empty(0)
NO_POINTS = np.empty(0, np.int64)
STRETCHES, STRETCH = 32, 1024
SAMPLED = 8 * STRETCHES * STRETCH
"""From this length on, trial runs are made on a sample of stretches."""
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

    @lazy
    def variance(self) -> float:
        return max(float(self.values.var()), self.resolution**2)


@dataclass(frozen=True)
class Problem:
    model: Model
    data: Scaled
    times: np.ndarray
    """Strictly rising, about 1 apart; empty for evenly spaced values."""
    weights: np.ndarray
    """Empty for equal weights."""
    min_segment: int = 1
    spent: int = 0
    """Parameters that were estimated before, to remove a cycle."""
    known_sigma: float | None = None
    """Stands in for the estimate, where that was made before the values were cleaned."""

    def __getstate__(self) -> dict[str, object]:
        """Results travel between processes without what can be computed again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def length(self) -> int:
        return len(self.data.values)

    @lazy
    def terms(self) -> Terms:
        model, least = self.model, least_variance(self.sigma, len(self.weights) > 0)
        return Terms(
            self.length, model.coefficients, model.parameters_per_change, self.spent, least
        )

    @property
    def universal(self) -> float:
        return universal(self.length)

    @property
    def penalty(self) -> float:
        return penalty(self.terms)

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
        return estimate_sigma(self.differences, self.model.coefficients, self.data.resolution)

    @lazy
    def root_weights(self) -> np.ndarray:
        return np.sqrt(self.weights)

    @lazy
    def differences(self) -> np.ndarray:
        return differences(self.data.values, self.times, self.model.coefficients)

    @lazy
    def sample(self) -> "Problem | None":
        """Of a long series, evenly spread stretches, each continuing where the last one ended."""
        if self.length < SAMPLED:
            return None
        starts = np.linspace(0, self.length - STRETCH - 1, STRETCHES).astype(int)
        rows = (starts[:, None] + np.arange(STRETCH)).ravel()

        def joined(values: np.ndarray) -> np.ndarray:
            return np.cumsum(values[rows + 1] - values[rows]) if len(values) else values

        return replace(
            self,
            data=replace(self.data, values=joined(self.data.values)),
            times=joined(self.times),
            weights=self.weights[rows + 1] if len(self.weights) else NOTHING,
            spent=0,
            known_sigma=self.sigma,
        )

    def variance(self, rss: float, count: int) -> float:
        return implied_variance(self.terms, rss, count)

    def fit(self, points: np.ndarray) -> Fit:
        return Fit(self.signal, points, self.model.coefficients) if len(points) else self._unchanged

    @lazy
    def _unchanged(self) -> Fit:
        return Fit(self.signal, NO_POINTS, self.model.coefficients)
