"""The heat map of time by column, with the changes and the columns that moved at each.

Each column of the user's table is a *row* of the map, and the rows lie at y = 0, 1, … from the top.
A *move* is one column's part in a change, and a triangle marks it. `column` numbers the table's
columns from 0. `series` is any one column's analysis, from which the time axis is made. A move's
*contrast* is its signed size in standard errors. The slider sets the *count* of changes on show,
and the *solution path* lists the changes in the order in which it adds them.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.analysis.analysis import Analysis
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import marker_places, on_axis, time_axis
from idetect_core.output.charts.slider_data import slider_header
from idetect_core.output.together.words import size_of
from idetect_core.together.answer import TableAnswer
from idetect_core.together.moves import Move

Trace = dict[str, Any]
"""One of plotly's traces, as a plain dict."""

MOST_ROWS = 60
"""The map has a row for at most this many columns. More could not be labelled."""
ROOMY_ROWS = 20
"""With more rows than this, labels and triangles are drawn smaller."""
ROOMY_MARKER_PIXELS = 13
"""The size of a triangle in a map of up to `ROOMY_ROWS` rows."""
CROWDED_MARKER_PIXELS = 9
"""The size of a triangle in a map of more rows."""
ROOMY_LABEL_PIXELS = 12
"""The size of a column's name in a map of up to `ROOMY_ROWS` rows."""
CROWDED_LABEL_PIXELS = 10
"""The size of a column's name in a map of more rows."""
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
LEAST_MAP_PIXELS = 90
"""The least height of the map."""
MOST_MAP_PIXELS = 300
"""The greatest height of the map, unless its rows would then be too thin."""
FRAME_PIXELS = 110
"""The height of the legend and the time axis together."""
LOW = "#1683C7"
"""Blue, for cells under their column's median."""
HIGH = "#E0670F"
"""Orange, for cells above it."""
INK = "#1d2430"
"""Nearly black, for the triangles."""


class _Triangle(NamedTuple):
    """The mark of one move."""

    change: int
    """The index of its change, in the list of changes that it was made from."""
    row: int
    move: Move


def _marker_size(rows: int) -> int:
    """The size of a triangle in pixels, in a map with this many rows."""
    return ROOMY_MARKER_PIXELS if rows <= ROOMY_ROWS else CROWDED_MARKER_PIXELS


def _least_height(rows: int) -> int:
    """The height in pixels under which a chart with this many rows cannot be read."""
    return FRAME_PIXELS + max(LEAST_ROW_PIXELS * rows, LEAST_MAP_PIXELS)


def _shown_columns(answer: TableAnswer) -> list[int]:
    """The numbers of the columns in the map, from the top, and at most `MOST_ROWS` of them.

    Those that moved at the automatically chosen changes come first, the most important change's
    before the others. The order does not depend on the count on show.
    """
    analysis = answer.analysis
    chosen = analysis.support_of(analysis.first(analysis.chosen_count))
    movers = [move.column for support in chosen.values() for move in support.moves]
    return list(dict.fromkeys([*movers, *range(analysis.panel.width)]))[:MOST_ROWS]


def _triangles(changes: Iterable[tuple[Move, ...]], columns: list[int]) -> list[_Triangle]:
    """A triangle for each move of these changes, if its column is among the map's `columns`."""
    row_of = {column: row for row, column in enumerate(columns)}
    return sorted(
        _Triangle(change, row_of[move.column], move)
        for change, moves in enumerate(changes)
        for move in moves
        if move.column in row_of
    )


def _cells(answer: TableAnswer, column: int, starts: np.ndarray) -> np.ndarray:
    """A column's mean in each cell, in standard deviations from its median; NaN for an empty cell.

    The cells begin at the table's rows `starts`. The column's cycles and outliers are left out.
    """
    model = answer.analysis.panel.models[column]
    values = model.series.observed.values
    values = (values - np.median(values)) / (values.std() or 1.0)
    cells = np.searchsorted(starts, model.rows[model.series.rows], "right") - 1
    totals = np.bincount(cells, values, len(starts))
    counts = np.bincount(cells, minlength=len(starts))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan).round(2)


def _heat(answer: TableAnswer, series: Analysis, columns: list[int]) -> Trace:
    """The coloured cells. Their edges lie halfway between the times of two rows."""
    length = answer.analysis.panel.length
    data = answer.analysis.data
    starts = np.unique(np.linspace(0, length, MOST_CELLS, endpoint=False).astype(int))
    cells = np.array([_cells(answer, column, starts) for column in columns])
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
    intervals = answer.intervals()[~answer.gradual]
    left, right = (
        on_axis(series, marker_places(series, ends, bends=False)) for ends in intervals.T
    )
    x = np.column_stack((left, left, right, right, left, left)).ravel()
    y = np.tile([top, bottom, bottom, top, top, np.nan], len(intervals))
    shade = {"fill": "toself", "fillcolor": style.faint(style.OWN, 0.25), "hoverinfo": "skip"}
    return style.line("95% interval", x, y, style.OWN, 0, **shade)


