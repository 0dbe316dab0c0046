"""The notes under the headline: what the answer assumes, what it leaves out, and what is doubtful.

Also the names of its *rivals*, which are the other fitted models that scored well. A score is
−2 log of the marginal likelihood times the prior, so lower is better.

A *description* is the fitted state-space model, and its `nuisance` holds the nuisance terms: the
scale, the cycles and the outliers. Its noise *remembers* if it is AR(1) or has a random walk. The
series *wanders* if it has such a walk, or if its line needs changes that only follow a slow turn.
"""

from typing import NamedTuple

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
    MOST_MOMENTS,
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
"""The caution that goes with every event that the user named."""
OPTIMISTIC = (
    "The size interval of a change that was not known beforehand is optimistic, since its place "
    "was chosen from the data."
)
"""The caution that goes with the sizes of detected changes."""
LESS_WEIGHT = {
    "out_of": "rows with fewer trials",
    "exposure": "rows with less exposure",
    "standard_errors": "rows with larger standard errors",
}
"""For each way of weighting the rows, which of them count for less."""
CLOSE_SCORE = 6
"""A rival is "close" if its score is less than this above the default model's."""
DISTANT_SCORE = 20
"""A rival is "far less likely" if its score is at least this much above the default model's."""
FEW_VALUES = 20
"""A series with fewer values than this gets a note that little can show in it."""
PLAIN_CYCLE_SHARE = 0.15
"""A cycle is plain if it explains over this share of the variance of the residuals' ranks."""
MOST_PHASES = 24
"""In the test for a cycle, its period is cut into at most this many equal parts."""
LEAST_PERIODS = 2
"""That test needs a series of at least this many periods."""
CHANCE_PER_PHASE = 2
"""The test's statistic must exceed this much for each part, about twice its mean by chance."""
CHANCE_MARGIN = 10
"""It must exceed that by this much again, which matters when there are few parts."""
UNIFORM_PRECISION = 12
"""One over the variance of ranks that are scaled to an interval of length 1."""
EXACT_FIT_SHARE = 1e-6
"""Residuals whose range is within this share of the noise's standard deviation are rounding."""
PHASE_ROUNDING = 1e-6
"""Added to a phase, in parts, so that rounding error cannot put it into the part before."""
NOTABLE_CORRELATION = 0.2
"""The residuals' lag-one correlation gets a note only if it is above this."""
CHANCE_CORRELATION = 3
"""It must also exceed this many standard errors, each 1 / √n for n values."""


class Rival(NamedTuple):
    """The words for another fitted model."""

    name: str
    """Such as "Trend with 2 bends, correlated noise"."""
    verdict: str
    """One of "the default", "scores better", "close", "less likely" and "far less likely"."""


def rival_name(answer: Answer) -> str:
    """A fitted model in a few words, to tell it from its rivals.

    For example, "Level with 2 jumps, a weekly cycle, correlated noise".
    """
    description = answer.analysis.description
    if description.logarithmic:
        shape = "Growth"
    elif answer.model == "constant":
        shape = "Level"
    else:
        shape = "Trend"
    noun = {"constant": "jump", "linear": "bend"}.get(answer.model, "change")
    count = len(answer.splits)
    parts = [f"{shape} with {counted(count, noun) if count else 'no change'}"]
    if cycles := cycle_names(answer.analysis.data.spacing, description.nuisance.cycles):
        parts.append(cycles)
    parts.append(f"{tables.noise_name(description)} noise")
    return ", ".join(parts)


def _verdict(score_behind: float) -> str:
    """The verdict on a rival whose score is this much above the default model's.

    It is "close", "less likely" or "far less likely". It is "scores better" for a rival that is
    ahead of the default, as one may be if the default was put first because its changes recur.
    """
    if score_behind < 0:
        return "scores better"
    if score_behind < CLOSE_SCORE:
        return "close"
    return "less likely" if score_behind < DISTANT_SCORE else "far less likely"


