"""Coming back: a saved analysis reopened on its own data, or carried to more rows."""

from dataclasses import replace

import streamlit as st

import idetect_core as idc
from idetect_core.output.reopening import parse, saved_choices
from idetect_core.output.saved import with_comment
from idetect_core.output.typed import write_typed
from idetect_core.result import Result, answer_of
from pages.ui import file_settings, knowledge, session, settings
from pages.ui.position import Position
from pages.ui.source import Source, current_document, from_document
from pages.ui.state import working
from pages.ui.text import inert, refuse


def _opened(export: str | bytes, source: Source) -> Result:
    try:
        return idc.restore(export, source.series, out_of=source.trials)
    except idc.InputError:
        return idc.update(export, source.series, out_of=source.trials)


def _open(export: str | bytes, source: Source | None) -> None:
    """Nothing changes unless it succeeds."""
    saved, document = parse(export), current_document()
    if document:
        candidate = replace(document, series_options=document.series_options | saved_choices(saved))
        trials = saved["data"].get("out_of")
        candidate.out_of = {candidate.series().name: str(trials)} if trials else {}
        source = from_document(candidate)
    if source is None:
        raise idc.InputError("Load the data first, then the saved analysis.")
    result = _opened(export, source)
    if document:
        document.series_options, document.out_of = candidate.series_options, candidate.out_of
    analysis = answer_of(result).analysis
    file_settings.follow_column(source.series.name)
    settings.set_options({name: getattr(analysis.options, name) for name in settings.DEFAULTS})
    knowledge.set_typed(write_typed(analysis.options, source.timeline))
    st.session_state["comment"] = str(saved.get("comment") or "")
    session.adopt(source, Position(result))


def _reopen(export: str | bytes, source: Source | None) -> None:
    try:
        with working("Opening the saved analysis…"):
            _open(export, source)
    except idc.InputError as error:
        st.session_state["reopening_error"] = error


def reopen_control(source: Source | None) -> None:
    def take() -> None:
        if file := st.session_state["saved"]:
            _reopen(file.getvalue(), source)

    error = st.session_state.pop("reopening_error", None)
    with st.expander("Reopen a saved analysis", expanded=error is not None):
        st.file_uploader(
            "Its JSON download. With more rows, you see what is new.",
            type="json",
            key="saved",
            on_change=take,
        )
        if error:
            refuse(error)


def carry_button(source: Source) -> None:
    """A newer file of the same series can go on from the one before, with no download."""
    if work := session.earlier_file(source):
        st.button(
            f"Update my analysis of {inert(work.source.file)}",
            "carry",
            "Keep its settings, events and edits, and see what is new.",
            lambda: _reopen(with_comment(work.position.shown.to_json(), work.comment), source),
            icon=":material/update:",
        )
