"""Piecewise-quadratic signals: each segment has its own parabola, and may jump at a change.

The squared contrast is the fall in the residual sum of squares from one parabola to two separate
ones, which is the Gaussian likelihood ratio. The paper has no thresholds for this model; they come
from benchmarks/calibrate_thresholds.py.

The fit uses polynomials that are orthogonal over the segment's own times, so no system of equations
is solved. With t counted from the mean time they are 1, t and q(t) = t² − skew × t − offset.
"""

from math import inf
from typing import NamedTuple

from idetect_core.jit import inlined
from idetect_core.models import base
from idetect_core.models.base import TINY, Model, implements

ROUNDING = 1e-13
"""Σ w q(t)² counts as zero if it is under this share of Σ w t⁴, from which it is subtracted."""


class Parabola(NamedTuple):
    """The sufficient statistics of a quadratic regression with weights w.

    In the sums, the times t and the values x are counted from their weighted means.
    """

    weight: float
    """Σ w."""
    time: float
    """The weighted mean of the times."""
    value: float
    """The weighted mean of the values."""
    t2: float
    """Σ w t²."""
    t3: float
    """Σ w t³."""
    t4: float
    """Σ w t⁴."""
    tx: float
    """Σ w t x."""
    t2x: float
    """Σ w t² x."""


@inlined
def _sums_about(
    summary: Parabola, time: float, value: float
) -> tuple[float, float, float, float, float]:
    """The sums t2, t3, t4, tx and t2x about `time` and `value`, by the binomial theorem."""
    gap = summary.time - time
    rise = summary.value - value
    t2 = summary.t2 + summary.weight * gap * gap
    return (
        t2,
        summary.t3 + gap * (2 * summary.t2 + t2),
        summary.t4 + gap * (4 * summary.t3 + gap * (5 * summary.t2 + t2)),
        summary.tx + summary.weight * gap * rise,
        summary.t2x + 2 * gap * summary.tx + rise * t2,
    )


@inlined
def _orthogonal_square(summary: Parabola) -> tuple[float, float, float]:
    """The skew and offset that make q(t) orthogonal to all lines, and then Σ w q(t)²."""
    skew = summary.t3 / max(summary.t2, TINY)
    offset = summary.t2 / max(summary.weight, TINY)
    norm = summary.t4 - skew * summary.t3 - offset * summary.t2
    # With fewer than three distinct times only rounding error is left.
    return skew, offset, norm if norm > ROUNDING * summary.t4 else 0.0


@implements(base.observation, Parabola)
def _observation(like: Parabola, time: float, value: float, weight: float) -> Parabola:
    """One observation is its own mean, so its centred sums are 0."""
    return Parabola(weight, time, value, 0.0, 0.0, 0.0, 0.0, 0.0)


@implements(base.merge, Parabola)
def _merge(first: Parabola, second: Parabola) -> Parabola:
    """Pool two summaries: move the sums of both to their common means, and add them."""
    if first.weight == 0:
        return second
    weight = first.weight + second.weight
    share = second.weight / weight
    time = first.time + share * (second.time - first.time)
    value = first.value + share * (second.value - first.value)
    one = _sums_about(first, time, value)
    two = _sums_about(second, time, value)
    return Parabola(
        weight,
        time,
        value,
        one[0] + two[0],
        one[1] + two[1],
        one[2] + two[2],
        one[3] + two[3],
        one[4] + two[4],
    )


@implements(base.expand, Parabola)
def _expand(summary: Parabola, time: float) -> tuple[float, float, float]:
    """The parabola's value and slope at `time`, and its coefficient of t²."""
    skew, offset, norm = _orthogonal_square(summary)
    curvature = (summary.t2x - skew * summary.tx) / norm if norm > 0 and summary.weight > 0 else 0.0
    slope = summary.tx / max(summary.t2, TINY) - curvature * skew
    gap = time - summary.time
    return (
        summary.value + slope * gap + curvature * (gap * gap - offset),
        slope + 2 * curvature * gap,
        curvature,
    )


@implements(base.variance, Parabola)
def _variance(summary: Parabola, time: float) -> float:
    """The variance of the fitted value at `time`: a term for each of 1, t and q(t)."""
    skew, offset, norm = _orthogonal_square(summary)
    if norm == 0:
        return inf
    gap = time - summary.time
    return (
        1.0 / summary.weight
        + gap * gap / summary.t2
        + (gap * gap - skew * gap - offset) ** 2 / norm
    )


@implements(base.distance, Parabola)
def _distance(part: Parabola, other: Parabola) -> float:
    """The squared gap between two parabolas, summed over `part`: a term each for 1, t, q(t)."""
    skew, offset, norm = _orthogonal_square(part)
    own = base.expand(part, part.time)
    theirs = base.expand(other, part.time)
    level = own[0] - theirs[0]
    slope = own[1] - theirs[1]
    curvature = own[2] - theirs[2]
    return (
        part.weight * (level + curvature * offset) ** 2
        + part.t2 * (slope + curvature * skew) ** 2
        + norm * curvature * curvature
    )


@implements(base.tilt, Parabola)
def _tilt(summary: Parabola) -> Parabola:
    """The empty summary, since parabolas never share a slope across a change."""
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
