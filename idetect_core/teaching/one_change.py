"""Lesson 1: a series with one change, and the fit and the contrast at every split of it.

The *contrast* of a split is the square root of what it takes off the residual sum of squares.
"""

import numpy as np

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.teaching.drawing import Panel, Range, Row, arrange, range_around, time_range
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.published_method import PublishedMethod

SIGNALS = {
    "jump": custom_signal(100, change_points=[60], values=[0, 2]),
    "kink": custom_signal(100, change_points=[60], values=[0.02, 0.22], model="linear"),
}
"""The signal of each case: a change of level, and a change of slope."""


def one_change(case: str) -> Flipbook:
    """One frame for each split: the fit in two pieces above, and the curve of contrasts below."""
    signal = SIGNALS[case]
    values = sample(signal, seed=3)
    method = PublishedMethod(values, signal.model)
    is_kink = signal.model == "linear"
    splits, heights = method.contrasts(0, signal.length)
    if is_kink:
        # A bend at the first value has no line before it.
        splits = splits[1:]
        heights = heights[1:]
    places = method.on_time_axis(splits)
    best_split = splits[heights.argmax()]

    times = time_range(signal.length)
    top = Panel(1, "value", range_around(values), times)
    contrast_name = "contrast" if is_kink else "CUSUM contrast"
    bottom = Panel(2, contrast_name, Range(0, 1.15 * heights.max()), times, "time")

    frames = []
    for split, place, height in zip(splits, places, heights, strict=True):
        fitted = method.fitted(np.array([split]))
        if is_kink:
            slopes = np.diff(fitted)
            sentence = f"The slopes are {slopes[0]:.2f} and {slopes[-1]:.2f}."
            fit = top.fit(fitted, name="Two lines")
        else:
            sentence = f"The means are {fitted[0]:.2f} and {fitted[-1]:.2f}."
            fit = top.fit(fitted, breaks=[split], name="Two means")
        squared_errors = np.sum((values - fitted) ** 2)
        sentence += (
            f" The squared errors add up to {squared_errors:.0f}, and the contrast is {height:.2f}."
        )
        if split == best_split:
            sentence += f" No split does better. The true change is at {signal.change_points[0]}."
        traces = [
            fit,
            top.vertical_lines("Your split", [place]),
            bottom.vertical_lines("", [place]),
            top.handle(place, values.max()),
            bottom.dots("", [place], [height], style.CHANGE),
        ]
        frames.append(Frame(str(split), sentence, traces, drag_time=place))
    backdrop = [top.data(values), bottom.curve("", places, heights, style.DATA)]
    layout = arrange(Row([top], share=3), Row([bottom], share=2))
    return Flipbook("Split after", layout, backdrop, frames, opening_value="25")
