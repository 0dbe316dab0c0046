"""The visitor's current analysis: made from the controls, or reopened from an export."""

from dataclasses import asdict, replace

import streamlit as st

import idetect_core as idc
from idetect_core.output.reopening import parse, saved_choices
from idetect_core.result import answer_of
from pages.ui import settings
from pages.ui.scrubber import Position
from pages.ui.source import Source, current_document
from pages.ui.state import keep, remember
from pages.ui.text import refuse


def analyse(source: Source) -> Position:
    options = settings.options()

    def run() -> Position:
        result = idc.detect(source.series, **options)
        return Position(result, result)

    return remember("position", (source.key, options), run)


def switch_reading(position: Position, number: int) -> None:
    position.chosen = position.shown = position.chosen.reading(number)
    position.token = ""


def _reopen(source: Source | None) -> None:
    file, document = st.session_state["saved"], current_document()
    if file is None:
        return
    key: object
    try:
        if document:
            choices = document.series_options | saved_choices(parse(file.getvalue()))
            candidate = replace(document, series_options=choices)
            key, series = candidate.key, candidate.series()
        elif source:
            key, series = source.key, source.series
        else:
            raise idc.InputError("Load the data first, then the saved analysis.")
        result = idc.restore(file.getvalue(), series)
    except idc.InputError as error:
        st.session_state["reopening_error"] = error
        return
    if document:
        document.series_options = choices
    analysis = answer_of(result).analysis
    settings.set_options(asdict(analysis.options))
    keep(
        "position",
        (key, settings.options()),
        Position(result.at(len(analysis.description.splits)), result),
    )


def reopen_control(source: Source | None) -> None:
    error = st.session_state.pop("reopening_error", None)
    with st.expander("Reopen a saved analysis", expanded=error is not None):
        st.file_uploader(
            "The JSON download of this data",
            type="json",
            key="saved",
            on_change=_reopen,
            args=(source,),
        )
        if error:
            refuse(error)
