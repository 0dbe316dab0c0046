"""The Breakdown tab: which groups of a long table moved their total."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.breakdown import Breakdown, split_among
from idetect_core.errors import InputError
from idetect_core.output import breakdown
from idetect_core.output.charts import style
from idetect_core.output.exports import call, to_csv
from idetect_core.output.files import file_name
from idetect_core.reading.parts import Groups, read_parts
from idetect_core.result import Result, answer_of
from pages.ui.answer.changes import MOST_ROWS, show_table
from pages.ui.common.state import remember
from pages.ui.common.text import inert, prose, refuse
from pages.ui.data.document import Document
from pages.ui.data.source import current_document

TAB = "Breakdown"


def _columns(document: Document | None) -> list[str]:
    """The columns whose groups are combined in the series, the one with the fewest groups first."""
    if not document:
        return []
    choices, groups = document.series().attrs["choices"], document.table().groups
    if not choices.get("aggregate"):
        return []
    combined = [name for name in groups if name not in choices["where"]]
    return sorted(combined, key=lambda name: len(groups[name]))


def _chosen_column(document: Document) -> str:
    columns = _columns(document)
    return document.split_by if document.split_by in columns else columns[0]


def applies() -> bool:
    """Whether the series on show combines several groups."""
    return bool(_columns(current_document()))


def parts_reader() -> Callable[[], Groups] | None:
    """What reads the parts of the series on show, if it has any. It needs no session."""
    document = current_document()
    if not document or not applies():
        return None
    choices = document.series().attrs["choices"]
    return partial(read_parts, document.table(), _chosen_column(document), choices)


def _groups(document: Document) -> Groups:
    read = parts_reader()
    assert read
    return remember("parts", (document.key, _chosen_column(document)), read)


def _split(result: Result, document: Document) -> Breakdown:
    key = result, document.key, _chosen_column(document)
    return remember(
        "breakdown", key, lambda: split_among(answer_of(result), _groups(document).parts)
    )


def code(result: Result) -> str:
    """The lines of the Python tab's script that define `parts` and print the breakdown, if any."""
    document = current_document()
    if not document or not applies():
        return ""
    try:
        _split(result, document)
    except InputError:
        return ""
    choices = {name: each for name, each in document.series().attrs["choices"].items() if each}
    table = call("idc.read_table", repr(document.name), **document.file_options)
    lines = [f"parts = {table}.{call('many', repr(_chosen_column(document)), **choices)}"]
    lines += [f"del parts[{name!r}]" for name in _groups(document).left_out]
    return "\n".join([*lines, "print(result.breakdown(parts))", ""])


def _column_box(document: Document) -> None:
    def take() -> None:
        document.split_by = st.session_state["split_by"]

    if len(columns := _columns(document)) > 1:
        st.session_state["split_by"] = _chosen_column(document)
        st.selectbox("Split by", columns, key="split_by", on_change=take, width=230)


def _one_change(answer: Answer, found: Breakdown) -> None:
    """A box to pick a change, with its bar chart and its table. The main change comes first."""
    rows = {
        breakdown.when(answer, found, row): row
        for row in breakdown.main_rows(answer, found, MOST_ROWS)
    }
    if st.session_state.get("split_change") not in rows:
        st.session_state["split_change"] = next(iter(rows))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = rows[st.selectbox("Change", list(rows), key="split_change", width=340)]
        st.download_button(
            "Breakdown (CSV)",
            lambda: to_csv(breakdown.table(answer, found)),
            file_name(answer.analysis.data.name, "breakdown.csv"),
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    chart, table = st.columns([3, 2])
    with chart:
        config = style.CONFIG | {"displayModeBar": False}
        st.plotly_chart(breakdown.bar_chart(answer, found, row), config=config, key="parts_chart")
    with table:
        show_table(breakdown.readable(answer, found, row, MOST_ROWS + 1))


def show(result: Result) -> None:
    """The breakdown of the changes that the slider shows, or the reason why there is none."""
    document, answer = current_document(), answer_of(result)
    assert document
    _column_box(document)
    try:
        with st.spinner("Fitting each group at the total’s changes…"):
            found = _split(result, document)
    except InputError as error:
        refuse(error)
        return
    if sentences := breakdown.sentences(answer, found):
        with st.container(key="parts"):
            st.markdown("  \n".join(map(prose, sentences)))
        _one_change(answer, found)
    else:
        st.write("The total has no change to split. Drag the slider to see the best candidates.")
    if notes := breakdown.notes(answer, found):
        st.caption(inert(" ".join(notes)))
