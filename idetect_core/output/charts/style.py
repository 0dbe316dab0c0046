"""The look that all charts share. Colours follow Okabe and Ito's, and work on light and dark."""

import html
from typing import Any

import numpy as np

DATA = "#8A94A3"
FIT = "#E0670F"
CHANGE = "#1683C7"
SHADE = "rgba(22, 131, 199, 0.16)"
TRUTH = "#009E73"
OUTLIER = "#CC79A7"
OWN = "#8E62D9"
EPISODE = "#B8860B"
UNUSUAL = "#D7263D"
GRID = "rgba(138, 148, 163, 0.2)"

AXIS: dict[str, Any] = {"gridcolor": GRID, "zeroline": False, "automargin": True}
CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
}


def faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def plain(text: str, longest: int = 60) -> str:
    """Users' text for a plotly title or label, where markup and %{…} would be interpreted."""
    short = text if len(text) <= longest else text[: longest - 1] + "…"
    return html.escape(short, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def layout(height: int, **settings: Any) -> dict[str, Any]:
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
    """An axis with a title, which must already be `plain`."""
    return AXIS | {"title": {"text": title, "standoff": 8}} | settings


def line(
    name: str, x: Any, y: Any, colour: str, width: float = 1.5, **settings: Any
) -> dict[str, Any]:
    trace = {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y}
    return trace | {"line": {"color": colour, "width": width}} | settings


def extremes(values: np.ndarray, buckets: int = 1000) -> np.ndarray:
    """Positions of the ends and of each bucket's least and greatest value, so spikes stay."""
    length = len(values)
    if length <= 2 * buckets:
        return np.arange(length)
    size = -(-length // buckets)
    blocks = np.pad(values, (0, -length % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    kept = (starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1), [0, length - 1])
    return np.unique(np.concatenate(kept))
