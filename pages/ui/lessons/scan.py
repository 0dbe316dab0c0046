"""Shows the scan being played, on an example or on the series that is open on the Analyse page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from idetect_core.models import MODELS
from idetect_core.result import Result, answer_of
from idetect_core.teaching import playback
from idetect_core.teaching.playback import LONGEST_EXCERPT
from pages.ui.analysis.position import Position
from pages.ui.common.shell import page
from pages.ui.common.state import kept
from pages.ui.common.text import inert
from pages.ui.lessons import flipbook, link

OWN_DATA = "own"
"""The name of the case that plays the visitor's own series."""


def _latest_analysis() -> Result | None:
    """The visitor's result on the Analyse page. None if there is none, or it was refused."""
    held = kept("position")
    return held.value.chosen if held and isinstance(held.value, Position) else None


def _first_value_box(length: int) -> int:
    """Ask where the excerpt of a long series should start, counting its values from 1."""
    label = f"Play {LONGEST_EXCERPT} values, starting at"
    st.markdown(label, width="content")
    return st.number_input(
        label,
        min_value=1,
        max_value=length - LONGEST_EXCERPT + 1,
        step=LONGEST_EXCERPT // 2,
        label_visibility="collapsed",
        width=140,
    )


def _show_own_data(result: Result, toolbar: DeltaGenerator) -> None:
    """Play the scan on part of the analysed series, and say which part."""
    length = playback.usable_length(result)
    first = 1
    if length > LONGEST_EXCERPT:
        with toolbar:
            first = _first_value_box(length)
    part = playback.excerpt(result, first)
    last = first + len(part.values) - 1
    analysis = answer_of(result).analysis
    caption = f"{inert(part.label)}: values {first:,}–{last:,} of {length:,}"
    has_missing_values = analysis.data.rows is not None
    if has_missing_values:
        caption += ", not counting missing ones"
    if analysis.description.nuisance.cycles:
        caption += ", less their cycle"
    st.caption(
        f"{caption}. This is the published scan for {MODELS[part.model].description} with "
        f"λ = {part.step}. The Analyse page only starts from such a scan, so its answer can differ."
    )
    # A link cannot hold the data, so a position in them would mean nothing to anyone else.
    flipbook.show((result, first), lambda: playback.playback(part), linked=False)


def show(case: str, toolbar: DeltaGenerator) -> None:
    """Show one case of the lesson. Any further control goes in the `toolbar`."""
    if case != OWN_DATA:
        flipbook.show(("scan", case), lambda: playback.playback(playback.example(case)))
    elif result := _latest_analysis():
        _show_own_data(result, toolbar)
    else:
        # There is no chart here, whose script would otherwise complete the address.
        link.go("case", OWN_DATA)
        st.info("Open a series on the Analyse page, then come back to watch its scan.")
        st.page_link(page("analyse"), label="Go to Analyse", icon=":material/arrow_forward:")
