"""The Download menu: the report with its comment, the charts, the tables and the JSON.

Each file is made only after its button is clicked, by a function that cannot see the session.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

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
from pages.ui.common.popover_text import accept_typed, text_box
from pages.ui.common.state import remember
from pages.ui.data.source import Source

COMMENT_DELAY = 0.5
"""A file waits so many seconds before it takes the comment. One click can both end the typing and
ask for the file, and the comment has to reach the server first."""
MENU_WIDTH = 360
"""The width of the menu's contents, in pixels."""
BUTTON_WIDTH = 175
"""The width of a file's button, in pixels. Two fit side by side."""
PRINT_FORMATS = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
"""The endings and media types of the figure for print."""


class _File(NamedTuple):
    """A text file that can be downloaded."""

    label: str
    ending: str
    """What follows the series' name in the file's name."""
    media_type: str
    make: Callable[[], str]


class _Comment:
    """The visitor's comment, in an object that a download can hold on to outside the session."""

    def __init__(self) -> None:
        self._text = ""

    def follow_session(self) -> None:
        """Take the comment as the session has it now."""
        self._text = st.session_state.get("comment", "")

    def take_typed(self) -> None:
        """The callback of the comment's box."""
        accept_typed("comment")
        self.follow_session()

    def settled_text(self) -> str:
        """The comment, once any that is on its way from the browser has arrived."""
        time.sleep(COMMENT_DELAY)
        return self._text.strip()


def _files(result: Result, source: Source, comment: _Comment) -> list[_File]:
    """The report, the two tables and the JSON export of the result."""
    answer = answer_of(result)
    read_parts = breakdown.parts_reader()

    def report() -> str:
        text = comment.settled_text()
        if read_parts:
            # A mean has no breakdown, as its tab says. It gets the report without one.
            with suppress(InputError):
                return result.to_html(comment=text, source=source.file, parts=read_parts().parts)
        return result.to_html(comment=text, source=source.file)

    def export() -> str:
        return with_comment(result.to_json(), comment.settled_text())

    return [
        _File("Report", "report.html", "text/html", report),
        _File("Changes (CSV)", "changes.csv", "text/csv", lambda: to_csv(result.changes())),
        _File("Data and fit (CSV)", "fit.csv", "text/csv", lambda: to_csv(fit_table(answer))),
        _File("Analysis (JSON)", "analysis.json", "application/json", export),
    ]


def _print_figure(answer: Answer, ending: str) -> bytes:
    """The figure of `Result.figure`, as a file with one of the endings of PRINT_FORMATS."""
    # This loads matplotlib, which only a click on one of its buttons should wait for.
    from idetect_core.output.charts.printing import image

    return image(answer, ending)


def _print_buttons(answer: Answer) -> None:
    """Draw a button for each format of the figure for print."""
    with st.container(horizontal=True, width=MENU_WIDTH, gap="xsmall", vertical_alignment="center"):
        st.markdown(":small[Figure for print]", width="stretch")
        for ending, media_type in PRINT_FORMATS.items():
            st.download_button(
                ending.upper(),
                data=partial(_print_figure, answer, ending),
                file_name=file_name(answer.analysis.data.name, f"figure.{ending}"),
                mime=media_type,
                on_click="ignore",
            )


def _slide_buttons(answer: Answer, view: View) -> None:
    """Draw the buttons that save the chart for a slide. The browser makes it into a picture."""

    def figure_as_json() -> str:
        chart = slide(answer, view, None, WIDE)
        return str(to_json_plotly(chart | {"layout": chart["layout"] | {"width": WIDE}}))

    buttons = plotly_component(
        "slide",
        "chart/save_image.js",
        "answer/slide_buttons.js",
        markup="answer/slide_buttons.html",
    )
    data = {
        "figure": remember("slide", (answer, view), figure_as_json),
        "name": file_name(answer.analysis.data.name, "chart"),
    }
    buttons(key="slide", data=data)


def control(result: Result, source: Source, view: View) -> None:
    """Draw the menu for the result on show. `view` says what the chart for a slide includes."""
    answer = answer_of(result)
    comment = st.session_state.setdefault("comment_for_downloads", _Comment())
    comment.follow_session()
    menu = st.popover("Download", icon=":material/download:", key="downloads", on_change="rerun")
    with menu:
        label = "Your comment, for the top of the report"
        text_box(st.text_area, label, "comment", on_change=comment.take_typed, width=MENU_WIDTH)
        with st.container(horizontal=True, width=MENU_WIDTH, gap="xsmall"):
            for file in _files(result, source, comment):
                st.download_button(
                    file.label,
                    data=file.make,
                    file_name=file_name(answer.analysis.data.name, file.ending),
                    mime=file.media_type,
                    on_click="ignore",
                    width=BUTTON_WIDTH,
                )
        if menu.open:
            _slide_buttons(answer, view)
            _print_buttons(answer)
