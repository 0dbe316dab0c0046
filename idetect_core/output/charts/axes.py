"""What the main chart shows, where things lie on its axes, and how far those reach.

A *place* is a number on the time axis: milliseconds since 1970 for dates, and otherwise the row's
own time or number. A *change-point* is the number of rows before a change. An *episode* is several
changes that lead away from the line and soon back to it.
"""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.models.base import SLOPE
from idetect_core.output.charts.style import plain, titled
from idetect_core.output.words.drawn_line import in_episodes

TAIL = 0.005
"""The share of the values at each end that does not count towards their usual range."""
FAR = 0.5
"""A value that lies outside the usual range by more than this share of its width would flatten the
chart, so the axis is cut short of it.
"""
NEAR = 0.2
"""An axis that is cut short still holds the values that lie outside by up to this share."""
VALUE_MARGIN = 0.05
"""The room above and below the values, as a share of their range."""
TIME_MARGINS_IN_RANGE = 200
"""The room before the first time and after the last is the range of times divided by this."""
ROUNDING = 1e-13
"""A range under this share of the values' size is rounding error: the series is constant."""
NAMED_TICKS = 7
"""An axis whose rows are named, and not to scale, shows this many names."""
LONGEST_TICK = 20
"""Such a name is cut to this many characters."""


class View(NamedTuple):
    """The user's choices of what the main chart shows."""

    original_scale: bool = False
    """Whether to undo a transform, such as the logarithm, and draw in the data's own units."""
    cycles: bool = False
    """Whether the fitted line includes the cycles and the other regressors."""
    residuals: bool = False
    """Whether a second panel shows the residuals."""
    predicted: bool = False
    """Whether to draw what the control series predict, if there are any."""

    def inverts(self, analysis: Analysis) -> bool:
        """Whether the analysis has a transform that this view undoes."""
        return self.original_scale and analysis.data.inverse is not None

    def scaled(self, analysis: Analysis, levels: np.ndarray) -> np.ndarray:
        """Levels on the transformed scale, in the units of this view's value axis."""
        inverse = analysis.data.inverse
        return inverse(levels) if inverse and self.original_scale else levels

    def values(self, analysis: Analysis) -> np.ndarray:
        """The analysed values, without the missing ones, in the units of the value axis."""
        data = analysis.data
        return data.observed(data.original if self.inverts(analysis) else data.values)


def on_axis(analysis: Analysis, numbers: np.ndarray) -> np.ndarray:
    """Places as plotly takes them.

    Dates go as text, since plotly reads a number on a date axis in the browser's time zone.
    """
    timeline = analysis.data.timeline
    if timeline.dated and timeline.ordered:
        return np.datetime_as_string(numbers.astype("datetime64[ms]"))
    return numbers


def marker_places(
    analysis: Analysis, change_points: np.ndarray, bends: np.ndarray | bool
) -> np.ndarray:
    """The place at which each change-point is drawn.

    A bend, which is a change of slope alone, lies on the last row before it. A jump lies half-way
    between that row and the next. `bends` says which changes are bends.
    """
    numbers = analysis.data.timeline.numbers
    last = numbers[change_points - 1]
    return np.where(bends, last, (last + numbers[change_points]) / 2)


def change_places(answer: Answer) -> np.ndarray:
    """The place at which each of the answer's changes is drawn."""
    return marker_places(answer.analysis, answer.change_points, answer.kinds == SLOPE)


def time_range(analysis: Analysis) -> np.ndarray:
    """The places of the time axis's two ends: the analysed rows, and room for a marker."""
    data = analysis.data
    first, last = data.timeline.numbers[[data.span[0], data.span[1] - 1]]
    margin = (last - first) / TIME_MARGINS_IN_RANGE
    return np.array((first - margin, last + margin))


def named_rows(analysis: Analysis) -> np.ndarray:
    """The evenly spaced rows that get a tick if the times are names, and so not to scale.

    They lie within the analysed range, since matplotlib widens an axis to hold all its ticks.
    """
    first, end = analysis.data.span
    return np.unique(np.linspace(first, end - 1, NAMED_TICKS).astype(int))


def time_axis(analysis: Analysis) -> dict[str, Any]:
    """The plotly x axis: of dates, of numbers, or of rows with a few of their names."""
    timeline = analysis.data.timeline
    dated = timeline.dated and timeline.ordered
    axis = titled(
        "" if dated else plain(timeline.name),
        type="date" if dated else "linear",
        range=on_axis(analysis, time_range(analysis)).tolist(),
        showgrid=False,
    )
    if not timeline.to_scale:
        rows = named_rows(analysis)
        ticks = [plain(label, LONGEST_TICK) for label in timeline.labels(rows)]
        axis |= {"tickvals": (rows + 1).tolist(), "ticktext": ticks}
    return axis


def _highest_shown(values: np.ndarray, usual_ends: np.ndarray, rounding: float) -> float:
    """The greatest value that the axis holds, which is at least the top of the usual range.

    The usual range runs from the least of `usual_ends` to the greatest. If it is no more than
    `rounding`, the axis is never cut.
    """
    usual_top = usual_ends.max()
    usual_range = np.ptp(usual_ends)
    if usual_range > rounding and values.max() > usual_top + FAR * usual_range:
        values = values[values <= usual_top + NEAR * usual_range]
    return float(values.max(initial=usual_top))


def value_range(answer: Answer, view: View) -> tuple[float, float]:
    """The low and the high end of the value axis.

    It holds all the values, unless spikes or brief episodes would flatten the lasting changes. It
    always holds the *usual range*: outside episodes, the fitted trend and the central 99% of the
    values that are not outliers.
    """
    analysis = answer.analysis
    values = view.values(analysis)
    is_usual = ~in_episodes(answer)
    if np.all(answer.episodes > 0):
        # There is no lasting change to flatten.
        is_usual[:] = True
    trend = view.scaled(analysis, analysis.data.observed(answer.trend)[is_usual])
    is_usual[analysis.description.nuisance.outliers] = False
    quantiles = np.quantile(values[is_usual], (TAIL, 1 - TAIL))
    usual_ends = np.append(quantiles, (trend.min(), trend.max()))
    rounding = ROUNDING * np.abs(usual_ends).max()

    # The lowest value shown is the highest of the series turned over.
    low = -_highest_shown(-values, -usual_ends, rounding)
    high = _highest_shown(values, usual_ends, rounding)
    extent = high - low
    if extent <= rounding:
        # The series is constant, and an axis needs some length.
        extent = abs(high) or 1.0
    return low - VALUE_MARGIN * extent, high + VALUE_MARGIN * extent
