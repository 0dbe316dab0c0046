"""Piecewise-quadratic signals, free to jump at a change.

The squared contrast is the fall in the residual sum of squares from one parabola to two separate
ones: the Gaussian likelihood ratio. The constants come from benchmarks/calibrate_thresholds.py.
"""

from math import inf
from typing import NamedTuple

from idetect_core.jit import inlined
from idetect_core.models import base
from idetect_core.models.base import Model, implements


class Parabola(NamedTuple):
    """Means of time and value; with both centred, the sums of t², t³, t⁴, t·x and t²·x."""

    weight: float
    time: float
    value: float
    t2: float
    t3: float
    t4: float
    tx: float
    t2x: float


@inlined
def _about(p: Parabola, time: float, value: float) -> tuple[float, float, float, float, float]:
    """The five sums, centred on another point."""
    d, rise = p.time - time, p.value - value
    t2 = p.t2 + p.weight * d * d
    return (
        t2,
        p.t3 + d * (2 * p.t2 + t2),
        p.t4 + d * (4 * p.t3 + d * (5 * p.t2 + t2)),
        p.tx + p.weight * d * rise,
        p.t2x + 2 * d * p.tx + rise * t2,
    )


@inlined
def _basis(p: Parabola) -> tuple[float, float, float]:
    """Skew and offset that make t² − skew·t − offset orthogonal to lines, and its squared norm."""
    skew, offset = p.t3 / max(p.t2, 1e-300), p.t2 / max(p.weight, 1e-300)
    norm = p.t4 - skew * p.t3 - offset * p.t2
    # With fewer than three distinct times only rounding error is left.
    return skew, offset, norm if norm > 1e-13 * p.t4 else 0.0


@implements(base.observation, Parabola)
def _observation(like: Parabola, time: float, value: float, weight: float) -> Parabola:
    return Parabola(weight, time, value, 0.0, 0.0, 0.0, 0.0, 0.0)


@implements(base.merge, Parabola)
def _merge(first: Parabola, second: Parabola) -> Parabola:
    if first.weight == 0:
        return second
    weight = first.weight + second.weight
    share = second.weight / weight
    time = first.time + share * (second.time - first.time)
    value = first.value + share * (second.value - first.value)
    a, b = _about(first, time, value), _about(second, time, value)
    return Parabola(
        weight, time, value, a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]
    )


@implements(base.expand, Parabola)
def _expand(p: Parabola, time: float) -> tuple[float, float, float]:
    skew, offset, norm = _basis(p)
    bend = (p.t2x - skew * p.tx) / norm if norm > 0 and p.weight > 0 else 0.0
    slope, d = p.tx / max(p.t2, 1e-300) - bend * skew, time - p.time
    return p.value + slope * d + bend * (d * d - offset), slope + 2 * bend * d, bend


@implements(base.variance, Parabola)
def _variance(p: Parabola, time: float) -> float:
    skew, offset, norm = _basis(p)
    if norm == 0:
        return inf
    d = time - p.time
    return 1.0 / p.weight + d * d / p.t2 + (d * d - skew * d - offset) ** 2 / norm


@implements(base.distance, Parabola)
def _distance(part: Parabola, other: Parabola) -> float:
    skew, offset, norm = _basis(part)
    own, theirs = base.expand(part, part.time), base.expand(other, part.time)
    level, slope, bend = own[0] - theirs[0], own[1] - theirs[1], own[2] - theirs[2]
    return (
        part.weight * (level + bend * offset) ** 2
        + part.t2 * (slope + bend * skew) ** 2
        + norm * bend * bend
    )


@implements(base.tilt, Parabola)
def _tilt(p: Parabola) -> Parabola:
    """Parabolas never share a slope."""
    return Parabola(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


MODEL = Model(
    name="quadratic",
    description="curved trends",
    empty=Parabola(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    coefficients=3,
    continuous=False,
    min_segment=3,
    lookahead=6,
    threshold=1.79,
    hybrid_threshold=1.79,
    candidate_threshold=1.23,
    sdll_threshold=1.79,
)
