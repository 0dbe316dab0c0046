"""The record of a real scan, as frames: one per interval, one per restart, and the end."""

from dataclasses import dataclass, replace

import numpy as np

from idetect_core.data.simulate import custom_signal, paper_signals, sample
from idetect_core.output import style
from idetect_core.output.phrases import counted
from idetect_core.paper.scan import Interval
from idetect_core.result import Result, answer_of
from idetect_core.teaching.drawing import FAINT, Panel, Trace, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.plain import Plain

LONGEST = 500
"""The most values that are played. Every interval's curve is sent, so size grows as the square."""
RUNGS = 10


@dataclass(frozen=True)
class Excerpt:
    """Values to scan. `first` numbers the first of them in their series."""

    values: np.ndarray
    model: str
    step: int
    first: int = 1
    label: str = "value"


def example(kind: str) -> Excerpt:
    signal, step = {
        "paper": (custom_signal(100, [38, 77], [0, 4, 0]), 10),
        "teeth": (paper_signals()["M2"], 3),
        "trend": (custom_signal(150, [50, 105], [0.2, -0.25, 0.15], "linear"), 10),
    }[kind]
    return Excerpt(sample(signal, 0), signal.model, step)


def usable_length(result: Result) -> int:
    return len(answer_of(result).analysis.sample.values)


def excerpt(result: Result, first: int = 1) -> Excerpt:
    """Up to `LONGEST` of the values that an analysis saw, under its model."""
    analysis = answer_of(result).analysis
    values = analysis.sample.adjusted(analysis.description.setting, False)[
        first - 1 : first - 1 + LONGEST
    ]
    model = "linear-jump" if result.model == "mixed" else result.model
    return Excerpt(
        values.copy(), model, 10 if len(values) >= 100 else 3, first, analysis.data.label
    )


class _Stage:
    """The three panels, and what is drawn on them at one moment."""

    def __init__(self, part: Excerpt, plain: Plain, highest: float) -> None:
        self.plain, self.shift = plain, part.first - 1
        times = time_span(len(part.values), part.first)
        self.top = Panel(1, style.plain(part.label, 22), span(part.values), times)
        hidden = {"showticklabels": False, "showgrid": False}
        self.ladder = Panel(2, "intervals", (RUNGS, -1), times, y_axis=hidden)
        self.bottom = Panel(3, "contrast", (0, 1.12 * highest), times, "position")

    def edges(self, start: int, end: int) -> tuple[float, float]:
        return start + self.shift + 0.5, end + self.shift + 0.5

    def rungs(self, intervals: list[Interval], colour: str, width: float) -> Trace:
        """The latest intervals as arrows towards their growing ends, the newest on top."""
        x: list[float | None] = []
        y, heads = [], []
        for age, each in enumerate(reversed(intervals[-RUNGS:])):
            x += [*self.edges(each.start, each.end)[:: 1 if each.rightward else -1], None]
            y += [age] * 3
            heads += ["triangle-right" if each.rightward else "triangle-left"] * 3
        marker = {"symbol": heads, "size": [0, 5 + 2 * width, 0] * (len(x) // 3), "opacity": 1}
        arrows = {"mode": "lines+markers", "marker": marker | {"line": {"width": 0}}}
        return self.ladder.curve("", x, y, colour, width) | arrows

    def moment(
        self, seen: list[Interval], left: tuple[int, int], current: Interval | None
    ) -> list[Trace]:
        """`left` is the stretch still to be searched."""
        plain, length = self.plain, len(self.plain.values)
        found = np.array([each.change_point for each in seen if each.change_point])
        done = [self.edges(a, b) for a, b in ((0, left[0]), (left[1], length)) if a < b]
        now = [current] if current else []
        splits, heights = plain.contrast(*current[:2]) if current else (np.empty(0), np.empty(0))
        places = plain.places(splits) + self.shift
        hit = splits == (current.change_point if current else 0)
        return [
            self.top.shade("Interval", [self.edges(each.start, each.end) for each in now]),
            self.top.shade("Finished", done, FAINT),
            self.top.uprights("Detection", plain.places(found) + self.shift, style.FIT),
            self.rungs(seen, style.DATA, 1),
            self.rungs(now, style.CHANGE, 3),
            self.bottom.curve("Contrast", places, heights, style.CHANGE, 2.5),
            self.bottom.dots("", places[hit], heights[hit], style.FIT, 13),
        ]


def _verdict(interval: Interval, peak: float, threshold: float, shift: int) -> str:
    says = (
        f"{'Right' if interval.rightward else 'Left'}-expanding interval "
        f"{interval.start + shift + 1:,}–{interval.end + shift:,}: the contrast peaks at {peak:.3g}"
    )
    if interval.change_point:
        return f"{says}, above {threshold:.3g}. Detected: {interval.change_point + shift:,}."
    if peak > threshold:
        return f"{says}, above {threshold:.3g}, but too near an end to place a change."
    return f"{says}, under the threshold of {threshold:.3g}."


def playback(part: Excerpt) -> Flipbook:
    plain, shift = Plain(part.values, part.model), part.first - 1
    found, record = plain.scan(part.step)
    peaks = [plain.contrast(each.start, each.end)[1].max(initial=0) for each in record]
    stage = _Stage(part, plain, max([plain.threshold, *peaks]))
    start, end, frames = 0, len(part.values), []
    for count, (interval, peak) in enumerate(zip(record, peaks, strict=True), 1):
        seen, point = record[:count], interval.change_point
        says = _verdict(interval, peak, plain.threshold, shift)
        frames.append(Frame("", says, stage.moment(seen, (start, end), interval), None, point > 0))
        if point:
            start, end = (point, end) if interval.rightward else (start, point)
            says = (
                f"Restart: {start + shift + 1:,}–{end + shift:,} is left to search. The "
                f"{'right' if interval.rightward else 'left'}-expanding intervals begin again "
                f"from {point + shift:,}; the others keep their progress."
            )
            frames.append(Frame("", says, stage.moment(seen, (start, end), None), linger=True))
    listed = ", ".join(str(point + shift) for point in found[:8]) + ", …" * (len(found) > 8)
    outcome = f"{counted(len(found), 'change-point')} ({listed})" if len(found) else "no change"
    says = f"Nothing is left to search. The scan found {outcome} in {len(record)} intervals."
    frames.append(Frame("", says, stage.moment(record, (end, end), None)))

    frames = [replace(frame, value=str(number)) for number, frame in enumerate(frames, 1)]
    layout = arrange((5, [stage.top]), (3, [stage.ladder]), (4, [stage.bottom]))
    backdrop = [
        stage.top.data(part.values, part.first),
        stage.bottom.level("Threshold", plain.threshold),
    ]
    return Flipbook("Move", layout, backdrop, frames, "1", playable=True)
