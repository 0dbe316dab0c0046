"""The played scan, on an example or on the series that is open on the Analyse page."""

import streamlit as st

from idetect_core.models import MODELS
from idetect_core.result import Result, answer_of
from idetect_core.teaching.playback import LONGEST, example, excerpt, playback, usable_length
from pages.ui.lessons import flipbook
from pages.ui.position import Position
from pages.ui.shell import page
from pages.ui.text import inert

OWN = "own"


def own_result() -> Result | None:
    """The visitor's latest analysis, unless there is none or it was refused."""
    _, held = st.session_state.get("kept_position", (None, None))
    return held.chosen if isinstance(held, Position) else None


def _show_own(result: Result) -> None:
    length, first = usable_length(result), 1
    if length > LONGEST:
        label = f"Play {LONGEST} values, starting at"
        first = st.number_input(label, 1, length - LONGEST + 1, step=LONGEST // 2, width=220)
    part, analysis = excerpt(result, first), answer_of(result).analysis
    gaps = "" if analysis.data.rows is None else ", not counting missing ones"
    cycle = ", less their cycle" if analysis.description.setting.cycles else ""
    st.caption(
        f"{inert(part.label)}: values {first:,}–{first + len(part.values) - 1:,} of {length:,}"
        f"{gaps}{cycle}. This is the plain scan for {MODELS[part.model].description} with "
        f"λ = {part.step}; the Analyse page also weighs the noise and prunes, so its answer can "
        "differ."
    )
    flipbook.show((result, first), lambda: playback(part), linked=False)


def show(case: str) -> None:
    if case != OWN:
        flipbook.show(("scan", case), lambda: playback(example(case)))
    elif result := own_result():
        _show_own(result)
    else:
        st.info("Open a series on the Analyse page, then come back to watch its scan.")
        st.page_link(page("analyse"), label="Go to Analyse", icon=":material/arrow_forward:")
