"""Lesson 7: three ways to fool the published method, and what the default does with each.

The published method assumes flat levels in independent Gaussian noise. Each case breaks one of
these assumptions by an amount that the slider sets, and shows the sign of it in the residuals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, custom_signal, sample
from idetect_core.options import PUBLISHED
from idetect_core.output.charts import style
from idetect_core.output.charts.residual_checks import residual_checks
from idetect_core.output.words.analysis_notes import rival_name
from idetect_core.output.words.quantities import counted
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

BUMP = custom_signal(500, change_points=[170, 340], values=[0, 3, 0])
"""Two jumps of 3 σ, which any method finds while its assumptions hold."""
FAR_RESIDUAL = 3
"""In units of σ. Of 500 Gaussian values, 1.35 are expected to lie further out than this."""


class Symptom(NamedTuple):
    """The sign, in the published method's residuals, that an assumption has failed."""

    clause: str
    """It completes the sentence "The published method reports 5, and …"."""
    traces: list[Trace]


def _residual_check(result: Result, title: str, panel: Panel) -> list[Trace]:
    """The traces of the residual check that the Analyse page shows under this title."""
    figures = {check.title: check.figure for check in residual_checks(answer_of(result))}
    figure = figures[title]
    traces = figure.data if figure else ()
    return [panel.attach(trace.to_plotly_json() | {"showlegend": False}) for trace in traces]


def _far_residuals(result: Result, panel: Panel) -> Symptom:
    """The sign of heavy tails: many far residuals, which bend a normal Q–Q plot."""
    far = int(np.sum(np.abs(result.standardised_residuals) > FAR_RESIDUAL))
    clause = (
        f"leaves {counted(far, 'residual')} beyond {FAR_RESIDUAL}σ, where Gaussian noise has one "
        "or two"
    )
    return Symptom(clause, _residual_check(result, "Tails", panel))


def _autocorrelation(result: Result, panel: Panel) -> Symptom:
    """The sign of correlated noise: each residual is like the one before it."""
    residuals = result.residuals
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    clause = f"neighbouring residuals have a correlation of {correlation:.2f}"
    return Symptom(clause, _residual_check(result, "Autocorrelation", panel))


def _rising_residuals(result: Result, panel: Panel) -> Symptom:
    """The sign of a trend that was fitted as a staircase: the residuals climb along each stair."""
    rises = []
    for residuals in np.split(result.residuals, result.change_points):
        if len(residuals) > 1:
            # With time running from 0 to 1, the slope is the rise over the whole segment.
            slope, _ = np.polyfit(np.linspace(0, 1, len(residuals)), residuals, deg=1)
            rises.append(slope)
    climbing = sum(rise > 0 for rise in rises)
    clause = f"its residuals climb in {climbing} of {counted(len(rises), 'segment')}"
    return Symptom(clause, [panel.bars(np.arange(len(rises)) + 1, rises, style.DATA)])


@dataclass(frozen=True)
class Violation:
    """One way to break the published method's assumptions, by more or by less."""

    slider_label: str
    amounts: tuple[float, ...]
    """The positions of the slider, from harmless to severe."""
    opening_amount: float
    """The amount that is shown first."""
    simulate: Callable[[float], np.ndarray]
    """From an amount to the series."""
    true_count: int
    """The number of changes that the series really has."""
    symptom: Callable[[Result, Panel], Symptom]
    """From the published method's result to the sign of the failure, drawn on `symptom_panel`."""
    symptom_panel: Panel


