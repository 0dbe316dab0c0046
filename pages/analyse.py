"""The landing page: one series, its changes, and the slider."""

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.output.words.options_in_use import in_use
from idetect_core.result import answer_of
from pages.ui.analysis import address, saved, session, settings
from pages.ui.answer.body import Body
from pages.ui.chart import scrubber
from pages.ui.common.shell import page, start_page
from pages.ui.common.text import refuse
from pages.ui.data import offers
from pages.ui.data.preview import preview
from pages.ui.data.question import ask
from pages.ui.data.source import NoData, current_document, source_controls, uploader

start_page()
linked = address.arrival()
scrubber.listen_for_undo()
# Not in the sidebar, which a phone folds away.
with st.container(horizontal=True, vertical_alignment="center", key="welcome"):
    st.markdown(
        "**Find where a series changed, by how much, and how sure that is.** "
        ":gray[Bring a CSV, Excel, JSON or Parquet file.]",
        width="stretch",
    )
    uploader()
source, problem = None, None
with st.container(key="reading_wait"), st.spinner("Reading the data…"), st.sidebar:
    # A saved analysis chooses a file's column, so it is opened before the column's box is drawn.
    saved.open_waiting(None)
    try:
        source = source_controls().checked()
        saved.open_waiting(source)
    except InputError as error:
        problem = error
if linked is not None:
    address.adopt(linked)
address.publish(source)

document, body = current_document(), Body(source) if source else None
if document:
    offers.show(document, answered=bool(body))
if body and session.is_slow(body.source):
    # The settings cannot wait for this answer. A second run fills in their values.
    with st.sidebar:
        settings.controls(single=True)
    body.show()
    st.rerun()
elif body:
    body.show()
    # The slider's count is known only now.
    address.publish(source)
elif isinstance(problem, NoData):
    st.info(str(problem), icon=":material/upload:")
elif problem and document:
    ask(document, problem)
    if getattr(problem, "option", None) == "where":
        offers.all_groups(document)
        st.page_link(
            page("overview"),
            label="Or rank them all by their strongest change",
            icon=":material/arrow_forward:",
        )
elif problem:
    refuse(problem)

# The settings come after the answer, because they show what their defaults came to.
with st.sidebar:
    position = body.position if body else None
    settings.controls(single=True, used=in_use(answer_of(position.chosen)) if position else None)
    saved.reopen_control()
if body:
    body.finish()
if document:
    preview(document, has_problem=problem is not None)
