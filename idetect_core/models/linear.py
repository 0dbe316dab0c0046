"""Continuous piecewise-linear signals: straight lines that meet at each change.

The squared contrast of a split is the fall in the residual sum of squares from one line to two that
meet there. It equals the squared inner product of the data with the paper's contrast vector φ.
"""

from typing import NamedTuple

from idetect_core.models import base
from idetect_core.models.base import TINY, Model, implements


class Line(NamedTuple):
    """The sufficient statistics of a regression of values x on times t, with weights w."""

    weight: float
    """Σ w."""
    time: float
    """The weighted mean of the times, t̄."""
    value: float
    """The weighted mean of the values, x̄."""
    time_squares: float
    """Σ w (t − t̄)²."""
    cross_products: float
    """Σ w (t − t̄)(x − x̄). The slope is this over `time_squares`."""


@implements(base.observation, Line)
def _observation(like: Line, time: float, value: float, weight: float) -> Line:
    """One observation is its own mean, so its centred sums are 0."""
    return Line(weight, time, value, 0.0, 0.0)


@implements(base.merge, Line)
def _merge(first: Line, second: Line) -> Line:
    """Pool two summaries: the centred sums add up, plus a term for the gap between their means.

    That term is w₁ w₂ / (w₁ + w₂) times the product of the gaps, as in a pooled covariance. A
    summary without weight may still carry a slope; see `_tilt`.
    """
    weight = first.weight + second.weight
    if first.weight == 0:
        time_squares = first.time_squares + second.time_squares
        cross_products = first.cross_products + second.cross_products
        return Line(weight, second.time, second.value, time_squares, cross_products)
    share = second.weight / weight
    time_gap = second.time - first.time
    value_gap = second.value - first.value
    weighted_gap = first.weight * share * time_gap
    return Line(
        weight,
        first.time + share * time_gap,
        first.value + share * value_gap,
        first.time_squares + second.time_squares + weighted_gap * time_gap,
        first.cross_products + second.cross_products + weighted_gap * value_gap,
    )


@implements(base.expand, Line)
def _expand(summary: Line, time: float) -> tuple[float, float]:
    """The least-squares line's value at `time`, and its slope."""
    slope = summary.cross_products / max(summary.time_squares, TINY)
    return summary.value + slope * (time - summary.time), slope


@implements(base.variance, Line)
def _variance(summary: Line, time: float) -> float:
    """1 / Σ w + (`time` − t̄)² / Σ w (t − t̄)², the variance of the fitted value at `time`."""
    gap = time - summary.time
    return 1.0 / summary.weight + (gap * gap / summary.time_squares if gap else 0.0)


@implements(base.distance, Line)
def _distance(part: Line, other: Line) -> float:
    """The squared gap between two lines, summed over `part`: a term each for level and slope."""
    value, slope = base.expand(other, part.time)
    slope_misfit = part.cross_products - slope * part.time_squares
    return part.weight * (part.value - value) ** 2 + slope_misfit * slope_misfit / max(
        part.time_squares, TINY
    )


@implements(base.tilt, Line)
def _tilt(summary: Line) -> Line:
    """Keep the centred sums, which give the slope, and drop the weight, which gives the level."""
    return Line(0.0, 0.0, 0.0, summary.time_squares, summary.cross_products)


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
