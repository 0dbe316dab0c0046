"""The landing page: one series, its changes, and the slider."""

import streamlit as st

from idetect_core.errors import InputError, with_labels
from idetect_core.result import answer_of
from pages.ui import details, reading, readings, scrubber, session, settings
from pages.ui.shell import page, start_page
from pages.ui.source import NoData, Source, current_document, source_controls
from pages.ui.state import working
from pages.ui.text import inert, refuse


def show_analysis(source: Source) -> None:
    answer = st.container(gap="xsmall")
    with answer, working("Looking for changes…"):
        position = session.analyse(source)
        result = scrubber.current(position)
        data = answer_of(result).analysis.data
        invertible = data.inverse is not None
        original = invertible and st.session_state.get("original_scale", True)
        block = scrubber.prepare(position, original, None if data.transform else source.truth)
        headline, (model_note, noise_note, *remarks) = result.headline, position.chosen.notes
    with answer:
        st.caption(inert(source.description))
        st.subheader(inert(headline), anchor=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(inert(f"{model_note} {noise_note}"), width="stretch")
            if invertible:
                st.toggle("Original scale", True, key="original_scale", persist_state="session")
            settings.published_switch(result)
        if remarks:
            st.caption(inert(" ".join(map(with_labels, remarks))))
    scrubber.show(position, block)
    # Notes on the slider's position go under it, or they would shift it away from the pointer.
    st.caption(inert(" ".join(result.notes[-1:] * (result is not position.chosen))))
    rivals = st.container()
    details.downloads(result)
    details.tabs(result, source.code)
    with rivals:
        readings.buttons(position)
    scrubber.mark_selectors(position)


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
        st.page_link(
            page("overview"),
            label="Or rank them all by their strongest change",
            icon=":material/arrow_forward:",
        )
elif problem:
    refuse(problem)
elif source:
    try:
        show_analysis(source)
    except InputError as error:
        refuse(error)
if document:
    reading.preview(document, expanded=problem is not None)
