"""The chart for a slide: a title, and the main changes labelled with their dates and sizes."""

from html import escape
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import marks, style
from idetect_core.output.charts.axes import View, on_axis, time_range
from idetect_core.output.charts.main_chart import blank_chart, fit_points, with_points
from idetect_core.output.report.templates import from_template
from idetect_core.output.words.headline import headline
from idetect_core.output.words.quantities import shortened

WIDE, NOTEBOOK, NARROW = 1100, 800, 350
"""Widths in pixels. Labels that were laid out for one keep apart at any greater."""
MOST_LABELS, LANES = 8, 3
FONT, LANE, TITLE_LINE, PLOT, AXIS = 14, 40, 26, 360, 80
LETTER = 0.6
"""About the width of a bold letter, in font sizes."""
INK = "#1d2430"


class Flag(NamedTuple):
    """A label that flies from a change, above the data."""

    size: str
    when: str
    """Its two lines, as plain text."""
    place: float
    """On the time axis."""
    side: str
    """Which of its own sides lies at that place: "left" or "right"."""
    lane: int
    """From 0 for the highest."""
    colour: str


def flags(answer: Answer, width: int) -> list[Flag]:
    """For a chart of this width. Each takes the highest lane with room, the main changes first."""
    first, last = time_range(answer.analysis)
    room, found, taken = width - AXIS, [], list[tuple[int, float, float]]()
    for label in marks.labels(answer, MOST_LABELS, with_detected=True):
        event, name = label.event, shortened(label.event.name, 24)
        size, when = f"{name}: {event.size}" if name else event.size, event.when[:44]
        length = max(len(size), len(when)) * LETTER * FONT + 8
        left, right = (room * (end - first) / (last - first) for end in (label.left, label.right))
        sides = [("left", label.right, right), ("right", label.left, left - length)]
        free = (
            (lane, side, place, start)
            for lane in range(LANES)
            for side, place, start in sides
            if -AXIS / 2 <= start <= room - length
            and not any(k == lane and a < start + length and start < b for k, a, b in taken)
        )
        if spot := next(free, None):
            lane, side, place, start = spot
            taken.append((lane, start, start + length))
            found.append(Flag(size, when, place, side, lane, label.colour))
    return found


def _annotation(answer: Answer, flag: Flag) -> dict[str, Any]:
    return {
        "text": f"<b>{style.plain(flag.size)}</b><br>{style.plain(flag.when)}",
        "x": on_axis(answer.analysis, np.array([flag.place])).item(),
        "xanchor": flag.side,
        "align": flag.side,
        "xshift": 2 if flag.side == "left" else -2,
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "yshift": -LANE * flag.lane,
        "font": {"color": flag.colour},
        "bgcolor": "#fff",
        "showarrow": False,
    }


def _pole(flag: dict[str, Any], height: int) -> dict[str, Any]:
    """Only a change with a label reaches above the data."""
    ends = {
        "x0": flag["x"],
        "x1": flag["x"],
        "y0": PLOT / height,
        "y1": 1 + flag["yshift"] / height,
    }
    return ends | {"type": "line", "yref": "paper", "line": flag["font"] | {"width": 1.5}}


def _dressed(layout: dict[str, Any], answer: Answer, title: str, width: int) -> dict[str, Any]:
    labels, size = [_annotation(answer, flag) for flag in flags(answer, width)], 1.35 * FONT
    lines = wrap(title, int((width - 40) / (0.52 * size)), break_on_hyphens=False, max_lines=8)
    lanes = max((LANE - flag["yshift"] + 8 for flag in labels), default=0)
    top, plot = 20 + TITLE_LINE * len(lines) + 14 * bool(lines), PLOT + lanes
    foot = 70 + 20 * bool(layout["xaxis"]["title"]["text"]) + 40 * (width < NOTEBOOK)
    height = top + plot + foot
    heading = {"x": 20 / width, "y": 1 - 32 / height, "font": {"size": size}}
    return layout | {
        "height": height,
        "margin": {"l": 20, "r": 20, "t": top, "b": foot},
        "paper_bgcolor": "#fff",
        "font": {"size": FONT, "color": INK, "family": "Helvetica, Arial, sans-serif"},
        "title": heading | {"text": "<br>".join(style.plain(line, 200) for line in lines)},
        "legend": layout["legend"] | {"y": 0, "yref": "container", "font": {"size": 12}},
        "yaxis": layout["yaxis"] | {"domain": [layout["yaxis"]["domain"][0], PLOT / plot]},
        "yaxis3": layout["yaxis3"] | {"domain": [0, PLOT / plot]},
        "annotations": labels,
        "shapes": [_pole(flag, plot) for flag in labels],
    }


def _filled(answer: Answer, view: View) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    chart = blank_chart(answer, view, PLOT)
    traces = with_points(chart["data"], fit_points(answer, view))
    return [trace for trace in traces if len(trace["x"])], chart["layout"]


def traces_of(answer: Answer, view: View) -> list[dict[str, Any]]:
    """The chart's traces that have any points, as plotly takes them."""
    return _filled(answer, view)[0]


def slide(answer: Answer, view: View, title: str | None, width: int) -> dict[str, Any]:
    """As a plain dict. With no `title` it has the headline."""
    traces, layout = _filled(answer, view)
    title = headline(answer) if title is None else str(title)
    return {"data": traces, "layout": _dressed(layout, answer, title, width)}


def slide_html(answer: Answer, titled: bool) -> str:
    """The chart with plotly.js and buttons that save it. What they save always has its title."""
    view = View(original_scale=True, predicted=True)
    (traces, layout), title = _filled(answer, view), headline(answer)
    chart = {
        "data": traces,
        "narrow": _dressed(layout, answer, title * titled, NARROW),
        "wide": _dressed(layout, answer, title * titled, NOTEBOOK),
        "saved": _dressed(layout, answer, title, WIDE) | {"width": WIDE},
        "config": style.CONFIG | {"displayModeBar": False},
    }
    return from_template(
        "output/report/slide.html",
        plotly=get_plotlyjs(),
        chart=to_json_plotly(chart),
        wide=NOTEBOOK,
    )


def slide_page(answer: Answer) -> str:
    """The chart alone, as a page that opens offline."""
    head = f'<meta charset="utf-8"><title>{escape(answer.analysis.data.name)}</title>'
    body = f'<body style="max-width: {WIDE}px; margin: 1rem auto">{slide_html(answer, True)}</body>'
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n{body}</html>\n'
