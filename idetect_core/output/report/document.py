"""The report on one series: an HTML file that opens offline, for a reader who is no statistician.

This module gathers the sentences, tables and charts, and `templates/series.html` lays them out. An
*event* is one change, or several that are told together, such as a fall and its recovery.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import Breakdown
from idetect_core.errors import without_advice
from idetect_core.output import breakdown
from idetect_core.output.charts.residual_checks import Check, residual_checks
from idetect_core.output.report.rendering import chart_html, render
from idetect_core.output.report.slide_page import slide_html
from idetect_core.output.report.wording import (
    EVIDENCE,
    MOST_ROWS,
    MOST_SENTENCES,
    ShownTable,
    ToldEvent,
    changed_settings,
    subject_line,
    when_it_began,
)
from idetect_core.output.rounded_tables import readable_changes, readable_segments
from idetect_core.output.words import analysis_notes, chances, regression_terms
from idetect_core.output.words.chances import chance, count_warning
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import event_at
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import size_and_ends
from idetect_core.output.words.methods import methods
from idetect_core.output.words.newest import latest_sentence
from idetect_core.output.words.quantities import counted, listed, smallest_size

MOST_COUNTS = 5
"""The report gives the probabilities of at most this many numbers of change-points."""
CROWDING = (
    "With so many change-points, some only follow the noise, and the real ones beside them look "
    "weaker than they are."
)
"""The caution for an answer with more changes than the data support."""
CHECK_FAILED = (
    "The scatter around the fit is not quite what the method assumes, so read modest evidence "
    "and the intervals with care. The checks below say how."
)
"""The caution for an answer whose residuals fail a check."""


class SplitChange(NamedTuple):
    """One change of a total, split among its parts."""

    sentence: str
    chart: str
    """The bar chart of the parts' sizes, as HTML."""
    table: pd.DataFrame


class BreakdownSection(NamedTuple):
    """The section "Which parts moved"."""

    changes: list[SplitChange]
    part_count: int
    notes: list[str]


class ShownCheck(NamedTuple):
    """A check of the residuals, as the report shows it."""

    title: str
    passed: bool
    verdict: str
    chart: str
    """As HTML; empty if the check has no figure."""


def _without_advice(note: str) -> str:
    """A note less its advice to set an option, which a report's reader cannot follow.

    In a note that comes from a saved export the advice is no longer marked, so it is also looked
    for by its wording.
    """
    return re.sub(r"; setting \w+=[^;]*$", ".", without_advice(note))


def _size_interval(answer: Answer, change: int) -> str:
    """A sentence with the 95% interval of a change's size, after a space; "" if there is none."""
    if not np.isfinite(answer.measures.size_low[change]):
        return ""
    _, low, high = size_and_ends(answer, change)
    if low == high:
        return ""
    return f" Its size interval is {low} to {high}."


def _main_events(line: Line, answer: Answer) -> list[ToldEvent]:
    """The sentences on the `MOST_SENTENCES` main events of the answer's line, in time order.

    Events that the user named are taken first, and then the others by size times duration. The
    evidence, the probability and the intervals are those of each event's first change.
    """
    intervals = answer.intervals()
    told = []
    for first, last in sorted(line.spans[:MOST_SENTENCES].tolist()):
        event = event_at(line, first, last)
        uncertainty = "" if event.known else EVIDENCE[answer.evidence[event.first]]
        probability = chance(answer.probabilities[first])
        if probability:
            uncertainty = f"{uncertainty.removesuffix('.')} (probability {probability})."
        if event.kind == "level" and not event.known and not line.no_size[first]:
            uncertainty += _size_interval(answer, first)
        if event.evidence != "descriptive":
            uncertainty += when_it_began(answer.analysis.data, *intervals[first])
        told.append(ToldEvent(event.sentence, uncertainty))
    return told


def _breakdown_section(answer: Answer, found: Breakdown) -> BreakdownSection:
    """For each main change in time order: a sentence, a bar chart and a table of the parts."""
    changes = []
    for row in sorted(breakdown.main_rows(answer, found, MOST_SENTENCES)):
        sentence = breakdown.sentence(answer, found, row)
        chart = chart_html(Figure(breakdown.bar_chart(answer, found, row)), f"parts-{row}")
        # One more row adds up the parts that have no room.
        table = breakdown.readable(answer, found, row, MOST_ROWS + 1)
        changes.append(SplitChange(sentence, chart, table))
    return BreakdownSection(changes, len(found.parts.names), breakdown.notes(answer, found))


