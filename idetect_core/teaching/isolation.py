"""Lesson 3: changes that cancel in the whole series show in an interval that holds only one.

The *contrast* of a split is the square root of what it takes off the residual sum of squares.
"""

from typing import NamedTuple

from idetect_core.data.simulate import TestSignal, custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted
from idetect_core.teaching.drawing import (
    BETWEEN_VALUES,
    Panel,
    Range,
    Row,
    arrange,
    range_around,
    time_range,
)
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.published_method import Contrasts, PublishedMethod

SHORTEST_INTERVAL = 2
"""The fewest values that can be split."""


class Example(NamedTuple):
    """A signal whose changes cancel, and the seed of its noise."""

    signal: TestSignal
    seed: int
    """One whose noise does not lift the whole series over the threshold by luck."""


EXAMPLES = {
    "teeth": Example(custom_signal(200, range(10, 200, 20), values=[0, 1.8]), seed=2836),
    "pair": Example(custom_signal(200, [100, 110], values=[0, 1.8, 0]), seed=3),
}
"""The lesson's cases: many jumps up and down in turn, and a single brief rise."""


def _sentence(signal: TestSignal, end: int, contrasts: Contrasts, threshold: float) -> str:
    """How many changes the first `end` values hold, and whether their contrast detects one."""
    interval = "The whole series" if end == signal.length else f"The interval 1–{end}"
    inside = sum(point < end for point in signal.change_points)
    changes = counted(inside, "change") if inside else "no change"
    peak = contrasts.heights.max()
    start = f"{interval} holds {changes}. Its contrast peaks at {peak:.2f}"
    if peak > threshold:
        split = contrasts.splits[contrasts.heights.argmax()]
        return f"{start}, above the threshold of {threshold:.2f}: a change is detected at {split}."
    return f"{start}, under the threshold of {threshold:.2f}: nothing is detected."


def isolation(case: str) -> Flipbook:
    """One frame for each interval that starts at the first value, with its curve of contrasts."""
    signal, seed = EXAMPLES[case]
    values = sample(signal, seed)
    method = PublishedMethod(values)
    by_end = {end: method.contrasts(0, end) for end in range(SHORTEST_INTERVAL, signal.length + 1)}
    highest = max(method.threshold, *(each.heights.max() for each in by_end.values()))
    times = time_range(signal.length)
    top = Panel(1, "value", range_around(values), times)
    bottom = Panel(2, "contrast", Range(0, 1.12 * highest), times, "time")

    frames = []
    for end, contrasts in by_end.items():
        places = method.on_time_axis(contrasts.splits)
        heights = contrasts.heights
        peak = heights.argmax()
        peak_colour = style.FIT if heights[peak] > method.threshold else style.CHANGE
        right_edge = end + BETWEEN_VALUES
        traces = [
            top.shade("Interval", [Range(BETWEEN_VALUES, right_edge)]),
            top.vertical_lines("", [right_edge]),
            top.handle(right_edge, values.max()),
            bottom.curve("Interval’s contrast", places, heights.round(3), style.CHANGE, width=2.5),
            bottom.dots("", [places[peak]], [heights[peak]], peak_colour),
        ]
        sentence = _sentence(signal, end, contrasts, method.threshold)
        frames.append(Frame(str(end), sentence, traces, drag_time=right_edge))

    whole = by_end[signal.length]
    whole_places = method.on_time_axis(whole.splits)
    backdrop = [
        top.data(values),
        top.truth(signal.truth()),
        bottom.threshold_line(method.threshold),
        bottom.curve("Whole series’ contrast", whole_places, whole.heights, style.DATA, width=1.5),
    ]
    layout = arrange(Row([top]), Row([bottom]))
    return Flipbook("Interval ends at", layout, backdrop, frames, opening_value=str(signal.length))
