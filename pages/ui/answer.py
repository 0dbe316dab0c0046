"""The body of the Analyse page: the answer in words, a row of controls, the chart and the tabs."""

import streamlit as st

from idetect_core.errors import InputError, with_labels
from idetect_core.output.axes import View
from idetect_core.output.words import CAUSE, news
from idetect_core.result import answer_of
from pages.ui import details, downloads, knowledge, notices, rivals, saved, scrubber, session
from pages.ui.position import Position
from pages.ui.source import Source, current_document
from pages.ui.state import working
from pages.ui.text import prose, refuse

VIEW = {"cycles": False, "residuals": False, "original_scale": True}
"""The chart's switches, as they start."""


def _switches(position: Position) -> dict[str, str]:
    """The labels of those that would make a difference."""
    analysis = answer_of(position.chosen).analysis
    offered = {
        "original_scale": analysis.data.inverse and "Original scale",
        "cycles": analysis.description.setting.cycles and "Cycle",
        "residuals": "Residuals",
    }
    return {key: label for key, label in offered.items() if isinstance(label, str)}


def _view(position: Position) -> View:
    offered = _switches(position)
    return View(**{key: key in offered and st.session_state[key] for key in VIEW})


def _words(position: Position) -> None:
    # The notes are the chosen fit's: new ones would shift the slider away from the pointer.
    updates = news(answer_of(position.chosen))
    notes = [with_labels(note) for note in position.chosen.notes if note not in (CAUSE, *updates)]
    st.subheader(prose(position.shown.headline), anchor=False)
    if updates:
        st.markdown(f":material/update: {prose(' '.join(updates))}")
    st.caption(prose(" ".join(notes)))


class Body:
    """Drawn in two steps, so that the chart and the sidebar do not wait for what is slow."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.position: Position | None = None

    def show(self) -> None:
        """If the settings are refused, the last good answer stays."""
        for key, usual in VIEW.items():
            st.session_state.setdefault(key, usual)
        source, refusal = self.source, None
        with st.container(gap="xsmall", key="words"):
            st.caption(prose(source.description))
            text = st.container(gap="xsmall")
            with working("Looking for changes…"):
                try:
                    position: Position | None = session.analyse(source)
                except InputError as error:
                    position, refusal = session.last_good(source), error
                if position:
                    scrubber.listen(position)
                    block = scrubber.prepare(position, _view(position), source)
        with text:
            if refusal:
                refuse(refusal, "The answer below is the last that worked." * bool(position))
            if position:
                _words(position)
            saved.carry_button(source)
        self.position = position
        self._toolbar()
        if position:
            scrubber.show(position, block, source)
            details.tabs(position, source, _view(position))

    def _toolbar(self) -> None:
        source, position = self.source, self.position
        with st.container(
            horizontal=True,
            horizontal_alignment="right",
            vertical_alignment="center",
            key="toolbar",
        ):
            self._notices = st.container(gap=None, key="notices")
            if position:
                for key, label in _switches(position).items():
                    st.toggle(label, key=key, persist_state="session")
            with st.container(horizontal=True, gap="xsmall", width="content"):
                knowledge.range_button(source, scrubber.zoom(position) if position else None)
                knowledge.events_control(source)
                knowledge.limits_control(source)
                if position:
                    downloads.control(position.shown, source, _view(position))

    def finish(self) -> None:
        if not (position := self.position):
            return
        rivals.buttons(self.source, position)
        scrubber.show_selectors(position)
        with self._notices:
            notices.failed_checks(position.shown)
            if document := current_document():
                notices.other_columns(document)
