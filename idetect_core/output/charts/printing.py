"""The main chart as a matplotlib figure, drawn from the same traces and labels as the slide."""

from io import BytesIO
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idetect_core.analysis.answer import Answer
from idetect_core.errors import InputError
from idetect_core.output.charts import marks
from idetect_core.output.charts.axes import View, time_range, value_range
from idetect_core.output.charts.slide import AXIS, LANE, flags, traces_of
from idetect_core.output.words.headline import headline

FORMATS = ("png", "svg", "pdf")
SIZE = (9.0, 5.0)
"""Of a new figure, in inches."""
DOTS_PER_INCH = 200
"""Of a PNG file."""
PIXELS_PER_INCH = 130
"""The labels are laid out as on a slide with so many pixels to each inch of the axes."""
LABEL_SIZE = 8
"""Of the labels and the legend, in points."""
TITLE_SIZE = 10
"""In points."""
LETTERS_PER_INCH = 12
"""About so many letters of the title fit into an inch."""
MOST_HEADROOM = 0.5
"""The labels take at most this share of the height of the axes."""
LEGEND_ENTRY = 1.3
"""The width of an entry of the legend, in inches."""
LEGEND_CORNER = (0, -0.12)
"""The legend's upper left corner, under the time axis, in shares of the axes' size."""
LINE_WIDTH = 0.7
"""A line's width in points is this times its width in pixels on a slide."""
TICKS = 7
"""An axis whose rows are named, and not to scale, shows so many names."""
MILLISECONDS_A_DAY = 86_400_000
"""The chart's places count milliseconds since 1970, and matplotlib's count days."""
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps users' dollar signs and backslashes from being read as mathematics."""
DASHES = {"dot": ":", "solid": "-"}
"""By plotly's names. Any other pattern is drawn as dashes."""
MARKERS = {"circle-open": "o", "diamond": "D", "triangle-up": "^", "triangle-down": "v"}
"""By plotly's names."""


def _colour(css: str) -> Any:
    """A colour of the form "#rrggbb" or "rgba(r, g, b, a)", as matplotlib takes it."""
    if not css.startswith("rgba"):
        return css
    red, green, blue, opacity = map(float, css.removeprefix("rgba(").removesuffix(")").split(","))
    return red / 255, green / 255, blue / 255, opacity


def _places(cells: Any) -> np.ndarray:
    """A trace's x, which is text for dates."""
    places = np.asarray(cells)
    return places.astype("datetime64[ms]") if places.dtype.kind in "US" else places


def _draw(axes: Axes, trace: dict[str, Any], top: float) -> None:
    """One trace. Those that span the chart's height reach up to the share `top` of the axes."""
    x, y = _places(trace["x"]), np.array(trace["y"], float)
    shown = trace.get("showlegend", True)
    common: dict[str, Any] = {"label": trace["name"] if shown else None, "gid": trace["meta"]}
    if trace.get("yaxis") == "y3":
        common["transform"], y = axes.get_xaxis_transform(), top * y
    if "fillcolor" in trace:
        for rows in marks.runs(np.isfinite(y)):
            axes.fill(x[slice(*rows)], y[slice(*rows)], fc=_colour(trace["fillcolor"]), **common)
            common["label"] = None
    elif marker := trace.get("marker"):
        symbols = np.broadcast_to(marker.get("symbol", "circle"), len(y))
        for symbol in np.unique(symbols):
            face = "none" if symbol.endswith("open") else marker["color"]
            look = {"marker": MARKERS.get(symbol, "."), "mec": marker["color"], "mfc": face}
            axes.plot(x[symbols == symbol], y[symbols == symbol], ls="", **look, **common)
            common["label"] = None
    else:
        pen = trace["line"]
        style = DASHES.get(pen.get("dash", "solid"), "--")
        axes.plot(x, y, style, c=pen["color"], lw=pen["width"] * LINE_WIDTH, **common)


def _time_axis(axes: Axes, answer: Answer) -> Any:
    """Sets up the x axis, and returns what turns the chart's places into its coordinates."""
    timeline = answer.analysis.data.timeline
    dated = timeline.dated and timeline.ordered

    def coordinate(place: float) -> float:
        epoch = dates.date2num(np.datetime64("1970-01-01"))
        return float(epoch + place / MILLISECONDS_A_DAY) if dated else place

    axes.set_xlim(*map(coordinate, time_range(answer.analysis)))
    if dated:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.set_xlabel(timeline.name, **AS_TEXT)
    if not timeline.to_scale:
        rows = np.unique(np.linspace(0, len(timeline.index) - 1, TICKS).astype(int))
        axes.set_xticks(rows + 1, timeline.labels(rows), **AS_TEXT)
    return coordinate


def figure(answer: Answer, axes: Axes | None = None, title: str | None = None) -> Figure:
    """The chart in the data's own units, on these axes or on a new figure.

    A new figure is not known to pyplot, so it needs no display and is freed like any other object.
    """
    if axes is None:
        axes = Figure(SIZE, layout="constrained").add_subplot()
    elif not isinstance(axes, Axes):
        raise InputError(f"ax must be matplotlib Axes, not {type(axes).__name__}.")
    analysis, view = answer.analysis, View(original_scale=True)
    whole = axes.figure.figure
    width, height = axes.get_position().size * whole.get_size_inches()
    labels = flags(answer, int(width * PIXELS_PER_INCH) + AXIS)
    lanes = max((flag.lane + 1 for flag in labels), default=0)
    top = 1 - min(lanes * LANE / PIXELS_PER_INCH / height, MOST_HEADROOM)
    for trace in traces_of(answer, view):
        _draw(axes, trace, top)

    coordinate, (low, high) = _time_axis(axes, answer), value_range(answer, view)
    axes.set_ylim(low, low + (high - low) / top)
    axes.set_ylabel(
        analysis.data.value_name if view.inverts(analysis) else analysis.data.label, **AS_TEXT
    )
    axes.spines[["top", "right"]].set_visible(False)
    for flag in labels:
        x, y = coordinate(flag.place), 1 - (1 - top) * flag.lane / lanes
        axes.axvline(x, top, y, color=flag.colour, lw=1)
        axes.annotate(
            f"{flag.size}\n{flag.when}",
            (x, y),
            xycoords=axes.get_xaxis_transform(),
            xytext=(3 if flag.side == "left" else -3, -1),
            textcoords="offset points",
            ha=flag.side,
            va="top",
            color=flag.colour,
            fontsize=LABEL_SIZE,
            bbox={"fc": "white", "ec": "none", "pad": 0.5},
            **AS_TEXT,
        )
    title = headline(answer) if title is None else str(title)
    axes.set_title(
        fill(title, int(width * LETTERS_PER_INCH)), loc="left", size=TITLE_SIZE, **AS_TEXT
    )
    columns = max(int(width / LEGEND_ENTRY), 1)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=LEGEND_CORNER,
        ncols=columns,
        frameon=False,
        fontsize=LABEL_SIZE,
    )
    return whole


def image(answer: Answer, file_format: str) -> bytes:
    """The figure as a file in one of the `FORMATS`. In SVG and PDF its text can be edited."""
    content = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure(answer).savefig(content, format=file_format, dpi=DOTS_PER_INCH)
    return content.getvalue()
