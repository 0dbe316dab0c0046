"""The Changes tab: a sentence for each known event, the table of changes, and the editing form."""

import re

import pandas as pd
import streamlit as st

from idetect_core.analysis.answer import Answer
from idetect_core.output.rounded_tables import readable_changes
from idetect_core.output.words.analysis_notes import CAUSE
from idetect_core.output.words.chances import no_probability_note
from idetect_core.output.words.events import events
from idetect_core.result import answer_of
from pages.ui.analysis.position import Position
from pages.ui.answer import editor
from pages.ui.answer.tables import MOST_ROWS, show_table
from pages.ui.common.state import remember
from pages.ui.common.text import inert, prose

MOST_SENTENCES = 12
"""With more known events than this, their sentences go into a box that scrolls."""
SENTENCES_HEIGHT = 300
"""The height of that box, in pixels."""
DATE_LENGTH = len("2024-03-12")
"""The number of characters in a date with no time of day."""
SAME_DAY = re.compile(r"^(\d{4}-\d\d-\d\d )(.+ to )\1")
"""Matches an interval that begins and ends on one day, up to the repeated date."""


def _known_events(answer: Answer) -> None:
    """Write a sentence on the measured effect of each event that the visitor named."""
    if not answer.analysis.events:
        return
    known = sorted(event for event in events(answer, MOST_ROWS) if event.known)
    lines = [f":material/flag: {prose(event.sentence)}" for event in known]
    scrolls = len(lines) > MOST_SENTENCES
    with st.container(gap=None, key="sentences"):
        with st.container(height=SENTENCES_HEIGHT if scrolls else "content", border=False):
            st.markdown("  \n".join(lines))
        st.caption(CAUSE)


def _narrowed(table: pd.DataFrame) -> pd.DataFrame:
    """The table of changes without the columns that add little, so that a row fits the page.

    “First after” goes if the times are longer than dates. The slopes go unless a change is both a
    jump and a bend, “Kind” if all changes are jumps, and “Strength” if every change that was found
    has a probability. An interval within one day names that day once.
    """
    redundant = []
    if len(table["First after"].iloc[0]) > DATE_LENGTH:
        redundant.append("First after")
    if "Kind" in table:
        kinds = set(table["Kind"])
        if "both" not in kinds:
            redundant += ["Slope before", "Slope after"]
        if kinds <= {"level", "episode"}:
            redundant.append("Kind")
    if not any(table["95% interval"]):
        redundant.append("95% interval")
    if "Probability" in table:
        found = table[table["Evidence"] != "given"]
        if all(found["Probability"] != ""):
            redundant.append("Strength")
    within_a_day = table["95% interval"].str.replace(SAME_DAY, r"\1\2", regex=True)
    return table.assign(**{"95% interval": within_a_day}).drop(columns=redundant, errors="ignore")


def show(position: Position) -> None:
    """Fill the tab for the change-points that the slider shows."""
    answer = answer_of(position.shown)
    count = len(answer.splits)
    _known_events(answer)
    if count:
        table = remember(
            "changes", position.shown, lambda: _narrowed(readable_changes(answer, MOST_ROWS))
        )
        show_table(table)
        why_no_probabilities = no_probability_note(answer)
        if why_no_probabilities:
            st.caption(why_no_probabilities)
    else:
        st.write("None. Drag the slider to see the best candidates, or add one yourself.")
    if count > MOST_ROWS:
        st.caption(inert(f"The main {MOST_ROWS:,} of {count:,}. The download has them all."))
    with st.expander("Add, move or remove a change by keyboard", key="editor", type="compact"):
        editor.show(position)
