"""The main chart as a plain dict, which the dashboard and the slide both start from."""

from typing import Any

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import comparisons, marks, style
from idetect_core.output.charts.axes import View, change_places, on_axis, time_axis, value_range
from idetect_core.output.charts.marks import CROWDED, TICK, Points
from idetect_core.output.charts.style import extremes, faint, line, plain, titled
from idetect_core.output.words.regression_terms import used_controls

SELECTOR_NAMES = {"hybrid": "Hybrid", "threshold": "Threshold", "ssic": "sSIC", "sdll": "SDLL"}
ACROSS = {
    "domain": [0, 1],
    "range": [0, 1],
    "visible": False,
    "fixedrange": True,
    "overlaying": "free",
}
"""A hidden axis that spans both panels."""


def _traces(fit_name: str, band_name: str) -> list[dict[str, Any]]:
    """All that a chart can have, each named by its `meta`. An empty one is not shown."""

    def blank(name: str, meta: str, colour: str, width: float, **more: Any) -> dict[str, Any]:
        return line(name, [], [], colour, width, meta=meta, **more)

    def upright(
        name: str, meta: str, colour: str, width: float, dash: str = "solid"
    ) -> dict[str, Any]:
        pen = {"color": colour, "width": width, "dash": dash}
        return blank(name, meta, colour, width, line=pen, yaxis="y3", hoverinfo="skip")

    def area(name: str, meta: str, colour: str, edge: float, **more: Any) -> dict[str, Any]:
        filled = {"fill": "toself", "fillcolor": faint(colour, 0.18), "hoverinfo": "skip"}
        return blank(name, meta, faint(colour, 0.4), edge, **filled | more)

    def dots(name: str, meta: str, colour: str, **marker: Any) -> dict[str, Any]:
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


def with_points(traces: list[dict[str, Any]], points: dict[str, Points]) -> list[dict[str, Any]]:
    return [trace | points.get(trace["meta"], {}) for trace in traces]


def blank_chart(answer: Answer, view: View, height: int) -> dict[str, Any]:
    """Without the points that depend on the count or the zoom."""
    analysis, limits = answer.analysis, value_range(answer, view)
    data, cyclic = analysis.data, analysis.description.setting.regressed
    points = (
        marks.given(answer) | marks.ignored(analysis, view) | marks.spikes(analysis, view, limits)
    )
    title = plain(data.value_name if view.inverts(analysis) else data.label, 32)
    layout = style.layout(
        height,
        xaxis=time_axis(analysis) | {"anchor": "y2" if view.residuals else "y"},
        yaxis=titled(
            title, domain=[0.27 * view.residuals, 1], range=list(limits), exponentformat="SI"
        ),
        yaxis3=ACROSS,
        hovermode="x",
        hoversubplots="axis",
    )
    layout["legend"] |= {"traceorder": "normal"}
    traces = _traces(
        "Trend" if cyclic and not view.cycles else "Fit",
        "Usual step" if analysis.description.wanders else "Usual scatter",
    )
    if view.residuals:
        zero = {"zeroline": True, "zerolinecolor": style.DATA, "fixedrange": True}
        layout["yaxis2"] = titled("residual", domain=[0, 0.21], **zero)
        panel = {"meta": "residuals", "yaxis": "y2", "showlegend": False, "hovertemplate": "%{y}"}
        traces.append(line("Residuals", [], [], style.DATA, 1, **panel))
    return {"data": with_points(traces, points), "layout": layout}


def fit_points(answer: Answer, view: View) -> dict[str, Points]:
    """The points that a `blank_chart` lacks, thinned for the whole range."""
    analysis = answer.analysis
    data, values = analysis.data, view.values(analysis)
    places, breaks = data.observed(data.timeline.numbers), marks.gaps(analysis)

    def shown(per_row: np.ndarray) -> np.ndarray:
        return view.scaled(analysis, data.observed(per_row))

    def series(observed: np.ndarray, broken: bool = True) -> Points:
        kept = extremes(observed)
        at = np.searchsorted(kept, breaks if broken else breaks[:0])
        x, y = np.insert(places[kept], at, places[0]), np.insert(observed[kept], at, np.nan)
        return {"x": on_axis(analysis, x), "y": y}

    lines = change_places(answer)[~answer.given & ~marks.shaded(answer)]
    fit = shown(answer.fitted if view.cycles else answer.trend)
    points = marks.at_this_count(answer) | comparisons.without_events(answer, view)
    points |= comparisons.unusual_latest(analysis, view, analysis.latest)
    if view.predicted and used_controls(answer):
        points["predicted"] = comparisons.by_controls(answer, view)
    points |= {
        "data": series(values),
        "fit": series(fit),
        "changes": marks.uprights(analysis, lines, TICK * (len(lines) > CROWDED)),
    }
    if view.residuals:
        points["residuals"] = series(values - shown(answer.fitted))
    if answer.band:
        cycle = (answer.fitted - answer.trend) * view.cycles
        low, high = (series(shown(edge + cycle), False) for edge in answer.band)
        points["band"] = {axis: np.append(high[axis], low[axis][::-1]) for axis in "xy"}
    return points
