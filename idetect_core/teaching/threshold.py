"""Lesson 2: the two ingredients of the threshold C σ √(2 log T).

σ is estimated from differences, so that jumps do not inflate it. The constant C trades false
alarms against missed changes.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.output.words.quantities import counted
from idetect_core.study.scores import count_matches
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
from idetect_core.teaching.published_method import PublishedMethod

LENGTH = 300
"""The number of values in each series of this lesson."""
RUNS = 200
"""The simulated series behind each error rate. Its standard error is then under 4 points."""
MATCH_DISTANCE = 10
"""A detection within this many values of a true change has found it."""
NO_CHANGE = custom_signal(LENGTH, change_points=[], values=[0])
"""A flat signal, in which every detection is a false alarm."""
FAINT_JUMPS = custom_signal(LENGTH, change_points=[60, 120, 180, 240], values=[0, 1])
"""Four jumps of one σ, which are small enough to be missed now and then."""
JUMP_SIZES = np.arange(21) / 2
"""The positions of the first case's slider: jumps from 0 to 10 σ."""
CONSTANTS = np.arange(12, 41) / 20
"""The positions of the second case's slider: C from 0.6 to 2."""


def threshold_lesson(case: str) -> Flipbook:
    """The case "sigma" or "constant"."""
    return sigma_from_differences() if case == "sigma" else choosing_the_constant()


def _two_sigma_band(panel: Panel, name: str, centre: float, sigma: float, colour: str) -> Trace:
    """Two dashed lines across the panel, at centre ± 2 sigma."""
    low = centre - 2 * sigma
    high = centre + 2 * sigma
    x = [*panel.x_range, None, *panel.x_range]
    return panel.curve(name, x, [low, low, None, high, high], colour, dash="dash")


def _scaled_differences(values: np.ndarray) -> np.ndarray:
    """Differences of neighbours over √2, which have the noise's own variance."""
    return np.diff(values) / np.sqrt(2)


def sigma_from_differences() -> Flipbook:
    """One frame for each size of jump, in the same noise: two estimates of σ, and their bands."""
    noise = sample(NO_CHANGE, seed=3)
    series = [noise + size * FAINT_JUMPS.truth() for size in JUMP_SIZES]
    widest = series[-1]
    times = time_range(LENGTH)
    top = Panel(1, "value", range_around(widest), times)
    bottom = Panel(2, "difference / √2", range_around(_scaled_differences(widest)), times, "time")
    between_values = np.arange(1, LENGTH) + BETWEEN_VALUES

    frames = []
    for size, values in zip(JUMP_SIZES, series, strict=True):
        from_values = values.std(ddof=1)
        from_differences = PublishedMethod(values).sigma
        sentence = (
            f"The noise has σ = 1. The standard deviation of the values says {from_values:.2f}; "
            f"the median-based estimate from the differences says {from_differences:.2f}."
        )
        traces = [
            top.data(values),
            bottom.curve("", between_values, _scaled_differences(values), style.DATA, width=1),
            _two_sigma_band(top, "± 2σ, from the values", values.mean(), from_values, style.FIT),
            _two_sigma_band(
                bottom, "± 2σ, from the differences", 0, from_differences, style.CHANGE
            ),
        ]
        frames.append(Frame(f"{size:g}", sentence, traces))
    layout = arrange(Row([top]), Row([bottom]))
    return Flipbook("Size of the jumps", layout, [], frames, opening_value="4")


class ErrorRates(NamedTuple):
    """Percentages, with one entry for each constant C."""

    false_alarms: np.ndarray
    """Of series with no change, those in which something is detected."""
    misses: np.ndarray
    """Of the changes in `FAINT_JUMPS`, those that no detection matches."""


def error_rates(constants: np.ndarray) -> ErrorRates:
    """The errors of thresholding with each of these constants, over `RUNS` simulated series."""
    true_points = FAINT_JUMPS.change_points
    alarms = np.zeros(len(constants))
    matches = np.zeros(len(constants))
    for seed in range(RUNS):
        on_noise = PublishedMethod(sample(NO_CHANGE, seed))
        on_jumps = PublishedMethod(sample(FAINT_JUMPS, seed))
        for index, constant in enumerate(constants):
            if len(on_noise.detections(constant)):
                alarms[index] += 1
            found = on_jumps.detections(constant)
            matches[index] += count_matches(found, true_points, MATCH_DISTANCE)
    return ErrorRates(100 * alarms / RUNS, 100 - 100 * matches / (RUNS * len(true_points)))


def choosing_the_constant() -> Flipbook:
    """One frame for each C: the detections in one series above, and both error rates below."""
    true_points = FAINT_JUMPS.change_points
    rates = error_rates(CONSTANTS)
    values = sample(FAINT_JUMPS, seed=1)
    method = PublishedMethod(values)
    top = Panel(1, "value", range_around(values), time_range(LENGTH), "time")
    bottom = Panel(2, f"% in {RUNS} runs", Range(-6, 106), range_around(CONSTANTS, 0.02), "C")

    frames = []
    for constant, alarms, misses in zip(CONSTANTS, rates.false_alarms, rates.misses, strict=True):
        found = method.detections(constant)
        matched = count_matches(found, true_points, MATCH_DISTANCE)
        sentence = (
            f"Above: {counted(len(found), 'detection')}, matching {matched} of the "
            f"{len(true_points)} true changes. Below: {alarms:.0f}% of pure-noise series raise a "
            f"false alarm, and {misses:.0f}% of changes like these have no detection within "
            f"{MATCH_DISTANCE} values."
        )
        traces = [
            top.vertical_lines("Detection", method.on_time_axis(found)),
            bottom.vertical_lines("", [constant], style.DATA),
            bottom.dots("", [constant], [alarms], style.OUTLIER),
            bottom.dots("", [constant], [misses], style.FIT),
        ]
        frames.append(Frame(f"{constant:.2f}", sentence, traces))
    backdrop = [
        top.data(values),
        top.truth(FAINT_JUMPS.truth()),
        bottom.curve("False alarms", CONSTANTS, rates.false_alarms, style.OUTLIER),
        bottom.curve("Misses", CONSTANTS, rates.misses, style.FIT, dash="dash"),
    ]
    layout = arrange(Row([top]), Row([bottom]))
    return Flipbook("Constant C", layout, backdrop, frames, opening_value="0.75")
