"""One change: the fit and the contrast at every split."""

import numpy as np

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output import style
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.plain import Plain

SIGNALS = {
    "jump": custom_signal(100, [60], [0, 2]),
    "kink": custom_signal(100, [60], [0.02, 0.22], "linear"),
}


def one_change(kind: str) -> Flipbook:
    signal = SIGNALS[kind]
    plain, bent = Plain(sample(signal, 3), signal.model), signal.model == "linear"
    splits, heights = plain.contrast(0, signal.length)
    if bent:
        # A bend at the first value has no line before it.
        splits, heights = splits[1:], heights[1:]
    places, best, times = plain.places(splits), splits[heights.argmax()], time_span(signal.length)
    top = Panel(1, "value", span(plain.values), times)
    name = "contrast" if bent else "CUSUM contrast"
    bottom = Panel(2, name, (0, 1.15 * heights.max()), times, "time")

    frames = []
    for split, place, height in zip(splits, places, heights, strict=True):
        fitted = plain.fitted(np.array([split]))
        before, after = (np.diff(fitted) if bent else fitted)[[0, -1]]
        squares = np.sum((plain.values - fitted) ** 2)
        says = (
            f"The {'slopes' if bent else 'means'} are {before:.2f} and {after:.2f}. The squared "
            f"errors add up to {squares:.0f}, and the contrast is {height:.2f}."
        )
        if split == best:
            says += f" No split does better. The true change is at {signal.change_points[0]}."
        traces = [
            top.fit(fitted, [] if bent else [split], "Two lines" if bent else "Two means"),
            top.uprights("Your split", [place]),
            bottom.uprights("", [place]),
            top.dots("", [place], [plain.values.max()], style.CHANGE, 15, symbol="diamond-wide"),
            bottom.dots("", [place], [height], style.CHANGE),
        ]
        frames.append(Frame(str(split), says, traces, place))
    backdrop = [top.data(plain.values), bottom.curve("", places, heights, style.DATA)]
    return Flipbook("Split after", arrange((3, [top]), (2, [bottom])), backdrop, frames, "25")
