"""The form that adds, moves or removes a change without a mouse, with Undo and Redo."""

import numpy as np
import streamlit as st

from idetect_core.analysis.answer import Answer
from idetect_core.data.locating import rows_in
from idetect_core.data.timeline import Timeline
from idetect_core.entries.typed_lines import read_time
from idetect_core.errors import InputError
from idetect_core.result import answer_of
from pages.ui.analysis import session
from pages.ui.analysis.position import Position
from pages.ui.answer.tables import MOST_ROWS
from pages.ui.common.text import refuse


def _typed_change_point(timeline: Timeline) -> int:
    """The number of rows before the time in the form's box. Raises InputError if it is no time."""
    text = st.session_state["edit_time"]
    if not text.strip():
        raise InputError("Type the time of the first row after the change.")
    time = read_time(timeline, "add", text)
    first_row, _ = rows_in(timeline, "add", (time, time))
    return first_row


def _edit(position: Position, remove: int | None, add_typed: bool) -> None:
    """A callback that removes the change-point `remove`, if any, and may add one at the typed time.

    To do both is to move it. An error is left in the session, for `show`.
    """
    state = st.session_state
    data = answer_of(position.shown).analysis.data
    try:
        added = [data.counted_as_given(_typed_change_point(data.timeline))] if add_typed else []
        removed = [] if remove is None else [data.counted_as_given(remove)]
        position.edit(added, removed)
    except InputError as error:
        state["edit_error"] = error
    else:
        state.update(edit_time="", edit_change=None)


def _editable_changes(answer: Answer) -> dict[int, str]:
    """For each change-point in the table, the time of the first row after it.

    Known events are left out: they are changed where they were typed.
    """
    data = answer.analysis.data
    in_table = answer.ranks <= MOST_ROWS
    points = answer.change_points[in_table].tolist()
    times = data.timeline.labels(data.row_of(answer.splits[in_table]))
    return {
        point: time
        for point, time in zip(points, times, strict=True)
        if point not in answer.analysis.known_points
    }


def show(position: Position) -> None:
    """Draw the form for the changes on show, and the reason if its last edit was refused."""
    answer = answer_of(position.shown)
    data = answer.analysis.data
    times = _editable_changes(answer)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        picked = st.selectbox(
            "Edit the change at",
            list(times),
            index=None,
            format_func=lambda point: times.get(point, ""),
            key="edit_change",
            placeholder="A new change",
            width=230,
        )
        with (
            st.form("edit_form", border=False, width="content"),
            st.container(horizontal=True, vertical_alignment="bottom", width="content"),
        ):
            middle = data.timeline.labels(np.array([len(data.values) // 2]))[0]
            st.text_input("First row after it", key="edit_time", placeholder=middle, width=190)
            st.form_submit_button(
                "Add" if picked is None else "Move",
                key="place",
                on_click=_edit,
                args=(position,),
                kwargs={"remove": picked, "add_typed": True},
            )
        st.button(
            "Remove",
            key="remove",
            on_click=_edit,
            args=(position,),
            kwargs={"remove": picked, "add_typed": False},
            disabled=picked is None,
        )
        can_undo = session.can_undo(position)
        st.button("Undo", key="undo", on_click=session.undo, disabled=not can_undo)
        st.button("Redo", key="redo", on_click=session.redo, disabled=not position.history.can_redo)
    error = st.session_state.pop("edit_error", None)
    if error:
        refuse(error)
