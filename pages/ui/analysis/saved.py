"""Coming back to a saved analysis: reopening it on its own data, or updating it with more rows.

The saved analysis is an *export*, the JSON that Download gives.
"""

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
class WaitingExport:
    """An export that the visitor has chosen, and that no data have fitted yet."""

    export: bytes
    tried_on: object = None
    """The key of the data that it was last tried on."""
    refusal: idc.InputError | None = None
    """Why it did not fit them."""


def _restored_or_updated(export: str | bytes, source: Source) -> Result:
    """The analysis as it was saved if the data are the same, and otherwise its update."""
    try:
        return idc.restore(export, source.series, **source.data_arguments)
    except idc.InputError:
        return idc.update(export, source.series, **source.data_arguments)


def _with_choices(document: Document, choices: dict[str, Any]) -> Document:
    """A copy of the document in which the series options `choices` override its own.

    If they name no period, they are of the rows as they are, so the document's period goes too.
    """
    options = dict(document.series_options)
    if choices and "every" in options:
        del options["every"]
        options.pop("aggregate", None)
    return replace(document, series_options=options | choices)


def _read_as_saved(document: Document, saved: dict[str, Any]) -> Document:
    """A copy of the document with the columns, weighting and controls of a parsed export."""
    copy = _with_choices(document, saved_choices(saved))
    name = copy.series().name
    weighting = saved_weighting(saved)
    copy.weighting_by_series = {name: WeightingColumn(*weighting)} if weighting else {}
    copy.controls_by_series = {name: list(control_names(saved))}
    return copy


def _open(export: str | bytes, source: Source | None) -> None:
    """Show the export's analysis of the file on show, or else of `source`, and set the widgets.

    If it does not fit the data, this raises InputError and nothing changes.
    """
    saved = parse(export)
    document = current_document()
    if document:
        as_saved = _read_as_saved(document, saved)
        source = from_document(as_saved)
    if source is None:
        raise idc.InputError("Load the data first, then the saved analysis.")
    result = _restored_or_updated(export, source)
    if document:
        document.series_options = as_saved.series_options
        document.weighting_by_series = as_saved.weighting_by_series
        document.controls_by_series = as_saved.controls_by_series
    options = answer_of(result).analysis.options
    file_settings.follow_column(source.series.name)
    settings.set_options({name: getattr(options, name) for name in settings.DEFAULTS})
    knowledge.set_typed(write_typed(options, source.timeline))
    if saved.get("comment"):
        st.session_state["comment"] = str(saved["comment"])
    session.adopt(source, result)


def _take_export() -> None:
    """The uploader's callback. The file waits for `open_waiting`, unless it is no export."""
    state = st.session_state
    state["waiting_export"] = None
    file = state["saved"]
    if not file:
        return
    try:
        parse(file.getvalue())
    except idc.InputError as error:
        state["reopening_error"] = error
    else:
        state["waiting_export"] = WaitingExport(file.getvalue())


def open_waiting(source: Source | None) -> None:
    """Try the chosen export on the file on show, or else on `source`, once for each set of data.

    It goes on waiting until it fits, so the export and its data can be given in either order.
    """
    waiting = st.session_state.get("waiting_export")
    data = current_document() or source
    if not waiting or not data or waiting.tried_on == data.key:
        return
    try:
        with working("Opening the saved analysis…"):
            _open(waiting.export, source)
    except idc.InputError as error:
        waiting.tried_on = data.key
        waiting.refusal = error
    else:
        st.session_state["waiting_export"] = None


def reopen_control() -> None:
    """Draw the uploader of a saved analysis, with the reason if it has not been opened."""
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
    """Whether the document, read as the earlier source was, holds the same series further on."""
    options = _with_choices(document, earlier.series.attrs["choices"]).series_options
    try:
        return continues(earlier.series, document.table().series(**options))
    except idc.InputError:
        return False


def _update(earlier: session.Work, source: Source) -> None:
    """A callback that carries the `earlier` file's analysis to `source`, by way of its export."""
    export = with_comment(earlier.position.shown.to_json(), earlier.comment)
    try:
        with working("Updating your analysis…"):
            _open(export, source)
    except idc.InputError as error:
        st.session_state["reopening_error"] = error


def update_button(source: Source) -> None:
    """If this file continues the one before it, draw a button that updates that one's analysis."""
    earlier = session.earlier_file(source)
    document = current_document()
    if not (earlier and document):
        return
    key = (earlier.source.key, document.key)
    if remember("continues", key, lambda: _continues(earlier.source, document)):
        st.button(
            f"Update my analysis of {inert(earlier.source.file)}",
            key="carry",
            help="Keep its settings, events and edits, and see what is new.",
            on_click=lambda: _update(earlier, source),
            icon=":material/update:",
        )