def _how_many(answer: Answer) -> str:
    """A sentence on the likeliest numbers of changes; "" if the method has no probabilities.

    A gradual curve has no true number of turns, so for it the sentence gives the probability that
    there is any abrupt change.
    """
    if chances.why_none(answer):
        return ""
    any_abrupt = chances.any_abrupt_change(answer)
    if any_abrupt:
        return f"{chances.NO_TRUE_COUNT} {any_abrupt}"
    probability_of = chances.by_count(answer)
    if not probability_of:
        return ""
    likeliest = sorted(probability_of, key=lambda count: -probability_of[count])[:MOST_COUNTS]
    counts = [f"{count:,} ({chance(probability_of[count])})" for count in sorted(likeliest)]
    choices = listed(counts, MOST_COUNTS).replace(" and ", " or ")
    return f"The number of change-points is most likely {choices}."


def _how_sure(answer: Answer) -> list[str]:
    """The sentences of the section "How sure it is"."""
    sentences = (
        _how_many(answer),
        chances.how_much_explained(answer),
        chances.no_probability_note(answer),
    )
    return [sentence for sentence in sentences if sentence]


def _cautions(answer: Answer, checks: list[Check]) -> list[str]:
    """Those sentences of the section "Keep in mind" that apply to this answer."""
    analysis = answer.analysis
    is_known = np.isin(answer.change_points, analysis.known_points)
    is_detected_and_lasting = ~is_known & (answer.episodes == 0)
    slider_was_moved = len(answer.splits) != chances.chosen_count(answer)
    ignored_rows = 0 if analysis.data.ignored is None else int(analysis.data.ignored.sum())

    cautions = []
    if len(answer.splits) > len(analysis.chosen) and count_warning(answer):
        cautions.append(CROWDING)
    if is_known.any():
        cautions.append(f"{analysis_notes.CAUSE} The ranges are 95% intervals.")
    if np.isfinite(answer.measures.size_low[is_detected_and_lasting]).any():
        cautions.append(analysis_notes.OPTIMISTIC)
    if slider_was_moved or any(edit.add or edit.remove for edit in analysis.edits):
        cautions.append("The analyst adjusted the changes by hand.")
    if ignored_rows:
        cautions.append(f"The analyst left out {counted(ignored_rows, 'row')}.")
    if analysis.options.min_size:
        cautions.append(f"Changes smaller than {smallest_size(analysis.options)} are not reported.")
    if not all(check.passed for check in checks):
        cautions.append(CHECK_FAILED)
    return cautions


def _method_notes(answer: Answer, told_above: list[str]) -> list[str]:
    """The notes on the analysis and on how its file was read, less those already told."""
    on_the_file = answer.analysis.data.file_info
    notes = [
        *analysis_notes.notes(answer),
        on_the_file.get("reading"),
        *on_the_file.get("notes", ()),
    ]
    return [_without_advice(note) for note in notes if note and note not in told_above]


def _shown_check(check: Check, number: int) -> ShownCheck:
    """A check with its figure as HTML. The `number` keeps the figures' ids apart."""
    chart = chart_html(check.figure, f"check-{number}") if check.figure else ""
    return ShownCheck(check.title, check.passed, _without_advice(check.verdict), chart)


def to_html(
    answer: Answer, comment: str = "", source: str | None = None, parts: Breakdown | None = None
) -> str:
    """The whole report.

    `comment` holds the analyst's own words and `source` the name of the data's file. With `parts`,
    the report also says which parts of the total moved.
    """
    analysis = answer.analysis
    line = Line(answer)
    events = _main_events(line, answer)
    checks = residual_checks(answer)
    news = analysis_notes.news(answer)
    recurring = analysis_notes.recurring(answer)
    warnings = regression_terms.control_warnings(answer)
    count = len(answer.splits)
    return render(
        "series.html",
        title=f"Changes in {analysis.data.name}",
        subject=subject_line(analysis.data, source, analysis.data.label),
        headline=headline(answer),
        comment=comment,
        chart=slide_html(answer, titled=False),
        events=events,
        lesser_events=len(line.spans) - len(events),
        breakdown=_breakdown_section(answer, parts) if parts else None,
        latest=latest_sentence(answer, analysis.latest),
        news=news,
        recurring=recurring,
        sureness=_how_sure(answer),
        cautions=warnings + _cautions(answer, checks),
        tables=[
            ShownTable("Changes", readable_changes(answer, MOST_ROWS), count, "main"),
            ShownTable("Segments", readable_segments(answer, MOST_ROWS), count + 1, "first"),
        ],
        methods=[methods(answer, with_settings=False)],
        notes=_method_notes(answer, [*news, *recurring, *warnings, analysis_notes.CAUSE]),
        settings=changed_settings(analysis.options),
        checks=[_shown_check(check, number) for number, check in enumerate(checks)],
    )
