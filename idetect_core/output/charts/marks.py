"""What the main chart marks besides the data and the fit.

The functions return the points of plotly traces, by the traces' names in `main_chart.py`. A *place*
is a number on the time axis. Most marks span the chart's height, so their y runs from 0 at the foot
to 1 at the top, and a y of None parts one mark from the next. An *episode* is a run of changes that
lead away from the line and soon back to it. A *known event* is one whose date the user gave.
Changes are numbered from 0 in time order.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import NO_PARTNER, Change, partners
from idetect_core.models.base import SLOPE
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import View, change_places, marker_places, on_axis
from idetect_core.output.words.drawn_line import Line, episode_ends, event_ends, runs
from idetect_core.output.words.events import Event, event_at
from idetect_core.output.words.quantities import number

CROWDED = 60
"""With more change-points than this in view, their lines shrink to ticks along the top. It is also
the most changes for which intervals are drawn, and the most episodes that are shaded."""
TICK_FOOT = 0.96
"""The foot of such a tick, as a share of the chart's height."""
MOST_LINES = 2000
"""A trace has at most this many upright lines or boxes. More would only slow the browser."""
MOST_MARKERS = 300
"""A trace has at most this many markers."""

Points = dict[str, Any]
"""The part of a trace that holds its data."""


class Label(NamedTuple):
    """An event that gets a text on the chart: one change, or several that are told together."""

    event: Event
    left: float
    """The place at which it begins."""
    right: float
    """The place at which an episode or a known event ends. For other events it is `left`."""

    @property
    def colour(self) -> str:
        """The colour of the event's mark, which its text takes too."""
        if self.event.kind == "episode":
            return style.EPISODE
        return style.OWN if self.event.evidence == "given" else style.CHANGE


def _thinned(items: np.ndarray, most: int) -> np.ndarray:
    """Every n-th item, with the least n that leaves at most `most`."""
    step = max(math.ceil(len(items) / most), 1)
    return items[::step]


def uprights(analysis: Analysis, places: np.ndarray, foot: float = 0, top: float = 1) -> Points:
    """An upright line at each place, from the height `foot` to the height `top`."""
    places = _thinned(places, MOST_LINES)
    heights = [foot, top, None]
    x = on_axis(analysis, places.repeat(len(heights))).tolist()
    return {"x": x, "y": heights * len(places)}


def _boxes(analysis: Analysis, ends: np.ndarray) -> Points:
    """A box of the chart's full height for each row of `ends`, which holds two places."""
    left, right = ends.T
    # Each box goes up its left edge and down its right. Its fifth point parts it from the next.
    corners = np.column_stack((left, left, right, right, right)).ravel()
    return {"x": on_axis(analysis, corners).tolist(), "y": [0, 1, 1, 0, None] * len(ends)}


def _shaded_episodes(answer: Answer) -> np.ndarray:
    """For each of the `CROWDED` main episodes, the numbers of its first and its last change."""
    ends = episode_ends(answer)
    if len(ends) <= CROWDED:
        return ends
    by_rank = np.argsort(answer.ranks[ends[:, 0]])
    return ends[by_rank[:CROWDED]]


def shaded(answer: Answer) -> np.ndarray:
    """Which changes are drawn as part of an episode, and so get no line."""
    return np.isin(answer.episodes, answer.episodes[_shaded_episodes(answer)[:, 0]])


def labels(answer: Answer, most: int, with_detected: bool) -> list[Label]:
    """The labels of at most `most` events, the main ones first.

    Known events and episodes always count, and the other changes only `with_detected`.
    """
    line = Line(answer)
    firsts, lasts = line.spans.T
    is_episode = answer.episodes[firsts] > 0
    is_known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
    rightmost = np.where(is_episode | is_known, lasts, firsts)
    ends = change_places(answer)[np.column_stack((firsts, rightmost))]
    wanted = np.flatnonzero(is_known | is_episode | with_detected)[:most]
    return [Label(event_at(line, firsts[k], lasts[k]), *ends[k].tolist()) for k in wanted]


def at_this_count(answer: Answer) -> dict[str, Points]:
    """The boxes that depend on the number of changes: episodes, and 95% intervals of locations.

    Only abrupt, detected changes get an interval, and none does if they would blur together.
    """
    analysis = answer.analysis
    ends = np.empty((0, 2))
    if len(answer.splits) <= CROWDED:
        # A box runs from the last row before the earliest change-point to the first row after the
        # latest. A bend lies on the row before its change-point, so its box ends a row sooner.
        earliest, latest = answer.intervals().T
        last_rows = np.where(answer.kinds == SLOPE, latest - 1, latest)
        rows = np.column_stack((earliest - 1, last_rows))
        has_interval = ~answer.gradual & ~answer.given & ~shaded(answer)
        ends = analysis.data.timeline.numbers[rows[has_interval]]
    return {
        "intervals": _boxes(analysis, ends),
        "episodes": _boxes(analysis, change_places(answer)[_shaded_episodes(answer)]),
    }


