"""On the Analyse page, a button for each fit that scored worse and would show other changes."""

import streamlit as st

from idetect_core.output.words.analysis_notes import other_rivals
from idetect_core.result import answer_of
from pages.ui.analysis.position import Position
from pages.ui.analysis.session import switch_reading
from pages.ui.data.source import Source


def buttons(source: Source, position: Position) -> None:
    """Show the buttons, if there are such fits. A click shows that fit in place of this one."""
    others = other_rivals(answer_of(position.chosen))
    if not others:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("**Other readings**", width="content")
        for number, (name, how_likely) in others.items():
            st.button(
                f"{name} :gray[· {how_likely}]",
                key=f"rival_{number}",
                on_click=switch_reading,
                args=(source, position, number),
            )
