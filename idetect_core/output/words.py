"""The answer and its assumptions, in plain sentences."""

from math import floor, log10

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis
from idetect_core.answer import Answer
from idetect_core.auto.constants import CONTESTED
from idetect_core.auto.trend import correlation
from idetect_core.errors import Message, control
from idetect_core.output import tables

MULTIPLES = {0: "", 6: " million", 9: " billion", 12: " trillion"}


def number(value: float, resolution: float = 0.0, signed: bool = False) -> str:
    """Three significant digits, or more if it takes that to show a difference of `resolution`."""
    if value == 0 or not np.isfinite(value):
        return f"{value + 0.0:g}"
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


def _ends(before: float, after: float, signed: bool) -> tuple[str, str]:
    """With the digits that tell them apart, and without rounding error beside zero."""
    size = after - before
    old, new = (number(v * (abs(v) > 1e-6 * abs(size)), size, signed) for v in (before, after))
    return old, new


def _share(percent: float) -> str:
    return (
        f"{number(float(f'{abs(percent):.2g}') if abs(percent) < 100 else np.rint(abs(percent)))}%"
    )


def _growth(answer: Answer, segments: list[int]) -> tuple[np.ndarray, str]:
    """The percentage by which these segments grow in a unit of time, and that unit."""
    spacing, each = answer.analysis.data.spacing, np.array(segments)
    rates, unit = answer.rates(each, answer.fit.time(answer.fit.edges[each])), spacing.unit
    if spacing.months:
        rates, unit = rates * spacing.per_step * 12 / spacing.months, "year"
    return 100 * np.expm1(np.minimum(rates, 100)), f"{'an' if unit == 'hour' else 'a'} {unit}"


def _grows(answer: Answer) -> bool:
    """Whether slopes are best given in percent. Near a shifted zero they are not."""
    description = answer.analysis.description
    return description.logarithmic and not description.setting.shift


def _bend(answer: Answer, j: int, before: float, after: float) -> str:
    if not _grows(answer):
        old, new = _ends(before, after, signed=True)
        return f"the slope went from {old} to {new} {_rate(answer.analysis)}"
    (before, after), unit = _growth(answer, [j, j + 1])
    old, new, faster = _share(before), _share(after), abs(after) > abs(before)
    if before * after < 0:
        names = ("growth", "a decline") if before > 0 else ("a decline", "growth")
        return f"{names[0]} of {old} {unit} turned into {names[1]} of {new}"
    if before + after > 0:
        return f"growth {'quickened' if faster else 'slowed'} from {old} to {new} {unit}"
    return f"the decline {'steepened' if faster else 'eased'} from {old} to {new} {unit}"


def _jump(analysis: Analysis, change: pd.Series) -> str:
    transform, size, percent = analysis.data.transform, change["size"], change["percent"]
    plain = not transform or transform.inverse
    subject = "level" if not transform or plain else transform.label.removesuffix(" in {}")
    old, new = _ends(change["before"], change["after"], signed=False)
    amount = f" {_share(percent)} ({number(size, signed=True)})" if np.isfinite(percent) else ""
    return f"the {subject} {'rose' if size > 0 else 'fell'}{amount} from {old} to {new}"


def _change(answer: Answer, j: int, change: pd.Series) -> str:
    when = f"after {_moment(answer.analysis, change['change_point'] - 1)}"
    if change["kind"] == "slope":
        return f"{_bend(answer, j, change['before'], change['after'])} {when}"
    jump = f"{_jump(answer.analysis, change)} {when}"
    if change["kind"] == "level":
        return jump
    return f"{jump}, and {_bend(answer, j, change['slope_before'], change['slope_after'])}"


def _no_change(answer: Answer) -> str:
    analysis, only = answer.analysis, tables.segments(answer).iloc[0]
    absent = {"constant": "jump", "linear": "bend"}.get(analysis.options.model, "jump or bend")
    if answer.model == "constant":
        verb = "wanders around" if analysis.description.wanders else "stays near"
        shape = f"the series {verb} {number(only['level'], 10 * analysis.sigma)}"
    elif _grows(answer):
        (rate,), unit = _growth(answer, [0])
        shape = f"{'steady growth' if rate > 0 else 'a steady decline'} of {_share(rate)} {unit}"
    else:
        shape = f"one trend of {number(only['slope'], signed=True)} {_rate(analysis)}"
    return f"No change: {shape}, with no clear {absent}"


def headline(answer: Answer) -> str:
    """The answer in one sentence."""
    if answer.saved:
        return str(answer.saved["headline"])
    if not len(answer.splits):
        return _no_change(answer)
    table = tables.changes(answer)
    j = int(table["rank"].argmin())
    described = table["evidence"].iloc[j] == "descriptive"
    lead = ":" if len(table) == 1 else ". The largest:" if described else ". The strongest:"
    count = counted(len(table), "change") + " in a wandering series" * described
    return f"{count}{lead} {_change(answer, j, table.iloc[j])}"


def reading_name(answer: Answer) -> str:
    """A description in a few words, to tell it from its rivals."""
    description, count = answer.analysis.description, len(answer.splits)
    shape = (
        "Growth" if description.logarithmic else "Level" if answer.model == "constant" else "Trend"
    )
    noun = {"constant": "jump", "linear": "bend"}.get(answer.model, "change")
    cycles = "".join(f", {cycle.name} cycle" for cycle in description.setting.cycles)
    changes = counted(count, noun) if count else "no change"
    return f"{shape} with {changes}{cycles}, {tables.noise_name(description)} noise"