def other_rivals(answer: Answer) -> dict[int, Rival]:
    """The rivals that would show other changes than this answer, by their index in `answer.rivals`.

    For example, {1: ("Trend with 2 bends, correlated noise", "close")}. The default has index 0,
    and is always offered while another is shown.
    """
    rivals = answer.rivals
    shown = answer.analysis.rival_index
    default_score = rivals[0].analysis.description.score
    # Two rivals look the same if they have the same shape of line and the same changes.
    seen = {(rivals[shown].model, rivals[shown].splits.tobytes())}
    others = {}
    for index, rival in enumerate(rivals):
        appearance = (rival.model, rival.splits.tobytes())
        if index == 0 and shown != 0:
            others[index] = Rival(rival_name(rival), "the default")
        elif appearance not in seen:
            verdict = _verdict(rival.analysis.description.score - default_score)
            others[index] = Rival(rival_name(rival), verdict)
        seen.add(appearance)
    return others


def _model_note(answer: Answer) -> str:
    """What was sought: "Looked for jumps and bends; flat levels describe this series best"."""
    analysis = answer.analysis
    if analysis.seeks_spread:
        subject, unit = spread_name(analysis)
        if unit:
            subject += ", as a share of the level,"
        return f"Fitted the mean, and then looked for changes in {subject} as asked."
    if analysis.options.model != "auto":
        return f"Looked for {analysis.model.description}, as asked."
    if answer.model == "constant":
        shape = "flat levels"
    elif analysis.description.logarithmic:
        shape = "steady rates of growth"
    else:
        shape = "straight trends"
    if analysis.rival_index:
        if analysis.rivals[analysis.rival_index].score < analysis.rivals[0].score:
            return (
                f"This reading, with {shape}, scores better than the default one, which was put "
                "first because its changes recur."
            )
        return f"This reading, with {shape}, scores worse than the default one."
    return f"Looked for jumps and bends; {shape} describe this series best."


def _noise_note(answer: Answer) -> str:
    """The one thing that matters most about the noise, and what follows from it.

    For example, "The noise looks correlated, so slow swings were not counted as changes."
    """
    analysis = answer.analysis
    description = analysis.description
    options = analysis.mean.options
    heavy = description.tails.heavy
    if description.wanders:
        note = "The series wanders, so only an abrupt change has a probability."
        if heavy:
            note += " Its steps are heavy-tailed, so a large one alone is no change."
        if answer.gradual.any():
            note += (
                " A change marked descriptive is a gradual turn, or a step like its usual moves."
            )
        return note
    verb = "looks" if options.noise == "auto" else "was taken to be"
    if description.noise.remembers:
        kind = "correlated and heavy-tailed" if heavy else "correlated"
        swings = "slow swings and sudden shocks" if heavy else "slow swings"
        return f"The noise {verb} {kind}, so {swings} were not counted as changes."
    if heavy or analysis.noise == "heavy-tailed":
        return f"The noise {verb} heavy-tailed, so extreme values were given little say."
    if options.overruled:
        # The user set a threshold or σ, and left the noise on automatic.
        return "Your threshold or σ was used as set, which takes the noise to be independent."
    if weighting := analysis.data.weighting:
        return (
            f"The noise {verb} independent; {LESS_WEIGHT[weighting.kind]} were given less weight."
        )
    if description.nuisance.uneven:
        return "The noise looks independent, but varies in size; noisier stretches count for less."
    if description.nuisance.scale != "raw":
        return f"The noise {verb} independent, and was taken in proportion to the level."
    return f"The noise {verb} independent and Gaussian."


def _preparation_notes(analysis: Analysis) -> list[str]:
    """How the data were sorted, transformed and freed of cycles: "Fitted a weekly cycle"."""
    data = analysis.data
    nuisance = analysis.description.nuisance
    notes = []
    if data.order is not None:
        notes.append(
            f"The rows were {'newest first' if data.reversed else 'not in time order'}, and were "
            "analysed in time order."
        )
    if data.transform:
        notes.append(f"Analysed the {data.transform.label.format('the values')}.")
    if nuisance.cycles:
        scale = "" if nuisance.scale == "raw" else ", in proportion to the level"
        notes.append(f"Fitted {cycle_names(data.spacing, nuisance.cycles)}{scale}.")
    return notes


