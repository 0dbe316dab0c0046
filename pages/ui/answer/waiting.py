"""What is on show during a long wait for the first answer: a plain picture of the data."""

from base64 import b64encode

import numpy as np
import streamlit as st

from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted, number
from idetect_core.saved.reopening import unchecked
from pages.ui.common.text import prose
from pages.ui.data.source import Source

WIDTH = 1000
"""The picture's width in its own units. The page stretches it to fit."""
HEIGHT = 300
"""The picture's height in the same units."""
MARGIN = 2
"""The room above and below the line in those units, so that its extremes are not clipped."""


def _line_as_svg(times: np.ndarray, values: np.ndarray) -> str:
    """The values against their numeric times, as SVG, which needs no chart library to have loaded.

    A long series is thinned to the least and greatest value in every two units of width.
    """
    kept = style.extremes(values, WIDTH // 2)
    across = np.interp(times[kept], (times[0], times[-1]), (0, WIDTH))
    down = np.interp(values[kept], (values.min(), values.max()), (HEIGHT - MARGIN, MARGIN))
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        f'preserveAspectRatio="none"><polyline points="{points}" fill="none" '
        f'stroke="{style.DATA}" vector-effect="non-scaling-stroke"/></svg>'
    )


def show_data(source: Source) -> None:
    """Draw the series, above a caption with its length and the ranges of its values and times."""
    data = unchecked(source.series, None)
    times = data.observed(data.timeline.numbers)
    values = data.observed(data.values)
    first, last = data.timeline.labels(data.row_of(np.array([0, len(values) - 1])))
    picture = b64encode(_line_as_svg(times, values).encode()).decode()
    with st.container(key="waiting"):
        st.html(f'<img alt="The data" src="data:image/svg+xml;base64,{picture}">')
        extent = f"between {number(values.min())} and {number(values.max())}"
        st.caption(prose(f"{counted(len(values), 'value')} {extent}, from {first} to {last}."))
