"""Piecewise-constant signals: each segment has its own mean.

The contrast of a split is the absolute CUSUM statistic, √(n₁ n₂ / (n₁ + n₂)) × |mean₁ − mean₂|, for
sides of n₁ and n₂ values.
"""

from math import inf
from typing import NamedTuple

from idetect_core.models import base
from idetect_core.models.base import TINY, Model, implements


class Level(NamedTuple):
    """The sufficient statistics of a weighted mean."""

    weight: float
    """Σ w, over the observations' weights w."""
    total: float
    """Σ w x, over their values x."""


@implements(base.observation, Level)
def _observation(like: Level, time: float, value: float, weight: float) -> Level:
    """The sums of one observation. Its time plays no part."""
    return Level(weight, weight * value)


@implements(base.merge, Level)
def _merge(first: Level, second: Level) -> Level:
    """The sums of two sets of observations together."""
    return Level(first.weight + second.weight, first.total + second.total)


@implements(base.expand, Level)
def _expand(summary: Level, time: float) -> tuple[float]:
    """The mean, which is the fitted value at every time."""
    return (summary.total / max(summary.weight, TINY),)


@implements(base.variance, Level)
def _variance(summary: Level, time: float) -> float:
    """The variance of the mean, 1 / Σ w."""
    return 1.0 / summary.weight if summary.weight > 0 else inf


@implements(base.distance, Level)
def _distance(part: Level, other: Level) -> float:
    """Σ w × (the mean of `part` − the mean of `other`)², over the observations of `part`."""
    excess = part.total - part.weight * base.expand(other, 0.0)[0]
    return excess * excess / max(part.weight, TINY)


@implements(base.tilt, Level)
def _tilt(summary: Level) -> Level:
    """The empty summary, since a level has no slope."""
    return Level(0.0, 0.0)


MODEL = Model(
    name="constant",
    description="level shifts",
    empty=Level(0.0, 0.0),
    coefficients=1,
    continuous=False,
    min_segment=1,
    lookahead=1,
    threshold=1.05,
    hybrid_threshold=1.0,
    candidate_threshold=0.9,
    sdll_threshold=1.2,
)
