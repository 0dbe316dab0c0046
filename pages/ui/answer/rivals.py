"""The row "Other readings": a button for each *rival* description of the series.

A rival is a fitted model other than the default's, which would show other changes.
"""

import streamlit as st

from idetect_core.output.words.analysis_notes import other_rivals
from idetect_core.result import answer_of
from pages.ui.analysis.position import Position
from pages.ui.analysis.session import switch_rival
from pages.ui.data.source import Source


def buttons(source: Source, position: Position) -> None:
    """Draw the buttons, if there are rivals. A click shows that one in place of the present fit."""
    others = other_rivals(answer_of(position.chosen))
    if not others:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("**Other readings**", width="content")
        for number, (name, how_likely) in others.items():
            st.button(
                f"{name} :gray[· {how_likely}]",
                key=f"rival_{number}",
                on_click=switch_rival,
                args=(source, position, number),
            )
