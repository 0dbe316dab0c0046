"""What is on show during a long wait for the first answer: the data, and what is being done."""

from base64 import b64encode

import numpy as np
import streamlit as st

from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted, number
from idetect_core.saved.reopening import unchecked
from pages.ui.common.text import prose
from pages.ui.data.source import Source

WIDTH, HEIGHT = 1000, 300


def _picture(places: np.ndarray, values: np.ndarray) -> str:
    """As SVG, which needs no chart library to have loaded."""
    kept = style.extremes(values, WIDTH // 2)
    x = np.interp(places[kept], places[[0, -1]], (0, WIDTH))
    y = np.interp(values[kept], (values.min(), values.max()), (HEIGHT - 2, 2))
    points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        f'preserveAspectRatio="none"><polyline points="{points}" fill="none" '
        f'stroke="{style.DATA}" vector-effect="non-scaling-stroke"/></svg>'
    )


def show_data(source: Source) -> None:
    data = unchecked(source.series, None)
    places, values = data.observed(data.timeline.numbers), data.observed(data.values)
    first, last = data.timeline.labels(data.row_of(np.array([0, len(values) - 1])))
    picture = b64encode(_picture(places, values).encode()).decode()
    with st.container(key="waiting"):
        st.html(f'<img alt="The data" src="data:image/svg+xml;base64,{picture}">')
        extent = f"between {number(values.min())} and {number(values.max())}"
        st.caption(prose(f"{counted(len(values), 'value')} {extent}, from {first} to {last}."))