VIOLATIONS = {
    "tails": Violation(
        slider_label="Degrees of freedom (fewer is heavier)",
        amounts=(100, 30, 8, 6, 5, 4, 3, 2.5),
        opening_amount=3,
        simulate=lambda degrees: sample(
            BUMP, seed=2, noise=NoiseSpec("student-t", degrees=degrees)
        ),
        true_count=len(BUMP.change_points),
        symptom=_far_residuals,
        symptom_panel=Panel(
            number=3,
            y_title="residual / sd",
            y_range=Range(-7, 7),
            x_range=Range(-3.5, 3.5),
            x_title="The residuals against Gaussian ones",
        ),
    ),
    "correlation": Violation(
        slider_label="Correlation φ",
        amounts=(0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
        opening_amount=0.7,
        simulate=lambda phi: sample(BUMP, seed=1, noise=NoiseSpec("ar1", phi=phi)),
        true_count=len(BUMP.change_points),
        symptom=_autocorrelation,
        symptom_panel=Panel(
            number=3,
            y_title="correlation",
            y_range=Range(-0.3, 0.8),
            x_range=Range(0, 31),
            x_title="The residuals, by lag",
        ),
    ),
    "trend": Violation(
        slider_label="Slope",
        amounts=(0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
        opening_amount=0.2,
        simulate=lambda slope: sample(custom_signal(150, [], [slope], "linear"), seed=0),
        true_count=0,
        symptom=_rising_residuals,
        symptom_panel=Panel(
            number=3,
            y_title="rise",
            y_range=Range(-2, 4),
            x_range=Range(0, 18),
            x_title="The residuals, by segment",
        ),
    ),
}
"""The lesson's cases, by the names that the page has for them."""


def _default_sentence(result: Result) -> str:
    """What the default answers, and by how much its score beats that of the next best fit.

    A score is −2 log of the marginal likelihood times the prior.
    """
    best, *others = answer_of(result).rivals
    sentence = f"The default’s answer: {rival_name(best).lower()}"
    if len(result.outliers):
        sentence += f", {counted(len(result.outliers), 'outlier')}"
    sentence += "."
    if others:
        lead = result.explain()["behind"][1]
        sentence += f" Next, {lead:.0f} points behind: {rival_name(others[0]).lower()}."
    return sentence


def assumptions(case: str) -> Flipbook:
    """One frame for each amount: both methods' fits, and the published method's residuals."""
    violation = VIOLATIONS[case]
    series = [violation.simulate(amount) for amount in violation.amounts]
    length = len(series[0])
    heights = range_around(series)
    times = time_range(length)
    left = Panel(1, "value", heights, times, "<b>The published method</b>")
    right = Panel(2, "value", heights, times, "<b>The default</b>")
    below = Panel(4, "residual", Range(-5, 5), times, "The published method’s residuals")

    frames = []
    for amount, values in zip(violation.amounts, series, strict=True):
        published = detect(values, "constant", **PUBLISHED)
        default = detect(values)
        symptom = violation.symptom(published, violation.symptom_panel)
        sentence = (
            f"The truth has {violation.true_count} changes. The published method reports "
            f"{len(published.change_points)}, and {symptom.clause}. {_default_sentence(default)}"
        )
        traces = [
            left.data(values),
            right.data(values) | {"showlegend": False},
            left.fit(published.fitted),
            right.fit(default.fitted, name=""),
            left.vertical_lines("Change", published.change_points + BETWEEN_VALUES)
            | {"opacity": 0.5},
            right.vertical_lines("", default.change_points + BETWEEN_VALUES) | {"opacity": 0.5},
            below.curve("", np.arange(length) + 1, published.residuals, style.DATA, width=1),
            *symptom.traces,
        ]
        outliers = default.outliers
        if len(outliers):
            ring = {"size": 9, "symbol": "circle-open", "line": {"width": 2}}
            rings = right.dots("Outlier", outliers + 1, values[outliers], style.OUTLIER)
            rings["marker"] |= ring
            traces.append(rings)
        frames.append(Frame(f"{amount:g}", sentence, traces))
    layout = arrange(Row([left, right], share=3), Row([below, violation.symptom_panel], share=2))
    return Flipbook(violation.slider_label, layout, [], frames, f"{violation.opening_amount:g}")
