"""A small picture of an answer, for lists of many."""

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import style

WIDTH = 300
"""The picture's width, in pixels."""
HEIGHT = 70
"""The picture's height, in pixels."""
MARGIN = 3
"""The room above and below the lines, in pixels."""


def sparkline(answer: Answer) -> str:
    """Data and fit as SVG. It holds numbers only, never the user's text."""
    data = answer.analysis.data
    times = data.observed(data.timeline.numbers)
    values = data.observed(data.values)
    fitted = data.observed(answer.fitted)
    low = min(values.min(), fitted.min())
    high = max(values.max(), fitted.max())

    def polyline(heights: np.ndarray, colour: str, width: float) -> str:
        """An SVG line through these heights, thinned to about one point for each pixel."""
        kept = style.extremes(heights, WIDTH // 2)
        duration = times[-1] - times[0] or 1
        x = WIDTH * (times[kept] - times[0]) / duration
        # SVG measures y downwards. A constant series lies half-way down.
        depth = (high - heights[kept]) / (high - low) if high > low else np.full(len(kept), 0.5)
        y = MARGIN + (HEIGHT - 2 * MARGIN) * depth
        points = " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
        return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    lines = polyline(values, style.DATA, 1) + polyline(fitted, style.FIT, 2)
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}">{lines}</svg>'
