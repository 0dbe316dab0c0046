"""Small charts of the solution path, and of the changes that each selector would give.

The *solution path* has a fit for each number of changes. A *selector* is a rule that chooses one of
those numbers, which are called *counts*. sSIC is the strengthened Schwarz criterion, which one of
them minimises. A change's *strength* is its size in standard errors over the threshold of
detection, so at 1 it is just detected.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import marker_places, time_axis
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.charts.marks import uprights
from idetect_core.output.charts.style import extremes, line, titled

HEIGHT = 170
"""The height of each chart, in pixels."""
BUCKETS = 200
"""A curve is thinned to the extremes of this many runs of counts."""
MARGINS_IN_PATH = 40
"""The room at each end of the axis of counts is the path's length divided by this."""
LEAST_STRENGTH = 0.01
"""Smaller strengths are drawn at this one, since the axis is logarithmic."""
FEW_DECADES = 1.5
"""An axis of strengths that spans no more powers of ten than this has ticks at 1, 2 and 5."""
MOST_TICKS = 4
"""A value axis has about this many ticks."""
TICK_HEIGHT = 0.45
"""The height of a change's tick, as a share of its selector's row."""
SYMBOLS = ("circle", "diamond-open", "square-open", "triangle-up-open")
"""plotly's markers for the selectors' counts, from the lowest count up."""
TOP_OVER_LAST = 2
"""The axis of sSIC reaches up to at least this many times the last value on the path."""
TOP_OVER_MEDIAN = 4
"""It also reaches up to at least this many times the median."""
ROOM_BELOW = 0.08
"""The room under the least sSIC, as a share of the highest that is shown."""
ROOM_ABOVE = 0.05
"""The room over the highest sSIC that is shown, as a share of it."""


def selector_name(analysis: Analysis, selector: str) -> str:
    """The name to show for a selector.

    "hybrid" is the option's default, under which the marginal likelihood usually decides the count,
    and it is then called "Automatic". It is called "Hybrid" if other options, such as a threshold
    or refine=False, hand that decision to the hybrid rule of the Isolate-Detect paper.
    """
    by_rule = replace(analysis.options, selector=selector).by_selector
    return SELECTOR_NAMES[selector] if by_rule else "Automatic"


def selector_stops(analysis: Analysis) -> list[tuple[int, str]]:
    """Each count that a selector gives, in rising order, with the names of those that give it.

    For example, [(3, "Automatic, sSIC"), (5, "Threshold, SDLL")].
    """
    names: dict[int, list[str]] = {}
    for selector, count in analysis.counts_by_selector.items():
        names.setdefault(count, []).append(selector_name(analysis, selector))
    return [(count, ", ".join(names[count])) for count in sorted(names)]


def _selector_markers(
    analysis: Analysis, first_count: int, values: np.ndarray
) -> list[dict[str, Any]]:
    """A trace for each count that a selector gives, with one marker on the curve of `values`.

    `values[0]` belongs to the count `first_count`. A count beyond the path's end gets no marker.
    """
    on_path = [
        (count, names) for count, names in selector_stops(analysis) if count <= len(analysis.path)
    ]
    traces = []
    for (count, names), symbol in zip(on_path, SYMBOLS, strict=False):
        height = float(values[max(count - first_count, 0)])
        marker = {"symbol": symbol, "size": 10, "line": {"width": 2, "color": style.CHANGE}}
        label = f"{names}: {count:,}"
        traces.append(line(label, [count], [height], style.CHANGE, mode="markers", marker=marker))
    return traces


def _path_chart(
    analysis: Analysis, title: str, first_count: int, values: np.ndarray, **scale: Any
) -> dict[str, Any]:
    """A curve with a value for each count from `first_count`, on which the selectors are marked.

    `scale` holds plotly's settings for the value axis.
    """
    kept = extremes(values, BUCKETS)
    curve = line(title, kept + first_count, values[kept], style.DATA, 2, showlegend=False)
    margin = len(analysis.path) / MARGINS_IN_PATH
    layout = style.layout(
        HEIGHT,
        xaxis=titled(
            "change-points", range=[-margin, len(analysis.path) + margin], fixedrange=True
        ),
        yaxis=titled(title, fixedrange=True, nticks=MOST_TICKS, **scale),
        hovermode="x",
    )
    return {"data": [curve, *_selector_markers(analysis, first_count, values)], "layout": layout}


def _ssic_chart(analysis: Analysis) -> dict[str, Any]:
    """The sSIC at each count, less its least value."""
    ssic = analysis.ssic
    # The first few changes lower sSIC by so much that they would flatten its minimum.
    top = min(ssic.max(), max(TOP_OVER_LAST * ssic[-1], TOP_OVER_MEDIAN * np.median(ssic)))
    limits = [-ROOM_BELOW * top, (1 + ROOM_ABOVE) * top]
    return _path_chart(analysis, "sSIC − best", first_count=0, values=ssic, range=limits)


def _strength_chart(analysis: Analysis) -> dict[str, Any]:
    """The strengths of the path's changes in falling order, on a logarithmic axis."""
    strengths = np.sort(analysis.strengths(analysis.path.gains))[::-1].clip(LEAST_STRENGTH)
    decades = np.log10(strengths[0] / strengths[-1])
    # plotly takes a number of decades between ticks, or "D2" for ticks at 1, 2 and 5.
    tick_step = int(decades // MOST_TICKS) + 1 if decades > FEW_DECADES else "D2"
    log_axis = {"type": "log", "dtick": tick_step, "minorloglabels": "complete"}
    return _path_chart(analysis, "strength", first_count=1, values=strengths, **log_axis)


def _places_chart(analysis: Analysis) -> dict[str, Any]:
    """A chart over time with a row for each selector, and a tick at each change that it gives."""
    traces = []
    names = []
    for row, (name, points) in enumerate(analysis.selections.items()):
        places = marker_places(analysis, points, analysis.model.continuous)
        colour = style.CHANGE if name == analysis.options.selector else style.DATA
        names.append(f"{selector_name(analysis, name)}: {len(points):,}")
        ticks = uprights(analysis, places, row, row + TICK_HEIGHT)
        traces.append(line(names[-1], ticks["x"], ticks["y"], colour, 2, hoverinfo="x"))
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "ticklabelposition": "inside top",
        "tickfont": {"color": style.DATA},
    }
    # The axis runs downwards, with room for a name above the first row.
    downwards = [len(names) - 0.5, -0.6]
    layout = style.layout(
        HEIGHT,
        xaxis=time_axis(analysis) | {"title": None, "fixedrange": True},
        yaxis=style.AXIS | rows | {"range": downwards, "fixedrange": True},
        margin={"l": 10, "r": 10, "t": 4, "b": 10},
        showlegend=False,
    )
    return {"data": traces, "layout": layout}


def path_charts(analysis: Analysis) -> list[dict[str, Any]]:
    """The selectors' changes over time and, unless the path is empty, its sSIC and strengths.

    Each is a plain dict for plotly. This runs the other selectors, which can take longer than the
    analysis did.
    """
    charts = [_places_chart(analysis)]
    if len(analysis.path):
        charts += [_ssic_chart(analysis), _strength_chart(analysis)]
    return charts
