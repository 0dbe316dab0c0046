"""Changes that hide one another from the whole series, and show in an interval of their own."""

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output import style
from idetect_core.output.phrases import counted
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.plain import Plain

SAMPLES = {
    "teeth": (custom_signal(200, range(10, 200, 20), [0, 1.8]), 2836),
    "pair": (custom_signal(200, [100, 110], [0, 1.8, 0]), 3),
}
"""Signals, with seeds whose noise does not lift the whole series over the threshold by luck."""


def isolation(kind: str) -> Flipbook:
    signal, seed = SAMPLES[kind]
    plain, length = Plain(sample(signal, seed)), signal.length
    curves = {end: plain.contrast(0, end) for end in range(2, length + 1)}
    highest = max(plain.threshold, *(heights.max() for _, heights in curves.values()))
    top = Panel(1, "value", span(plain.values), time_span(length))
    bottom = Panel(2, "contrast", (0, 1.12 * highest), time_span(length), "time")

    frames = []
    for end, (splits, heights) in curves.items():
        inside = sum(point < end for point in signal.change_points)
        peak, places = int(heights.argmax()), plain.places(splits)
        passes = heights[peak] > plain.threshold
        says = (
            f"{'The whole series' if end == length else f'The interval 1–{end}'} holds "
            f"{counted(inside, 'change') if inside else 'no change'}. Its contrast peaks at "
            f"{heights[peak]:.2f}, {'above' if passes else 'under'} the threshold of "
            f"{plain.threshold:.2f}: "
            + (f"a change is detected at {splits[peak]}." if passes else "nothing is detected.")
        )
        traces = [
            top.shade("Interval", [(0.5, end + 0.5)]),
            top.uprights("", [end + 0.5]),
            top.dots(
                "", [end + 0.5], [plain.values.max()], style.CHANGE, 15, symbol="diamond-wide"
            ),
            bottom.curve("Interval’s contrast", places, heights.round(3), style.CHANGE, 2.5),
            bottom.dots("", [places[peak]], [heights[peak]], style.FIT if passes else style.CHANGE),
        ]
        frames.append(Frame(str(end), says, traces, end + 0.5))
    splits, heights = curves[length]
    backdrop = [
        top.data(plain.values),
        top.fit(signal.truth(), name="Truth", colour=style.TRUTH),
        bottom.level("Threshold", plain.threshold),
        bottom.curve("Whole series’ contrast", plain.places(splits), heights, style.DATA, 1.5),
    ]
    layout = arrange((1, [top]), (1, [bottom]))
    return Flipbook("Interval ends at", layout, backdrop, frames, str(length))
