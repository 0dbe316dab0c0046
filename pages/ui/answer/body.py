"""The body of the Analyse page: the answer in words, the chart, a row of controls and the tabs."""

from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from idetect_core.errors import InputError, with_labels
from idetect_core.output.words.analysis_notes import CAUSE, news
from idetect_core.result import answer_of
from pages.ui.analysis import knowledge, saved, session
from pages.ui.analysis.position import Position
from pages.ui.answer import details, downloads, notices, rivals, second_opinions, waiting
from pages.ui.chart import scrubber, switches
from pages.ui.common.state import working
from pages.ui.common.text import prose, refuse
from pages.ui.data.source import Source, current_document


class _Outcome(NamedTuple):
    """What came of analysing the series under the widgets' settings."""

    position: Position | None
    """The answer. If the settings were refused, the last good one of this series, if any."""
    block: bytes
    """That answer's data and solution path, for the chart."""
    refusal: InputError | None
    """What was wrong with the settings."""


def _analyse(source: Source) -> _Outcome:
    """Run the analysis and prepare its chart, under spinners that say what is being done."""
    progress = st.container(gap=None)
    meanwhile = st.empty()

    def show_data() -> None:
        with meanwhile:
            waiting.show_data(source)

    position: Position | None
    refusal = None
    block = b""
    with progress:
        try:
            with working("Looking for changes, cycles and outliers…"):
                position = session.analyse(source, show_data)
        except InputError as error:
            position = session.last_good(source)
            refusal = error
        if position:
            with working("Fitting every number of change-points, for the slider…"):
                scrubber.listen(position)
                block = scrubber.prepare(position, switches.view(position), source)
        if position and position.shown is not position.chosen:
            # The headline says whether the data support this count.
            with working("Working out how likely each number is…"):
                scrubber.await_posterior(position)
    meanwhile.empty()
    return _Outcome(position, block, refusal)


def _headline(position: Position) -> None:
    """Write the headline and, if this is an update of a saved analysis, what is new."""
    st.subheader(prose(position.shown.headline), anchor=False)
    # The news is that of the chosen count: more lines would shift the slider from the pointer.
    sentences = news(answer_of(position.chosen))
    if sentences:
        st.markdown(f":material/update: {prose(' '.join(sentences))}")


def _notes(position: Position) -> None:
    """Write the result's notes, apart from those that stand elsewhere on the page."""
    elsewhere = (CAUSE, *news(answer_of(position.shown)))
    notes = [with_labels(note) for note in position.shown.notes if note not in elsewhere]
    with st.container(key="notes"):
        st.caption(prose(" ".join(notes)))


class Body:
    """The answer on the Analyse page.

    It is drawn in two steps, `show` and then `finish`, so that the chart and the sidebar do not
    wait for the probabilities and the checks. `show` leaves containers that `finish` fills.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.position: Position | None = None

    def show(self) -> None:
        """Draw what is quick: the headline, the chart and the row of controls."""
        switches.set_defaults()
        source = self.source
        with st.container(gap=None, key="words"):
            st.caption(prose(source.description))
            text = st.container(gap="xsmall")
            position, block, refusal = _analyse(source)
        with text:
            if refusal:
                refuse(refusal, "The answer below is the last that worked." if position else "")
            if position:
                _headline(position)
            saved.update_button(source)
        self.position = position
        self._chart_area = st.container(gap=None)
        if position:
            with self._chart_area:
                scrubber.show(position, block)
        self._toolbar()
        self._latest_area = st.container(gap=None, key="latest_line")

    def _toolbar(self) -> None:
        """Draw the row under the chart: its switches, the events, the ranges and the downloads."""
        source = self.source
        position = self.position
        with st.container(
            horizontal=True,
            horizontal_alignment="right",
            vertical_alignment="center",
            key="toolbar",
        ):
            self._notices_area = st.container(gap=None, key="notices")
            if position:
                switches.draw(position)
            with st.container(horizontal=True, gap="xsmall", width="content"):
                knowledge.range_button(source, scrubber.zoom(position) if position else None)
                knowledge.events_control(source)
                knowledge.leave_out_control(source)
                if position:
                    downloads.control(position.shown, source, switches.view_for_slide(position))

    def finish(self, banner: DeltaGenerator) -> None:
        """Draw what is slow, in order of need: probabilities, tabs, checks, second opinions.

        If the latest values are unusual, that is said in the `banner` at the top of the page. It is
        in view in any window, and the late news does not push the slider from under the pointer.
        """
        position = self.position
        if not position:
            return
        view = switches.view(position)
        with self._chart_area:
            scrubber.show_chances(position, view, self.source)
        _notes(position)
        details.tabs(position, self.source, switches.view_for_slide(position))
        with self._chart_area:
            scrubber.show_selectors(position)
        rivals.buttons(self.source, position)
        with self._notices_area:
            notices.failed_checks(position.shown)
            document = current_document()
            if document:
                notices.other_columns(document)
        latest = second_opinions.await_latest(position)
        with banner if latest.direction else self._latest_area:
            second_opinions.latest_line(position, latest)
        with self._chart_area:
            scrubber.show_latest(position, view, latest)
        second_opinions.published_line(position)
