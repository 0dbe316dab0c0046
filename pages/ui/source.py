"""Where the series comes from: an upload, pasted text, an example or a simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from idetect_core.data.examples import EXAMPLES
from idetect_core.data.simulate import sample
from idetect_core.errors import InputError, with_labels
from idetect_core.output.exports import call
from idetect_core.output.files import file_name
from pages.ui.reading import Document, series_controls
from pages.ui.simulation import simulation_controls
from pages.ui.state import remember
from pages.ui.text import inert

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
    """Python that defines `series`."""
    truth: np.ndarray | None = None


def current_document() -> Document | None:
    slot = DOCUMENTS.get(st.session_state.get("source", ""))
    return st.session_state.get(slot) if slot else None


def _take_upload() -> None:
    """The uploader forgets its file on a page switch, so the session keeps it."""
    file = st.session_state["upload"]
    st.session_state["uploaded"] = file and Document(file.name, file.getvalue())
    st.session_state["source"] = "Upload" if file else "Example"


def _take_paste() -> None:
    text = st.session_state["paste"]
    st.session_state["pasted"] = Document(PASTED, text.encode()) if text.strip() else None


def uploader() -> None:
    st.file_uploader(
        "Upload a CSV, Excel, JSON or Parquet file", key="upload", on_change=_take_upload
    )


def _example() -> Source:
    name = st.selectbox("Example", list(EXAMPLES), key="example", persist_state="session")
    example = EXAMPLES[name]
    series = remember("series", name, example.load)
    return Source(name, series, f"{name}. {example.credit} Public domain.", example.code)


def _simulation() -> Source:
    signal, noise, seed = key = simulation_controls()
    series = remember(
        "series", key, lambda: pd.Series(sample(signal, seed, noise), name=signal.name)
    )
    description = (
        f"Simulated: {signal.name}, with {len(signal.change_points):,} true change-points."
    )
    code = "# Download 'Data and fit' first.\n"
    file = repr(file_name(signal.name, "fit.csv"))
    code += f"series = {call('idc.read_series', file, column=signal.name, time='none')}"
    return Source(key, series, description, code, signal.truth())


def _from_document(document: Document) -> Source:
    series_controls(document)
    series = document.series()
    given: dict[str, Any] = document.series_options | document.file_options
    code = f"series = {call('idc.read_series', repr(document.name), **given)}"
    if document.name == PASTED:
        code = f"# Save the pasted text as {PASTED} first.\n{code}"
    notes = map(with_labels, series.attrs["notes"])
    description = " ".join([f"{document.name}:", series.attrs["reading"], *notes])
    return Source(document.key, series, description, code)


def source_controls() -> Source:
    """Draw the controls and give the series, or raise the reason why there is none."""
    uploader()
    kind = st.radio(
        "Data",
        SOURCES,
        key="source",
        horizontal=True,
        label_visibility="collapsed",
        bind="query-params",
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
    if document is None:
        raise NoData(
            f"{kind} your data in the sidebar: a column of numbers, with dates if you have them."
        )
    if kind == "Upload" and st.session_state["upload"] is None:
        st.caption(f"Using {inert(document.name)}")
    return _from_document(document)


class NoData(InputError):
    """Not a fault: the visitor has yet to give any."""