def other_readings(answer: Answer) -> dict[int, tuple[str, str]]:
    """By its number, each rival that would show other changes: its name, and how it fares."""
    rivals, shown, found = answer.rivals, answer.analysis.index, {}
    seen = {(rivals[shown].model, rivals[shown].splits.tobytes())}
    for index, rival in enumerate(rivals):
        looks = rival.model, rival.splits.tobytes()
        if looks not in seen or index == 0 != shown:
            behind = rival.analysis.description.score - rivals[0].analysis.description.score
            verdict = (
                "close"
                if behind < CONTESTED
                else "less likely"
                if behind < 20
                else "far less likely"
            )
            found[index] = reading_name(rival), verdict if index else "the default"
        seen.add(looks)
    return found


def _model_note(answer: Answer) -> str:
    analysis = answer.analysis
    if analysis.options.model != "auto":
        return f"Looked for {analysis.model.description}, as asked."
    shape = "steady rates of growth" if analysis.description.logarithmic else "straight trends"
    shape = "flat levels" if answer.model == "constant" else shape
    if analysis.index:
        return f"This reading, with {shape}, scores worse than the default one."
    return f"Looked for jumps and bends; {shape} describe this series best."


def _noise_note(analysis: Analysis) -> str:
    description, options = analysis.description, analysis.options
    if description.wanders:
        return (
            "The series wanders or bends smoothly, so a change has to be abrupt to be tested. Any "
            "marked descriptive only trace its shape: chance alone draws such turns."
        )
    verb = "looks" if options.noise == "auto" else "was taken to be"
    if description.noise.remembers:
        return (
            f"The noise {verb} correlated (about {description.noise.phi:.1f} between neighbours), "
            "so slow swings were not counted as changes."
        )
    if analysis.noise == "heavy-tailed":
        return f"The noise {verb} heavy-tailed, so extreme values were given no say."
    if options.overruled:
        return "Your threshold or σ was used as set, which takes the noise to be independent."
    if description.setting.uneven or description.setting.scale != "raw":
        return "The noise looks independent, but of varying size."
    return f"The noise {verb} independent and Gaussian."


def _some(analysis: Analysis, rows: np.ndarray) -> str:
    return ", ".join(_moment(analysis, row) for row in rows[:3]) + ", …" * (len(rows) > 3)


def _remarks(analysis: Analysis) -> list[str]:
    """What was done to the data."""
    data, sample, setting, notes = analysis.data, analysis.sample, analysis.description.setting, []
    if data.order is not None:
        notes.append(
            f"The rows were {'newest first' if data.reversed else 'not in time order'}, and were "
            "analysed in time order."
        )
    if data.transform:
        notes.append(f"Analysed the {data.transform.label.format('the values')}.")
    if setting.cycles:
        names = " and a ".join(dict.fromkeys(cycle.name for cycle in setting.cycles))
        growing = " in proportion to the level" * (setting.scale != "raw")
        notes.append(f"Fitted a {names} cycle{growing}, together with the changes.")
    if len(gaps := np.flatnonzero(np.isnan(data.original))):
        notes.append(
            f"Skipped {counted(len(gaps), 'missing value')} ({_some(analysis, gaps)}); "
            "the gaps still count as rows."
        )
    if len(outliers := data.row_of(setting.outliers)):
        notes.append(
            f"Flagged {counted(len(outliers), 'outlier')} ({_some(analysis, outliers)}), "
            "left out of the fit."
        )
    if not sample.fresh.all():
        repeats = counted(int(np.sum(~sample.fresh)), "value")
        notes.append(f"Took {repeats} for the last measurement, filled forward.")
    if setting.uneven:
        notes.append("Some stretches are noisier than others, and were given less weight.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    if analysis.model.coefficients > 1 and data.spacing.positions is not None:
        notes.append("The rows are unevenly spaced, so the trend was fitted against real time.")
    if len(sample.values) < 20:
        notes.append(
            f"With only {len(sample.values)} values, none but a very large change can show."
        )
    return notes


def _doubts(analysis: Analysis) -> list[str]:
    description, notes = analysis.description, []
    if description.minor:
        notes.append(
            f"Left out {counted(description.minor, 'change')} too small to matter beside the "
            "others; the solution path takes them next."
        )
    if analysis.options.noise != "auto" or analysis.options.overruled:
        phi = correlation(analysis.trend.problem, analysis.trend.fit(description.splits))
        if not description.noise.remembers and phi > max(
            0.2, 3 / len(analysis.sample.values) ** 0.5
        ):
            remedy = control("noise", "correlated", label="Noise to Correlated")
            notes.append(
                Message(
                    f"The residuals are correlated ({phi:.2f} between neighbours), so some of the "
                    f"changes may be noise; setting {remedy} allows for that."
                )
            )
    return notes


def notes(answer: Answer) -> list[str]:
    """Which model and noise were used, what was done to the data, and what looks doubtful."""
    if answer.saved:
        return list(answer.saved["notes"])
    analysis, count = answer.analysis, len(answer.splits)
    found = [_model_note(answer), _noise_note(analysis), *_remarks(analysis), *_doubts(analysis)]
    if count != (chosen := len(analysis.description.splits)):
        found.append(f"The count of {count:,} was set by hand; the selector chose {chosen:,}.")
    return found
