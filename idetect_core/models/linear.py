"""Continuous piecewise-linear signals. The contrast is the inner product with the paper's φ."""

from typing import NamedTuple

from idetect_core.models import base
from idetect_core.models.base import Model, implements


class Line(NamedTuple):
    """Means of time and value, and centred sums of time² and of time × value."""

    weight: float
    time: float
    value: float
    spread: float
    cross: float


@implements(base.observation, Line)
def _observation(like: Line, time: float, value: float, weight: float) -> Line:
    return Line(weight, time, value, 0.0, 0.0)


@implements(base.merge, Line)
def _merge(first: Line, second: Line) -> Line:
    weight = first.weight + second.weight
    if first.weight == 0:
        spread, cross = first.spread + second.spread, first.cross + second.cross
        return Line(weight, second.time, second.value, spread, cross)
    share = second.weight / weight
    apart, rise = second.time - first.time, second.value - first.value
    lever = first.weight * share * apart
    return Line(
        weight,
        first.time + share * apart,
        first.value + share * rise,
        first.spread + second.spread + lever * apart,
        first.cross + second.cross + lever * rise,
    )


@implements(base.expand, Line)
def _expand(summary: Line, time: float) -> tuple[float, float]:
    slope = summary.cross / max(summary.spread, 1e-300)
    return summary.value + slope * (time - summary.time), slope


@implements(base.variance, Line)
def _variance(summary: Line, time: float) -> float:
    apart = time - summary.time
    return 1.0 / summary.weight + (apart * apart / summary.spread if apart else 0.0)


@implements(base.distance, Line)
def _distance(part: Line, other: Line) -> float:
    value, slope = base.expand(other, part.time)
    tilt = part.cross - slope * part.spread
    return part.weight * (part.value - value) ** 2 + tilt * tilt / max(part.spread, 1e-300)


@implements(base.tilt, Line)
def _tilt(summary: Line) -> Line:
    return Line(0.0, 0.0, 0.0, summary.spread, summary.cross)


MODEL = Model(
    name="linear",
    description="trend changes",
    empty=Line(0.0, 0.0, 0.0, 0.0, 0.0),
    coefficients=2,
    continuous=True,
    min_segment=1,
    lookahead=1,
    threshold=1.4,
    hybrid_threshold=1.4,
    candidate_threshold=1.25,
    sdll_threshold=1.25,
)
