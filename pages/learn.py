"""The Learn page: a course of nine lessons, each with one thing to move."""

import streamlit as st

from idetect_core.errors import InputError
from pages.ui.common.shell import page, start_page
from pages.ui.common.text import refuse
from pages.ui.lessons import link
from pages.ui.lessons.course import HERE, LESSONS, formulas


def previous_and_next_buttons(number: int) -> None:
    """The way to the lessons beside this one. The last lesson leads on to the Lab."""
    previous = str(number - 1)
    following = str(number + 1)
    with st.container(horizontal=True, vertical_alignment="center"):
        if previous in LESSONS:
            st.button("Back", on_click=link.go, args=("lesson", previous))
        if following in LESSONS:
            label = f"Next: {LESSONS[following].title}"
            st.button(label, type="primary", on_click=link.go, args=("lesson", following))
        else:
            st.page_link(page("lab"), label="Compare methods in the Lab", icon=":material/science:")


start_page()
st.html(HERE / "page.css")
tabs = {number: f"**{number}** {lesson.tab}" for number, lesson in LESSONS.items()}
number = link.choice("lesson", "Lesson", tabs)
lesson = LESSONS[number]
st.subheader(lesson.title, anchor=False)
st.markdown(lesson.idea)

toolbar = st.container(horizontal=True, vertical_alignment="center", key="lesson_toolbar")
with toolbar:
    labels = {name: case.label for name, case in lesson.cases.items()}
    case = link.choice("case", "Case", labels) if len(labels) > 1 else next(iter(labels))
    st.container(key="lesson_task").markdown(lesson.cases[case].task)
with st.container(gap=None):
    try:
        lesson.show(case, toolbar)
    except InputError as error:
        refuse(error)
with st.expander("The formulas"):
    st.markdown(formulas(number))
previous_and_next_buttons(int(number))
