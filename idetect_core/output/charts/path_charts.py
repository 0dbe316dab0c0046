"""The small charts of the solution path, and of what each selector would give."""

from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import marker_places, time_axis
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.charts.marks import uprights
from idetect_core.output.charts.style import extremes, line, titled


def selector_name(analysis: Analysis, selector: str) -> str:
    """Unless other options hand over to the paper's rule, "hybrid" is the automatic answer."""
    by_rule = replace(analysis.options, selector=selector).by_selector
    return SELECTOR_NAMES[selector] if by_rule else "Automatic"


def selector_stops(analysis: Analysis) -> list[tuple[int, str]]:
    """Each count that a selector gives, in rising order, with the names of those that give it."""
    names: dict[int, list[str]] = {}
    for selector, count in analysis.counts_by_selector.items():
        names.setdefault(count, []).append(selector_name(analysis, selector))
    return [(count, ", ".join(names[count])) for count in sorted(names)]


def _strengths(analysis: Analysis) -> np.ndarray:
    return np.sort(analysis.strengths(analysis.path.gains))[::-1].clip(0.01)


def _path_chart(
    analysis: Analysis, title: str, first: int, values: np.ndarray, **scale: Any
) -> dict[str, Any]:
    """A curve over the counts from `first`."""
    kept = extremes(values, 200)
    curve = line(title, kept + first, values[kept], style.DATA, 2, showlegend=False)
    pad = len(analysis.path) / 40
    axis = titled("change-points", range=[-pad, len(analysis.path) + pad], fixedrange=True)
    layout = style.layout(170, xaxis=axis, yaxis=titled(title, fixedrange=True, nticks=4, **scale))
    return {"data": [curve], "layout": layout | {"hovermode": "x"}}


def _curves(analysis: Analysis) -> list[dict[str, Any]]:
    """The sSIC and the sorted contrasts."""
    strengths = _strengths(analysis)
    decades = np.log10(strengths[0] / strengths[-1])
    # The first few changes lower sSIC by so much that they would flatten its minimum.
    top = min(analysis.ssic.max(), max(2 * analysis.ssic[-1], 4 * np.median(analysis.ssic)))
    return [
        _path_chart(analysis, "sSIC − best", 0, analysis.ssic, range=[-0.08 * top, 1.05 * top]),
        _path_chart(
            analysis,
            "strength",
            1,
            strengths,
            type="log",
            dtick=int(decades // 4) + 1 if decades > 1.5 else "D2",
            minorloglabels="complete",
        ),
    ]


def _selector_marks(analysis: Analysis) -> list[list[dict[str, Any]]]:
    """For each of the `_curves`, the traces that mark the selectors' counts."""
    chosen = {
        count: names for count, names in selector_stops(analysis) if count <= len(analysis.path)
    }
    symbols = ("circle", "diamond-open", "square-open", "triangle-up-open")

    def mark(count: int, symbol: str, height: float) -> dict[str, Any]:
        marker = {"symbol": symbol, "size": 10, "line": {"width": 2, "color": style.CHANGE}}
        label = f"{chosen[count]}: {count:,}"
        return line(label, [count], [float(height)], style.CHANGE, mode="markers", marker=marker)

    return [
        [
            mark(count, symbol, values[max(count - first, 0)])
            for count, symbol in zip(chosen, symbols, strict=False)
        ]
        for first, values in enumerate((analysis.ssic, _strengths(analysis)))
    ]


def _locations(analysis: Analysis) -> dict[str, Any]:
    """A row of ticks for each selector."""
    traces, names = [], []
    for row, (name, points) in enumerate(analysis.selections.items()):
        places = marker_places(analysis, points, analysis.model.continuous)
        colour = style.CHANGE if name == analysis.options.selector else style.DATA
        names.append(f"{selector_name(analysis, name)}: {len(points):,}")
        ticks = uprights(analysis, places, row, row + 0.45)
        traces.append(line(names[-1], ticks["x"], ticks["y"], colour, 2, hoverinfo="x"))
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "ticklabelposition": "inside top",
        "tickfont": {"color": style.DATA},
    }
    layout = style.layout(
        170,
        xaxis=time_axis(analysis) | {"title": None, "fixedrange": True},
        yaxis=style.AXIS | rows | {"range": [len(names) - 0.5, -0.6], "fixedrange": True},
        margin={"l": 10, "r": 10, "t": 4, "b": 10},
        showlegend=False,
    )
    return {"data": traces, "layout": layout}


def path_charts(analysis: Analysis) -> list[dict[str, Any]]:
    """The selectors' locations and, unless the path is empty, its two curves; as plain dicts.

    This runs the other selectors, which can take longer than the analysis did.
    """
    curves = _curves(analysis) if len(analysis.path) else []
    for curve, marks in zip(curves, _selector_marks(analysis) if curves else (), strict=True):
        curve["data"] += marks
    return [_locations(analysis), *curves]
