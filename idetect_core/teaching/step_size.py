"""Lesson 5: a larger step λ saves intervals, and loses changes once it passes their spacing."""

import numpy as np

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.study.scores import count_matches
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
from idetect_core.teaching.published_method import PublishedMethod

SPACING = 12
"""The number of values from one change to the next."""
TEETH = custom_signal(360, range(SPACING, 360, SPACING), values=[0, 2.5])
"""Jumps of 2.5 σ, up and down in turn. They are plain enough that only the step can lose them."""
RUNS = 50
"""The number of simulated series that are averaged for each step."""
MATCH_DISTANCE = 3
"""A detection within this many values of a true change has found it."""
STEPS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 25, 30, 40, 60, 90)
"""The positions of the slider: λ, in values."""


def step_size() -> Flipbook:
    """One frame for each λ: one series' fit above, and the means over all the series below."""
    true_points = TEETH.change_points
    methods = [PublishedMethod(sample(TEETH, seed)) for seed in range(RUNS)]
    # These two have a row for each step, and a column for each series.
    matches = np.zeros((len(STEPS), RUNS), int)
    intervals = np.zeros((len(STEPS), RUNS), int)
    for row, step in enumerate(STEPS):
        for run, method in enumerate(methods):
            scan = method.scan(step)
            matches[row, run] = count_matches(scan.change_points, true_points, MATCH_DISTANCE)
            intervals[row, run] = len(scan.intervals)
    percent_found = 100 * matches.mean(axis=1) / len(true_points)
    mean_intervals = intervals.mean(axis=1)

    drawn = methods[0]
    # plotly takes the range of a logarithmic axis as powers of ten.
    steps = range_around(np.log10(STEPS), margin=0.04)
    log_axis = {"type": "log", "tickvals": [1, 3, 12, 30, 90]}
    top = Panel(1, "value", range_around(drawn.values), time_range(TEETH.length), "time")
    left = Panel(2, "% found", Range(0, 108), steps, "step λ", log_axis)
    right = Panel(3, "intervals", Range(0, 1.1 * mean_intervals.max()), steps, "step λ", log_axis)

    frames = []
    for row, step in enumerate(STEPS):
        sentence = (
            f"Above: {matches[row, 0]} of the {len(true_points)} changes are found, in "
            f"{intervals[row, 0]} intervals. Below, over {RUNS} such series: "
            f"{percent_found[row]:.0f}% are found to within {MATCH_DISTANCE} values, in "
            f"{mean_intervals[row]:.0f} intervals on average."
        )
        traces = [
            top.fit(drawn.fitted(drawn.scan(step).change_points)),
            top.shade("First interval", [Range(BETWEEN_VALUES, step + BETWEEN_VALUES)]),
            left.dots("", [step], [percent_found[row]], style.CHANGE),
            right.dots("", [step], [mean_intervals[row]], style.CHANGE),
        ]
        frames.append(Frame(str(step), sentence, traces))
    backdrop = [
        top.data(drawn.values),
        left.curve("", STEPS, percent_found, style.DATA),
        right.curve("", STEPS, mean_intervals, style.DATA),
        left.vertical_lines("Spacing of the changes", [SPACING], style.TRUTH, "dash"),
        right.vertical_lines("", [SPACING], style.TRUTH, "dash"),
    ]
    layout = arrange(Row([top]), Row([left, right]))
    return Flipbook("Step λ", layout, backdrop, frames, opening_value="3")
