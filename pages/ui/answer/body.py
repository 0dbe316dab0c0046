"""The body of the Analyse page: the answer in words, the chart, a row of controls and the tabs."""

import streamlit as st

from idetect_core.errors import InputError, with_labels
from idetect_core.output.charts.axes import View
from idetect_core.output.words.analysis_notes import CAUSE, news
from idetect_core.output.words.regression_terms import used_controls
from idetect_core.result import answer_of
from pages.ui.analysis import knowledge, saved, session
from pages.ui.analysis.position import Position
from pages.ui.answer import details, downloads, notices, rivals, second_opinions, waiting
from pages.ui.chart import scrubber
from pages.ui.common.state import toggle, working
from pages.ui.common.text import prose, refuse
from pages.ui.data.source import Source, current_document

VIEW = {"cycles": False, "residuals": True, "original_scale": True, "predicted": True}
"""The chart's switches, as they start."""


def _switches(position: Position) -> dict[str, str]:
    """The labels of those that would make a difference."""
    answer = answer_of(position.chosen)
    analysis, controlled = answer.analysis, bool(used_controls(answer))
    offered = {
        "original_scale": analysis.data.inverse and "Original scale",
        "predicted": controlled and "Controls predict",
        "cycles": "Full fit" if controlled else analysis.description.setting.regressed and "Cycle",
        "residuals": "Residuals",
    }
    return {key: label for key, label in offered.items() if isinstance(label, str)}


def _view(position: Position) -> View:
    offered = _switches(position)
    return View(**{key: key in offered and st.session_state[key] for key in VIEW})


def _slide_view(position: Position) -> View:
    return _view(position)._replace(residuals=False)


def _headline(position: Position) -> None:
    st.subheader(prose(position.shown.headline), anchor=False)
    # Those of the chosen fit: new lines would shift the slider away from the pointer.
    if updates := news(answer_of(position.chosen)):
        st.markdown(f":material/update: {prose(' '.join(updates))}")


def _notes(position: Position) -> None:
    """Write the result's notes, apart from those that stand elsewhere on the page."""
    elsewhere = CAUSE, *news(answer_of(position.shown))
    notes = [with_labels(note) for note in position.shown.notes if note not in elsewhere]
    with st.container(key="notes"):
        st.caption(prose(" ".join(notes)))


class Body:
    """The answer on the Analyse page.

    It is drawn in two steps, `show` and then `finish`, so that the chart and the sidebar do not
    wait for the probabilities and the checks.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.position: Position | None = None

    def _analyse(self) -> tuple[Position | None, bytes, InputError | None]:
        """Run the analysis. Returns the position, the chart's bytes, and any error in the settings.

        If the settings are refused, the position is the last good one of this series, or None.
        """
        source = self.source
        refusal = None
        block = b""
        progress = st.container(gap=None)
        meanwhile = st.empty()

        def show_data() -> None:
            with meanwhile:
                waiting.show_data(source)

        with progress:
            try:
                with working("Looking for changes, cycles and outliers…"):
                    position: Position | None = session.analyse(source, show_data)
            except InputError as error:
                position, refusal = session.last_good(source), error
            if position:
                with working("Fitting every number of change-points, for the slider…"):
                    scrubber.listen(position)
                    block = scrubber.prepare(position, _view(position), source)
            if position and position.shown is not position.chosen:
                # The headline says whether the data support this count.
                with working("Working out how likely each number is…"):
                    scrubber.await_posterior(position)
        meanwhile.empty()
        return position, block, refusal

    def show(self) -> None:
        """Draw what is quick: the headline, the chart and the row of controls."""
        for key, usual in VIEW.items():
            st.session_state.setdefault(key, usual)
        source = self.source
        with st.container(gap=None, key="words"):
            st.caption(prose(source.description))
            text = st.container(gap="xsmall")
            position, block, refusal = self._analyse()
        with text:
            if refusal:
                refuse(refusal, "The answer below is the last that worked." if position else "")
            if position:
                _headline(position)
            saved.carry_button(source)
        self.position = position
        self._beside_chart = st.container(gap=None)
        if position:
            with self._beside_chart:
                scrubber.show(position, block)
        self._toolbar()
        self._latest = st.container(gap=None, key="latest_line")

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
            self._notices = st.container(gap=None, key="notices")
            if position:
                for key, label in _switches(position).items():
                    toggle(label, key)
            with st.container(horizontal=True, gap="xsmall", width="content"):
                knowledge.range_button(source, scrubber.zoom(position) if position else None)
                knowledge.events_control(source)
                knowledge.limits_control(source)
                if position:
                    downloads.control(position.shown, source, _slide_view(position))

    def finish(self) -> None:
        """Draw what is slow: the probabilities, the notes, the tabs and the second opinions."""
        position = self.position
        if not position:
            return
        with self._beside_chart:
            scrubber.show_chances(position, _view(position), self.source)
        _notes(position)
        details.tabs(position, self.source, _slide_view(position))
        with self._beside_chart:
            scrubber.show_selectors(position)
        rivals.buttons(self.source, position)
        with self._notices:
            notices.failed_checks(position.shown)
            if document := current_document():
                notices.other_columns(document)
        latest = second_opinions.await_latest(position)
        with self._latest:
            second_opinions.latest_line(position, latest)
        with self._beside_chart:
            scrubber.show_latest(position, _view(position), latest)
        second_opinions.published_line(position)
