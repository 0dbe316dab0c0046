"""The content of the report on columns together. `output/report/templates/report.html` lays it out.

`change` numbers the shown changes in time order, from 0. A *move* is one column's part in a change.
"""

import numpy as np

from idetect_core.output.report.rendering import chart_html, render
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
from idetect_core.output.together import words
from idetect_core.output.together.figure import heat_map
from idetect_core.output.together.tables import MOST_NAMED, readable_changes, readable_moves
from idetect_core.output.words.analysis_notes import OPTIMISTIC
from idetect_core.output.words.quantities import counted
from idetect_core.together.answer import TableAnswer

THRESHOLD_STRENGTH = 1
"""A strength is a contrast over its threshold, so a change is just detected at this strength."""
CAUSE = "Columns that moved at once need not have moved each other, or for the same reason."
"""The caution for an answer in which some change is shared."""
METHOD = (
    "Each column was measured against its own noise, trend and cycles, so its units play no part. "
    "Isolate-Detect then tested expanding intervals, so that each change was met alone. At each "
    "split the columns' contrasts were combined by their maximum, which finds a change in a few "
    "columns, and by their sum of squares, which finds a small one in many. The thresholds allow "
    "for correlation between the columns.",
    "Strength is the combined contrast as a multiple of its threshold. A column is named if it "
    "very probably moved, so one that moved little may be missing. Intervals are 95% posterior "
    "intervals for each location, given the number of changes and their neighbours. The chart "
    "shows each column without its cycles and outliers, in standard deviations from its median.",
    "Anastasiou, A. and Fryzlewicz, P. (2022). Detecting multiple generalized change-points by "
    "isolating single ones. Metrika 85, 141–174.",
)
"""The paragraphs of the section "Method"."""


def _main_events(answer: TableAnswer) -> list[ToldEvent]:
    """The main changes in time order, each with how sure it is and, if abrupt, when it began."""
    intervals = answer.intervals()
    told = []
    for change in np.flatnonzero(answer.ranks <= MOST_SENTENCES).tolist():
        uncertainty = EVIDENCE[answer.evidence[change]]
        if not answer.gradual[change]:
            if answer.strengths[change] < THRESHOLD_STRENGTH:
                uncertainty = "Chance alone could give this."
            uncertainty += when_it_began(answer.analysis.data, *intervals[change])
        told.append(ToldEvent(words.sentence(answer, change, MOST_NAMED), uncertainty))
    return told


def _cautions(answer: TableAnswer) -> list[str]:
    """The sentences of the section "Keep in mind": the answer's notes, and those that apply."""
    cautions = words.notes(answer)
    if any(len(moves) > 1 for moves in answer.moves):
        cautions.append(CAUSE)
    if answer.count:
        cautions.append(OPTIMISTIC)
    return cautions


def to_html(answer: TableAnswer, comment: str = "", source: str | None = None) -> str:
    """The whole report, with the analyst's `comment` and the name of the data's file, `source`."""
    analysis = answer.analysis
    size = f"{counted(analysis.panel.width, 'column')} of {counted(analysis.panel.length, 'row')}"
    events = _main_events(answer)
    moves = readable_moves(answer, MOST_ROWS)
    return render(
        "report.html",
        title="Changes that columns share",
        subject=subject_line(analysis.data, source, size),
        headline=words.headline(answer),
        comment=comment,
        chart=chart_html(heat_map(answer), "chart", with_plotly_js=True),
        events=events,
        lesser_events=answer.count - len(events),
        cautions=_cautions(answer),
        tables=[
            ShownTable("Changes", readable_changes(answer, MOST_ROWS), answer.count, "main"),
            ShownTable("The columns that moved", moves, answer.move_count, "first"),
        ],
        methods=METHOD,
        notes=[],
        settings=changed_settings(analysis.options),
    )
