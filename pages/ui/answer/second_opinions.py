"""Two lines that each cost another detection: the latest values, and the paper's answer.

They are worked out last, when the chart and the tables are on screen. Each runs in a thread of its
own, once for a whole solution path, so a move of the slider neither waits for it nor repeats it.
"""

import streamlit as st

from idetect_core.auto.latest import Latest
from idetect_core.output.words.newest import latest_sentence
from idetect_core.output.words.published import disagreement
from idetect_core.result import answer_of
from pages.ui.analysis import settings
from pages.ui.analysis.position import Position
from pages.ui.common.state import in_background
from pages.ui.common.text import prose


def await_latest(position: Position) -> Latest:
    """Wait for the comparison of the newest values with what the earlier ones predict."""
    analysis = answer_of(position.chosen).analysis
    return in_background("latest", position.chosen, lambda: analysis.latest).result()


def latest_line(position: Position, latest: Latest) -> None:
    """Say whether the newest values are unusual: in red if they are, and in small print if not."""
    sentence = prose(latest_sentence(answer_of(position.chosen), latest))
    if latest.direction:
        with st.container(key="unusual"):
            st.markdown(f":material/notifications_active: {sentence}")
    else:
        st.caption(sentence)


def published_line(position: Position) -> None:
    """If the published method plainly disagrees, say why, with a button that shows its answer."""
    answer = answer_of(position.chosen)
    other = in_background("disagreement", position.chosen, lambda: disagreement(answer)).result()
    if other is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**The paper’s answer.** {prose(other.sentence)}", width="content")
        model = str(other.settings["model"])
        st.button("Show it", key="show_published", on_click=settings.use_published, args=(model,))
