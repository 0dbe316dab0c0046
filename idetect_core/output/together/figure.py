"""The heat map of time by column, with the changes and the columns that moved at each."""

from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.output import style
from idetect_core.output.axes import marker_places, on_axis, time_axis
from idetect_core.output.together.words import size_of
from idetect_core.together.answer import TableAnswer

MOST_ROWS, MOST_CELLS = 60, 150
"""More columns could not be labelled, and narrower cells would show the noise and not the level."""
MOST_SIZED = 300
"""With more marks than this, their hover text has no sizes, which take a fit of each column."""
LOW, HIGH = "#1683C7", "#E0670F"
INK = "#1d2430"


def shown_columns(answer: TableAnswer) -> list[int]:
    """Those of the main changes first, in an order that the slider does not disturb."""
    chosen = answer.detection.chosen
    main = np.searchsorted(chosen.places, answer.detection.ranking)
    movers = [j for k in main for j in chosen.movers(k)]
    return list(dict.fromkeys([*movers, *range(chosen.panel.width)]))[:MOST_ROWS]


def _cells(answer: TableAnswer, j: int, starts: np.ndarray) -> np.ndarray:
    """A column's means, less its cycles and outliers, in standard deviations from its median."""
    column = answer.shared.panel.models[j]
    values, rows = column.stage.track.values, column.rows[column.stage.rows]
    values = values - np.median(values)
    cells, values = np.searchsorted(starts, rows, "right") - 1, values / (values.std() or 1.0)
    totals, counts = (np.bincount(cells, each, len(starts)) for each in (values, None))
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan).round(2)


def _heat(answer: TableAnswer, analysis: Analysis, columns: list[int]) -> dict[str, Any]:
    length, data = answer.shared.panel.length, answer.data
    starts = np.unique(np.linspace(0, length, MOST_CELLS, endpoint=False).astype(int))
    times = data.observed(data.timeline.numbers)
    cells = [_cells(answer, j, starts) for j in columns]
    sides = np.concatenate(([2 * times[0] - times[1]], times, [2 * times[-1] - times[-2]]))
    edges = ((sides[1:] + sides[:-1]) / 2)[np.append(starts, length)]
    reach = max(float(np.nanquantile(np.abs(cells), 0.99)), 1.0)
    colours = [(0, LOW), (0.5, style.faint(LOW, 0)), (0.5, style.faint(HIGH, 0)), (1, HIGH)]
    return {
        "type": "heatmap",
        "x": on_axis(analysis, edges),
        "z": np.array(cells),
        "zmin": -reach,
        "zmax": reach,
        "colorscale": colours,
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{y}<br>%{x}<br>%{z:+.1f} sd from its median<extra></extra>",
    }


def _marks(answer: TableAnswer, places: np.ndarray, columns: list[int]) -> list[dict[str, Any]]:
    """A triangle for each column that moved, which points the way that it went."""
    shared, traces = answer.shared, []
    marks, rising = shared.marks[:, columns], shared.contrasts[:, columns] > 0
    for name, way, side in (("Rose", "up", rising), ("Fell", "down", ~rising)):
        changes, rows = np.nonzero(marks & side)
        texts = [
            style.plain(answer.name(columns[row]))
            + (f": {size_of(answer, k, columns[row])}" if marks.sum() <= MOST_SIZED else "")
            for k, row in zip(changes.tolist(), rows, strict=True)
        ]
        size, rim = 13 if len(columns) <= 20 else 9, {"color": "#fff", "width": 1}
        marker = {"symbol": f"triangle-{way}", "size": size, "color": INK, "line": rim}
        hover: dict[str, Any] = {"mode": "markers", "hovertext": texts, "hoverinfo": "text"}
        traces.append(style.line(name, places[changes], rows, INK, marker=marker, **hover))
    return traces


def heat_map(answer: TableAnswer) -> dict[str, Any]:
    """As a plain dict."""
    shared, columns = answer.shared, shown_columns(answer)
    # The axes of one series serve, since all columns have the table's times.
    analysis = Analysis(answer.data, answer.detection.options, shared.panel.models[0].description)
    places, *ends = (
        on_axis(analysis, marker_places(analysis, points, False))
        for points in (answer.change_points, *answer.intervals().T)
    )
    top, bottom = -0.5, len(columns) - 0.5
    across = np.tile([top, bottom, bottom, top, top, np.nan], answer.count)
    boxes = np.column_stack([ends[side] for side in (0, 0, 1, 1, 0, 0)]).ravel()
    quiet, upright = {"hoverinfo": "skip"}, np.tile([top, bottom, np.nan], answer.count)
    shade = {"fill": "toself", "fillcolor": style.faint(style.OWN, 0.25), **quiet}
    traces = [
        style.line("95% interval", boxes, across, style.OWN, 0, **shade),
        style.line("Change", places.repeat(3), upright, style.OWN, 2, **quiet),
        *_marks(answer, places, columns),
    ]
    keys = [
        style.line(
            name,
            [None],
            [None],
            colour,
            mode="markers",
            marker={"symbol": "square", "size": 12, "color": colour},
        )
        for name, colour in (("Above its usual", HIGH), ("Below", LOW))
    ]
    names = [style.plain(answer.name(j), 20) for j in columns]
    hidden = shared.panel.width - len(columns)
    yaxis = style.titled(
        f"{len(columns)} of {shared.panel.width:,} columns, those that moved first" * bool(hidden),
        tickvals=list(range(len(columns))),
        ticktext=names,
        tickfont={"size": 12 if len(columns) <= 20 else 10},
        range=[bottom, top],
        showgrid=False,
    )
    height = 110 + int(np.clip(44 * len(columns), 90, max(300, 13 * len(columns))))
    layout = style.layout(height, xaxis=time_axis(analysis), yaxis=yaxis, hovermode="closest")
    layout["legend"] |= {"traceorder": "normal", "itemclick": False, "itemdoubleclick": False}
    drawn = [trace for trace in traces if len(trace["x"])]
    return {"data": [_heat(answer, analysis, columns), *keys, *drawn], "layout": layout}
