"""Shows a flipbook. The browser has every frame, so dragging and playing need no round trip."""

import secrets
from collections.abc import Callable

import streamlit as st

from idetect_core.teaching.flipbook import Flipbook
from pages.ui.browser import plotly_component
from pages.ui.lessons import link
from pages.ui.state import remember, working


def show(key: object, build: Callable[[], Flipbook], linked: bool = True) -> None:
    """`key` names what `build` makes. With `linked`, the position is kept in the URL."""

    def prepare() -> tuple[str, Flipbook, str]:
        with working("Computing the lesson…"):
            book = build()
            return secrets.token_hex(8), book, book.to_json()

    # In a container of its own, or the spinner's coming and going would remount the chart.
    with st.container(key="lesson_wait"):
        token, book, text = remember("flipbook", key, prepare)

    def follow() -> None:
        moved = st.session_state["flipbook"].get("position") or {}
        if linked and moved.get("token") == token:
            link.go(link.POSITION, book.frame(str(moved.get("value"))).value)

    start = book.index(st.query_params.get(link.POSITION) if linked else None)
    component = plotly_component(
        "flipbook",
        "lessons/stage.js",
        "lessons/flipbook.js",
        markup="lessons/flipbook.html",
        css="lessons/lesson.css",
    )
    data = {"token": token, "book": text, "start": start}
    component(key="flipbook", data=data, on_position_change=follow)
