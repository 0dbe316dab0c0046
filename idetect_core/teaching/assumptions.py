"""Three ways to fool the published method, what its residuals show, and what the defaults do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, custom_signal, sample
from idetect_core.options import PUBLISHED
from idetect_core.output import style
from idetect_core.output.checks import residual_checks
from idetect_core.output.phrases import counted
from idetect_core.output.words import reading_name
from idetect_core.result import Result, answer_of
from idetect_core.teaching.drawing import Panel, Trace, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame

BUMP = custom_signal(500, [170, 340], [0, 3, 0])
Evidence = tuple[str, list[Trace]]


def _check(result: Result, title: str, panel: Panel) -> list[Trace]:
    """The picture that the Analyse page shows under this title."""
    (figure,) = (
        c.figure for c in residual_checks(answer_of(result)) if c.figure and c.title == title
    )
    return [panel.holding(trace.to_plotly_json() | {"showlegend": False}) for trace in figure.data]


def _extremes(result: Result, panel: Panel) -> Evidence:
    far = int(np.sum(np.abs(result.standardised_residuals) > 3))
    says = f"leaves {counted(far, 'residual')} beyond 3σ, where Gaussian noise has one or two"
    return says, _check(result, "Tails", panel)


def _memory(result: Result, panel: Panel) -> Evidence:
    traces = _check(result, "Autocorrelation", panel)
    residuals = result.residuals
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    return f"neighbouring residuals have a correlation of {correlation:.2f}", traces


def _sawtooth(result: Result, panel: Panel) -> Evidence:
    pieces = [piece for piece in np.split(result.residuals, result.change_points) if len(piece) > 1]
    rises = np.array([np.polyfit(np.linspace(0, 1, len(piece)), piece, 1)[0] for piece in pieces])
    says = f"its residuals climb in {np.sum(rises > 0)} of {counted(len(rises), 'segment')}"
    bars = {"type": "bar", "x": np.arange(len(rises)) + 1, "y": rises, "showlegend": False}
    return says, [panel.holding(bars | {"marker": {"color": style.DATA}})]


@dataclass(frozen=True)
class Fault:
    control: str
    amounts: tuple[float, ...]
    opening: float
    draw: Callable[[float], np.ndarray]
    changes: int
    panel: Panel
    evidence: Callable[[Result, Panel], Evidence]


FAULTS = {
    "tails": Fault(
        "Degrees of freedom (fewer is heavier)",
        (100, 30, 8, 6, 5, 4, 3, 2.5),
        3,
        lambda degrees: sample(BUMP, 2, NoiseSpec("student-t", degrees=degrees)),
        len(BUMP.change_points),
        Panel(3, "residual / sd", (-7, 7), (-3.5, 3.5), "The residuals against Gaussian ones"),
        _extremes,
    ),
    "correlation": Fault(
        "Correlation φ",
        tuple(tenths / 10 for tenths in range(10)),
        0.7,
        lambda phi: sample(BUMP, 1, NoiseSpec("ar1", phi=phi)),
        len(BUMP.change_points),
        Panel(3, "correlation", (-0.3, 0.8), (0, 31), "The residuals, by lag"),
        _memory,
    ),
    "trend": Fault(
        "Slope",
        (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
        0.2,
        lambda slope: sample(TestSignal("trend", "linear", 150, (), (slope,)), 0),
        0,
        Panel(3, "rise", (-2, 4), (0, 18), "The residuals, by segment"),
        _sawtooth,
    ),
}


def _contest(result: Result) -> str:
    """The defaults' best description, and by how much it beats the runner-up."""
    (winner, *others), scores = answer_of(result).rivals, result.explain()["behind"]
    says = f"The defaults’ best description: {reading_name(winner).lower()}"
    says += f", {counted(len(result.outliers), 'outlier')}." if len(result.outliers) else "."
    if others:
        says += f" Next, {scores[1]:.0f} points behind: {reading_name(others[0]).lower()}."
    return says


def assumptions(kind: str) -> Flipbook:
    fault = FAULTS[kind]
    series = {amount: fault.draw(amount) for amount in fault.amounts}
    length = len(series[fault.opening])
    heights, times = span(list(series.values())), time_span(length)
    left = Panel(1, "value", heights, times, "<b>The plain method</b>")
    right = Panel(2, "value", heights, times, "<b>The defaults</b>")
    below = Panel(4, "residual", (-5, 5), times, "The plain method’s residuals")
    frames = []
    for amount, values in series.items():
        plain, default = detect(values, "constant", **PUBLISHED), detect(values)
        symptom, picture = fault.evidence(plain, fault.panel)
        says = (
            f"The truth has {fault.changes} changes. The plain method reports "
            f"{len(plain.change_points)}, and {symptom}. {_contest(default)}"
        )
        rows = default.outliers
        traces = [
            left.data(values),
            right.data(values) | {"showlegend": False},
            left.fit(plain.fitted),
            right.fit(default.fitted, name=""),
            left.uprights("Change", plain.change_points + 0.5) | {"opacity": 0.5},
            right.uprights("", default.change_points + 0.5) | {"opacity": 0.5},
            below.curve("", np.arange(length) + 1, plain.residuals, style.DATA, 1),
            *picture,
        ]
        if len(rows):
            ring = {"symbol": "circle-open", "line": {"width": 2}}
            traces.append(right.dots("Outlier", rows + 1, values[rows], style.OUTLIER, 9, **ring))
        frames.append(Frame(f"{amount:g}", says, traces))
    layout = arrange((3, [left, right]), (2, [below, fault.panel]))
    return Flipbook(fault.control, layout, [], frames, f"{fault.opening:g}")
