"""Where things lie on the main chart's axes, and how far those reach."""

from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.models.base import SLOPE
from idetect_core.output.charts.style import plain, titled
from idetect_core.output.words.drawn_line import in_episodes

TAIL = 0.005
"""The share of the values at each end that does not count towards their usual range."""
FAR, NEAR = 0.5, 0.2
"""In usual ranges: a value this far outside would flatten the chart, and one this near stays."""
PAD = 0.05


class View(NamedTuple):
    """What the main chart shows."""

    original_scale: bool = False
    cycles: bool = False
    residuals: bool = False
    predicted: bool = False
    """What the controls predict, if there are any."""

    def inverts(self, analysis: Analysis) -> bool:
        return self.original_scale and analysis.data.inverse is not None

    def scaled(self, analysis: Analysis, levels: np.ndarray) -> np.ndarray:
        inverse = analysis.data.inverse
        return inverse(levels) if inverse and self.original_scale else levels

    def values(self, analysis: Analysis) -> np.ndarray:
        """The observed ones."""
        data = analysis.data
        return data.observed(data.original if self.inverts(analysis) else data.values)


def on_axis(analysis: Analysis, numbers: np.ndarray) -> np.ndarray:
    """Dates go as text, since plotly reads a number on a date axis in the browser's time zone."""
    timeline = analysis.data.timeline
    if timeline.dated and timeline.ordered:
        return np.datetime_as_string(numbers.astype("datetime64[ms]"))
    return numbers


def marker_places(
    analysis: Analysis, change_points: np.ndarray, bends: np.ndarray | bool
) -> np.ndarray:
    """On the axis, a bend lies on its last row and a jump half-way to the next."""
    numbers = analysis.data.timeline.numbers
    last = numbers[change_points - 1]
    return np.where(bends, last, (last + numbers[change_points]) / 2)


def change_places(answer: Answer) -> np.ndarray:
    return marker_places(answer.analysis, answer.change_points, answer.kinds == SLOPE)


def time_range(analysis: Analysis) -> np.ndarray:
    """The analysed rows, with a little room for a marker at either end."""
    data = analysis.data
    first, last = data.timeline.numbers[[data.span[0], data.span[1] - 1]]
    return np.array((first, last)) + np.array((-1, 1)) * (last - first) / 200


def time_axis(analysis: Analysis) -> dict[str, Any]:
    timeline = analysis.data.timeline
    dated = timeline.dated and timeline.ordered
    axis = titled(
        "" if dated else plain(timeline.name),
        type="date" if dated else "linear",
        range=on_axis(analysis, time_range(analysis)).tolist(),
        showgrid=False,
    )
    if not timeline.to_scale:
        rows = np.unique(np.linspace(0, len(timeline.index) - 1, 7).astype(int))
        ticks = [plain(label, 20) for label in timeline.labels(rows)]
        axis |= {"tickvals": (rows + 1).tolist(), "ticktext": ticks}
    return axis


def value_range(answer: Answer, view: View) -> tuple[float, float]:
    """All the values, unless spikes or passing episodes would flatten the lasting changes."""
    analysis = answer.analysis
    values, usual = view.values(analysis), ~in_episodes(answer) | np.all(answer.episodes > 0)
    trend = view.scaled(analysis, analysis.data.observed(answer.trend)[usual])
    usual[analysis.description.setting.outliers] = False
    ends = np.append(np.quantile(values[usual], (TAIL, 1 - TAIL)), (trend.min(), trend.max()))
    reach, rounding = np.ptp(ends), 1e-13 * np.abs(ends).max()

    def top(sign: int) -> float:
        turned, edge = sign * values, np.max(sign * ends)
        if reach > rounding and turned.max() > edge + FAR * reach:
            turned = turned[turned <= edge + NEAR * reach]
        return sign * float(turned.max(initial=edge))

    low, high = top(-1), top(1)
    pad = PAD * (high - low if high - low > rounding else abs(high) or 1.0)
    return low - pad, high + pad
