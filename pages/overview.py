"""Every series of a file, ranked by its strongest change; or the changes that they share."""

import pandas as pd
import streamlit as st

import idetect_core as idc
from idetect_core.batch import batch_changes
from idetect_core.errors import with_labels
from idetect_core.output.exports import to_csv
from idetect_core.output.sparkline import sparkline
from idetect_core.result import answer_of
from pages.ui import reading, settings, together
from pages.ui.reading import Document
from pages.ui.shell import page, start_page
from pages.ui.source import current_document, uploader
from pages.ui.state import remember, working
from pages.ui.text import inert

PER_PAGE = 12
EACH, TOGETHER = "Each series", "Changed together"


def analyse_all(
    document: Document, given: dict[str, object]
) -> tuple[dict, idc.BatchResult, pd.DataFrame]:
    with st.spinner("Reading every series…"):
        series = document.table().many(**given)  # type: ignore[arg-type]
    with working("Looking for changes…", "_scan"):
        bar = st.progress(0.0)
        batch = idc.detect_many(
            series,
            progress=lambda done, total: bar.progress(done / total, f"{done:,} of {total:,}"),
            **settings.options(),
        )
        bar.empty()
        return series, batch, batch.summary()


def choices(document: Document) -> dict[str, object]:
    """In a grouped file the groups are compared; in a plain one, the columns."""
    kept = ["time", "aggregate", "every"] + ["column"] * bool(document.table().groups)
    return {name: value for name, value in document.series_options.items() if name in kept}


def show_overview(document: Document) -> None:
    given = choices(document)
    key = repr((document.token, document.file_options, given, settings.options()))
    series, batch, summary = remember("batch", key, lambda: analyse_all(document, given))
    headline, *notes = batch.notes
    st.subheader(headline.rstrip("."), anchor=False)
    st.markdown(inert(" ".join(notes)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pages = -(-len(summary) // PER_PAGE)
        number = st.number_input(f"Page, of {pages:,}", 1, pages, width=150) if pages > 1 else 1
        if len(summary):
            st.download_button(
                "All changes (CSV)",
                lambda: to_csv(batch_changes(batch)),
                "changes.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
    first = (number - 1) * PER_PAGE
    with st.container(horizontal=True):
        for rank, name in enumerate(summary.index[first : first + PER_PAGE], first + 1):
            result = batch.results[name]
            with st.container(border=True, width=340, height="stretch", gap="xsmall"):
                if st.button(
                    f"**{rank}\\. {inert(name)}**",
                    key=f"open_{rank}",
                    type="tertiary",
                    icon=":material/open_in_full:",
                ):
                    document.series_options |= series[name].attrs["choices"]
                    st.switch_page(page("analyse"))
                st.image(sparkline(answer_of(result)), width="stretch")
                st.caption(inert(result.headline))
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
    )
    uploader()
with st.sidebar:
    if view == TOGETHER:
        options = together.controls()
    else:
        settings.controls()

if document := current_document():
    if st.session_state["upload"] is None:
        st.caption(inert(document.name))
    try:
        if view == TOGETHER:
            together.show(document, choices(document), options)
        else:
            show_overview(document)
    except idc.InputError as error:
        reading.ask(document, error)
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
