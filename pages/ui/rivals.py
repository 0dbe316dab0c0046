"""The rival descriptions of the series, each one click away."""

import streamlit as st

from idetect_core.output.words import other_readings
from idetect_core.result import answer_of
from pages.ui.position import Position
from pages.ui.session import switch_reading
from pages.ui.source import Source


def buttons(source: Source, position: Position) -> None:
    if not (others := other_readings(answer_of(position.chosen))):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("**Other readings**", width="content")
        for number, (name, verdict) in others.items():
            arguments = source, position, number
            st.button(
                f"{name} :gray[· {verdict}]",
                f"rival_{number}",
                on_click=switch_reading,
                args=arguments,
            )
