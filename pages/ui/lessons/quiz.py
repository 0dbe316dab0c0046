"""The mystery series: marks are made in the browser, and scored here."""

import streamlit as st
from plotly.io.json import to_json_plotly

from idetect_core.teaching.mystery import LENGTH, Mystery
from pages.ui.browser import plotly_component
from pages.ui.lessons import link
from pages.ui.state import remember, working


def _handed_in(token: str) -> list[int] | None:
    answer = (st.session_state.get("quiz") or {}).get("answer") or {}
    marks = answer.get("marks")
    if answer.get("token") != token or not isinstance(marks, list):
        return None
    return sorted({mark for mark in marks if type(mark) is int and 0 < mark < LENGTH})


def show(difficulty: str) -> None:
    number = link.number("series", "Series number", 999_999)
    token = f"{difficulty} {number}"
    with st.container(key="lesson_wait"), working("Drawing a series…"):
        mystery = remember("mystery", token, lambda: Mystery(number, difficulty))
    marks = _handed_in(token)
    component = plotly_component(
        "quiz",
        "lessons/stage.js",
        "lessons/quiz.js",
        markup="lessons/quiz.html",
        css="lessons/lesson.css",
    )
    chart = to_json_plotly(mystery.chart(revealed=marks is not None))
    data = {"token": token, "chart": chart, "length": LENGTH, "marks": marks}
    component(key="quiz", data=data, on_answer_change=lambda: None)
    if marks is None:
        return
    with st.container(horizontal=True):
        for name, score in zip(("You", "Isolate-Detect"), mystery.scores(marks), strict=True):
            with st.container(border=True, gap=None):
                st.metric(name, f"{score.points} / 100")
                st.text(f"{score.found} found, {score.missed} missed, {score.false} false")
    st.markdown(f"The true changes are at {', '.join(map(str, mystery.true))}.")
