"""A small picture of an answer, for lists of many."""

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import style

WIDTH = 300
HEIGHT = 70
MARGIN = 3
"""The room above and below the lines. All three are in pixels."""


def sparkline(answer: Answer) -> str:
    """Data and fit as SVG. It holds numbers only, never the user's text."""
    data = answer.analysis.data
    times = data.observed(data.timeline.numbers)
    values = data.observed(data.values)
    fitted = data.observed(answer.fitted)
    low = min(values.min(), fitted.min())
    high = max(values.max(), fitted.max())

    def polyline(heights: np.ndarray, colour: str, width: float) -> str:
        kept = style.extremes(heights, WIDTH // 2)
        x = WIDTH * (times[kept] - times[0]) / (times[-1] - times[0] or 1)
        share = (high - heights[kept]) / (high - low) if high > low else np.full(len(kept), 0.5)
        y = MARGIN + (HEIGHT - 2 * MARGIN) * share
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))
        return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    lines = polyline(values, style.DATA, 1) + polyline(fitted, style.FIT, 2)
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}">{lines}</svg>'
