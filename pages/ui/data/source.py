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
PASTED = "pasted.txt"
DOCUMENTS = {"Upload": "uploaded", "Paste": "pasted"}


@dataclass(frozen=True)
class Source:
    key: object
    """Changes whenever the series does."""
    series: pd.Series
    description: str
    code: str
    """Python that defines `series`, and any weighting column and `controls`."""
    truth: np.ndarray | None = None
    true_points: tuple[int, ...] = ()
    weighting: GivenColumn | None = None
    """The trials, the exposure or the standard errors."""
    file: str | None = None
    checksum: str | None = None
    dayfirst: bool | None = None
    """How the file writes its dates, and so probably how the visitor does."""
    controls: dict[str, pd.Series] | None = None

    @property
    def beside(self) -> dict[str, Any]:
        """The data that go with the series, as arguments."""
        arguments: dict[str, Any] = {"controls": self.controls}
        if self.weighting:
            arguments[self.weighting.kind] = self.weighting.column
        return arguments

    @property
    def timeline(self) -> Timeline:
        """In time order."""
        return remember("timeline", self.key, lambda: unchecked(self.series, None).timeline)

    def checked(self) -> Self:
        """Refuse a series that no setting could help."""
        _ = self.timeline
        return self


def current_document() -> Document | None:
    slot = DOCUMENTS.get(st.session_state.get("source", ""))
    return st.session_state.get(slot) if slot else None


def _take(kind: str, document: Document | None) -> None:
    state = st.session_state
    state["source"], state[DOCUMENTS[kind]] = kind, document
    file_settings.follow(kind, document.checksum if document else None)
    awaited, columns = state.pop("awaited", ""), state.pop("awaited_columns", {})
    if document and awaited and document.checksum.startswith(awaited):
        numbered_choices.apply(document, columns)
    else:
        # A link's reading and count are those of its own file.
        state.pop("linked_place", None)


def _take_upload() -> None:
    """The uploader forgets its file on a page switch, so the session keeps it."""
    file = st.session_state["upload"]
    _take("Upload", file and Document(file.name, file.getvalue()))


def _take_paste() -> None:
    text = st.session_state["paste"]
    _take("Paste", Document(PASTED, text.encode()) if text.strip() else None)


def uploader() -> None:
    st.file_uploader(
        "Upload a CSV, Excel, JSON or Parquet file", key="upload", on_change=_take_upload
    )


def _example() -> Source:
    name = st.selectbox("Example", list(EXAMPLES), key="example", persist_state="session")
    file_settings.follow("Example", name)
    example = EXAMPLES[name]
    series = remember("series", name, example.load)
    return Source(name, series, f"{name}. {example.credit} Public domain.", example.code)


def _simulation() -> Source:
    try:
        signal, noise, seed = key = simulation_controls()
    finally:
        file_settings.follow("Simulate", st.session_state["signal"])
    series = remember(
        "series", key, lambda: pd.Series(sample(signal, seed, noise), name=signal.name)
    )
    true = counted(len(signal.change_points), "true change-point")
    description = f"Simulated: {signal.name}, with {true}."
    code = "# Download 'Data and fit' first.\n"
    file = repr(file_name(signal.name, "fit.csv"))
    code += f"series = {call('idc.read_series', file, column=signal.name, time='none')}"
    truth = signal.truth(), signal.change_points
    if (trials := signal.out_of) is None:
        return Source(key, series, description, code, *truth)
    counts = pd.Series(successes(series.to_numpy(), trials), name=signal.name)
    code += f"\ntrials = ({list(signal.trials)} * len(series))[: len(series)]"
    code += "\nseries = (series * trials / 100).round()"
    weighting = GivenColumn("out_of", pd.Series(trials, name="trials"))
    return Source(key, counts, description, code, *truth, weighting)


def from_document(document: Document) -> Source:
    series = document.series()
    given: dict[str, Any] = document.series_options | document.file_options
    code = f"series = {call('idc.read_series', repr(document.name), **given)}"
    if weighting := document.weighting():
        options = given | {"column": document.weighting_column()}
        reading = call("idc.read_series", repr(document.name), **options)
        code += f"\n{SCRIPT_NAMES[weighting.kind]} = {reading}"
    if controls := document.controls():
        code += "\ncontrols = {\n"
        for name, control in controls.items():
            choices = {option: each for option, each in control.attrs["choices"].items() if each}
            reading = call("idc.read_series", repr(document.name), **given | choices)
            code += f"    {name!r}: {reading},\n"
        code += "}"
    if document.name == PASTED:
        code = f"# Save the pasted text as {PASTED} first.\n{code}"
    notes = map(with_labels, series.attrs["notes"])
    description = " ".join([f"{document.name}:", series.attrs["reading"], *notes])
    return Source(
        (document.key, document.chosen_weighting(), list(controls)),
        series,
        description,
        code,
        weighting=weighting,
        file=document.name,
        checksum=document.checksum,
        dayfirst=document.table().settings["dayfirst"],
        controls=controls or None,
    )


def source_controls() -> Source:
    """Draw the controls and give the series, or raise the reason why there is none."""
    kind = st.radio(
        "Data",
        SOURCES,
        key="source",
        horizontal=True,
        label_visibility="collapsed",
        persist_state="session",
    )
    if kind == "Example":
        return _example()
    if kind == "Simulate":
        return _simulation()
    if kind == "Paste":
        st.text_area(
            "Paste a column or a table",
            key="paste",
            on_change=_take_paste,
            persist_state="session",
        )
    document = current_document()
    file_settings.follow(kind, document.checksum if document else None)
    where = "above" if kind == "Upload" else "in the sidebar"
    if document is None and "awaited" in st.session_state:
        raise NoData(
            f"{kind} your data again, {where}: a link or a reload keeps the settings, but "
            "never the data. Event names and edits come back with a saved analysis."
        )
    if document is None:
        raise NoData(f"{kind} your data {where}: a column of numbers, with dates if you have them.")
    if kind == "Upload" and st.session_state["upload"] is None:
        st.caption(f"Using {inert(document.name)}")
    document.choose_first_view()
    series_controls(document)
    file_settings.follow_column(document.series().name)
    return from_document(document)


class NoData(InputError):
    """Not a fault: the visitor has yet to give any."""
