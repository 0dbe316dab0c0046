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
from idetect_core.output.words.chances import in_their_place
from idetect_core.output.words.events import events
from idetect_core.result import answer_of
from pages.ui.analysis import session
from pages.ui.analysis.position import Position
from pages.ui.common.text import inert, prose, refuse

MOST_ROWS, MOST_SENTENCES = 1000, 12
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
SAME_DAY = re.compile(r"^(\d{4}-\d\d-\d\d )(.+ to )\1")


def show_table(table: pd.DataFrame) -> None:
    """Each column is as wide as its text, which Streamlit's own measure would clip."""
    columns = {}
    for name in table:
        letters = max(len(name), table[name].astype(str).str.len().max())
        width = min(int(6.7 * letters) + 20, WIDEST)
        columns[name] = st.column_config.Column(help=COLUMN_HELP.get(name), width=width)
    st.dataframe(table, hide_index=True, column_config=columns)


def _known_events(position: Position) -> None:
    answer = answer_of(position.shown)
    if not answer.analysis.events:
        return
    known = sorted(each for each in events(answer, MOST_ROWS) if each.known)
    lines = [f":material/flag: {prose(each.sentence)}" for each in known]
    with st.container(gap=None, key="sentences"):
        with st.container(height=300 if len(lines) > MOST_SENTENCES else "content", border=False):
            st.markdown("  \n".join(lines))
        st.caption(CAUSE)


def _edit(position: Position, old: int | None, placed: bool) -> None:
    """Take away the change-point `old`, if any; and put one at the typed time, if `placed`."""
    state, data = st.session_state, answer_of(position.shown).analysis.data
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
    answer = answer_of(position.shown)
    data, main = answer.analysis.data, answer.ranks <= MOST_ROWS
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
    """Without what the rest makes plain, so that a row fits the page."""
    idle = ["First after"] * (len(table["First after"].iloc[0]) > len("2024-03-12"))
    if "Kind" in table and "both" not in (kinds := set(table["Kind"])):
        idle += ["Slope before", "Slope after", *["Kind"] * (kinds <= {"level", "episode"})]
    idle += ["95% interval"] * (not any(table["95% interval"]))
    if "Probability" in table:
        idle += ["Strength"] * all((table["Probability"] != "") | (table["Evidence"] == "given"))
    within_a_day = table["95% interval"].str.replace(SAME_DAY, r"\1\2", regex=True)
    return table.assign(**{"95% interval": within_a_day}).drop(columns=idle, errors="ignore")


def show(position: Position) -> None:
    answer = answer_of(position.shown)
    _known_events(position)
    if count := len(answer.splits):
        show_table(_narrowed(readable_changes(answer, MOST_ROWS)))
        if aside := in_their_place(answer):
            st.caption(aside)
    else:
        st.write("None. Drag the slider to see the best candidates, or add one yourself.")
    if count > MOST_ROWS:
        st.caption(inert(f"The main {MOST_ROWS:,} of {count:,}. The download has them all."))
    with st.expander("Add, move or remove a change by keyboard", key="editor", type="compact"):
        _editor(position)
