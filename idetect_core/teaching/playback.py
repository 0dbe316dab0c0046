"""Lesson 4: a real scan, played back interval by interval.

There is a frame for each interval that the scan examined, one for each restart after a detection,
and one for the end. An interval holds ``values[start:end]``. The *contrast* of a split in it is the
square root of what that split takes off the residual sum of squares.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.data.simulate import TestSignal, custom_signal, paper_signals, sample
from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted
from idetect_core.paper.scan import Interval
from idetect_core.result import Result, answer_of
from idetect_core.teaching.drawing import (
    BETWEEN_VALUES,
    Panel,
    Range,
    Row,
    Trace,
    arrange,
    range_around,
    time_range,
)
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.published_method import PublishedMethod, Scan

LONGEST_EXCERPT = 500
"""The most values that are played. Every interval's contrasts are sent to the browser, so the size
of the lesson grows as the square of this."""
FINE_STEP = 3
"""The step λ, in values, that the paper uses for thresholding."""
COARSE_STEP = 10
"""The step λ, in values, of the paper's illustration. It makes a long scan short enough to play."""
COARSE_STEP_FROM = 100
"""A visitor's series of this many values or more is played with the coarse step."""
ARROWS_SHOWN = 10
"""How many of the latest intervals are drawn as arrows."""
POINTS_LISTED = 8
"""How many change-points the last sentence lists."""
FINISHED_COLOUR = "rgba(138, 148, 163, 0.25)"
"""The grey over the parts of the series that the scan is done with."""


@dataclass(frozen=True)
class Excerpt:
    """Values to scan, and how to scan them."""

    values: np.ndarray
    model: str
    step: int
    """λ: by how many values an interval grows."""
    first: int = 1
    """The number of the first value in the series that these come from."""
    label: str = "value"


def example(case: str) -> Excerpt:
    """The simulated series of the case "paper", "teeth" or "trend"."""
    signals: dict[str, TestSignal] = {
        "paper": custom_signal(100, [38, 77], values=[0, 4, 0]),
        "teeth": paper_signals()["M2"],
        "trend": custom_signal(150, [50, 105], values=[0.2, -0.25, 0.15], model="linear"),
    }
    step = FINE_STEP if case == "teeth" else COARSE_STEP
    return Excerpt(sample(signals[case], seed=0), signals[case].model, step)


def usable_length(result: Result) -> int:
    """The number of values that the analysis used, which leaves out the missing ones."""
    return len(answer_of(result).analysis.sample.values)


def excerpt(result: Result, first: int = 1) -> Excerpt:
    """Up to `LONGEST_EXCERPT` of an analysis's values, from number `first`, less any cycles."""
    analysis = answer_of(result).analysis
    without_cycles = analysis.sample.adjusted(analysis.description.nuisance, logged=False)
    values = without_cycles[first - 1 : first - 1 + LONGEST_EXCERPT].copy()
    # The scan has no contrast for a mix of jumps and bends. Separate lines can fit both.
    model = "linear-jump" if result.model == "mixed" else result.model
    step = COARSE_STEP if len(values) >= COARSE_STEP_FROM else FINE_STEP
    return Excerpt(values, model, step, first, analysis.data.label)


class _ScanPicture:
    """The three panels: the series, the latest intervals as arrows, and the contrasts."""

    def __init__(self, part: Excerpt, method: PublishedMethod, highest_contrast: float) -> None:
        """Empty panels for this excerpt, with room for contrasts up to `highest_contrast`."""
        self.method = method
        # Adding this turns a position in the excerpt into one in the whole series.
        self.offset = part.first - 1
        times = time_range(len(part.values), part.first)
        self.top = Panel(1, style.plain(part.label, longest=22), range_around(part.values), times)
        # This axis runs downwards, so that the newest arrow, of age 0, is at the top.
        ages = Range(ARROWS_SHOWN, -1)
        bare_axis = {"showticklabels": False, "showgrid": False}
        self.middle = Panel(2, "intervals", ages, times, y_settings=bare_axis)
        self.bottom = Panel(3, "contrast", Range(0, 1.12 * highest_contrast), times, "position")

    def _edges(self, start: int, end: int) -> Range:
        """Where ``values[start:end]`` begins and ends on the time axis."""
        return Range(start + self.offset + BETWEEN_VALUES, end + self.offset + BETWEEN_VALUES)

    def _arrows(self, intervals: list[Interval], colour: str, width: float) -> Trace:
        """The latest intervals, as arrows from their fixed ends to their growing ends."""
        x: list[float | None] = []
        y: list[int] = []
        symbols: list[str] = []
        sizes: list[float] = []
        head_size = 5 + 2 * width
        for age, interval in enumerate(reversed(intervals[-ARROWS_SHOWN:])):
            left, right = self._edges(interval.start, interval.end)
            # An arrow is three points: its tail, its head, and a gap before the next arrow.
            x += [left, right, None] if interval.rightward else [right, left, None]
            y += [age, age, age]
            symbol = "triangle-right" if interval.rightward else "triangle-left"
            symbols += [symbol, symbol, symbol]
            sizes += [0, head_size, 0]
        marker = {"symbol": symbols, "size": sizes, "opacity": 1, "line": {"width": 0}}
        shafts = self.middle.curve("", x, y, colour, width)
        return shafts | {"mode": "lines+markers", "marker": marker}

    def traces(
        self, examined: list[Interval], unsearched: range, current: Interval | None = None
    ) -> list[Trace]:
        """The picture after the `examined` intervals, with the contrasts of the `current` one.

        `unsearched` holds the positions that the scan has still to search.
        """
        method = self.method
        found = np.array([each.change_point for each in examined if each.change_point])
        finished = []
        if unsearched.start > 0:
            finished.append(self._edges(0, unsearched.start))
        if unsearched.stop < len(method.values):
            finished.append(self._edges(unsearched.stop, len(method.values)))

        highlighted = []
        splits = np.empty(0)
        heights = np.empty(0)
        is_detection = np.empty(0, bool)
        if current is not None:
            highlighted = [current]
            splits, heights = method.contrasts(current.start, current.end)
            is_detection = splits == current.change_point
        places = method.on_time_axis(splits) + self.offset
        return [
            self.top.shade("Interval", [self._edges(each.start, each.end) for each in highlighted]),
            self.top.shade("Finished", finished, FINISHED_COLOUR),
            self.top.vertical_lines(
                "Detection", method.on_time_axis(found) + self.offset, style.FIT
            ),
            self._arrows(examined, style.DATA, width=1),
            self._arrows(highlighted, style.CHANGE, width=3),
            self.bottom.curve("Contrast", places, heights, style.CHANGE, width=2.5),
            self.bottom.dots("", places[is_detection], heights[is_detection], style.FIT, size=13),
        ]


