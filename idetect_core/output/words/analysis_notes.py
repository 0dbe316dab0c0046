"""What the answer assumes and leaves out, and its rivals, in plain sentences."""

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.fit.trend import correlation
from idetect_core.auto.model.changes import Origin
from idetect_core.data.calendar import Calendar
from idetect_core.data.locating import without_rows
from idetect_core.errors import Message, control
from idetect_core.output import tables
from idetect_core.output.words import cycle_changes, regression_terms
from idetect_core.output.words.news import news
from idetect_core.output.words.quantities import (
    capitalised,
    counted,
    cycle_names,
    moment,
    smallest_size,
    some_moments,
)
from idetect_core.output.words.single_changes import spread_name
from idetect_core.reading.wording import quote

CAUSE = "A known event's size shows a change at that time, not that the event caused it."
OPTIMISTIC = (
    "The size interval of a change that was not known beforehand is optimistic, since its place "
    "was chosen from the data."
)
LESS_WEIGHT = {
    "out_of": "rows with fewer trials",
    "exposure": "rows with less exposure",
    "standard_errors": "rows with larger standard errors",
}
PLAIN_CYCLE = 0.15
"""A cycle is plain if it explains this share of the variance of the residuals' ranks."""


def reading_name(answer: Answer) -> str:
    """A description in a few words, to tell it from its rivals."""
    description, count = answer.analysis.description, len(answer.splits)
    shape = (
        "Growth" if description.logarithmic else "Level" if answer.model == "constant" else "Trend"
    )
    noun = {"constant": "jump", "linear": "bend"}.get(answer.model, "change")
    cycles = cycle_names(answer.analysis.data.spacing, description.setting.cycles)
    cycles = f", {cycles}" * bool(cycles)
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
            verdict = "close" if behind < 6 else "less likely" if behind < 20 else "far less likely"
            found[index] = reading_name(rival), verdict if index else "the default"
        seen.add(looks)
    return found


def _model_note(answer: Answer) -> str:
    analysis = answer.analysis
    if analysis.spread:
        name, sign = spread_name(analysis)
        name += ", as a share of the level," * bool(sign)
        return f"Fitted the mean, and then looked for changes in {name} as asked."
    if analysis.options.model != "auto":
        return f"Looked for {analysis.model.description}, as asked."
    shape = "steady rates of growth" if analysis.description.logarithmic else "straight trends"
    shape = "flat levels" if answer.model == "constant" else shape
    if analysis.index:
        return f"This reading, with {shape}, scores worse than the default one."
    return f"Looked for jumps and bends; {shape} describe this series best."


