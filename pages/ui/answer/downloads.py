"""Handing the answer on: the report with its comment, the chart, the tables and the JSON."""

import time
from contextlib import suppress
from functools import partial

import streamlit as st
from plotly.io.json import to_json_plotly

from idetect_core.analysis.answer import Answer
from idetect_core.errors import InputError
from idetect_core.output.charts.axes import View
from idetect_core.output.charts.slide import WIDE, slide
from idetect_core.output.exports import fit_table, to_csv
from idetect_core.output.files import file_name
from idetect_core.result import Result, answer_of
from idetect_core.saved.writing import with_comment
from pages.ui.answer import breakdown
from pages.ui.common.browser import plotly_component
from pages.ui.common.popover_text import box, take
from pages.ui.common.state import remember
from pages.ui.data.source import Source

GRACE = 0.5
"""Seconds. One click ends the typing and asks for the file, and the comment has to get in first."""
PRINT_FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
"""The endings and media types of the figure for print."""


def _figure_file(answer: Answer, ending: str) -> bytes:
    # This loads matplotlib, which only a click on one of these buttons should wait for.
    from idetect_core.output.charts.printing import image

    return image(answer, ending)


def _print_buttons(answer: Answer) -> None:
    """A row of buttons for the figure of `Result.figure`."""
    with st.container(horizontal=True, width=360, gap="xsmall", vertical_alignment="center"):
        st.markdown(":small[Figure for print]", width="stretch")
        for ending, mime in PRINT_FORMATS.items():
            name = file_name(answer.analysis.data.name, f"figure.{ending}")
            make = partial(_figure_file, answer, ending)
            st.download_button(ending.upper(), make, name, mime, on_click="ignore")


def _slide_buttons(answer: Answer, view: View) -> None:
    def figure() -> str:
        chart = slide(answer, view, None, WIDE)
        return str(to_json_plotly(chart | {"layout": chart["layout"] | {"width": WIDE}}))

    name = file_name(answer.analysis.data.name, "chart")
    scripts = "chart/save_image.js", "answer/slide_buttons.js"
    plotly_component("slide", *scripts, markup="answer/slide_buttons.html")(
        key="slide", data={"figure": remember("slide", (answer, view), figure), "name": name}
    )


def control(result: Result, source: Source, view: View) -> None:
    # A download is made after its click and cannot see the session, so it is handed this.
    latest = st.session_state.setdefault("latest", {})
    answer, latest["comment"] = answer_of(result), st.session_state.get("comment", "")

    def take_comment() -> None:
        take("comment")
        latest["comment"] = st.session_state["comment"]

    def comment() -> str:
        time.sleep(GRACE)
        return str(latest["comment"]).strip()

    read_parts = breakdown.parts_reader()

    def report() -> str:
        if read_parts:
            # A mean has no breakdown, as its tab says. It gets the report without one.
            with suppress(InputError):
                parts = read_parts().parts
                return result.to_html(comment=comment(), source=source.file, parts=parts)
        return result.to_html(comment=comment(), source=source.file)

    def export() -> str:
        return with_comment(result.to_json(), comment())

    files = (
        ("Report", "report.html", "text/html", report),
        ("Changes (CSV)", "changes.csv", "text/csv", lambda: to_csv(result.changes())),
        ("Data and fit (CSV)", "fit.csv", "text/csv", lambda: to_csv(fit_table(answer))),
        ("Analysis (JSON)", "analysis.json", "application/json", export),
    )
    menu = st.popover("Download", icon=":material/download:", key="downloads", on_change="rerun")
    with menu:
        label = "Your comment, for the top of the report"
        box(st.text_area, label, "comment", on_change=take_comment, width=360)
        with st.container(horizontal=True, width=360, gap="xsmall"):
            for label, ending, mime, make in files:
                name = file_name(answer.analysis.data.name, ending)
                st.download_button(label, make, name, mime, on_click="ignore", width=175)
        if menu.open:
            _slide_buttons(answer, view)
            _print_buttons(answer)
