"""A guided course in nine steps, each with one thing to move."""

import streamlit as st

from idetect_core.errors import InputError
from pages.ui.lessons import link
from pages.ui.lessons.course import HERE, LESSONS, formulas
from pages.ui.shell import page, start_page
from pages.ui.text import refuse


def way_on(number: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if number > 1:
            st.button("Back", on_click=link.go, args=("lesson", str(number - 1)))
        if following := LESSONS.get(str(number + 1)):
            label = f"Next: {following.title}"
            st.button(label, type="primary", on_click=link.go, args=("lesson", str(number + 1)))
        else:
            st.page_link(page("lab"), label="Compare methods in the Lab", icon=":material/science:")


start_page()
st.html(HERE / "page.css")
number = link.choice("lesson", "Step", {n: f"**{n}** {each.tab}" for n, each in LESSONS.items()})
lesson = LESSONS[number]
st.subheader(lesson.title, anchor=False)
st.markdown(lesson.idea)
with st.container(horizontal=True, vertical_alignment="center"):
    labels = {name: each.label for name, each in lesson.cases.items()}
    case = link.choice("case", "Case", labels) if len(labels) > 1 else next(iter(labels))
    st.container(key="lesson_notice").markdown(lesson.cases[case].notice)
with st.container(gap="xsmall"):
    try:
        lesson.show(case)
    except InputError as error:
        refuse(error)
with st.expander("The formulas"):
    st.markdown(formulas(number))
way_on(int(number))
