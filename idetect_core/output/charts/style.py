"""The look that all charts share. Colours follow Okabe and Ito's, and work on light and dark."""

import html
import math
from typing import Any

import numpy as np

DATA = "#8A94A3"
"""Grey, for the observed values."""
FIT = "#E0670F"
"""Orange, for the fitted line."""
CHANGE = "#1683C7"
"""Blue, for a detected change."""
SHADE = "rgba(22, 131, 199, 0.16)"
"""The same blue as a faint fill."""
TRUTH = "#009E73"
"""Green, for a simulation's true signal, what controls predict, and an event's effect."""
OUTLIER = "#CC79A7"
"""Pink, for a value that the fit leaves out."""
OWN = "#8E62D9"
"""Purple, for the user's own changes and known events."""
EPISODE = "#B8860B"
"""Ochre, for an episode: changes that lead away from the line and soon back to it."""
UNUSUAL = "#D7263D"
"""Red, for newest values that lie outside their expected range."""
GRID = "rgba(138, 148, 163, 0.2)"
"""Faint grey, for grid lines."""

AXIS: dict[str, Any] = {"gridcolor": GRID, "zeroline": False, "automargin": True}
"""The plotly settings that every axis starts from."""
CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
}
"""The plotly configuration of a chart: a toolbar that only zooms and pans, and no outside link."""
CONFIG_WITHOUT_TOOLBAR = CONFIG | {"displayModeBar": False}
"""The configuration of a chart in a report."""


def faint(colour: str, opacity: float) -> str:
    """A colour of the form "#rrggbb" as CSS, with an opacity between 0 and 1."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def plain(text: str, longest: int = 60) -> str:
    """A user's text, made safe for a plotly title or label and cut to `longest` characters.

    plotly would otherwise interpret HTML tags, %{…} as a placeholder, and $…$ as mathematics.
    """
    short = text if len(text) <= longest else text[: longest - 1] + "…"
    return html.escape(short, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def layout(height: int, **settings: Any) -> dict[str, Any]:
    """A plotly layout of this height in pixels, with a clear background and the legend on top.

    The `settings` replace its entries.
    """
    return {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": AXIS,
        "yaxis": AXIS,
    } | settings


def titled(title: str, **settings: Any) -> dict[str, Any]:
    """A plotly axis with a title. A user's text in the title must have passed through `plain`."""
    return AXIS | {"title": {"text": title, "standoff": 8}} | settings


def line(
    name: str, x: Any, y: Any, colour: str, width: float = 1.5, **settings: Any
) -> dict[str, Any]:
    """A plotly trace that joins the points (x, y). `width` is in pixels; `settings` replace
    entries.
    """
    trace = {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y}
    return trace | {"line": {"color": colour, "width": width}} | settings


def extremes(values: np.ndarray, buckets: int = 1000) -> np.ndarray:
    """The rising positions of the values to draw, so that a long series makes a small chart.

    The values are cut into about `buckets` runs of equal length. The least and the greatest value
    of each run are kept, with the first and the last of all, so no spike is lost.
    """
    length = len(values)
    kept_at_most = 2 * buckets
    if length <= kept_at_most:
        return np.arange(length)
    bucket_size = math.ceil(length / buckets)
    # The last value is repeated to fill the last run.
    padding = -length % bucket_size
    blocks = np.pad(values, (0, padding), mode="edge").reshape(-1, bucket_size)
    starts = np.arange(len(blocks)) * bucket_size
    kept = (starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1), [0, length - 1])
    return np.unique(np.concatenate(kept))
