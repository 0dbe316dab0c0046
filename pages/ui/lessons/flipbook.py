"""Shows a flipbook: a chart that has a ready-made frame for each position of a slider.

The browser gets every frame, so moving the slider asks nothing of Python.
"""

import secrets
from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from idetect_core.teaching.flipbook import Flipbook
from pages.ui.common.browser import plotly_component
from pages.ui.common.state import remember, working
from pages.ui.lessons import link


class Prepared(NamedTuple):
    """A flipbook, ready to send."""

    json: str
    token: str
    """Random text that is new with each flipbook, by which the browser knows when to load it."""


def show(key: object, build: Callable[[], Flipbook], linked: bool = True) -> None:
    """Show what `build` makes. It is built again only when `key` changes.

    With `linked`, the slider's position is kept in the address.
    """

    def prepare() -> Prepared:
        with working("Computing the lesson…"):
            return Prepared(build().to_json(), secrets.token_hex(8))

    # In a container of its own, or the spinner's coming and going would remount the chart.
    with st.container(key="lesson_wait"):
        book = remember("flipbook", key, prepare)
    component = plotly_component(
        "flipbook",
        "lessons/address.js",
        "lessons/lesson_chart.js",
        "lessons/flipbook.js",
        markup="lessons/flipbook.html",
        css="lessons/lesson.css",
    )
    data = {"token": book.token, "book": book.json, "place": link.place(), "linked": linked}
    component(key="flipbook", data=data)