def _triangle_traces(answer: TableAnswer, places: np.ndarray, columns: list[int]) -> list[Trace]:
    """The triangles of rises and those of falls. `places` has the changes' places on the x axis."""
    triangles = _triangles(answer.moves, columns)
    rises = [each for each in triangles if each.move.contrast > 0]
    falls = [each for each in triangles if each.move.contrast <= 0]

    def hover_text(move: Move) -> str:
        """The column's name and, unless there are very many moves, the size of this one."""
        name = style.plain(answer.name(move.column))
        return f"{name}: {size_of(answer, move)}" if len(triangles) <= MOST_SIZED else name

    traces = []
    for name, symbol, own in (("Rose", "triangle-up", rises), ("Fell", "triangle-down", falls)):
        x = places[[each.change for each in own]]
        y = np.array([each.row for each in own])
        rim = {"color": "#fff", "width": 1}
        marker = {"symbol": symbol, "size": _marker_size(len(columns)), "color": INK, "line": rim}
        texts = [hover_text(each.move) for each in own]
        hover: Trace = {"mode": "markers", "hovertext": texts, "hoverinfo": "text"}
        traces.append(style.line(name, x, y, INK, marker=marker, **hover))
    return traces


def _layout(
    answer: TableAnswer, series: Analysis, columns: list[int], top: float, bottom: float
) -> dict[str, Any]:
    """The plotly layout, with the columns' names down a y axis from `top` to `bottom`."""
    rows = len(columns)
    width = answer.analysis.panel.width
    yaxis = style.titled(
        f"{rows} of {width:,} columns, those that moved first" if rows < width else "",
        tickvals=list(range(rows)),
        ticktext=[style.plain(answer.name(column), LONGEST_LABEL) for column in columns],
        tickfont={"size": ROOMY_LABEL_PIXELS if rows <= ROOMY_ROWS else CROWDED_LABEL_PIXELS},
        range=[bottom, top],
        showgrid=False,
    )
    usual_height = int(np.clip(ROW_PIXELS * rows, LEAST_MAP_PIXELS, MOST_MAP_PIXELS))
    height = max(FRAME_PIXELS + usual_height, _least_height(rows))
    layout = style.layout(height, xaxis=time_axis(series), yaxis=yaxis, hovermode="closest")
    layout["legend"] |= {"traceorder": "normal", "itemclick": False, "itemdoubleclick": False}
    return layout


def heat_map(answer: TableAnswer) -> dict[str, Any]:
    """The plotly figure, as a plain dict."""
    columns = _shown_columns(answer)
    series = answer.column(0).analysis
    top = -0.5
    bottom = len(columns) - 0.5
    places = on_axis(series, marker_places(series, answer.change_points, bends=False))
    upright = np.tile([top, bottom, np.nan], answer.count)
    marks = [
        _intervals(answer, series, top, bottom),
        style.line("Change", places.repeat(3), upright, style.OWN, 2, hoverinfo="skip"),
        *_triangle_traces(answer, places, columns),
    ]
    traces = [
        _heat(answer, series, columns),
        _colour_key("Above its usual", HIGH),
        _colour_key("Below", LOW),
        *(trace for trace in marks if len(trace["x"])),
    ]
    return {"data": traces, "layout": _layout(answer, series, columns, top, bottom)}


def pack(answer: TableAnswer) -> tuple[str, str]:
    """What a browser needs to sketch the map's marks at any count, while the slider moves.

    It gives a token that names the solution path that `answer` lies on, and that path as JSON. The
    sketch at a count of n has the first n changes. Each of the "moves" is a change's index on the
    path, a row of the map, and 1 for a rise or −1 for a fall. "places" has each change's place on
    the time axis. "strengths" has, at index n, the strength of the change that the count n adds.
    """
    analysis = answer.analysis
    columns = _shown_columns(answer)
    supports = analysis.support_of(analysis.path).values()
    triangles = _triangles((each.moves for each in supports), columns)
    points = analysis.data.change_points(analysis.path.places)
    header = slider_header(0, analysis.chosen_count, len(analysis.path), "automatic")
    header |= {
        "places": marker_places(answer.column(0).analysis, points, bends=False).tolist(),
        "strengths": [0.0, *(each.strength for each in supports)],
        "moves": [(change, row, 1 if move.contrast > 0 else -1) for change, row, move in triangles],
        "look": {"line": style.OWN, "mark": INK, "size": _marker_size(len(columns))},
        "least_height": _least_height(len(columns)),
    }
    return header["token"], str(to_json_plotly(header))
