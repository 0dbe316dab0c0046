"""The lessons' pictures as plain plotly dicts. Axes stay fixed, so only the subject moves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from idetect_core.output import style
from idetect_core.output.style import line, titled

Trace = dict[str, Any]
Layout = dict[str, Any]
Span = tuple[float, float]

FAINT = "rgba(138, 148, 163, 0.25)"
COLUMN_GAP = 0.1
STACKED = 175
"""The height of a panel on a phone, in pixels."""


def span(values: ArrayLike, margin: float = 0.06) -> Span:
    """An axis range with some air around the values."""
    low, high = float(np.min(values)), float(np.max(values))
    air = margin * (high - low) or abs(high) / 10 or 1.0
    return low - air, high + air


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Without an `x_title` it borrows the ticks of the panel below."""

    number: int
    y_title: str
    y: Span | None
    x: Span | None
    x_title: str = ""
    x_axis: dict[str, Any] = field(default_factory=dict)
    y_axis: dict[str, Any] = field(default_factory=dict)

    @property
    def suffix(self) -> str:
        return str(self.number) if self.number > 1 else ""

    def holding(self, trace: Trace) -> Trace:
        return trace | {"xaxis": f"x{self.suffix}", "yaxis": f"y{self.suffix}"}

    def curve(
        self, name: str, x: Any, y: Any, colour: str, width: float = 2, dash: str = "solid"
    ) -> Trace:
        """A line; one with no name stays out of the legend."""
        # An empty trace would drop out of the legend, which would then jump about.
        x, y = (x, y) if len(x) else ([None], [None])
        trace = line(name, x, y, colour, width, showlegend=bool(name))
        trace["line"]["dash"] = dash
        return self.holding(trace)

    def dots(self, name: str, x: Any, y: Any, colour: str, size: float = 11, **more: Any) -> Trace:
        marker = {"color": colour, "size": size, **more}
        return self.curve(name, x, y, colour) | {"mode": "markers", "marker": marker}

    def data(self, values: np.ndarray, first: int = 1) -> Trace:
        times = np.arange(len(values)) + first
        if len(values) <= 200:
            return self.dots("Data", times, values, style.DATA, 5)
        return self.curve("Data", times, values, style.DATA, 1)

    def fit(
        self, fitted: np.ndarray, breaks: ArrayLike = (), name: str = "Fit", colour: str = style.FIT
    ) -> Trace:
        """A fitted line, lifted from the page at each of the `breaks`."""
        cuts, times = np.asarray(breaks, int), np.arange(1.0, len(fitted) + 1)
        x, y = (np.insert(part, cuts, np.nan) for part in (times, fitted.round(4)))
        return self.curve(name, x, y, colour, 2.5)

    def uprights(
        self, name: str, places: ArrayLike, colour: str = style.CHANGE, dash: str = "solid"
    ) -> Trace:
        x = np.repeat(np.asarray(places, float), 3)
        return self.curve(name, x, [*(self.y or ()), None] * (len(x) // 3), colour, 1.5, dash)

    def level(self, name: str, height: float, colour: str = style.OUTLIER) -> Trace:
        return self.curve(name, self.x, [height, height], colour, 2, "dash")

    def shade(self, name: str, stretches: Sequence[Span], colour: str = style.SHADE) -> Trace:
        """Bands over the panel's whole height."""
        low, high = self.y or (0, 1)
        x = [end for a, b in stretches for end in (a, a, b, b, None)]
        outline = self.curve(name, x, [low, high, high, low, None] * len(stretches), colour, 0)
        return outline | {"fill": "toself", "fillcolor": colour}


Row = tuple[float, Sequence[Panel]]


def arrange(*rows: Row, height: int = 470) -> Layout:
    """A layout of rows of panels, from the top. Each row has its share of the height.

    Where panels stand side by side, `meta.narrow` has them one under another, for a phone.
    """
    stacked = [(1.0, [panel]) for _, panels in rows for panel in panels]
    if len(stacked) == len(rows):
        return _grid(rows, height)
    return _grid(rows, height) | {"meta": {"narrow": _grid(stacked, STACKED * len(stacked))}}


def _grid(rows: Sequence[Row], height: int) -> Layout:
    gaps = [(68 if panels[0].x_title else 16) / height for _, panels in rows[:-1]]
    unit = (1 - sum(gaps)) / sum(share for share, _ in rows)
    axes, top = {}, 1.0
    for (share, panels), gap in zip(rows, [*gaps, 0.0], strict=True):
        bottom, pitch = max(top - share * unit, 0.0), (1 + COLUMN_GAP) / len(panels)
        for column, panel in enumerate(panels):
            across = [column * pitch, min((column + 1) * pitch - COLUMN_GAP, 1.0)]
            x = titled(panel.x_title, domain=across, range=panel.x, anchor=f"y{panel.suffix}")
            y = titled(panel.y_title, domain=[bottom, top], range=panel.y, nticks=6)
            ticks = {"showticklabels": bool(panel.x_title)}
            axes[f"xaxis{panel.suffix}"] = x | ticks | panel.x_axis
            axes[f"yaxis{panel.suffix}"] = y | {"anchor": f"x{panel.suffix}"} | panel.y_axis
        top = bottom - gap
    return style.layout(height, margin={"l": 56, "r": 10, "t": 30, "b": 44}, **axes)


def time_span(length: int, first: int = 1) -> Span:
    return first - 1, first + length