def _left_out_notes(analysis: Analysis) -> list[str]:
    """Which rows are not in the fit, and why: "Flagged 1 outlier (1913), left out of the fit"."""
    data = analysis.data
    nuisance = analysis.description.nuisance
    start, end = data.span
    notes = []
    if analysis.options.between:
        notes.append(f"Analysed only {moment(data, start)} to {moment(data, end - 1)}.")
    if data.ignored is not None:
        rows = np.flatnonzero(data.ignored)
        notes.append(f"Ignored {counted(len(rows), 'row')} ({some_moments(data, rows)}), as asked.")
    empty_ranges = without_rows(data.timeline, "ignore", analysis.options.ignore)
    if empty_ranges:
        # A range whose two ends are the same is named once.
        times = ", ".join(
            " to ".join(map(str, dict.fromkeys(ends))) for ends in empty_ranges[:MOST_MOMENTS]
        )
        unnamed = len(empty_ranges) - MOST_MOMENTS
        more = f" and {unnamed:,} more" if unnamed > 0 else ""
        notes.append(f"There is no row at {times}{more}, so nothing was ignored there.")
    gaps = start + np.flatnonzero(np.isnan(data.original[start:end]))
    if len(gaps):
        notes.append(
            f"Skipped {counted(len(gaps), 'missing value')} ({some_moments(data, gaps)}); "
            "the gaps still count as rows."
        )
    if data.weighting:
        has_weight = data.weighting.column[gaps] > 0
        rows = gaps[~has_weight]
        if len(rows):
            notes.append(
                f"In {counted(len(rows), 'row')} of those ({some_moments(data, rows)}), "
                f"{quote(data.weighting.name)} is zero or missing."
            )
    outliers = data.row_of(nuisance.outliers)
    if len(outliers):
        bursts = " Brief bursts are among them, since they recur." if len(nuisance.bursts) else ""
        notes.append(
            f"Flagged {counted(len(outliers), 'outlier')} ({some_moments(data, outliers)}), "
            f"left out of the fit.{bursts}"
        )
    return notes


def _sampling_notes(analysis: Analysis) -> list[str]:
    """Notes on repeated values, unusable times and a very short series.

    For example, "With only 12 values, none but a very large change can show."
    """
    data = analysis.data
    sample = analysis.sample
    notes = []
    # A value is `fresh` unless it only repeats the last measurement.
    if not sample.fresh.all():
        repeats = counted(int(np.sum(~sample.fresh)), "value")
        notes.append(f"Took {repeats} for the last measurement, filled forward.")
    if data.spacing.note:
        notes.append(data.spacing.note)
    if len(sample.values) < FEW_VALUES:
        notes.append(
            f"With only {len(sample.values)} values, none but a very large change can show."
        )
    return notes


def _cycle_is_plain(ranks: np.ndarray, clock: np.ndarray, period: float, parts: int) -> bool:
    """Whether the residuals plainly depend on their phase in a cycle, by a Kruskal–Wallis test.

    `ranks` are the residuals' ranks scaled to lie between −½ and ½, and `clock` their times. With
    the `period` cut into so many `parts`, the statistic is 12 Σ (sum of a part's ranks)² / (its
    count). By chance it is about χ² with parts − 1 degrees of freedom. Divided by the number of
    values, it is the share of the ranks' variance that the phase explains.
    """
    phases = (clock % period * parts / period + PHASE_ROUNDING).astype(int)
    sums = np.bincount(phases, ranks)
    counts = np.maximum(np.bincount(phases), 1)
    statistic = UNIFORM_PRECISION * np.sum(sums**2 / counts)
    beyond_chance = CHANCE_PER_PHASE * parts + CHANCE_MARGIN
    return bool(statistic > max(beyond_chance, PLAIN_CYCLE_SHARE * len(ranks)))


def _unfitted_cycle_notes(answer: Answer) -> list[str]:
    """A note on each cycle of the calendar that is plain in the residuals, if none was looked for.

    For example, "Cycles are off, so a weekly one is left in the data and counts as noise."
    """
    analysis = answer.analysis
    options = analysis.options
    data = analysis.data
    if analysis.description.nuisance.cycles or not (options.published or options.period is None):
        return []
    calendar = Calendar.of(data.timeline)
    clock = data.observed(calendar.clock)
    errors = data.observed(answer.residuals)
    # Sorting twice gives ranks from 0, which are then put between −½ and ½.
    ranks = errors.argsort().argsort() / len(errors) - 0.5
    has_scatter = np.ptp(errors) > EXACT_FIT_SHARE * analysis.sigma
    cause = "The published method fits no cycles" if options.published else "Cycles are off"
    notes = []
    for name, period, grain in calendar.seasons:
        # The grain is how long the cycle keeps one value, such as a day in a weekly cycle. It is 0
        # for a smooth cycle. Both it and the period are in the units of the clock.
        parts = min(round(period / (grain or 1)), MOST_PHASES)
        testable = parts > 1 and np.ptp(clock) >= LEAST_PERIODS * period and has_scatter
        if testable and _cycle_is_plain(ranks, clock, period, parts):
            notes.append(f"{cause}, so a {name} one is left in the data and counts as noise.")
    return notes


