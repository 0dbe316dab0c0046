"""The main chart, and the two small ones of the solution path."""

from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from idetect_core.analysis import Analysis
from idetect_core.answer import Answer
from idetect_core.models.base import SLOPE
from idetect_core.output import style
from idetect_core.output.style import extremes, line, plain, titled

CROWDED = 60
"""With more change-points than this in view, their lines shrink to ticks along the top."""
SELECTOR_NAMES = {"hybrid": "Hybrid", "threshold": "Threshold", "ssic": "sSIC", "sdll": "SDLL"}


def _on_axis(analysis: Analysis, numbers: np.ndarray) -> np.ndarray:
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


def interval_places(answer: Answer) -> np.ndarray:
    """The ends of each 95% interval on the axis; none where they would only blur together."""
    if len(answer.change_points) > CROWDED:
        return np.empty((0, 2))
    last_rows = answer.intervals() - np.column_stack((answer.kinds > 0, answer.kinds == SLOPE))
    return answer.analysis.data.timeline.numbers[last_rows[answer.evidence != "descriptive"]]


def _time_axis(analysis: Analysis) -> dict[str, Any]:
    timeline = analysis.data.timeline
    kind = "date" if timeline.dated and timeline.ordered else "linear"
    axis = titled(plain(timeline.name), type=kind, anchor="y2")
    if not timeline.to_scale:
        rows = np.unique(np.linspace(0, len(timeline.index) - 1, 7).astype(int))
        ticks = [plain(label, 20) for label in timeline.labels(rows)]
        axis |= {"tickvals": (rows + 1).tolist(), "ticktext": ticks}
    return axis


def _plotted(answer: Answer, original_scale: bool) -> dict[str, dict[str, Any]]:
    """The points of the traces that depend on the count or the zoom, by their `meta`."""
    analysis = answer.analysis
    data, numbers = analysis.data, analysis.data.observed(analysis.data.timeline.numbers)
    values, fitted = data.values, answer.fitted
    if original_scale and data.inverse:
        values, fitted = data.original, data.inverse(fitted)

    def series(per_row: np.ndarray) -> dict[str, Any]:
        observed = data.observed(per_row)
        kept = extremes(observed)
        return {"x": _on_axis(analysis, numbers[kept]), "y": observed[kept]}

    def outlines(places: np.ndarray, heights: list[float | None]) -> dict[str, Any]:
        return {"x": _on_axis(analysis, places.ravel()), "y": heights * len(places)}

    points = marker_places(analysis, answer.change_points, answer.kinds == SLOPE)
    points = points[:: -(-len(points) // 2000) or 1]
    foot = 0.96 * (len(points) > CROWDED)
    return {
        "data": series(values),
        "fit": series(fitted),
        "changes": outlines(points.repeat(3).reshape(-1, 3), [foot, 1, None]),
        "intervals": outlines(interval_places(answer)[:, [0, 0, 1, 1, 1]], [0, 1, 1, 0, None]),
        "residuals": series(values - fitted),
    }


def blank_chart(answer: Answer, original_scale: bool, with_truth: bool = False) -> dict[str, Any]:
    """The main chart as a plain dict. The traces that a `meta` names are yet to be filled."""
    analysis = answer.analysis
    data = analysis.data
    values, title = data.values, data.label
    if original_scale and data.inverse:
        values, title = data.original, data.name

    def blank(name: str, meta: str, colour: str, width: float, **more: Any) -> dict[str, Any]:
        return line(name, [], [], colour, width, meta=meta, **more)

    # On the hidden axis that spans both panels.
    across = {"yaxis": "y3", "hoverinfo": "skip"}
    traces = [
        blank("Data", "data", style.DATA, 1.2),
        blank("Fit", "fit", style.FIT, 2.5),
        blank("Change", "changes", style.CHANGE, 1.5, **across),
        blank("95% interval", "intervals", style.SHADE, 0, **across)
        | {"fill": "toself", "fillcolor": style.SHADE},
        blank("Residuals", "residuals", style.DATA, 1, yaxis="y2", showlegend=False),
    ]
    if with_truth:
        traces.insert(1, blank("Truth", "truth", style.TRUTH, 2))
    if len(outliers := answer.outliers[:500]):
        x = _on_axis(analysis, data.timeline.numbers[outliers])
        marker = {"symbol": "circle-open", "size": 9, "line": {"width": 2}}
        traces.append(
            line("Outlier", x, values[outliers], style.OUTLIER, mode="markers", marker=marker)
        )
    value_axis = titled(plain(title, 40), domain=[0.27, 1], exponentformat="SI")
    layout = style.layout(
        420,
        xaxis=_time_axis(analysis),
        yaxis=value_axis,
        yaxis2=titled("residual", domain=[0, 0.21], zeroline=True, zerolinecolor=style.DATA),
        yaxis3={
            "domain": [0, 1],
            "range": [0, 1],
            "visible": False,
            "fixedrange": True,
            "overlaying": "free",
        },
        hovermode="x",
        margin={"l": 10, "r": 36, "t": 30, "b": 10},
        modebar={"orientation": "v"},
    )
    return {"data": traces, "layout": layout}


def fit_figure(answer: Answer, original_scale: bool = False) -> Figure:
    chart, plotted = blank_chart(answer, original_scale), _plotted(answer, original_scale)
    traces = [trace | plotted.get(trace.get("meta"), {}) for trace in chart["data"]]
    return Figure(traces, chart["layout"])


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


def path_charts(analysis: Analysis) -> list[dict[str, Any]]:
    """The sSIC curve and the sorted contrasts, as plain dicts; none if the path is empty."""
    if not len(analysis.path):
        return []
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


def selector_marks(analysis: Analysis) -> list[list[dict[str, Any]]]:
    """For each of the `path_charts`, the traces that mark the selectors' choices.

    Running the other selectors can take longer than the analysis, so these come separately.
    """
    if not len(analysis.path):
        return []
    chosen: dict[int, list[str]] = {}
    for name, count in analysis.counts_by_selector.items():
        if count <= len(analysis.path):
            chosen.setdefault(count, []).append(SELECTOR_NAMES[name])
    symbols = ("circle", "diamond-open", "square-open", "triangle-up-open")

    def mark(count: int, symbol: str, height: float) -> dict[str, Any]:
        marker = {"symbol": symbol, "size": 10, "line": {"width": 2, "color": style.CHANGE}}
        label = f"{', '.join(chosen[count])}: {count:,}"
        return line(label, [count], [float(height)], style.CHANGE, mode="markers", marker=marker)

    return [
        [
            mark(count, symbol, values[max(count - first, 0)])
            for count, symbol in zip(chosen, symbols, strict=False)
        ]
        for first, values in enumerate((analysis.ssic, _strengths(analysis)))
    ]
