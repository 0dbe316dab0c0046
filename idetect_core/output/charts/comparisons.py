"""The chart's lines of what would have been: without each known event, and for the newest values.

The functions return the points of plotly traces, in plain JSON types and thinned for the whole
range of times. A y of None parts two stretches of a line. *Positions* count the analysed values,
and a *place* is a number on the time axis. A *known event* is one whose date the user gave. To thin
a line, its values are cut into runs, called *buckets*, and the lowest and highest of each are kept.
"""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.latest import Latest
from idetect_core.output.charts.axes import View, on_axis
from idetect_core.output.charts.marks import Points
from idetect_core.output.charts.style import extremes

MOST_BUCKETS = 1000
"""The stretches of a trace are thinned to the extremes of so many buckets in all."""
FEWEST_BUCKETS = 10
"""However many stretches a trace has, each keeps the extremes of at least this many buckets."""
HALF_ROW = 0.45
"""A stretch of a single row is drawn this share of a step to each side, or it would not show."""
LEAST_POSITIVE = 1e-300
"""Stands for zero where a logarithm is taken."""


class Stretch(NamedTuple):
    """An unbroken piece of a line, or the outline of an area."""

    places: np.ndarray
    heights: np.ndarray
    """In the data's own units."""


def _on_value_axis(analysis: Analysis, view: View, values: np.ndarray) -> np.ndarray:
    """Values in the data's own units, as the chart shows them."""
    transform = analysis.data.transform
    if transform and transform.inverse and not view.original_scale:
        return transform.forward(np.maximum(values, LEAST_POSITIVE))
    return values


def _stretch(analysis: Analysis, positions: np.ndarray, heights: np.ndarray, among: int) -> Stretch:
    """The heights at these positions, thinned as one of `among` stretches that share a trace."""
    places = analysis.data.observed(analysis.data.timeline.numbers)
    if len(positions) == 1:
        place = places[positions[0]]
        step = place - places[positions[0] - 1]
        return Stretch(place + step * np.array((-HALF_ROW, HALF_ROW)), heights.repeat(2))
    kept = extremes(heights, max(MOST_BUCKETS // among, FEWEST_BUCKETS))
    return Stretch(places[positions[kept]], heights[kept])


def _area(one: Stretch, other: Stretch) -> Stretch:
    """The outline of the area between two lines: along one, and back along the other."""
    places = np.append(one.places, other.places[::-1])
    return Stretch(places, np.append(one.heights, other.heights[::-1]))


def _joined(analysis: Analysis, view: View, stretches: list[Stretch]) -> Points:
    """The points of one trace that draws all these stretches, with a break after each."""
    x: list[Any] = []
    y: list[float | None] = []
    for places, heights in stretches:
        x += on_axis(analysis, np.append(places, places[0])).tolist()
        y += [*_on_value_axis(analysis, view, heights).tolist(), None]
    return {"x": x, "y": y}


def without_events(answer: Answer, view: View) -> dict[str, Points]:
    """For each known event, what would have been without it, under the names of three traces.

    An event with an end also gets the 95% band of that prediction, and the area of its *lift*,
    which is the observed values less the predicted ones.
    """
    analysis = answer.analysis
    totals = answer.totals
    lines = []
    bands = []
    lifts = []

    def stretch(positions: np.ndarray, heights: np.ndarray) -> Stretch:
        """One event's piece of a trace."""
        return _stretch(analysis, positions, heights, len(totals))

    # Only the total of an event without an end has a `trend`, which is the line without the event.
    lasting_starts = [each.positions[0] for each in totals.values() if each.trend is not None]
    for point, total in totals.items():
        positions = total.positions
        predicted = total.predicted
        if total.trend is not None:
            # The line stops at the next event without an end, or such lines would pile up.
            stop = min((first for first in lasting_starts if first > positions[0]), default=np.inf)
            heights = predicted if view.cycles else total.trend
            lines.append(stretch(positions[positions < stop], heights[positions < stop]))
            continue
        lift = analysis.lifts[point]
        low, high = np.clip(
            (predicted - lift.row_below, predicted + lift.row_above), *analysis.mean.data_bounds
        )
        observed = analysis.mean.in_data_units(analysis.sample.values[positions])
        lines.append(stretch(positions, predicted))
        bands.append(_area(stretch(positions, high), stretch(positions, low)))
        lifts.append(_area(stretch(positions, observed), lines[-1]))
    found = {"without": lines, "without_band": bands, "lift": lifts}
    return {name: _joined(analysis, view, stretches) for name, stretches in found.items()}


def by_controls(answer: Answer, view: View) -> Points:
    """What the controls and the cycles predict, had nothing changed."""
    analysis = answer.analysis
    predicted = analysis.mean.in_data_units(analysis.data.observed(answer.predicted))
    positions = np.flatnonzero(np.isfinite(predicted))
    return _joined(analysis, view, [_stretch(analysis, positions, predicted[positions], among=1)])


def unusual_latest(analysis: Analysis, view: View, latest: Latest) -> dict[str, Points]:
    """If the newest values are unusual: a marker on each, and a box for their expected mean.

    A stripe down the whole chart marks their times, since the values may lie off the axis.
    """
    if latest.direction == 0:
        # Their mean is neither unusually high nor unusually low.
        return {}
    ones = np.ones(latest.count)
    high_edge = _stretch(analysis, latest.positions, latest.high * ones, among=1)
    low_edge = _stretch(analysis, latest.positions, latest.low * ones, among=1)
    positions = latest.positions[extremes(analysis.sample.values[latest.positions], FEWEST_BUCKETS)]
    places = analysis.data.observed(analysis.data.timeline.numbers)[positions]
    first, last = high_edge.places[[0, -1]]
    # The stripe's corners go up its left edge and down its right, from the foot at 0 to the top.
    stripe = np.array((first, first, last, last))
    return {
        "unusual_times": {"x": on_axis(analysis, stripe).tolist(), "y": [0, 1, 1, 0]},
        "expected": _joined(analysis, view, [_area(high_edge, low_edge)]),
        "unusual": {
            "x": on_axis(analysis, places).tolist(),
            "y": view.values(analysis)[positions].tolist(),
        },
    }