def given(answer: Answer) -> dict[str, Points]:
    """Lines for the known events and the user's own changes, and a box over each event with an end.

    These are the same at every number of changes.
    """
    analysis = answer.analysis
    places = change_places(answer)
    known = np.isin(answer.change_points, analysis.known_points)
    ends = np.array(list(event_ends(answer).items()), np.int64).reshape(-1, 2)
    return {
        "known": uprights(analysis, places[known]),
        "during": _boxes(analysis, places[ends]),
        "own": uprights(analysis, places[answer.given & ~known]),
    }


def missed(answer: Answer, true_points: tuple[int, ...]) -> Points:
    """A line at each true change-point of a simulation that no change of the answer matches."""
    analysis = answer.analysis
    start, end = analysis.data.span
    true = tuple(Change(point, point, point) for point in true_points if start < point < end)
    matched = partners(true, answer.outline, len(analysis.data.values))
    points = np.delete(
        np.array([each.point for each in true], np.int64), matched[matched != NO_PARTNER]
    )
    places = marker_places(analysis, points, analysis.model.continuous)
    # Many are drawn as ticks along the foot, opposite those of the detected changes.
    top = 1 - TICK_FOOT if len(points) > CROWDED else 1.0
    lines = uprights(analysis, places, top=top)
    return lines | {"name": f"Missed: {len(points):,} of {len(true):,}"}


def _ignored_runs(analysis: Analysis) -> np.ndarray:
    """For each run of rows that the user ignores, its first row and the row after its last."""
    data = analysis.data
    if data.ignored is None:
        return np.empty((0, 2), np.int64)
    start, end = data.span
    return _thinned(start + runs(data.ignored[start:end]), MOST_LINES)


def line_breaks(analysis: Analysis) -> np.ndarray:
    """Where the chart's lines break: the position of each value that follows ignored rows."""
    return analysis.data.splits_at(_ignored_runs(analysis)[:, 0])


def ignored(analysis: Analysis, view: View) -> dict[str, Points]:
    """A box over each run of ignored rows and, if the axis is in their units, their values."""
    data = analysis.data
    if data.ignored is None:
        return {}
    places = data.timeline.numbers
    edges = _ignored_runs(analysis)
    # An edge of a box lies half-way between an ignored row and its neighbour.
    before = places[np.maximum(edges - 1, 0)]
    after = places[np.minimum(edges, len(places) - 1)]
    rows = np.empty(0, np.int64)
    if not data.transform or view.inverts(analysis):
        rows = _thinned(np.flatnonzero(data.ignored), MOST_MARKERS)
    return {
        "ignored": _boxes(analysis, (before + after) / 2),
        "unused": {"x": on_axis(analysis, places[rows]), "y": data.original[rows]},
    }


def far_values(analysis: Analysis, view: View, limits: tuple[float, float]) -> dict[str, Points]:
    """A ring on each outlier, and a triangle for each run of values that lies off the value axis.

    `limits` are the ends of that axis. A triangle sits on its edge, at the time of the run's peak.
    """
    low, high = limits
    values = view.values(analysis)
    places = analysis.data.observed(analysis.data.timeline.numbers)
    excess = np.maximum(values - high, low - values)
    runs_off_axis = _thinned(np.vstack((runs(values < low), runs(values > high))), MOST_MARKERS)
    peaks = np.array([first + excess[first:end].argmax() for first, end in runs_off_axis], np.int64)
    symbols = np.where(values[peaks] > high, "triangle-up", "triangle-down").tolist()
    triangles = {
        "x": on_axis(analysis, places[peaks]),
        "y": values[peaks].clip(low, high),
        "text": [number(value) for value in values[peaks]],
        "marker": {"symbol": symbols, "size": 10, "color": style.OUTLIER},
    }
    outliers = _thinned(analysis.description.nuisance.outliers, MOST_MARKERS)
    rings = {
        "x": on_axis(analysis, places[outliers]),
        "y": values[outliers],
        # The legend names the rings only if one of them lies within the axis.
        "showlegend": bool(np.any(excess[outliers] <= 0)),
    }
    return {"outliers": rings, "beyond": triangles}
