"""The report on columns together: an HTML file that opens offline.

This module gathers its content, and `output/report/templates/together.html` lays it out.
"""

import numpy as np

from idetect_core.output.report.rendering import chart_html, render
from idetect_core.output.report.wording import (
    EVIDENCE,
    MOST_ROWS,
    MOST_SENTENCES,
    changed_settings,
    subject_line,
    when_it_began,
)
from idetect_core.output.together import tables, words
from idetect_core.output.together.figure import heat_map
from idetect_core.output.words.analysis_notes import OPTIMISTIC
from idetect_core.output.words.quantities import counted
from idetect_core.together.answer import TableAnswer

MOST_NAMED = 8
"""A sentence of the report gives the sizes of at most this many columns."""
THRESHOLD_STRENGTH = 1
"""A strength is a contrast over its threshold, so a change is just detected at this strength."""
CAUSE = "Columns that moved at once need not have moved each other, or for the same reason."
"""The caution for an answer in which some change is shared."""


def _uncertainty(answer: TableAnswer, change: int, earliest: int, latest: int) -> str:
    """How sure a change is and, unless it is gradual, between which change-points it began."""
    evidence = EVIDENCE[answer.evidence[change]]
    if answer.changes.descriptive[change]:
        return evidence
    if answer.changes.strengths[change] < THRESHOLD_STRENGTH:
        evidence = "Chance alone could give this."
    if latest > earliest:
        return f"{evidence} {when_it_began(answer.data, earliest, latest)}"
    return evidence


def _sentences(answer: TableAnswer) -> list[str]:
    """The main changes in time order, each with how sure it is and when it began."""
    intervals = answer.intervals()
    sentences = []
    for change in np.flatnonzero(answer.ranks <= MOST_SENTENCES).tolist():
        uncertainty = _uncertainty(answer, change, *intervals[change])
        sentences.append(f"{words.sentence(answer, change, MOST_NAMED)} {uncertainty}")
    untold = answer.count - len(sentences)
    if untold:
        sentences.append(f"And {counted(untold, 'lesser change')}, in the tables below.")
    return sentences


def _cautions(answer: TableAnswer) -> list[str]:
    """The sentences of the section "Keep in mind": the answer's notes, and those that apply."""
    cautions = words.notes(answer)
    if np.any(answer.changes.moved.sum(axis=1) > 1):
        cautions.append(CAUSE)
    if answer.count:
        cautions.append(OPTIMISTIC)
    return cautions


def to_html(answer: TableAnswer, comment: str = "", source: str | None = None) -> str:
    """The whole report, with the analyst's `comment` and the name of the data's file, `source`."""
    size = f"{counted(answer.panel.width, 'column')} of {counted(answer.panel.length, 'row')}"
    return render(
        "together.html",
        subject=subject_line(answer.data, source, size),
        headline=words.headline(answer),
        comment=comment,
        chart=chart_html(heat_map(answer), "chart", with_plotly_js=True),
        sentences=_sentences(answer),
        cautions=_cautions(answer),
        changes=tables.readable_changes(answer).head(MOST_ROWS),
        change_count=answer.count,
        moves=tables.readable_moves(answer, MOST_ROWS),
        move_count=int(answer.changes.moved.sum()),
        settings=changed_settings(answer.detection.options),
    )
