"""The answer and its assumptions, in plain sentences."""

from math import floor, log10

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis
from idetect_core.auto.autoregression import Autoregression
from idetect_core.models import AUTOMATIC_MODELS

MULTIPLES = {0: "", 6: " million", 9: " billion", 12: " trillion"}


def number(value: float, resolution: float = 0.0, signed: bool = False) -> str:
    """Three significant digits, or more if it takes that to show a difference of `resolution`."""
    if value == 0 or not np.isfinite(value):
        return f"{value:g}"
    magnitude = floor(log10(abs(value)))
    decimals = 2 - magnitude
    if resolution:
        decimals = min(max(decimals, 1 - floor(log10(abs(resolution)))), 14 - magnitude)
    sign = "+" if signed else ""
    if -5 < magnitude < 15:
        power = 3 * (magnitude // 3) if magnitude >= 6 and magnitude + decimals < 5 else 0
        text = f"{value / 10**power:{sign},.{max(decimals + power, 0)}f}"
        text = (text.rstrip("0").rstrip(".") if "." in text else text) + MULTIPLES[power]
    else:
        text = f"{value:{sign}.{decimals + magnitude + 1}g}"
    return text.replace("-", "−", 1) if value < 0 else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _moment(analysis: Analysis, row: int) -> str:
    timeline = analysis.data.timeline
    return "row " * timeline.numbered + timeline.labels(np.array([row]))[0]


def _rate(analysis: Analysis) -> str:
    scale = " (transformed)" if analysis.data.transform else ""
    return f"per {analysis.data.spacing.unit}{scale}"


def _change(analysis: Analysis, change: pd.Series) -> str:
    when = f"after {_moment(analysis, change['change_point'] - 1)}"
    before, after, size = change["before"], change["after"], change["size"]
    bends = analysis.raw.model.continuous
    # Where lines may jump, the slope can be the news and the jump mere noise.
    if (
        "slope_after" in change
        and abs(size) < 2 * analysis.effective_sigma * analysis.raw.data.scale
    ):
        before, after, bends = change["slope_before"], change["slope_after"], True
        size = after - before
    old, new = (number(v * (abs(v) > abs(size) / 200), size, bends) for v in (before, after))
    if bends:
        return f"the slope went from {old} to {new} {_rate(analysis)} {when}"
    transform = analysis.data.transform
    subject = (
        "level" if not transform or transform.inverse else transform.label.removesuffix(" in {}")
    )
    return f"the {subject} {'rose' if size > 0 else 'fell'} from {old} to {new} {when}"


def headline(analysis: Analysis, changes: pd.DataFrame, segments: pd.DataFrame) -> str:
    if len(changes):
        strongest = _change(analysis, changes.iloc[int(changes["rank"].argmin())])
        lead = ": " if len(changes) == 1 else ". The strongest: "
        return f"{counted(len(changes), 'change')}{lead}{strongest}"
    only = segments.iloc[0]
    if "slope" in only:
        return f"No change: one trend of {number(only['slope'], signed=True)} {_rate(analysis)}"
    level = number(only["level"], analysis.raw.sigma * analysis.raw.data.scale * 10)
    verb = "wanders around" if analysis.noise.wandering else "stays near"
    return f"No change: the series {verb} {level}"


def _model_note(analysis: Analysis) -> str:
    model = analysis.raw.model
    if analysis.options.model != "auto":
        return f"Looked for {model.description}, as asked."
    others = " or ".join(each.description for each in AUTOMATIC_MODELS if each != model)
    return f"Looked for {model.description}: they describe this series more simply than {others}."


def _noise_note(analysis: Analysis) -> str:
    noise, options = analysis.noise, analysis.options
    if noise.wandering:
        return (
            "The series wanders or bends smoothly, so noise cannot be told from signal. Only "
            "changes that are large beside its whole variation are reported: read them as a "
            "description, not as a test."
        )
    verb = "looks" if options.noise == "auto" else "was taken to be"
    if noise.kind == "correlated":
        return (
            f"The noise {verb} correlated ({noise.phi:.2f} between neighbours), so slow swings "
            "were not counted as changes."
        )
    if noise.kind == "heavy-tailed":
        return f"The noise {verb} heavy-tailed, so extreme values were given less say."
    if options.noise == "auto" and (options.threshold or options.sigma):
        return "Your threshold or σ was used as set, which takes the noise to be independent."
    if len(analysis.problem.weights):
        return "The noise looks independent, but of varying size."
    return f"The noise {verb} independent and Gaussian."


def reasons(analysis: Analysis) -> list[str]:
    """Which model and noise were used, and why."""
    return [_model_note(analysis), _noise_note(analysis)]


def _some(analysis: Analysis, rows: np.ndarray) -> str:
    return ", ".join(_moment(analysis, row) for row in rows[:3]) + ", …" * (len(rows) > 3)


def remarks(analysis: Analysis) -> list[str]:
    """What was done to the data, and what looks doubtful."""
    data, problem, notes = analysis.data, analysis.problem, []
    if data.transform:
        notes.append(f"Analysed the {data.transform.label.format('the values')}.")
    if data.cycle:
        notes.append(
            f"Removed a {' and a '.join(data.cycle.names)} cycle before looking for changes; "
            "it is drawn as part of the fit."
        )
    if len(gaps := np.flatnonzero(np.isnan(data.original))):
        notes.append(
            f"Skipped {counted(len(gaps), 'missing value')} ({_some(analysis, gaps)}); "
            "the gaps still count as rows."
        )
    if len(outliers := data.row_of(analysis.noise.outliers)):
        notes.append(
            f"Flagged {counted(len(outliers), 'outlier')} ({_some(analysis, outliers)}), "
            "left out of the fit."
        )
    if len(problem.weights):
        notes.append("Some stretches are noisier than others, and were given less weight.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    if len(problem.times) and data.spacing.positions is not None:
        notes.append("The rows are unevenly spaced, so the trend was fitted against real time.")
    if problem.length < 20:
        notes.append(f"With only {problem.length} values, none but a very large change can show.")
    if analysis.noise.kind != "correlated":
        phi = Autoregression.of(problem, problem.fit(analysis.choice.points).residuals).phi
        if phi > max(0.2, 3 / problem.length**0.5):
            notes.append(
                f"The residuals are correlated ({phi:.2f} between neighbours), so some of the "
                "changes may be noise. Setting the noise to correlated allows for that."
            )
    return notes
