"""Piecewise-constant signals. The contrast is the absolute CUSUM statistic."""

from math import inf
from typing import NamedTuple

from idetect_core.models import base
from idetect_core.models.base import Model, implements


class Level(NamedTuple):
    weight: float
    total: float


@implements(base.observation, Level)
def _observation(like: Level, time: float, value: float, weight: float) -> Level:
    return Level(weight, weight * value)


@implements(base.merge, Level)
def _merge(first: Level, second: Level) -> Level:
    return Level(first.weight + second.weight, first.total + second.total)


@implements(base.expand, Level)
def _expand(summary: Level, time: float) -> tuple[float]:
    return (summary.total / max(summary.weight, 1e-300),)


@implements(base.variance, Level)
def _variance(summary: Level, time: float) -> float:
    return 1.0 / summary.weight if summary.weight > 0 else inf


@implements(base.distance, Level)
def _distance(part: Level, other: Level) -> float:
    excess = part.total - part.weight * base.expand(other, 0.0)[0]
    return excess * excess / max(part.weight, 1e-300)


@implements(base.tilt, Level)
def _tilt(summary: Level) -> Level:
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
