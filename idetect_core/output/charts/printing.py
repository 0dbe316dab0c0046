"""The main chart as a matplotlib figure, drawn from the same traces and labels as the slide."""

from collections.abc import Callable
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
from idetect_core.output.charts.axes import View, named_rows, time_range, value_range
from idetect_core.output.charts.main_chart import filled_chart
from idetect_core.output.charts.slide import AXIS_WIDTH, LANE_HEIGHT, PLOT_HEIGHT, Flag, flags
from idetect_core.output.words.drawn_line import runs
from idetect_core.output.words.headline import headline

FORMATS = ("png", "svg", "pdf")
"""The file formats in which the figure can be saved."""
SIZE = (9.0, 5.0)
"""The width and the height of a new figure, in inches."""
DOTS_PER_INCH = 200
"""The resolution of a PNG file."""
TRUETYPE = 42
"""PDF's code for TrueType fonts, whose text can be edited."""
PIXELS_PER_INCH = 130
"""The labels are laid out as on a slide with so many pixels to each inch of the axes."""
LABEL_SIZE = 8
"""The font size of the labels and the legend, in points."""
TITLE_SIZE = 10
"""The font size of the title, in points."""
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

MILLISECONDS_A_DAY = 86_400_000
"""The chart's places count milliseconds since 1970, and matplotlib's count days."""
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps users' dollar signs and backslashes from being read as mathematics."""
DASHES = {"dot": ":", "solid": "-"}
"""matplotlib's line style for each of plotly's. Any other pattern is drawn as dashes."""
MARKERS = {"circle-open": "o", "diamond": "D", "triangle-up": "^", "triangle-down": "v"}
"""matplotlib's marker for each of plotly's symbols. Any other is drawn as a dot."""


def _colour(css: str) -> Any:
    """A colour of the form "#rrggbb" or "rgba(r, g, b, a)", as matplotlib takes it."""
    if not css.startswith("rgba"):
        return css
    red, green, blue, opacity = map(float, css.removeprefix("rgba(").removesuffix(")").split(","))
    return red / 255, green / 255, blue / 255, opacity


def _places(cells: Any) -> np.ndarray:
    """A trace's x as matplotlib takes it. Dates, which plotly takes as text, become dates again."""
    places = np.asarray(cells)
    is_text = places.dtype.kind in "US"
    return places.astype("datetime64[ms]") if is_text else places


def _draw(axes: Axes, trace: dict[str, Any], top: float) -> None:
    """Draw one plotly trace as filled shapes, as markers or as a line.

    A trace that spans the chart's height reaches up to the share `top` of the axes, above which the
    labels go. However many pieces a trace has, only the first enters the legend.
    """
    x = _places(trace["x"])
    y = np.array(trace["y"], float)
    in_legend = trace.get("showlegend", True)
    common: dict[str, Any] = {"label": trace["name"] if in_legend else None, "gid": trace["meta"]}
    spans_the_height = trace.get("yaxis") == "y3"
    if spans_the_height:
        common["transform"] = axes.get_xaxis_transform()
        y = top * y
    if "fillcolor" in trace:
        for first, end in runs(np.isfinite(y)):
            axes.fill(x[first:end], y[first:end], fc=_colour(trace["fillcolor"]), **common)
            common["label"] = None
    elif trace.get("marker"):
        marker = trace["marker"]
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


def _time_axis(axes: Axes, answer: Answer) -> Callable[[float], float]:
    """Set up the x axis, and return the function from the plotly chart's x to its coordinates."""
    timeline = answer.analysis.data.timeline
    dated = timeline.dated and timeline.ordered

    def coordinate(place: float) -> float:
        """Days since matplotlib's epoch for a date, and otherwise the number itself."""
        epoch = dates.date2num(np.datetime64("1970-01-01"))
        return float(epoch + place / MILLISECONDS_A_DAY) if dated else place

    axes.set_xlim(*map(coordinate, time_range(answer.analysis)))
    if dated:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    else:
        axes.set_xlabel(timeline.name, **AS_TEXT)
    if not timeline.to_scale:
        rows = named_rows(answer.analysis)
        axes.set_xticks(rows + 1, timeline.labels(rows), **AS_TEXT)
    return coordinate


def _draw_flag(axes: Axes, flag: Flag, x: float, foot: float, top: float) -> None:
    """Draw a change's label on a pole at `x`. `foot` and `top` are shares of the axes' height."""
    axes.axvline(x, foot, top, color=flag.colour, lw=1)
    axes.annotate(
        f"{flag.size}\n{flag.when}",
        (x, top),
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


def figure(answer: Answer, axes: Axes | None = None, title: str | None = None) -> Figure:
    """The chart in the data's own units, on these axes or on a new figure.

    With no `title` it has the answer's headline. A new figure is not known to pyplot, so it needs
    no display and is freed like any other object.
    """
    if axes is None:
        axes = Figure(SIZE, layout="constrained").add_subplot()
    elif not isinstance(axes, Axes):
        raise InputError(f"ax must be matplotlib Axes, not {type(axes).__name__}.")
    data = answer.analysis.data
    view = View(original_scale=True)
    whole_figure = axes.figure.figure
    width, height = axes.get_position().size * whole_figure.get_size_inches()

    # The labels lie in rows, called lanes, above the data.
    labels = flags(answer, int(width * PIXELS_PER_INCH) + AXIS_WIDTH)
    lanes = max((flag.lane + 1 for flag in labels), default=0)
    top_of_data = 1 - min(lanes * LANE_HEIGHT / PIXELS_PER_INCH / height, MOST_HEADROOM)
    for trace in filled_chart(answer, view, PLOT_HEIGHT)["data"]:
        _draw(axes, trace, top_of_data)

    coordinate = _time_axis(axes, answer)
    low, high = value_range(answer, view)
    axes.set_ylim(low, low + (high - low) / top_of_data)
    axes.set_ylabel(data.value_name if view.inverts(answer.analysis) else data.label, **AS_TEXT)
    axes.spines[["top", "right"]].set_visible(False)
    for flag in labels:
        top_of_flag = 1 - (1 - top_of_data) * flag.lane / lanes
        _draw_flag(axes, flag, coordinate(flag.place), top_of_data, top_of_flag)

    title = headline(answer) if title is None else str(title)
    wrapped_title = fill(title, int(width * LETTERS_PER_INCH))
    axes.set_title(wrapped_title, loc="left", size=TITLE_SIZE, **AS_TEXT)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=LEGEND_CORNER,
        ncols=max(int(width / LEGEND_ENTRY), 1),
        frameon=False,
        fontsize=LABEL_SIZE,
    )
    return whole_figure


def image(answer: Answer, file_format: str) -> bytes:
    """The figure as a file in one of the `FORMATS`. In SVG and PDF its text can be edited."""
    content = BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": TRUETYPE}):
        figure(answer).savefig(content, format=file_format, dpi=DOTS_PER_INCH)
    return content.getvalue()
