"""Shows the quiz. The student makes marks in the browser, and they are scored here."""

import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.delta_generator import DeltaGenerator

from idetect_core.teaching.quiz import LAST_SERIES, LENGTH, Quiz
from pages.ui.common.browser import plotly_component
from pages.ui.common.state import remember, working
from pages.ui.lessons import link


def _handed_in(token: str) -> list[int] | None:
    """The marks that the student handed in for the series that `token` names, or None if none."""
    component_state = st.session_state.get("quiz") or {}
    answer = component_state.get("answer") or {}
    marks = answer.get("marks")
    if answer.get("token") != token or not isinstance(marks, list):
        return None
    return sorted({mark for mark in marks if type(mark) is int and 0 < mark < LENGTH})


def show(level: str, toolbar: DeltaGenerator) -> None:
    """Show a series of this level, with the box for its number in the `toolbar`."""
    with toolbar:
        number = link.number("series", "Series number", LAST_SERIES)
    token = f"{level} {number}"
    with st.container(key="lesson_wait"), working("Drawing a series…"):
        quiz = remember("quiz", token, lambda: Quiz(number, level))
    marks = _handed_in(token)
    component = plotly_component(
        "quiz",
        "lessons/address.js",
        "lessons/lesson_chart.js",
        "lessons/quiz.js",
        markup="lessons/quiz.html",
        css="lessons/lesson.css",
    )
    data = {
        "token": token,
        "place": link.place(),
        "length": LENGTH,
        "chart": to_json_plotly(quiz.chart(revealed=marks is not None)),
        "marks": marks,
        "verdict": "" if marks is None else quiz.verdict(marks),
    }
    # Streamlit keeps a component's "answer" only if it has a callback for it.
    component(key="quiz", data=data, on_answer_change=lambda: None)
