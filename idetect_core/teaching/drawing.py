"""The lessons' pictures, as the plain dicts that plotly.js takes.

A picture is rows of panels. Every axis has a fixed range, so that when a slider moves, only the
thing that it controls moves on the screen. Time axes count the values from 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from idetect_core.output.charts import style

Trace = dict[str, Any]
"""One line, or one set of markers or bars, as plotly takes it."""
Layout = dict[str, Any]
"""The axes and the sizes of a picture, as plotly takes them."""

BETWEEN_VALUES = 0.5
"""A jump after value r, or the edge of an interval there, is drawn at r plus this: half-way to the
next value."""
MOST_DOTS = 200
"""A series of more values than this is drawn as a line, since its dots would run together."""
COLUMN_GAP = 0.1
"""The space between panels that stand side by side, as a share of the picture's width."""
SIDE_PANEL_WIDTH = 0.24
"""The width of a panel that stands beside all the rows, as a share of the picture's width."""
GAP_UNDER_TITLED_ROW = 56
"""The pixels under a row of panels that its tick labels and axis title need."""
GAP_UNDER_BARE_ROW = 16
"""The pixels under a row of panels that has no tick labels."""
PHONE_PANEL_HEIGHT = 175
"""The pixels that each panel gets on a phone, where the panels stand one under another."""
MARGINS = {"l": 56, "r": 10, "t": 30, "b": 44}
"""The pixels around the panels: the legend is at the top, and axis titles left and below."""


class Range(NamedTuple):
    """A stretch of an axis."""

    low: float
    high: float


def range_around(values: ArrayLike, margin: float = 0.06) -> Range:
    """An axis range that holds the values, with `margin` times their range to spare at each end."""
    low = float(np.min(values))
    high = float(np.max(values))
    spare = margin * (high - low)
    if spare == 0:
        # The values are all the same, and an axis needs some length.
        spare = abs(high) / 10 or 1.0
    return Range(low - spare, high + spare)


def time_range(length: int, first: int = 1) -> Range:
    """The time axis for `length` values numbered from `first`, with one to spare at each end."""
    return Range(first - 1, first + length)


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Its methods return traces that are drawn on it.

    A trace whose name is empty stays out of the legend.
    """

    number: int
    """Which of the picture's pairs of axes this is, from 1."""
    y_title: str
    y_range: Range
    x_range: Range
    x_title: str = ""
    """Without one the panel has no tick labels either, and is read by those of the panel below."""
    x_settings: dict[str, Any] = field(default_factory=dict)
    """Further plotly settings of the x axis."""
    y_settings: dict[str, Any] = field(default_factory=dict)
    """Further plotly settings of the y axis."""

    @property
    def axis_suffix(self) -> str:
        """plotly names its axes x, x2, x3 and so on: the first has no number."""
        return "" if self.number == 1 else str(self.number)

    def attach(self, trace: Trace) -> Trace:
        """Any plotly trace, tied to this panel's axes."""
        return trace | {"xaxis": f"x{self.axis_suffix}", "yaxis": f"y{self.axis_suffix}"}

    def curve(
        self, name: str, x: Any, y: Any, colour: str, width: float = 2, dash: str = "solid"
    ) -> Trace:
        """A line through the points. A point that is None or NaN makes a gap in it."""
        if len(x) == 0:
            # An empty trace would drop out of the legend, which would then jump about.
            x = y = [None]
        trace = style.line(name, x, y, colour, width, showlegend=bool(name))
        trace["line"]["dash"] = dash
        return self.attach(trace)

    def dots(
        self, name: str, x: Any, y: Any, colour: str, size: float = 11, **marker_settings: Any
    ) -> Trace:
        """A marker at each point."""
        marker = {"color": colour, "size": size, **marker_settings}
        return self.curve(name, x, y, colour) | {"mode": "markers", "marker": marker}

    def bars(self, x: Any, y: Any, colour: str | list[str]) -> Trace:
        """Bars of heights `y`, in one colour or in a colour each."""
        bars = {"type": "bar", "x": x, "y": y, "marker": {"color": colour}, "showlegend": False}
        return self.attach(bars)

    def data(self, values: np.ndarray, first: int = 1) -> Trace:
        """The observed series, numbered from `first`."""
        times = np.arange(len(values)) + first
        if len(values) <= MOST_DOTS:
            return self.dots("Data", times, values, style.DATA, size=5)
        return self.curve("Data", times, values, style.DATA, width=1)

    def fit(
        self, fitted: np.ndarray, breaks: ArrayLike = (), name: str = "Fit", colour: str = style.FIT
    ) -> Trace:
        """A line with one value for each time, and a gap after each time in `breaks`."""
        gaps = np.asarray(breaks, int)
        x = np.insert(np.arange(1.0, len(fitted) + 1), gaps, np.nan)
        # Rounding shortens what is sent to the browser.
        y = np.insert(fitted.round(4), gaps, np.nan)
        return self.curve(name, x, y, colour, width=2.5)

    def truth(self, means: np.ndarray) -> Trace:
        """The noiseless signal."""
        return self.fit(means, name="Truth", colour=style.TRUTH)

    def vertical_lines(
        self, name: str, places: ArrayLike, colour: str = style.CHANGE, dash: str = "solid"
    ) -> Trace:
        """A line over the panel's whole height at each of the places."""
        x: list[float] = []
        y: list[float | None] = []
        for place in np.asarray(places, float):
            x += [place, place, place]
            y += [self.y_range.low, self.y_range.high, None]
        return self.curve(name, x, y, colour, width=1.5, dash=dash)

    def threshold_line(self, height: float) -> Trace:
        """A dashed line across the panel, at the threshold."""
        return self.curve("Threshold", self.x_range, [height, height], style.OUTLIER, dash="dash")

    def handle(self, x: float, y: float) -> Trace:
        """A marker that shows where the picture can be dragged."""
        return self.dots("", [x], [y], style.CHANGE, size=15, symbol="diamond-wide")

    def shade(self, name: str, stretches: Sequence[Range], colour: str = style.SHADE) -> Trace:
        """A band over the panel's whole height for each stretch of the x axis."""
        bottom, top = self.y_range
        x: list[float | None] = []
        y: list[float | None] = []
        for left, right in stretches:
            x += [left, left, right, right, None]
            y += [bottom, top, top, bottom, None]
        return self.curve(name, x, y, colour, width=0) | {"fill": "toself", "fillcolor": colour}


