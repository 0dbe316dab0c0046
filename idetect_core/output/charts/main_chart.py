"""The main chart as a plain dict for plotly: the data, the fitted line and the changes.

The dashboard takes a `blank_chart` and fills it in the browser, so that the slider needs no server.
A slide or a printed figure takes a `filled_chart`.

The *slider* is the dashboard's control for the number of changes. A *position* is the index of a
value among those that are analysed, which leaves out the missing and the ignored ones.

The axis "y" holds the values and "y2" the residuals. The hidden "y3" runs from 0 to 1 over both
panels, for marks that span the chart's height.
"""

from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import comparisons, marks, style
from idetect_core.output.charts.axes import View, change_places, on_axis, time_axis, value_range
from idetect_core.output.charts.marks import CROWDED, TICK_FOOT, Points
from idetect_core.output.charts.style import extremes, faint, line, plain, titled
from idetect_core.output.words.regression_terms import used_controls

SELECTOR_NAMES = {"hybrid": "Hybrid", "threshold": "Threshold", "ssic": "sSIC", "sdll": "SDLL"}
"""The name to show for each selector, which is a rule that chooses the number of changes."""
FULL_HEIGHT_AXIS = {
    "domain": [0, 1],
    "range": [0, 1],
    "visible": False,
    "fixedrange": True,
    "overlaying": "free",
}
"""The hidden axis "y3", which spans both panels."""
RESIDUALS_TOP = 0.21
"""The panel of residuals reaches from the foot to this share of the chart's height."""
VALUES_FOOT = 0.27
"""The panel of values then begins at this share of the height."""
LONGEST_TITLE = 32
"""The title of the value axis is cut to this many characters."""


def _traces(fit_name: str, band_name: str) -> list[dict[str, Any]]:
    """Every trace that the chart can have, without points, in the order of drawing.

    Code knows a trace by its `meta`, and the legend by its name. The two arguments name the fitted
    line and the band around it. A trace that gets no points is not shown.

    Where the legend does not explain a `meta`: "during" shades a known event with an end, "own" is
    a change that the user placed, "unused" are the values of ignored rows, and "beyond" marks
    values off the axis. "truth" and "missed" are for simulated series.
    """

    def blank(name: str, meta: str, colour: str, width: float, **more: Any) -> dict[str, Any]:
        """A line with no points yet."""
        return line(name, [], [], colour, width, meta=meta, **more)

    def upright(
        name: str, meta: str, colour: str, width: float, dash: str = "solid"
    ) -> dict[str, Any]:
        """A trace for lines that span the chart's height."""
        pen = {"color": colour, "width": width, "dash": dash}
        return blank(name, meta, colour, width, line=pen, yaxis="y3", hoverinfo="skip")

    def area(name: str, meta: str, colour: str, edge: float, **more: Any) -> dict[str, Any]:
        """A trace for faintly filled shapes, with an outline of `edge` pixels."""
        filled = {"fill": "toself", "fillcolor": faint(colour, 0.18), "hoverinfo": "skip"}
        return blank(name, meta, faint(colour, 0.4), edge, **filled | more)

    def dots(name: str, meta: str, colour: str, **marker: Any) -> dict[str, Any]:
        """A trace for markers."""
        return blank(name, meta, colour, 0, mode="markers", marker=marker | {"color": colour})

    dotted = {"color": style.OWN, "width": 2, "dash": "dot"}
    return [
        blank("Data", "data", style.DATA, 1.2),
        blank(fit_name, "fit", style.FIT, 2.5, hovertemplate="%{y}"),
        blank("Truth", "truth", style.TRUTH, 1.5, hovertemplate="%{y}"),
        blank("Controls predict", "predicted", style.TRUTH, 1.2, hovertemplate="%{y}"),
        blank("Without the event", "without", style.OWN, 2, line=dotted, hovertemplate="%{y}"),
        area("Its 95% band", "without_band", style.OWN, 0),
        area("Lift", "lift", style.TRUTH, 0, fillcolor=faint(style.TRUTH, 0.35)),
        area("Expected range", "expected", style.UNUSUAL, 1),
        area("Unusual", "unusual_times", style.UNUSUAL, 2, yaxis="y3", showlegend=False)
        | {"fillcolor": faint(style.UNUSUAL, 0.07)},
        area(band_name, "band", style.FIT, 0),
        upright("Change", "changes", style.CHANGE, 1.5),
        area("95% interval", "intervals", style.CHANGE, 0, yaxis="y3"),
        area("Episode", "episodes", style.EPISODE, 1, yaxis="y3"),
        upright("Known event", "known", style.OWN, 2),
        area("Known event", "during", style.OWN, 0, yaxis="y3", showlegend=False)
        | {"fillcolor": faint(style.OWN, 0.07)},
        upright("Set by hand", "own", style.OWN, 2.5, "8px,3px"),
        upright("Missed", "missed", style.TRUTH, 2, "dot"),
        area("Ignored", "ignored", style.DATA, 1, yaxis="y3"),
        dots("Ignored", "unused", style.DATA, size=3) | {"showlegend": False},
        dots("Outlier", "outliers", style.OUTLIER, symbol="circle-open", size=8, line={"width": 2}),
        dots("Unusual", "unusual", style.UNUSUAL, symbol="diamond", size=9) | {"cliponaxis": False},
        dots("Off the axis", "beyond", style.OUTLIER) | {"hoverinfo": "text", "cliponaxis": False},
    ]