def _noise_note(answer: Answer) -> str:
    analysis = answer.analysis
    description, options = analysis.description, analysis.mean.options
    heavy = description.tails.heavy
    if description.wanders:
        steps = " Its steps are heavy-tailed, so a large one alone is no change." * heavy
        turns = " A change marked descriptive is a gradual turn, or a step like its usual moves."
        return (
            "The series wanders, so only an abrupt change has a probability."
            + steps
            + turns * (bool(answer.descriptive.any()))
        )
    verb = "looks" if options.noise == "auto" else "was taken to be"
    if description.noise.remembers:
        kind, shocks = (" and heavy-tailed", " and sudden shocks") if heavy else ("", "")
        swings = f"slow swings{shocks} were not counted as changes"
        return f"The noise {verb} correlated{kind}, so {swings}."
    if heavy or analysis.noise == "heavy-tailed":
        return f"The noise {verb} heavy-tailed, so extreme values were given little say."
    if options.overruled:
        return "Your threshold or σ was used as set, which takes the noise to be independent."
    if weighting := analysis.data.weighting:
        return (
            f"The noise {verb} independent; {LESS_WEIGHT[weighting.kind]} were given less weight."
        )
    if description.setting.uneven:
        return "The noise looks independent, but varies in size; noisier stretches count for less."
    if description.setting.scale != "raw":
        return f"The noise {verb} independent, and was taken in proportion to the level."
    return f"The noise {verb} independent and Gaussian."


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
        growing = ", in proportion to the level" * (setting.scale != "raw")
        notes.append(f"Fitted {cycle_names(data.spacing, setting.cycles)}{growing}.")
    if analysis.options.between:
        first, last = moment(data, data.span[0]), moment(data, data.span[1] - 1)
        notes.append(f"Analysed only {first} to {last}.")
    if data.ignored is not None:
        rows = np.flatnonzero(data.ignored)
        notes.append(f"Ignored {counted(len(rows), 'row')} ({some_moments(data, rows)}), as asked.")
    if empty := without_rows(data.timeline, "ignore", analysis.options.ignore):
        times = ", ".join(" to ".join(map(str, dict.fromkeys(span))) for span in empty[:3])
        more = f" and {len(empty) - 3:,} more" * (len(empty) > 3)
        notes.append(f"There is no row at {times}{more}, so nothing was ignored there.")
    if len(gaps := data.span[0] + np.flatnonzero(np.isnan(data.original[slice(*data.span)]))):
        notes.append(
            f"Skipped {counted(len(gaps), 'missing value')} ({some_moments(data, gaps)}); "
            "the gaps still count as rows."
        )
    if data.weighting and len(rows := gaps[~(data.weighting.column[gaps] > 0)]):
        notes.append(
            f"In {counted(len(rows), 'row')} of those ({some_moments(data, rows)}), "
            f"{quote(data.weighting.name)} is zero or missing."
        )
    if len(outliers := data.row_of(setting.outliers)):
        bursts = " Brief bursts are among them, since they recur." if len(setting.bursts) else ""
        notes.append(
            f"Flagged {counted(len(outliers), 'outlier')} ({some_moments(data, outliers)}), "
            f"left out of the fit.{bursts}"
        )
    if not sample.fresh.all():
        repeats = counted(int(np.sum(~sample.fresh)), "value")
        notes.append(f"Took {repeats} for the last measurement, filled forward.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    if len(sample.values) < 20:
        notes.append(
            f"With only {len(sample.values)} values, none but a very large change can show."
        )
    return notes


def _unfitted(answer: Answer) -> list[str]:
    """The calendar's cycles that are plain in the residuals, if none was looked for."""
    analysis = answer.analysis
    options, data, notes = analysis.options, analysis.data, []
    if analysis.description.setting.cycles or not (options.published or options.period == "off"):
        return []
    calendar, errors = Calendar.of(data.timeline), data.observed(answer.residuals)
    clock, ranks = data.observed(calendar.clock), errors.argsort().argsort() / len(errors) - 0.5
    for name, period, grain in calendar.seasons:
        parts = min(round(period / (grain or 1)), 24)
        if parts > 1 and np.ptp(clock) >= 2 * period and np.ptp(errors) > 1e-6 * analysis.sigma:
            phases = (clock % period * parts / period + 1e-6).astype(int)
            gain = 12 * np.sum(np.bincount(phases, ranks) ** 2 / np.maximum(np.bincount(phases), 1))
            if gain > max(2 * parts + 10, PLAIN_CYCLE * len(errors)):
                who = (
                    "The published method fits no cycles" if options.published else "Cycles are off"
                )
                notes.append(f"{who}, so a {name} one is left in the data and counts as noise.")
    return notes


def _doubts(answer: Answer) -> list[str]:
    analysis = answer.analysis
    description, notes = analysis.description, _unfitted(answer)
    minor = len(description.reserve.places_of(Origin.MINOR))
    if minor and len(answer.splits) == len(analysis.chosen):
        notes.append(f"Left out {counted(minor, 'change')} too small to matter beside the rest.")
    if not analysis.spread and (analysis.options.noise != "auto" or analysis.options.overruled):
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


def _told(answer: Answer) -> list[str]:
    """What came of the user's own knowledge and edits."""
    analysis, notes = answer.analysis, []
    small = len(analysis.counted.description.too_small)
    if small and len(answer.splits) <= len(analysis.chosen):
        notes.append(
            f"Left out {counted(small, 'change')} smaller than {smallest_size(analysis.options)}."
        )
    if analysis.events:
        notes.append(CAUSE)
    if analysis.options.between and len(analysis.options.known) > len(analysis.events):
        notes.append("Known events outside the analysed range were passed over.")
    if any(edit.add or edit.remove for edit in analysis.edits):
        own = analysis.least_count - len(analysis.known_points)
        placed = f"; {own:,} of them {'was' if own == 1 else 'were'} not detected but placed"
        notes.append(f"The changes were edited by hand{placed * bool(own)}.")
    return notes


def recurring(answer: Answer) -> list[str]:
    """What the fit holds that is no change-point, and that the series' owner would want to know."""
    pattern = cycle_changes.apart(answer)
    return regression_terms.recurring_notes(answer) + (
        [f"{capitalised(pattern)}."] if pattern else []
    )


def notes(answer: Answer) -> list[str]:
    """Which model and noise were used, what was done to the data, and what looks doubtful."""
    if answer.saved:
        return list(answer.saved["notes"])
    about = [_model_note(answer), _noise_note(answer), *_remarks(answer.analysis)]
    about += [
        *recurring(answer),
        *regression_terms.control_notes(answer),
        *regression_terms.control_warnings(answer),
    ]
    return [*about, *_doubts(answer), *_told(answer), *news(answer)]
