"""What a larger λ_T loses and what it saves."""

import numpy as np

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output import style
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.plain import Plain, matches

SPACING, RUNS, NEAR = 12, 50, 3
TEETH = custom_signal(360, range(SPACING, 360, SPACING), [0, 2.5])
STEPS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 25, 30, 40, 60, 90)


def step_size() -> Flipbook:
    true, series = np.array(TEETH.change_points), [Plain(sample(TEETH, s)) for s in range(RUNS)]
    scans = [[plain.scan(step) for plain in series] for step in STEPS]
    hits = np.array([[matches(found, true, NEAR) for found, _ in row] for row in scans])
    work = np.array([[len(record) for _, record in row] for row in scans])
    share, effort, plain = 100 * hits.mean(axis=1) / len(true), work.mean(axis=1), series[0]

    steps, axis = span(np.log10(STEPS), 0.04), {"type": "log", "tickvals": [1, 3, 12, 30, 90]}
    top = Panel(1, "value", span(plain.values), time_span(TEETH.length), "time")
    left = Panel(2, "% found", (0, 108), steps, "step λ", axis)
    right = Panel(3, "intervals", (0, 1.1 * effort.max()), steps, "step λ", axis)
    frames = []
    for row, step in enumerate(STEPS):
        found = scans[row][0][0]
        says = (
            f"Above: {hits[row, 0]} of the {len(true)} changes are found, in {work[row, 0]} "
            f"intervals. Below, over {RUNS} such series: {share[row]:.0f}% are found to within "
            f"{NEAR} values, in {effort[row]:.0f} intervals on average."
        )
        traces = [
            top.fit(plain.fitted(found)),
            top.shade("First interval", [(0.5, step + 0.5)]),
            left.dots("", [step], [share[row]], style.CHANGE),
            right.dots("", [step], [effort[row]], style.CHANGE),
        ]
        frames.append(Frame(str(step), says, traces))
    backdrop = [
        top.data(plain.values),
        left.curve("", STEPS, share, style.DATA),
        right.curve("", STEPS, effort, style.DATA),
        left.uprights("Spacing of the changes", [SPACING], style.TRUTH, "dash"),
        right.uprights("", [SPACING], style.TRUTH, "dash"),
    ]
    return Flipbook("Step λ", arrange((1, [top]), (1, [left, right])), backdrop, frames, "3")
