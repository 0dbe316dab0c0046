"""The "Changed together" view: the changes that a file's series share."""

from typing import Any

import streamlit as st

import idetect_core as idc
from idetect_core.errors import label_of
from idetect_core.options import LEAST
from idetect_core.output import style
from idetect_core.output.exports import to_csv
from idetect_core.output.together.figure import heat_map
from idetect_core.output.together.tables import readable_changes, readable_moves
from idetect_core.together.columns import series_of
from idetect_core.together_result import answer_behind
from pages.ui.reading import Document
from pages.ui.state import remember, working
from pages.ui.text import inert, prose

MOST_MOVES = 500
CONFIG = style.CONFIG | {"displayModeBar": False}


def controls() -> dict[str, Any]:
    """The few options that hold for all columns at once."""
    kept: dict[str, Any] = {"persist_state": "session"}
    hint = "Each column's own: daily, weekly, yearly, or a strong one of any length."
    cycles = st.toggle("Fit cycles", True, key="together_cycles", help=hint, **kept)
    shortest = st.number_input(
        label_of("min_segment"),
        LEAST["min_segment"],
        value=None,
        placeholder="any",
        key="together_shortest",
        help="The fewest rows between changes.",
        **kept,
    )
    return {"period": "auto" if cycles else None, "min_segment": shortest}


def _detected(
    document: Document, given: dict[str, Any], options: dict[str, Any]
) -> idc.TogetherResult:
    with working("Looking for changes that the series share…", "contrasts_by_row"):
        result = idc.detect_together(series_of(document.table(), given), **options)
        st.session_state["together_count"] = len(result.change_points)
        return result


def _downloads(result: idc.TogetherResult, source: str) -> None:
    files = (
        ("Report", lambda: result.to_html(source=source), "report.html", "text/html"),
        ("Moves (CSV)", lambda: to_csv(result.moves()), "moves.csv", "text/csv"),
        ("JSON", result.to_json, "changes.json", "application/json"),
    )
    with st.container(horizontal=True):
        for label, content, name, kind in files:
            icon = ":material/download:"
            st.download_button(
                label, content, f"together-{name}", kind, on_click="ignore", icon=icon
            )


@st.fragment
def _answer(chosen: idc.TogetherResult, source: str) -> None:
    """A fragment, so that the slider redraws nothing else."""
    heading, usual, most = st.container(key="words"), len(chosen.change_points), len(chosen.path)
    st.session_state.setdefault("together_count", usual)
    label = f"Number of changes :gray[· the method chose {usual:,}]"
    result = chosen.at(st.slider(label, 0, most, key="together_count") if most else 0)
    answer = answer_behind(result)
    heading.subheader(prose(result.headline), anchor=False)
    st.plotly_chart(heat_map(answer), config=CONFIG, key="together_map")
    if answer.count:
        changes, moves = st.tabs(["Changes", "Columns that moved"])
        changes.dataframe(readable_changes(answer), hide_index=True)
        moves.dataframe(readable_moves(answer, MOST_MOVES), hide_index=True)
        if answer.shared.marks.sum() > MOST_MOVES:
            moves.caption(f"The first {MOST_MOVES}. The CSV has them all.")
    st.caption(inert(" ".join(result.notes)))
    _downloads(result, source)


def show(document: Document, given: dict[str, Any], options: dict[str, Any]) -> None:
    key = repr((document.token, document.file_options, given, options))
    _answer(remember("together", key, lambda: _detected(document, given, options)), document.name)
