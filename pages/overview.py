"""Every series of a file, ranked by its strongest change; or the changes that they share."""

from contextlib import suppress
from math import ceil
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

import idetect_core as idc
from idetect_core.batch import batch_changes
from idetect_core.batch.alarms import commits_of_changes
from idetect_core.batch.value_columns import note_on_values
from idetect_core.errors import label_of, with_labels
from idetect_core.output.charts.sparkline import sparkline
from idetect_core.output.exports import to_csv
from idetect_core.result import answer_of
from pages.ui.analysis import settings
from pages.ui.analysis.method_controls import method_controls
from pages.ui.common.shell import page, start_page
from pages.ui.common.state import assign, remember, working
from pages.ui.common.text import inert
from pages.ui.data.document import Document
from pages.ui.data.question import ask
from pages.ui.data.source import current_document, uploader
from pages.ui.many_series import together

PER_PAGE = 12
"""A page of the list shows this many series."""
EACH = "Each series"
"""The name of the view that analyses every series by itself."""
TOGETHER = "Changed together"
"""The name of the view of the changes that the series share."""


class Overview(NamedTuple):
    """A file's series, each analysed by itself."""

    series: dict[str, Any]
    """As they were read, by name."""
    batch: idc.BatchResult
    ranking: pd.Index
    """The names of the analysed series, the strongest change first."""


def reading_choices(document: Document) -> dict[str, Any]:
    """How to split the file into series: its groups if it has any, and otherwise its columns.

    Opening a series under Analyse writes down the columns that were used. Those that would be taken
    anyway are left out here, so that the batch is still the same one on coming back.
    """
    table = document.table()
    usual = {"time": table.time_columns[:1], "aggregate": [], "every": []}
    if table.groups:
        usual["column"] = table.value_columns[:1]
    return {
        name: value
        for name, value in document.series_options.items()
        if name in usual and value not in (None, *usual[name])
    }


def value_box(document: Document) -> None:
    """The choice of the column of values, if the file is a long table with several."""
    table = document.table()
    if not table.groups or document.series_options.get("aggregate") == "count":
        return
    picked = document.series_options.get("column") or next(iter(table.value_columns), None)
    columns = [name for name in table.value_columns if name in (picked, *table.measure_columns)]
    if len(columns) > 1 and picked in columns:
        key = "overview_column"
        st.session_state[key] = picked
        st.selectbox(
            label_of("column"),
            columns,
            key=key,
            help="The column that is analysed in every group.",
            on_change=lambda: document.set("column", st.session_state[key]),
        )


def analyse_all(document: Document, given: dict[str, Any]) -> Overview:
    """Read and analyse every series. The list then starts at its first page."""
    with st.spinner("Reading every series…"):
        series = document.table().many(**given)
    with working("Looking for changes…", "_scan"):
        bar = st.progress(0.0)
        batch = idc.detect_many(
            series,
            progress=lambda done, total: bar.progress(done / total, f"{done:,} of {total:,}"),
            **settings.options(),
        )
        bar.empty()
        st.session_state["overview_page"] = 1
        return Overview(series, batch, batch.summary().index)


def page_number(series: int) -> int:
    """The box for the page of the list. The session keeps the number while another page is open."""
    pages = ceil(series / PER_PAGE)
    if pages <= 1:
        return 1
    state = st.session_state
    state["page_box"] = state["overview_page"]
    st.number_input(
        f"Page, of {pages:,}",
        1,
        pages,
        key="page_box",
        width=150,
        on_change=lambda: assign(overview_page=state["page_box"]),
    )
    return int(state["overview_page"])


def show_card(document: Document, overview: Overview, rank: int) -> None:
    """One series, with a title that opens it under Analyse."""
    name = overview.ranking[rank - 1]
    result = overview.batch.results[name]
    with st.container(border=True, width=340, height="stretch", gap="xsmall"):
        title = f"**{rank}\\. {inert(name)}**"
        if st.button(title, key=f"open_{rank}", type="tertiary", icon=":material/open_in_full:"):
            document.series_options |= overview.series[name].attrs["choices"]
            st.switch_page(page("analyse"))
        answer = answer_of(result)
        st.image(sparkline(answer), width="stretch")
        st.caption(inert(f"{result.headline} {commits_of_changes(answer)}"))


def show_overview(document: Document) -> None:
    """Draw the view of each series: the tally, the download, a page of cards and the refusals."""
    given = reading_choices(document)
    key = repr((document.token, document.file_options, given, settings.options()))
    overview = remember("batch", key, lambda: analyse_all(document, given))
    batch = overview.batch
    count = len(overview.ranking)
    headline, *notes = batch.notes
    st.subheader(headline.rstrip("."), anchor=False)
    values = with_labels(note_on_values(document.table(), overview.series))
    st.markdown(inert(" ".join([values, *notes]).strip()))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        skipped = (page_number(count) - 1) * PER_PAGE
        if count:
            st.download_button(
                "All changes (CSV)",
                lambda: to_csv(batch_changes(batch)),
                "changes.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
    with st.container(horizontal=True):
        for rank in range(skipped + 1, min(skipped + PER_PAGE, count) + 1):
            show_card(document, overview, rank)
    if batch.errors:
        with st.expander(f"Not analysed: {len(batch.errors):,}"):
            reasons = [(str(name), with_labels(error)) for name, error in batch.errors.items()]
            st.dataframe(pd.DataFrame(reasons, columns=["Series", "Reason"]), hide_index=True)


start_page()
with st.container(horizontal=True, vertical_alignment="center", key="welcome"):
    view = st.segmented_control(
        "View",
        [EACH, TOGETHER],
        default=EACH,
        required=True,
        key="view",
        label_visibility="collapsed",
        bind="query-params",
        persist_state="session",
    )
    uploader()
document = current_document()
with st.sidebar:
    if document:
        # The main area tells of a file that cannot be read.
        with suppress(idc.InputError):
            value_box(document)
    if view == TOGETHER:
        options = together.controls()
    else:
        method_controls()

if document:
    if st.session_state["upload"] is None:
        st.caption(inert(document.name))
    try:
        if view == TOGETHER:
            together.show(document, reading_choices(document), options)
        else:
            show_overview(document)
    except idc.InputError as error:
        ask(document, error)
elif view == TOGETHER:
    st.subheader("When did several series change at once?", anchor=False)
    st.write(
        "Upload a file with several series over the same times, in any units. You get the changes "
        "that they share, even those too small to see in any one, and the series that moved."
    )
else:
    st.subheader("Which of many series changed?", anchor=False)
    st.write(
        "Upload a file with several series: one per column, one per row, or one per group of a "
        "long table. They are ranked by their strongest change, and a click opens any of them."
    )