def _with_points(traces: list[dict[str, Any]], points: dict[str, Points]) -> list[dict[str, Any]]:
    """The traces, each with the points that are listed under its `meta`."""
    return [trace | points.get(trace["meta"], {}) for trace in traces]


def blank_chart(answer: Answer, view: View, height: int) -> dict[str, Any]:
    """The chart without the points that depend on the number of changes or on the zoom.

    It has its axes, the user's events and changes, the ignored rows and the outliers. `height` is
    in pixels.
    """
    analysis = answer.analysis
    data = analysis.data
    limits = value_range(answer, view)
    points = marks.given(answer)
    points |= marks.ignored(analysis, view)
    points |= marks.far_values(analysis, view, limits)

    title = plain(data.value_name if view.inverts(analysis) else data.label, LONGEST_TITLE)
    foot = VALUES_FOOT if view.residuals else 0.0
    layout = style.layout(
        height,
        xaxis=time_axis(analysis) | {"anchor": "y2" if view.residuals else "y"},
        yaxis=titled(title, domain=[foot, 1], range=list(limits), exponentformat="SI"),
        yaxis3=FULL_HEIGHT_AXIS,
        hovermode="x",
        hoversubplots="axis",
    )
    layout["legend"] |= {"traceorder": "normal"}
    hides_cycles = analysis.description.nuisance.regressed and not view.cycles
    traces = _traces(
        fit_name="Trend" if hides_cycles else "Fit",
        band_name="Usual step" if analysis.description.wanders else "Usual scatter",
    )
    if view.residuals:
        zero = {"zeroline": True, "zerolinecolor": style.DATA, "fixedrange": True}
        layout["yaxis2"] = titled("residual", domain=[0, RESIDUALS_TOP], **zero)
        panel = {"meta": "residuals", "yaxis": "y2", "showlegend": False, "hovertemplate": "%{y}"}
        traces.append(line("Residuals", [], [], style.DATA, 1, **panel))
    return {"data": _with_points(traces, points), "layout": layout}


def _thinned_line(analysis: Analysis, heights: np.ndarray, breaks: np.ndarray) -> Points:
    """The points of a line that has one of these `heights` for each analysed value.

    Of a long line, only the lowest and the highest point of each short run of values are kept.
    It is broken before each of the positions `breaks`, by a point whose height is NaN.
    """
    places = analysis.data.observed(analysis.data.timeline.numbers)
    kept = extremes(heights)
    broken_at = np.searchsorted(kept, breaks)
    x = np.insert(places[kept], broken_at, places[0])
    y = np.insert(heights[kept], broken_at, np.nan)
    return {"x": on_axis(analysis, x), "y": y}


def _at_values(analysis: Analysis, view: View, per_row: np.ndarray) -> np.ndarray:
    """A fitted level for every row, cut to the analysed values and put in the axis's units."""
    return view.scaled(analysis, analysis.data.observed(per_row))


def _band(answer: Answer, view: View, edges: tuple[np.ndarray, np.ndarray]) -> Points:
    """The outline of the band of usual scatter: along its high edge and back along its low one.

    `edges` holds the low and the high edge at every row, which lie a multiple of the errors'
    standard deviation from the trend. If the view shows cycles, they are added to both.
    """
    analysis = answer.analysis
    cycles = answer.fitted - answer.trend if view.cycles else 0.0
    no_breaks = np.empty(0, np.int64)
    low, high = (
        _thinned_line(analysis, _at_values(analysis, view, edge + cycles), no_breaks)
        for edge in edges
    )
    return {axis: np.append(high[axis], low[axis][::-1]) for axis in ("x", "y")}


def _fit_points(answer: Answer, view: View) -> dict[str, Points]:
    """The points that a `blank_chart` lacks, by trace, thinned for the whole range of times."""
    analysis = answer.analysis
    values = view.values(analysis)
    breaks = marks.line_breaks(analysis)
    fit = _at_values(analysis, view, answer.fitted if view.cycles else answer.trend)
    detected = change_places(answer)[~answer.given & ~marks.shaded(answer)]
    # Many changes are drawn as short ticks along the top.
    foot = TICK_FOOT if len(detected) > CROWDED else 0.0

    points = marks.at_this_count(answer)
    points |= comparisons.without_events(answer, view)
    points |= comparisons.unusual_latest(analysis, view, analysis.latest)
    points["data"] = _thinned_line(analysis, values, breaks)
    points["fit"] = _thinned_line(analysis, fit, breaks)
    points["changes"] = marks.uprights(analysis, detected, foot)
    if view.predicted and used_controls(answer):
        points["predicted"] = comparisons.by_controls(answer, view)
    if view.residuals:
        residuals = values - _at_values(analysis, view, answer.fitted)
        points["residuals"] = _thinned_line(analysis, residuals, breaks)
    if answer.band:
        points["band"] = _band(answer, view, answer.band)
    return points


def filled_chart(answer: Answer, view: View, height: int) -> dict[str, Any]:
    """The chart with all its points, and without the traces that have none."""
    chart = blank_chart(answer, view, height)
    traces = _with_points(chart["data"], _fit_points(answer, view))
    return {"data": [trace for trace in traces if len(trace["x"])], "layout": chart["layout"]}
