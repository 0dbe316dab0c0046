"""The heat map of time by column, with the changes and the columns that moved at each."""

from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import marker_places, on_axis, time_axis
from idetect_core.output.together.words import size_of
from idetect_core.together.answer import TableAnswer

Trace = dict[str, Any]

MOST_ROWS = 60
"""The map has a row for at most this many columns. More could not be labelled."""
ROOMY_ROWS = 20
"""With more rows than this, labels and triangles are drawn smaller."""
MOST_CELLS = 150
"""Each row has at most this many cells. Narrower ones would show the noise and not the level."""
MOST_SIZED = 300
"""With more triangles than this their hover text has no sizes, which take a fit of each column."""
COLOUR_QUANTILE = 0.99
"""The colours reach their ends at this quantile of the cells' sizes, so one spike pales nothing."""
LONGEST_LABEL = 20
"""A column's name is cut to this many characters on the axis."""
ROW_PIXELS = 44
"""The height of a row in a map of few columns."""
LEAST_ROW_PIXELS = 13
"""The height of a row in a map of many columns."""
MAP_PIXELS = (90, 300)
"""The least and the greatest height of the map, unless its rows would then be too thin."""
FRAME_PIXELS = 110
"""The height of the legend and the time axis together."""
LOW = "#1683C7"
HIGH = "#E0670F"
INK = "#1d2430"


def marker_size(rows: int) -> int:
    """The size of a triangle in pixels, in a map with this many rows."""
    return 13 if rows <= ROOMY_ROWS else 9


def least_height(rows: int) -> int:
    """The height in pixels under which a chart with this many rows cannot be read."""
    return FRAME_PIXELS + max(LEAST_ROW_PIXELS * rows, MAP_PIXELS[0])


def axis_series(answer: TableAnswer) -> Analysis:
    """A stand-in for one series with the table's times, which is what the axes are made for."""
    return Analysis(answer.data, answer.detection.options, answer.panel.models[0].description)


def shown_columns(answer: TableAnswer) -> list[int]:
    """The columns in the map: those of the main changes first, in the same order at every count."""
    chosen = answer.detection.first(answer.detection.chosen_count)
    movers = [j for k in range(len(chosen)) for j in chosen.movers(k)]
    return list(dict.fromkeys([*movers, *range(answer.panel.width)]))[:MOST_ROWS]


def _cells(answer: TableAnswer, j: int, starts: np.ndarray) -> np.ndarray:
    """A column's mean in the cells that start at these rows, in standard deviations from its
    median. Its cycles and outliers are left out."""
    model = answer.panel.models[j]
    values = model.series.observed.values
    values = (values - np.median(values)) / (values.std() or 1.0)
    cells = np.searchsorted(starts, model.rows[model.series.rows], "right") - 1
    totals = np.bincount(cells, values, len(starts))
    counts = np.bincount(cells, minlength=len(starts))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan).round(2)


def _heat(answer: TableAnswer, series: Analysis, columns: list[int]) -> Trace:
    """The coloured cells. Their edges lie halfway between the times of two rows."""
    length, data = answer.panel.length, answer.data
    starts = np.unique(np.linspace(0, length, MOST_CELLS, endpoint=False).astype(int))
    cells = np.array([_cells(answer, j, starts) for j in columns])
    times = np.pad(data.observed(data.timeline.numbers), 1, "reflect", reflect_type="odd")
    edges = ((times[1:] + times[:-1]) / 2)[np.append(starts, length)]
    reach = max(float(np.nanquantile(np.abs(cells), COLOUR_QUANTILE)), 1.0)
    colours = [(0, LOW), (0.5, style.faint(LOW, 0)), (0.5, style.faint(HIGH, 0)), (1, HIGH)]
    return {
        "type": "heatmap",
        "x": on_axis(series, edges),
        "z": cells,
        "zmin": -reach,
        "zmax": reach,
        "colorscale": colours,
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x}<br>%{z:+.1f} sd from its median<extra></extra>",
    }


