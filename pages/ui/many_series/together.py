"""The "Changed together" view: the changes that a file's series share."""

from typing import Any

import streamlit as st
from plotly.io.json import to_json_plotly

import idetect_core as idc
from idetect_core.batch.value_columns import note_on_values
from idetect_core.errors import label_of, with_labels
from idetect_core.options import MINIMA
from idetect_core.output.exports import to_csv
from idetect_core.output.together.figure import heat_map, pack
from idetect_core.output.together.tables import readable_changes, readable_moves
from idetect_core.together.columns import series_of
from idetect_core.together_result import answer_behind, from_export
from pages.ui.common.browser import slider_component
from pages.ui.common.state import remember, working
from pages.ui.common.text import inert, prose, refuse
from pages.ui.data.document import Document

MOST_MOVES = 500
"""The page's table of moves has at most this many rows."""


def controls() -> dict[str, Any]:
    """Draw the few options that hold for all columns, and give them as the analysis's keywords."""
    kept: dict[str, Any] = {"persist_state": "session"}
    hint = "Each column's own: daily, weekly, yearly, or a strong one of any length."
    cycles = st.toggle("Fit cycles", True, key="together_cycles", help=hint, **kept)
    shortest = st.number_input(
        label_of("min_segment"),
        MINIMA["min_segment"],
        value=None,
        placeholder="any",
        key="together_shortest",
        help="The fewest rows between changes.",
        **kept,
    )
    with st.expander("Reopen a saved analysis"):
        label = "Its JSON download, with its own settings. With more rows, you see what is new."
        st.file_uploader(label, type="json", key="together_saved")
    return {"period": "auto" if cycles else None, "min_segment": shortest}


def _detected(table: Any, options: dict[str, Any]) -> idc.TogetherResult:
    """A new analysis of the table's series with these options, under a spinner."""
    with working("Looking for changes that the series share…", "contrasts_by_row"):
        return idc.detect_together(table, **options)


def _reopened(table: Any, export: bytes) -> idc.TogetherResult:
    """The saved analysis itself, or its update if the table is no longer the same."""
    with working("Opening the saved analysis…", "contrasts_by_row"):
        try:
            result = from_export(export, table, None, None, grown=False)
        except idc.InputError:
            result = from_export(export, table, None, None, grown=True)
    if result is None:
        raise idc.InputError("That is not a saved analysis of series that changed together.")
    return result


def _downloads(result: idc.TogetherResult, source: str) -> None:
    """Draw the download buttons. `source` is the name of the data's file.

    Their keys end in the count, by which together.js knows whether they are behind the slider.
    """
    count = len(result.change_points)
    files = (
        ("Report", lambda: result.to_html(source=source), "report.html", "text/html"),
        ("Moves (CSV)", lambda: to_csv(result.moves()), "moves.csv", "text/csv"),
        ("JSON", result.to_json, "changes.json", "application/json"),
    )
    with st.container(horizontal=True):
        for number, (label, content, name, kind) in enumerate(files):
            st.download_button(
                label,
                content,
                f"together-{name}",
                kind,
                key=f"together_file_{number}_at_{count}",
                on_click="ignore",
                icon=":material/download:",
            )


def _at_the_slider(chosen: idc.TogetherResult, token: str) -> idc.TogetherResult:
    """The result at the count to which the slider was moved on the path with this token."""
    state = st.session_state
    # The component forgets on a page switch, so the session keeps its last report.
    position = (state.get("together_map") or {}).get("position") or state.get("together_slid", {})
    state["together_slid"] = position
    return chosen.at(position["count"]) if position.get("token") == token else chosen


@st.fragment
def _answer(chosen: idc.TogetherResult, source: str, remark: str) -> None:
    """The headline, map, tables and downloads, as a fragment: the slider redraws nothing else."""
    token, path = remember("together_path", chosen, lambda: pack(answer_behind(chosen)))
    result = _at_the_slider(chosen, token)
    answer = answer_behind(result)
    st.container(key="words").subheader(prose(result.headline), anchor=False)
    data = {"path": path, "count": answer.count, "figure": to_json_plotly(heat_map(answer))}
    chart = slider_component("together", "many_series/together.js")
    chart(key="together_map", data=data, on_position_change=lambda: None)
    if answer.count:
        changes, moves = st.tabs(["Changes", "Columns that moved"])
        changes.dataframe(readable_changes(answer, answer.count), hide_index=True)
        moves.dataframe(readable_moves(answer, MOST_MOVES), hide_index=True)
        if answer.move_count > MOST_MOVES:
            moves.caption(f"The first {MOST_MOVES}. The CSV has them all.")
    st.caption(inert(" ".join([remark, *result.notes]).strip()))
    _downloads(result, source)


def show(document: Document, given: dict[str, Any], options: dict[str, Any]) -> None:
    """The view for a file that is read with the choices `given`. A saved analysis goes first."""
    key = repr((document.token, document.file_options, given))
    series = remember("together_series", key, lambda: series_of(document.table(), given))
    result = None
    file = st.session_state.get("together_saved")
    if file:
        try:
            export = file.getvalue()
            result = remember("reopened", (key, export), lambda: _reopened(series, export))
        except idc.InputError as error:
            refuse(error, "The answer below is a new one.")
    result = result or remember("together", (key, options), lambda: _detected(series, options))
    _answer(result, document.name, with_labels(note_on_values(document.table(), series)))
