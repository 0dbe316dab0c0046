"""The Breakdown tab: which groups of a long table moved their total.

It applies when the series on show combines the rows of several groups, such as regions. Each
group's own series is then a *part* of the total.
"""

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
from pages.ui.answer.tables import MOST_ROWS, show_table
from pages.ui.common.state import remember
from pages.ui.common.text import inert, prose, refuse
from pages.ui.data.document import Document
from pages.ui.data.source import current_document

TAB = "Breakdown"
"""The tab's title, by which it can be opened."""


def _combined_columns(document: Document) -> list[str]:
    """The columns whose groups are combined in the series, the one with the fewest groups first."""
    choices = document.choices()
    groups = document.table().groups
    if not choices.get("aggregate"):
        return []
    combined = [name for name in groups if name not in choices["where"]]
    return sorted(combined, key=lambda name: len(groups[name]))


def _split_column(document: Document) -> str:
    """The column whose groups are the parts: the visitor's choice, or else the first on offer."""
    columns = _combined_columns(document)
    return document.split_by if document.split_by in columns else columns[0]


def _combining_document() -> Document | None:
    """The document on show, if its series combines several groups."""
    document = current_document()
    return document if document and _combined_columns(document) else None


def applies() -> bool:
    """Whether the series on show combines several groups."""
    return _combining_document() is not None


def _reader(document: Document) -> Callable[[], Groups]:
    """A function that reads the parts of the document's series."""
    return partial(read_parts, document.table(), _split_column(document), document.choices())


def parts_reader() -> Callable[[], Groups] | None:
    """A function that reads the parts of the series on show, or None if it has no parts.

    The function needs no session, so a download can call it.
    """
    document = _combining_document()
    return _reader(document) if document else None


def _groups(document: Document) -> Groups:
    """The parts of the document's series, and the groups that had to be left out."""
    return remember("parts", (document.key, _split_column(document)), _reader(document))


def _breakdown_of(result: Result, document: Document) -> Breakdown:
    """Each of the result's changes, split among the parts. Raises InputError if it cannot be."""
    key = (result, document.key, _split_column(document))
    return remember(
        "breakdown", key, lambda: split_among(answer_of(result), _groups(document).parts)
    )


def code(result: Result) -> str:
    """The lines of the Python tab's script that define `parts` and print the breakdown, if any."""
    document = _combining_document()
    if not document:
        return ""
    try:
        _breakdown_of(result, document)
    except InputError:
        return ""
    choices = {option: value for option, value in document.choices().items() if value}
    table = call("idc.read_table", repr(document.name), **document.file_options)
    lines = [f"parts = {table}.{call('many', repr(_split_column(document)), **choices)}"]
    lines += [f"del parts[{name!r}]" for name in _groups(document).left_out]
    return "\n".join([*lines, "print(result.breakdown(parts))", ""])


def _split_column_box(document: Document) -> None:
    """Draw the box for the column to split by, if the series combines the groups of several."""

    def take_column() -> None:
        document.split_by = st.session_state["split_by"]

    columns = _combined_columns(document)
    if len(columns) > 1:
        st.session_state["split_by"] = _split_column(document)
        st.selectbox("Split by", columns, key="split_by", on_change=take_column, width=230)


def _one_change(answer: Answer, split: Breakdown) -> None:
    """Draw a box to pick a change, with its bar chart and its table. The main one comes first."""
    rows_by_time = {
        breakdown.when(answer, split, row): row
        for row in breakdown.main_rows(answer, split, MOST_ROWS)
    }
    times = list(rows_by_time)
    if st.session_state.get("split_change") not in times:
        st.session_state["split_change"] = times[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = rows_by_time[st.selectbox("Change", times, key="split_change", width=340)]
        st.download_button(
            "Breakdown (CSV)",
            data=lambda: to_csv(breakdown.table(answer, split)),
            file_name=file_name(answer.analysis.data.name, "breakdown.csv"),
            mime="text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    chart, table = st.container(key="chart_and_table").columns([3, 2])
    with chart:
        config = style.CONFIG | {"displayModeBar": False}
        st.plotly_chart(breakdown.bar_chart(answer, split, row), config=config, key="parts_chart")
    with table:
        show_table(breakdown.readable(answer, split, row, MOST_ROWS + 1))


def show(result: Result) -> None:
    """Fill the tab with the breakdown of the result's changes, or the reason why there is none."""
    document = current_document()
    assert document
    answer = answer_of(result)
    _split_column_box(document)
    try:
        with st.spinner("Fitting each group at the total’s changes…"):
            split = _breakdown_of(result, document)
    except InputError as error:
        refuse(error)
        return
    sentences = breakdown.sentences(answer, split)
    if sentences:
        with st.container(key="parts"):
            st.markdown("  \n".join(map(prose, sentences)))
        _one_change(answer, split)
    else:
        st.write("The total has no change to split. Drag the slider to see the best candidates.")
    notes = breakdown.notes(answer, split)
    if notes:
        st.caption(inert(" ".join(notes)))
