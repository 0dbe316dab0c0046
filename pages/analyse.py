"""The landing page: one series, its changes, and the slider."""

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.result import analysis_of
from pages.ui import details, reading, scrubber, session, settings
from pages.ui.shell import page, start_page
from pages.ui.source import NoData, Source, current_document, source_controls
from pages.ui.state import working
from pages.ui.text import inert, refuse


def show_analysis(source: Source) -> None:
    answer = st.container(gap="xsmall")
    with answer, working("Looking for changes…"):
        position = session.analyse(source)
        result = scrubber.current(position)
        transform = analysis_of(result).data.transform
        invertible = transform is not None and transform.inverse is not None
        original = invertible and st.session_state.get("original_scale", True)
        block = scrubber.prepare(position, original, None if transform else source.truth)
        headline, notes = result.headline, result.notes
    with answer:
        st.caption(inert(source.description))
        st.subheader(inert(headline), anchor=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            # The note on a count set by hand would shift the slider under the pointer.
            st.markdown(inert(" ".join(position.chosen.notes)), width="stretch")
            if invertible:
                st.toggle("Original scale", True, key="original_scale", persist_state="session")
            settings.published_switch(result)
    scrubber.show(position, block)
    for note in notes[len(position.chosen.notes) :]:
        st.caption(inert(note))
    details.downloads(result)
    details.tabs(result, source.code)


start_page()
source, problem = None, None
with st.sidebar:
    try:
        source = source_controls()
    except InputError as error:
        problem = error
    settings.controls()
    session.reopen_control(source)

document = current_document()
if isinstance(problem, NoData):
    st.info(str(problem), icon=":material/upload:")
elif problem and document:
    reading.ask(document, problem)
    if getattr(problem, "option", None) == "where":
        st.page_link(page("overview"), label="Or rank them all by their strongest change")
elif problem:
    refuse(problem)
elif source:
    try:
        show_analysis(source)
    except InputError as error:
        refuse(error)
if document:
    reading.preview(document, expanded=problem is not None)
