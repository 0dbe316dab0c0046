"""The table of changes, with the known events' sentences above it and its editing below."""

import re

import numpy as np
import pandas as pd
import streamlit as st

from idetect_core.data.locating import rows_in
from idetect_core.entries.typed_lines import read_time
from idetect_core.errors import InputError
from idetect_core.output.rounded_tables import readable_changes
from idetect_core.output.words.analysis_notes import CAUSE, OPTIMISTIC
from idetect_core.output.words.chances import no_probability_note
from idetect_core.output.words.events import events
from idetect_core.result import answer_of
from pages.ui.analysis import session
from pages.ui.analysis.position import Position
from pages.ui.common.text import inert, prose, refuse

MOST_ROWS = 1000
"""The most rows of a table on the page. The downloads have all of them."""
MOST_SENTENCES = 12
"""With more known events than this, their sentences go into a box that scrolls."""
SENTENCES_HEIGHT = 300
"""The height of that box, in pixels."""
COLUMN_HELP = {
    "Rank": "The slider drops the highest number first.",
    "Probability": "That a change lies at or near this time, given doubt about the noise and the "
    "other changes.",
    "Strength": "The contrast as a multiple of the threshold of detection.",
    "Total": "The event's effect added up to its end, or to the last row; with its 95% interval.",
    "Kind": "A jump in the level, a bend in the slope, both, or a change of spread or of a "
    "cycle. From and To are slopes for a bend.",
    "Evidence": "A descriptive change is a gradual turn, or a step like the series’ usual moves. "
    "It has no probability. Given ones are your own.",
    "Size range": f"The 95% interval of the size. {OPTIMISTIC}",
    "95% interval": "Where the last row before the change probably lies.",
}
WIDEST = 420
"""The greatest width of a table's column, in pixels."""
LETTER_WIDTH = 6.7
"""The width allowed for each character of a cell, in pixels."""
CELL_PADDING = 20
"""The width allowed for the margins of a cell, in pixels."""
DATE_LENGTH = len("2024-03-12")
"""The number of characters in a date with no time of day."""
SAME_DAY = re.compile(r"^(\d{4}-\d\d-\d\d )(.+ to )\1")
"""Matches an interval that begins and ends on one day, up to the repeated date."""


def show_table(table: pd.DataFrame) -> None:
    """Draw a table whose columns fit their text, which Streamlit's own widths would clip."""
    columns = {}
    for name in table:
        letters = max(len(name), table[name].astype(str).str.len().max())
        width = min(int(LETTER_WIDTH * letters) + CELL_PADDING, WIDEST)
        columns[name] = st.column_config.Column(help=COLUMN_HELP.get(name), width=width)
    st.dataframe(table, hide_index=True, column_config=columns)


def _known_events(position: Position) -> None:
    """Write a sentence on the measured effect of each event that the visitor named."""
    answer = answer_of(position.shown)
    if not answer.analysis.events:
        return
    known = sorted(each for each in events(answer, MOST_ROWS) if each.known)
    lines = [f":material/flag: {prose(each.sentence)}" for each in known]
    scrolls = len(lines) > MOST_SENTENCES
    with st.container(gap=None, key="sentences"):
        with st.container(height=SENTENCES_HEIGHT if scrolls else "content", border=False):
            st.markdown("  \n".join(lines))
        st.caption(CAUSE)


def _edit(position: Position, old: int | None, placed: bool) -> None:
    """Take away the change-point `old`, if any; and put one at the typed time, if `placed`."""
    state = st.session_state
    data = answer_of(position.shown).analysis.data
    add = []
    try:
        if placed:
            if not state["edit_time"].strip():
                raise InputError("Type the time of the first row after the change.")
            time = read_time(data.timeline, "add", state["edit_time"])
            add = [data.counted_as_given(rows_in(data.timeline, "add", (time, time))[0])]
        position.edit(add, [] if old is None else [data.counted_as_given(old)])
    except InputError as error:
        state["edit_error"] = error
    else:
        state.update(edit_time="", edit_change=None)


def _editor(position: Position) -> None:
    """Draw the form that adds, moves or removes a change without a mouse, with Undo and Redo."""
    answer = answer_of(position.shown)
    data = answer.analysis.data
    main = answer.ranks <= MOST_ROWS
    labels = data.timeline.labels(data.row_of(answer.splits[main]))
    named = dict(zip(answer.change_points[main].tolist(), labels, strict=True))
    named = {
        point: text for point, text in named.items() if point not in answer.analysis.known_points
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        old = st.selectbox(
            "Edit the change at",
            list(named),
            None,
            lambda point: named.get(point, ""),
            "edit_change",
            placeholder="A new change",
            width=230,
        )
        with (
            st.form("edit_form", border=False, width="content"),
            st.container(horizontal=True, vertical_alignment="bottom", width="content"),
        ):
            example = data.timeline.labels(np.array([len(data.values) // 2]))[0]
            st.text_input("First row after it", key="edit_time", placeholder=example, width=190)
            verb = "Add" if old is None else "Move"
            st.form_submit_button(verb, key="place", on_click=_edit, args=(position, old, True))
        st.button("Remove", "remove", None, _edit, (position, old, False), disabled=old is None)
        st.button("Undo", "undo", on_click=session.undo, disabled=not session.can_undo(position))
        st.button("Redo", "redo", on_click=session.redo, disabled=not position.history.can_redo)
    if error := st.session_state.pop("edit_error", None):
        refuse(error)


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
    if "Probability" in table and all(
        (table["Probability"] != "") | (table["Evidence"] == "given")
    ):
        redundant.append("Strength")
    within_a_day = table["95% interval"].str.replace(SAME_DAY, r"\1\2", regex=True)
    return table.assign(**{"95% interval": within_a_day}).drop(columns=redundant, errors="ignore")


def show(position: Position) -> None:
    """Fill the Changes tab for the change-points that the slider shows."""
    answer = answer_of(position.shown)
    _known_events(position)
    if count := len(answer.splits):
        show_table(_narrowed(readable_changes(answer, MOST_ROWS)))
        if aside := no_probability_note(answer):
            st.caption(aside)
    else:
        st.write("None. Drag the slider to see the best candidates, or add one yourself.")
    if count > MOST_ROWS:
        st.caption(inert(f"The main {MOST_ROWS:,} of {count:,}. The download has them all."))
    with st.expander("Add, move or remove a change by keyboard", key="editor", type="compact"):
        _editor(position)
