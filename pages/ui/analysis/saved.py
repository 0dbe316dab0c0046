"""Coming back: a saved analysis reopened on its own data, or carried to more rows."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

import idetect_core as idc
from idetect_core.data.checksums import continues
from idetect_core.entries.typed_lines import write_typed
from idetect_core.result import Result, answer_of
from idetect_core.saved.parsing import control_names, parse, saved_choices
from idetect_core.saved.same_inputs import saved_weighting
from idetect_core.saved.writing import with_comment
from pages.ui.analysis import knowledge, session, settings
from pages.ui.common.state import remember, working
from pages.ui.common.text import inert, refuse
from pages.ui.data import file_settings
from pages.ui.data.document import Document, WeightingColumn
from pages.ui.data.source import Source, current_document, from_document


@dataclass
class Waiting:
    """A saved analysis that has been chosen, and that no data have fitted yet."""

    export: bytes
    tried: object = None
    """The key of the data that it was last tried on."""
    refusal: idc.InputError | None = None
    """Why it did not fit them."""


def _opened(export: str | bytes, source: Source) -> Result:
    """The analysis as it was saved if the data are the same, and otherwise its update."""
    try:
        return idc.restore(export, source.series, **source.beside)
    except idc.InputError:
        return idc.update(export, source.series, **source.beside)


def _read_like(document: Document, choices: dict[str, Any]) -> Document:
    """With the saved choices. An export with no period is of the rows as they are."""
    own = document.series_options
    dropped = ("every", "aggregate") if choices and "every" in own else ()
    kept = {name: value for name, value in own.items() if name not in dropped}
    return replace(document, series_options=kept | choices)


def _open(export: str | bytes, source: Source | None) -> None:
    """Nothing changes unless it succeeds."""
    saved, document = parse(export), current_document()
    if document:
        candidate = _read_like(document, saved_choices(saved))
        weighting = saved_weighting(saved)
        candidate.weighting_by_series = (
            {candidate.series().name: WeightingColumn(*weighting)} if weighting else {}
        )
        candidate.controls_by_series = {candidate.series().name: list(control_names(saved))}
        source = from_document(candidate)
    if source is None:
        raise idc.InputError("Load the data first, then the saved analysis.")
    result = _opened(export, source)
    if document:
        document.series_options = candidate.series_options
        document.weighting_by_series = candidate.weighting_by_series
        document.controls_by_series = candidate.controls_by_series
    analysis = answer_of(result).analysis
    file_settings.follow_column(source.series.name)
    settings.set_options({name: getattr(analysis.options, name) for name in settings.DEFAULTS})
    knowledge.set_typed(write_typed(analysis.options, source.timeline))
    if comment := saved.get("comment"):
        st.session_state["comment"] = str(comment)
    session.adopt(source, result)


def _carry(work: session.Work, source: Source) -> None:
    """Update the analysis of the last file to this one."""
    export = with_comment(work.position.shown.to_json(), work.comment)
    try:
        with working("Updating your analysis…"):
            _open(export, source)
    except idc.InputError as error:
        st.session_state["reopening_error"] = error


def _take_export() -> None:
    """The chosen file waits for `open_waiting`, unless it is no export."""
    state = st.session_state
    state["waiting_export"] = None
    if file := state["saved"]:
        try:
            parse(file.getvalue())
        except idc.InputError as error:
            state["reopening_error"] = error
        else:
            state["waiting_export"] = Waiting(file.getvalue())


def open_waiting(source: Source | None) -> None:
    """Try the chosen export on the file on show, or else on `source`, once for each set of data.

    It goes on waiting until it fits, so the export and its data can be given in either order.
    """
    waiting = st.session_state.get("waiting_export")
    data = current_document() or source
    if not waiting or not data or waiting.tried == data.key:
        return
    try:
        with working("Opening the saved analysis…"):
            _open(waiting.export, source)
    except idc.InputError as error:
        waiting.tried = data.key
        waiting.refusal = error
    else:
        st.session_state["waiting_export"] = None


def reopen_control() -> None:
    """The uploader of a saved analysis, with the reason if it has not been opened."""
    waiting = st.session_state.get("waiting_export")
    error = st.session_state.pop("reopening_error", None)
    with st.expander("Reopen a saved analysis", expanded=bool(error or waiting)):
        st.file_uploader(
            "Its JSON download. With more rows, you see what is new.",
            type="json",
            key="saved",
            on_change=_take_export,
        )
        if error:
            refuse(error)
        elif waiting and current_document():
            refuse(waiting.refusal, "It will open when you load data that fit.")
        elif waiting:
            hint = "It is not of the series on show. Now upload its data, and it will open."
            st.info(hint, icon=":material/upload:")


def _continues(earlier: Source, document: Document) -> bool:
    """Whether the document, read as the earlier one was, holds the same series further on."""
    old = earlier.series
    options = _read_like(document, old.attrs["choices"]).series_options
    try:
        return continues(old, document.table().series(**options))
    except idc.InputError:
        return False


def carry_button(source: Source) -> None:
    """A newer file of the same series can go on from the one before, with no download."""
    work, document = session.earlier_file(source), current_document()
    if not (work and document):
        return
    key = work.source.key, document.key
    if remember("continues", key, lambda: _continues(work.source, document)):
        st.button(
            f"Update my analysis of {inert(work.source.file)}",
            "carry",
            "Keep its settings, events and edits, and see what is new.",
            lambda: _carry(work, source),
            icon=":material/update:",
        )
