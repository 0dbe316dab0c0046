"""The Analyse page: one series, its changes, and the slider for their number.

Streamlit runs this script from the top on every click. A widget's value can be set only before the
widget is drawn, which decides much of the order here.
"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.output.words.options_in_use import in_use
from idetect_core.result import answer_of
from pages.ui.analysis import address, saved, session
from pages.ui.analysis.method_controls import method_controls
from pages.ui.answer.body import Body
from pages.ui.chart import scrubber
from pages.ui.common.shell import page, start_page
from pages.ui.common.text import refuse
from pages.ui.data import offers
from pages.ui.data.document import Document
from pages.ui.data.preview import preview
from pages.ui.data.question import ask
from pages.ui.data.source import NoData, Source, current_document, source_controls, uploader


def welcome() -> DeltaGenerator:
    """Say what the page is for, beside the uploader, which a phone would hide in the sidebar.

    Returns the banner that holds the sentence. An alert that is added to it covers the sentence.
    """
    with st.container(horizontal=True, vertical_alignment="center", key="welcome"):
        banner = st.container(key="banner")
        banner.markdown(
            "**Find where a series changed, by how much, and how sure that is.** "
            ":gray[Bring a CSV, Excel, JSON or Parquet file.]"
        )
        uploader()
    return banner


def choose_data() -> tuple[Source | None, InputError | None]:
    """Draw the sidebar's controls of the data. Returns the source, or else why there is none."""
    with st.container(key="reading_wait"), st.spinner("Reading the data…"), st.sidebar:
        # A saved analysis chooses a file's column, so it is opened before that box is drawn.
        saved.open_waiting(None)
        try:
            source = source_controls().checked()
        except InputError as error:
            return None, error
        saved.open_waiting(source)
        return source, None


def show_answer(source: Source) -> Body:
    """Draw the quick parts of the answer, and return the body that will draw the slow ones."""
    body = Body(source)
    if session.is_slow(source):
        # The settings cannot wait for this answer. A second run fills in their values.
        with st.sidebar:
            method_controls(single=True)
        body.show()
        st.rerun()
    body.show()
    # The slider's count is known only now.
    address.publish(source)
    return body


def asks_for_a_group(problem: InputError | None) -> bool:
    """Whether the file was read well, and it only remains to choose among its groups."""
    return isinstance(problem, AmbiguousInputError) and problem.option == "where"


def show_problem(problem: InputError, document: Document | None) -> None:
    """In place of an answer, ask for data, ask how to read them, or say what is wrong."""
    if isinstance(problem, NoData):
        st.info(str(problem), icon=":material/upload:")
    elif not document:
        refuse(problem)
    else:
        ask(document, problem)
        if asks_for_a_group(problem):
            offers.all_groups(document)
            st.page_link(
                page("overview"),
                label="Or rank them all by their strongest change",
                icon=":material/arrow_forward:",
            )


start_page()
url_parameters = address.arrival()
scrubber.listen_for_undo()
banner = welcome()
source, problem = choose_data()
if url_parameters is not None:
    address.adopt(url_parameters)
address.publish(source)

document = current_document()
offers.show(document, has_series=source is not None)
body = show_answer(source) if source else None
if problem:
    show_problem(problem, document)

# The settings come after the answer, because they show what their defaults came to.
with st.sidebar:
    used = in_use(answer_of(body.position.chosen)) if body and body.position else None
    method_controls(single=True, used=used)
    saved.reopen_control()
if body:
    body.finish(banner)
if document:
    preview(document, has_problem=problem is not None and not asks_for_a_group(problem))
