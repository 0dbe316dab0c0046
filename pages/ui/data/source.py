"""Where the series comes from: an upload, pasted text, an example or a simulation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import streamlit as st

from idetect_core.data.examples import EXAMPLES
from idetect_core.data.simulate import sample, successes
from idetect_core.data.timeline import Timeline
from idetect_core.data.weighting import GivenColumn
from idetect_core.errors import InputError, with_labels
from idetect_core.output.exports import SCRIPT_NAMES, call
from idetect_core.output.files import file_name
from idetect_core.output.words.quantities import counted
from idetect_core.saved.reopening import unchecked
from pages.ui.common.state import remember
from pages.ui.common.text import inert
from pages.ui.data import file_settings, numbered_choices
from pages.ui.data.document import Document
from pages.ui.data.series_controls import series_controls
from pages.ui.data.simulation import simulation_controls

SOURCES = ("Example", "Upload", "Paste", "Simulate")
"""The kinds of source, as the sidebar and the URL name them."""
DEFAULT_SOURCE = "Example"
"""The kind that a new visitor sees."""
DOCUMENT_KEYS = {"Upload": "uploaded", "Paste": "pasted"}
"""The kinds of source that have a Document, with its key in the session."""
PASTED = "pasted.txt"
"""The file name that pasted text goes by."""


class NoData(InputError):
    """The visitor has yet to give any data. That is no fault, so it is not shown in red."""


@dataclass(frozen=True)
class Source:
    """A series that is ready for `detect`, with all that goes with it, wherever it came from."""

    key: object
    """A value that changes whenever the series, its weighting or its controls do."""
    series: pd.Series
    description: str
    """A sentence or two on where it came from and how it was read."""
    code: str
    """Python that defines `series`, and any weighting column and `controls`."""
    truth: np.ndarray | None = None
    """A simulation's signal without the noise."""
    true_points: tuple[int, ...] = ()
    """A simulation's true change-points."""
    weighting: GivenColumn | None = None
    """The trials, the exposure or the standard errors."""
    file: str | None = None
    """The name of the file that it was read from."""
    checksum: str | None = None
    """The checksum of that file."""
    dayfirst: bool | None = None
    """How the file writes its dates, and so probably how the visitor does."""
    controls: dict[str, pd.Series] | None = None
    """The control series, by name."""

    @property
    def data_arguments(self) -> dict[str, Any]:
        """The controls and any weighting column, as keyword arguments of `detect`."""
        arguments: dict[str, Any] = {"controls": self.controls}
        if self.weighting:
            arguments[self.weighting.kind] = self.weighting.column
        return arguments

    @property
    def timeline(self) -> Timeline:
        """The times of the series' rows, in time order."""
        return remember("timeline", self.key, lambda: unchecked(self.series, None).timeline)

    def checked(self) -> Self:
        """This source. Raises InputError if the series is unusable, whatever the settings."""
        _ = self.timeline
        return self


def current_document() -> Document | None:
    """The uploaded file or the pasted text, if that is the chosen source and there is one."""
    key = DOCUMENT_KEYS.get(st.session_state.get("source", ""))
    return st.session_state.get(key) if key else None


def _take_document(kind: str, document: Document | None) -> None:
    """Make `document` the source. `kind` is "Upload" or "Paste", and None removes the last one.

    A link cannot hold data. It leaves the start of its file's checksum in the session as "awaited",
    and its choice of columns as "awaited_columns". If this is that file, the choice is made now.
    """
    state = st.session_state
    state["source"] = kind
    state[DOCUMENT_KEYS[kind]] = document
    file_settings.follow(kind, document.checksum if document else None)
    awaited_checksum = state.pop("awaited", "")
    awaited_columns = state.pop("awaited_columns", {})
    if document and awaited_checksum and document.checksum.startswith(awaited_checksum):
        numbered_choices.apply(document, awaited_columns)
    else:
        # A link's rival description and count are those of its own file.
        state.pop("linked_place", None)


def _take_upload() -> None:
    """The uploader's callback. It forgets its file on a page switch, so the session keeps that."""
    file = st.session_state["upload"]
    _take_document("Upload", Document(file.name, file.getvalue()) if file else None)


def _take_paste() -> None:
    """The callback of the box for pasted text."""
    text = st.session_state["paste"]
    _take_document("Paste", Document(PASTED, text.encode()) if text.strip() else None)


def uploader() -> None:
    """Draw the uploader for the data."""
    st.file_uploader(
        "Upload a CSV, Excel, JSON or Parquet file", key="upload", on_change=_take_upload
    )


