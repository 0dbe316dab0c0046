"""What the main chart marks besides data and fit. Most marks span its height, from 0 to 1."""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, partners
from idetect_core.models.base import SLOPE
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import View, change_places, marker_places, on_axis
from idetect_core.output.words.drawn_line import Line, episode_ends, event_ends, runs
from idetect_core.output.words.events import Event, event_at
from idetect_core.output.words.quantities import number

CROWDED = 60
"""With more change-points than this in view, their lines shrink to ticks along the top."""
TICK = 0.96
MOST_LINES, MOST_MARKERS = 2000, 300

Points = dict[str, Any]
"""The part of a trace that holds its data."""


class Label(NamedTuple):
    event: Event
    left: float
    right: float
    """Its ends on the axis; the same unless it is an episode, or a known event with an end."""

    @property
    def colour(self) -> str:
        if self.event.kind == "episode":
            return style.EPISODE
        return style.OWN if self.event.evidence == "given" else style.CHANGE


def _some(items: np.ndarray, most: int) -> np.ndarray:
    return items[:: -(-len(items) // most) or 1]


def uprights(analysis: Analysis, places: np.ndarray, foot: float = 0, top: float = 1) -> Points:
    places = _some(places, MOST_LINES)
    return {"x": on_axis(analysis, places.repeat(3)).tolist(), "y": [foot, top, None] * len(places)}


def _boxes(analysis: Analysis, ends: np.ndarray) -> Points:
    corners = ends[:, [0, 0, 1, 1, 1]].ravel()
    return {"x": on_axis(analysis, corners).tolist(), "y": [0, 1, 1, 0, None] * len(ends)}


def _episodes(answer: Answer) -> np.ndarray:
    """The first and last change of those that are shaded."""
    ends = episode_ends(answer)
    return ends[np.argsort(answer.ranks[ends[:, 0]])[:CROWDED]] if len(ends) > CROWDED else ends


def shaded(answer: Answer) -> np.ndarray:
    """Which changes are drawn as part of an episode, and so get no line."""
    return np.isin(answer.episodes, answer.episodes[_episodes(answer)[:, 0]])


def labels(answer: Answer, most: int, with_detected: bool) -> list[Label]:
    """Known events and episodes and perhaps the other changes, the main ones first."""
    line, places = Line(answer), change_places(answer)
    firsts, lasts = line.spans.T
    brief = answer.episodes[firsts] > 0
    known = np.isin(answer.change_points[firsts], list(answer.analysis.events))
    ends = places[np.column_stack((firsts, np.where(brief | known, lasts, firsts)))]
    wanted = np.flatnonzero(known | brief | with_detected)[:most]
    return [Label(event_at(line, firsts[k], lasts[k]), *ends[k].tolist()) for k in wanted]


def at_this_count(answer: Answer) -> dict[str, Points]:
    """The episodes, and the 95% intervals where they would not blur together."""
    analysis, ends = answer.analysis, np.empty((0, 2))
    if len(answer.splits) <= CROWDED:
        last_rows = answer.intervals() - np.column_stack((answer.kinds > 0, answer.kinds == SLOPE))
        placed = ~answer.descriptive & ~answer.given & ~shaded(answer)
        ends = analysis.data.timeline.numbers[last_rows[placed]]
    return {
        "intervals": _boxes(analysis, ends),
        "episodes": _boxes(analysis, change_places(answer)[_episodes(answer)]),
    }


def given(answer: Answer) -> dict[str, Points]:
    """The known events and the user's own changes, which every count has."""
    analysis, places = answer.analysis, change_places(answer)
    known = np.isin(answer.change_points, analysis.known_points)
    ends = np.array(list(event_ends(answer).items()), np.int64).reshape(-1, 2)
    return {
        "known": uprights(analysis, places[known]),
        "during": _boxes(analysis, places[ends]),
        "own": uprights(analysis, places[answer.given & ~known]),
    }


def missed(answer: Answer, true_points: tuple[int, ...]) -> Points:
    """The true changes of a simulation that no change of the answer stands for."""
    analysis, (start, end) = answer.analysis, answer.analysis.data.span
    true = tuple(Change(point, point, point) for point in true_points if start < point < end)
    found = partners(true, answer.outline, len(analysis.data.values))
    points = np.delete(np.array([each.point for each in true], np.int64), found[found >= 0])
    places = marker_places(analysis, points, analysis.model.continuous)
    lines = uprights(analysis, places, top=1 - TICK * (len(points) > CROWDED))
    return lines | {"name": f"Missed: {len(points):,} of {len(true):,}"}


def _ignored_runs(analysis: Analysis) -> np.ndarray:
    data = analysis.data
    if data.ignored is None:
        return np.empty((0, 2), np.int64)
    return _some(data.span[0] + runs(data.ignored[slice(*data.span)]), MOST_LINES)


def gaps(analysis: Analysis) -> np.ndarray:
    """The observed values that follow ignored rows. The lines break before each."""
    return analysis.data.splits_at(_ignored_runs(analysis)[:, 0])


def ignored(analysis: Analysis, view: View) -> dict[str, Points]:
    """Their stretches and, where the axis is in their units, their values."""
    data, left = analysis.data, _ignored_runs(analysis)
    if data.ignored is None:
        return {}
    numbers, rows = data.timeline.numbers, np.flatnonzero(data.ignored)
    ends = (numbers[np.maximum(left - 1, 0)] + numbers[np.minimum(left, len(numbers) - 1)]) / 2
    rows = _some(rows, MOST_MARKERS) if not data.transform or view.inverts(analysis) else rows[:0]
    return {
        "ignored": _boxes(analysis, ends),
        "unused": {"x": on_axis(analysis, numbers[rows]), "y": data.original[rows]},
    }


def spikes(analysis: Analysis, view: View, limits: tuple[float, float]) -> dict[str, Points]:
    """The outliers, and at the axis's edge the peak of each run of values beyond it."""
    values, places = view.values(analysis), analysis.data.observed(analysis.data.timeline.numbers)
    outliers = _some(analysis.description.setting.outliers, MOST_MARKERS)
    excess = np.maximum(values - limits[1], limits[0] - values)
    beyond_axis = np.vstack([runs(side) for side in (values < limits[0], values > limits[1])])
    peaks = np.array(
        [a + excess[a:b].argmax() for a, b in _some(beyond_axis, MOST_MARKERS)], np.int64
    )
    symbols = np.where(values[peaks] > limits[1], "triangle-up", "triangle-down").tolist()
    beyond = {
        "x": on_axis(analysis, places[peaks]),
        "y": values[peaks].clip(*limits),
        "text": [number(value) for value in values[peaks]],
        "marker": {"symbol": symbols, "size": 10, "color": style.OUTLIER},
    }
    outlying: Points = {"x": on_axis(analysis, places[outliers]), "y": values[outliers]}
    outlying["showlegend"] = bool(np.any(excess[outliers] <= 0))
    return {"outliers": outlying, "beyond": beyond}