class Row(NamedTuple):
    """Panels that stand side by side."""

    panels: Sequence[Panel]
    share: float = 1
    """The row's height, relative to those of the other rows."""


def arrange(*rows: Row, beside: Panel | None = None, phone_height: int = 470) -> Layout:
    """The plotly layout of these rows, from the top, with an optional tall panel on their right.

    The browser fits the picture's height to its window, so the rows' heights are left open here:
    `meta.rows` tells pages/ui/lessons/lesson_chart.js how to share the height out. Where any panels
    stand side by side, `meta.narrow` is a second layout, for a phone, with one under another.
    """
    layout = _layout(rows, phone_height, beside)
    panels = [panel for row in rows for panel in row.panels]
    if beside:
        panels.append(beside)
    if len(panels) > len(rows):
        stacked = [Row([panel]) for panel in panels]
        layout["meta"]["narrow"] = _layout(stacked, PHONE_PANEL_HEIGHT * len(stacked))
    return layout


def _layout(rows: Sequence[Row], height: int, beside: Panel | None = None) -> Layout:
    """A layout in which each row's panels share its width equally."""
    axes: Layout = {}
    rows_width = 1.0
    if beside:
        axes |= _axes(beside, Range(1 - SIDE_PANEL_WIDTH, 1))
        rows_width -= SIDE_PANEL_WIDTH + COLUMN_GAP
    row_plans = []
    for row in rows:
        column_width = (rows_width + COLUMN_GAP) / len(row.panels)
        for column, panel in enumerate(row.panels):
            left = column * column_width
            right = min(left + column_width - COLUMN_GAP, 1.0)
            axes |= _axes(panel, Range(left, right))
        gap = GAP_UNDER_TITLED_ROW if row.panels[0].x_title else GAP_UNDER_BARE_ROW
        y_axes = [f"yaxis{panel.axis_suffix}" for panel in row.panels]
        row_plans.append({"share": row.share, "gap_below": gap, "y_axes": y_axes})
    return style.layout(height, margin=MARGINS, meta={"rows": row_plans}, **axes)


def _axes(panel: Panel, across: Range) -> Layout:
    """The layout's entries for the panel's two axes. `across` is its part of the width."""
    suffix = panel.axis_suffix
    x_axis = style.titled(
        panel.x_title,
        domain=across,
        range=panel.x_range,
        anchor=f"y{suffix}",
        showticklabels=bool(panel.x_title),
    )
    y_axis = style.titled(panel.y_title, range=panel.y_range, anchor=f"x{suffix}", nticks=6)
    return {
        f"xaxis{suffix}": x_axis | panel.x_settings,
        f"yaxis{suffix}": y_axis | panel.y_settings,
    }