def _example_source() -> Source:
    """Draw the box of example series, and return the chosen one."""
    name = st.selectbox("Example", list(EXAMPLES), key="example", persist_state="session")
    file_settings.follow("Example", name)
    example = EXAMPLES[name]
    series = remember("series", name, example.load)
    return Source(name, series, f"{name}. {example.credit} Public domain.", example.code)


def _simulated_source() -> Source:
    """Draw the controls of a simulation, and return one sample of it.

    A signal that is a rate is sampled in percent, and then turned into successes out of its trials.
    """
    try:
        simulation = simulation_controls()
    finally:
        file_settings.follow("Simulate", st.session_state["signal"])
    signal, noise, seed = simulation
    series = remember(
        "series", simulation, lambda: pd.Series(sample(signal, seed, noise), name=signal.name)
    )
    true_changes = counted(len(signal.change_points), "true change-point")
    file = repr(file_name(signal.name, "fit.csv"))
    code = [
        "# Download 'Data and fit' first.",
        f"series = {call('idc.read_series', file, column=signal.name, time='none')}",
    ]
    weighting = None
    trials = signal.out_of
    if trials is not None:
        series = pd.Series(successes(series.to_numpy(), trials), name=signal.name)
        weighting = GivenColumn("out_of", pd.Series(trials, name="trials"))
        code.append(f"trials = ({list(signal.trials)} * len(series))[: len(series)]")
        code.append("series = (series * trials / 100).round()")
    return Source(
        key=simulation,
        series=series,
        description=f"Simulated: {signal.name}, with {true_changes}.",
        code="\n".join(code),
        truth=signal.truth(),
        true_points=signal.change_points,
        weighting=weighting,
    )


def _reading_code(document: Document) -> str:
    """Python that reads the series, its weighting column and its controls as the page did."""
    given = document.series_options | document.file_options

    def read_series(**options: Any) -> str:
        return call("idc.read_series", repr(document.name), **given | options)

    lines = []
    if document.name == PASTED:
        lines.append(f"# Save the pasted text as {PASTED} first.")
    lines.append(f"series = {read_series()}")
    weighting = document.chosen_weighting()
    if weighting:
        lines.append(f"{SCRIPT_NAMES[weighting.kind]} = {read_series(column=weighting.column)}")
    controls = document.controls()
    if controls:
        lines.append("controls = {")
        for name, control in controls.items():
            used = {option: value for option, value in control.attrs["choices"].items() if value}
            lines.append(f"    {name!r}: {read_series(**used)},")
        lines.append("}")
    return "\n".join(lines)


def from_document(document: Document) -> Source:
    """The source that a document gives under its options. Raises InputError if it gives none."""
    series = document.series()
    weighting = document.weighting()
    controls = document.controls()
    notes = map(with_labels, series.attrs["notes"])
    return Source(
        key=(document.key, document.chosen_weighting(), list(controls)),
        series=series,
        description=" ".join([f"{document.name}:", series.attrs["reading"], *notes]),
        code=_reading_code(document),
        weighting=weighting,
        file=document.name,
        checksum=document.checksum,
        dayfirst=document.table().settings["dayfirst"],
        controls=controls or None,
    )


def _request_for_data(kind: str) -> NoData:
    """The message that asks the visitor to "Upload" or to "Paste" their data."""
    where = "above" if kind == "Upload" else "in the sidebar"
    if "awaited" in st.session_state:
        return NoData(
            f"{kind} your data again, {where}: a link or a reload keeps the settings, but "
            "never the data. Event names and edits come back with a saved analysis."
        )
    return NoData(f"{kind} your data {where}: a column of numbers, with dates if you have them.")


def _document_source(kind: str) -> Source:
    """Draw the controls for an "Upload" or a "Paste", and return the series that they pick."""
    if kind == "Paste":
        st.text_area(
            "Paste a column or a table",
            key="paste",
            on_change=_take_paste,
            persist_state="session",
        )
    document = current_document()
    file_settings.follow(kind, document.checksum if document else None)
    if document is None:
        raise _request_for_data(kind)
    if kind == "Upload" and st.session_state["upload"] is None:
        # After a page switch the uploader no longer shows the file's name.
        st.caption(f"Using {inert(document.name)}")
    document.choose_first_view()
    series_controls(document)
    file_settings.follow_column(document.series().name)
    return from_document(document)


def source_controls() -> Source:
    """Draw the data's controls, and return the source. An InputError says why there is none."""
    kind = st.radio(
        "Data",
        SOURCES,
        key="source",
        horizontal=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    if kind == "Example":
        return _example_source()
    if kind == "Simulate":
        return _simulated_source()
    return _document_source(kind)
