"""Why σ comes from differences, and what the threshold's constant C trades."""

import numpy as np

from idetect_core.data.simulate import TestSignal, custom_signal, sample
from idetect_core.output import style
from idetect_core.output.phrases import counted
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame
from idetect_core.teaching.plain import Plain, matches

LENGTH, RUNS, NEAR = 300, 200, 10
QUIET = TestSignal("no change", "constant", LENGTH, (), (0.0,))
FAINT_STEPS = custom_signal(LENGTH, [60, 120, 180, 240], [0, 1])


def sigma_from_differences() -> Flipbook:
    shape, noise = FAINT_STEPS.truth() > 0, sample(QUIET, 3)
    series = {size: Plain(noise + size * shape) for size in np.arange(21) / 2}
    largest, times = series[max(series)].values, time_span(LENGTH)
    top = Panel(1, "value", span(largest), times)
    bottom = Panel(2, "difference / √2", span(np.diff(largest) / np.sqrt(2)), times, "time")

    def band(panel: Panel, name: str, centre: float, sigma: float, colour: str) -> dict:
        heights = [centre - 2 * sigma] * 2 + [None] + [centre + 2 * sigma] * 2
        return panel.curve(name, [*times, None, *times], heights, colour, 2, "dash")

    frames = []
    for size, plain in series.items():
        values, spread = plain.values, plain.values.std(ddof=1)
        says = (
            f"The noise has σ = 1. The standard deviation of the values says {spread:.2f}; "
            f"the median-based estimate from the differences says {plain.sigma:.2f}."
        )
        steps = np.diff(values) / np.sqrt(2)
        traces = [
            top.data(values),
            bottom.curve("", np.arange(1, LENGTH) + 0.5, steps, style.DATA, 1),
            band(top, "± 2σ, from the values", values.mean(), spread, style.FIT),
            band(bottom, "± 2σ, from the differences", 0, plain.sigma, style.CHANGE),
        ]
        frames.append(Frame(f"{size:g}", says, traces))
    return Flipbook("Size of the jumps", arrange((1, [top]), (1, [bottom])), [], frames, "4")


def error_rates(constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each C, the percentages of pure-noise series with a detection and of changes missed."""
    true = np.array(FAINT_STEPS.change_points)
    alarms, hits = np.zeros((2, len(constants)))
    for seed in range(RUNS):
        quiet, stepped = Plain(sample(QUIET, seed)), Plain(sample(FAINT_STEPS, seed))
        alarms += [len(quiet.detections(c)) > 0 for c in constants]
        hits += [matches(stepped.detections(c), true, NEAR) for c in constants]
    return 100 * alarms / RUNS, 100 - 100 * hits / (RUNS * len(true))


def threshold_trade() -> Flipbook:
    constants, true = np.arange(12, 41) / 20, np.array(FAINT_STEPS.change_points)
    alarms, misses = error_rates(constants)
    plain = Plain(sample(FAINT_STEPS, 1))
    top = Panel(1, "value", span(plain.values), time_span(LENGTH), "time")
    bottom = Panel(2, f"% in {RUNS} runs", (-6, 106), span(constants, 0.02), "C")
    frames = []
    for constant, alarm, miss in zip(constants, alarms, misses, strict=True):
        found = plain.detections(constant)
        says = (
            f"Above: {counted(len(found), 'detection')}, matching {matches(found, true, NEAR)} of "
            f"the {len(true)} true changes. Below: {alarm:.0f}% of pure-noise series raise a false "
            f"alarm, and {miss:.0f}% of changes like these have no detection within {NEAR} values."
        )
        traces = [
            top.uprights("Detection", plain.places(found)),
            bottom.uprights("", [constant], style.DATA),
            bottom.dots("", [constant], [alarm], style.OUTLIER),
            bottom.dots("", [constant], [miss], style.FIT),
        ]
        frames.append(Frame(f"{constant:.2f}", says, traces))
    backdrop = [
        top.data(plain.values),
        top.fit(FAINT_STEPS.truth(), name="Truth", colour=style.TRUTH),
        bottom.curve("False alarms", constants, alarms, style.OUTLIER),
        bottom.curve("Misses", constants, misses, style.FIT, dash="dash"),
    ]
    return Flipbook("Constant C", arrange((1, [top]), (1, [bottom])), backdrop, frames, "0.75")


def noise_lesson(kind: str) -> Flipbook:
    return sigma_from_differences() if kind == "sigma" else threshold_trade()