def _minor_change_notes(answer: Answer) -> list[str]:
    """A note if the model has jumps too slight to draw: "Left out 2 changes too small to …"."""
    analysis = answer.analysis
    # The reserve has the changes that are not drawn at the chosen count.
    minor = len(analysis.description.reserve.places_of(Origin.MINOR))
    if minor and len(answer.splits) == len(analysis.chosen):
        return [f"Left out {counted(minor, 'change')} too small to matter beside the rest."]
    return []


def _correlation_notes(analysis: Analysis) -> list[str]:
    """A warning if the user's options take the noise to be independent, and it plainly is not.

    For example, "The residuals are correlated (0.62 between neighbours), so some of the …".
    """
    set_by_user = analysis.options.noise != "auto" or analysis.options.overruled
    if analysis.seeks_spread or not set_by_user or analysis.description.noise.remembers:
        return []
    # This is the lag-one autocorrelation of the residuals around the chosen line.
    phi = correlation(analysis.trend.problem, analysis.trend.fit(analysis.description.splits))
    by_chance = CHANCE_CORRELATION / len(analysis.sample.values) ** 0.5
    if phi > max(NOTABLE_CORRELATION, by_chance):
        remedy = control("noise", "correlated", label="Noise to Correlated")
        warning = Message(
            f"The residuals are correlated ({phi:.2f} between neighbours), so some of the "
            f"changes may be noise; setting {remedy} allows for that."
        )
        return [warning]
    return []


def _user_input_notes(answer: Answer) -> list[str]:
    """What came of the user's smallest size, known events and edits.

    For example, "The changes were edited by hand; 1 of them was not detected but placed."
    """
    analysis = answer.analysis
    notes = []
    small = len(analysis.reported.description.too_small)
    if small and len(answer.splits) <= len(analysis.chosen):
        notes.append(
            f"Left out {counted(small, 'change')} smaller than {smallest_size(analysis.options)}."
        )
    if analysis.events:
        notes.append(CAUSE)
    if analysis.options.between and len(analysis.options.known) > len(analysis.events):
        notes.append("Known events outside the analysed range were passed over.")
    if any(edit.add or edit.remove for edit in analysis.edits):
        note = "The changes were edited by hand"
        placed = analysis.given_count - len(analysis.known_points)
        if placed:
            verb = "was" if placed == 1 else "were"
            note += f"; {placed:,} of them {verb} not detected but placed"
        notes.append(f"{note}.")
    return notes


def recurring(answer: Answer) -> list[str]:
    """What the fit holds that is no change-point, and that the series' owner would want to know.

    For example, "A dip of 50% from 22 December to 2 January comes every year."
    """
    sentences = regression_terms.recurring_notes(answer)
    if new_pattern := cycle_changes.lone_pattern_clause(answer):
        sentences.append(f"{capitalised(new_pattern)}.")
    return sentences


def notes(answer: Answer) -> list[str]:
    """All the notes in order. A reopened export keeps those that it was saved with.

    For example, ["Looked for jumps and bends; flat levels describe this series best.", "The noise
    looks independent and Gaussian."].
    """
    if answer.saved:
        return list(answer.saved["notes"])
    analysis = answer.analysis
    return [
        _model_note(answer),
        _noise_note(answer),
        *_preparation_notes(analysis),
        *_left_out_notes(analysis),
        *_sampling_notes(analysis),
        *recurring(answer),
        *regression_terms.control_notes(answer),
        *regression_terms.control_warnings(answer),
        *_unfitted_cycle_notes(answer),
        *_minor_change_notes(answer),
        *_correlation_notes(analysis),
        *_user_input_notes(answer),
        *news(answer),
    ]