def _interval_sentence(interval: Interval, peak: float, threshold: float, offset: int) -> str:
    """Which interval was examined, its largest contrast, and what came of it."""
    direction = "Right" if interval.rightward else "Left"
    start = (
        f"{direction}-expanding interval {interval.start + offset + 1:,}–"
        f"{interval.end + offset:,}: the contrast peaks at {peak:.3g}"
    )
    if interval.change_point:
        return f"{start}, above {threshold:.3g}. Detected: {interval.change_point + offset:,}."
    if peak > threshold:
        return f"{start}, above {threshold:.3g}, but too near an end to place a change."
    return f"{start}, under the threshold of {threshold:.3g}."


def _restart_sentence(detecting: Interval, unsearched: range, offset: int) -> str:
    """What is left to search after the `detecting` interval found a change."""
    direction = "right" if detecting.rightward else "left"
    return (
        f"Restart: {unsearched.start + offset + 1:,}–{unsearched.stop + offset:,} is left to "
        f"search. The {direction}-expanding intervals begin again from "
        f"{detecting.change_point + offset:,}; the others keep their progress."
    )


def _closing_sentence(scan: Scan, offset: int) -> str:
    """What the whole scan found, and in how many intervals."""
    found = scan.change_points
    listed = [str(point + offset) for point in found[:POINTS_LISTED]]
    if len(found) > POINTS_LISTED:
        listed.append("…")
    outcome = "no change"
    if len(found):
        outcome = f"{counted(len(found), 'change-point')} ({', '.join(listed)})"
    return (
        f"Nothing is left to search. The scan found {outcome} in {len(scan.intervals)} intervals."
    )


def playback(part: Excerpt) -> Flipbook:
    """Scan the excerpt, and make a frame of each move. The frames are numbered from 1."""
    method = PublishedMethod(part.values, part.model)
    scan = method.scan(part.step)
    peaks = [
        method.contrasts(each.start, each.end).heights.max(initial=0) for each in scan.intervals
    ]
    picture = _ScanPicture(part, method, highest_contrast=max([method.threshold, *peaks]))
    frames: list[Frame] = []

    def add_frame(sentence: str, traces: list[Trace], linger: bool = False) -> None:
        """Append the next frame. With `linger`, Play stays longer on it."""
        frames.append(Frame(str(len(frames) + 1), sentence, traces, linger=linger))

    unsearched = range(len(part.values))
    for index, interval in enumerate(scan.intervals):
        examined = scan.intervals[: index + 1]
        # An interval that detects nothing has 0 for its change-point.
        detects = interval.change_point > 0
        sentence = _interval_sentence(interval, peaks[index], method.threshold, picture.offset)
        add_frame(sentence, picture.traces(examined, unsearched, interval), linger=detects)
        if detects:
            if interval.rightward:
                unsearched = range(interval.change_point, unsearched.stop)
            else:
                unsearched = range(unsearched.start, interval.change_point)
            sentence = _restart_sentence(interval, unsearched, picture.offset)
            add_frame(sentence, picture.traces(examined, unsearched), linger=True)
    nothing_left = range(unsearched.stop, unsearched.stop)
    add_frame(_closing_sentence(scan, picture.offset), picture.traces(scan.intervals, nothing_left))

    layout = arrange(
        Row([picture.top], share=5), Row([picture.middle], share=3), Row([picture.bottom], share=4)
    )
    backdrop = [
        picture.top.data(part.values, part.first),
        picture.bottom.threshold_line(method.threshold),
    ]
    return Flipbook("Move", layout, backdrop, frames, opening_value="1", playable=True)