def _colour_key(name: str, colour: str) -> Trace:
    """A square in the legend, with nothing in the chart."""
    marker = {"symbol": "square", "size": 12, "color": colour}
    return style.line(name, [None], [None], colour, mode="markers", marker=marker)


def _intervals(answer: TableAnswer, series: Analysis, top: float, bottom: float) -> Trace:
    """A shaded box over the interval of each abrupt change. A gradual one would shade too much."""
    intervals = answer.intervals()[~answer.changes.descriptive]
    left, right = (on_axis(series, marker_places(series, ends, False)) for ends in intervals.T)
    x = np.column_stack((left, left, right, right, left, left)).ravel()
    y = np.tile([top, bottom, bottom, top, top, np.nan], len(intervals))
    shade = {"fill": "toself", "fillcolor": style.faint(style.OWN, 0.25), "hoverinfo": "skip"}
    return style.line("95% interval", x, y, style.OWN, 0, **shade)


def _triangles(answer: TableAnswer, places: np.ndarray, columns: list[int]) -> list[Trace]:
    """A triangle for each column that moved, which points the way that it went."""
    moved = answer.changes.moved[:, columns]
    rose = answer.changes.contrasts[:, columns] > 0

    def hover_text(k: int, j: int) -> str:
        name = style.plain(answer.name(j))
        return f"{name}: {size_of(answer, k, j)}" if moved.sum() <= MOST_SIZED else name

    traces = []
    for name, symbol, own in (("Rose", "triangle-up", rose), ("Fell", "triangle-down", ~rose)):
        changes, rows = np.nonzero(moved & own)
        texts = [hover_text(k, columns[row]) for k, row in zip(changes.tolist(), rows, strict=True)]
        rim = {"color": "#fff", "width": 1}
        marker = {"symbol": symbol, "size": marker_size(len(columns)), "color": INK, "line": rim}
        hover: Trace = {"mode": "markers", "hovertext": texts, "hoverinfo": "text"}
        traces.append(style.line(name, places[changes], rows, INK, marker=marker, **hover))
    return traces


def _layout(
    answer: TableAnswer, series: Analysis, columns: list[int], top: float, bottom: float
) -> dict[str, Any]:
    rows, width = len(columns), answer.panel.width
    yaxis = style.titled(
        f"{rows} of {width:,} columns, those that moved first" if rows < width else "",
        tickvals=list(range(rows)),
        ticktext=[style.plain(answer.name(j), LONGEST_LABEL) for j in columns],
        tickfont={"size": 12 if rows <= ROOMY_ROWS else 10},
        range=[bottom, top],
        showgrid=False,
    )
    usual_height = int(np.clip(ROW_PIXELS * rows, *MAP_PIXELS))
    height = max(FRAME_PIXELS + usual_height, least_height(rows))
    layout = style.layout(height, xaxis=time_axis(series), yaxis=yaxis, hovermode="closest")
    layout["legend"] |= {"traceorder": "normal", "itemclick": False, "itemdoubleclick": False}
    return layout


def heat_map(answer: TableAnswer) -> dict[str, Any]:
    """The plotly figure, as a plain dict."""
    columns, series = shown_columns(answer), axis_series(answer)
    top, bottom = -0.5, len(columns) - 0.5
    places = on_axis(series, marker_places(series, answer.change_points, False))
    upright = np.tile([top, bottom, np.nan], answer.count)
    marks = [
        _intervals(answer, series, top, bottom),
        style.line("Change", places.repeat(3), upright, style.OWN, 2, hoverinfo="skip"),
        *_triangles(answer, places, columns),
    ]
    traces = [
        _heat(answer, series, columns),
        _colour_key("Above its usual", HIGH),
        _colour_key("Below", LOW),
        *(trace for trace in marks if len(trace["x"])),
    ]
    return {"data": traces, "layout": _layout(answer, series, columns, top, bottom)}
