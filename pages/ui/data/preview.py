"""The fold "Preview and reading options": a file's first rows, and the guesses on its format."""

from contextlib import suppress
from typing import Any

import streamlit as st

from idetect_core.data.weighting import KINDS
from idetect_core.errors import InputError, label_of
from pages.ui.common.state import is_kept, keep
from pages.ui.data.document import Document
from pages.ui.data.option_boxes import (
    option_box,
    period_box,
    period_is_in_sidebar,
    self_labelled,
    weighting_box,
    weighting_in_sidebar,
)

GUESS = "Work it out"
"""The label of the choice that leaves a reading option to the reader."""
RAW_PREVIEW_BYTES = 600
"""So much of a file that cannot be read as a table is shown as text."""
BOX_WIDTH = 150
"""The width of each option's box, in pixels."""
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030")
"""The text encodings on offer: Unicode, and the commonest code pages of Windows."""
FORMAT_CHOICES: dict[str, dict[Any, str]] = {
    "delimiter": {
        ",": "Comma",
        ";": "Semicolon",
        "tab": "Tab",
        "|": "Bar",
        "space": "Spaces",
        "none": "None",
    },
    "decimal": {".": "Point: 1.5", ",": "Comma: 1,5"},
    "dayfirst": {True: "Day first", False: "Month first"},
    "encoding": self_labelled(ENCODINGS),
}
"""For each option of `read_table` that has a select box, its values with their labels."""


def _first_rows(document: Document) -> None:
    """Show the top of the table or, if the file cannot be read as one, its first bytes as text."""
    try:
        st.dataframe(document.table().preview(), hide_index=True)
    except InputError:
        start = document.content[:RAW_PREVIEW_BYTES].decode("utf-8", "replace")
        st.code("(not text)" if "\0" in start else start, language=None)


def _format_boxes(document: Document) -> None:
    """Draw the boxes for the delimiter, the decimal mark, the order in dates and the encoding."""
    for option, usual_choices in FORMAT_CHOICES.items():
        selected = document.file_options.get(option)
        choices = {None: GUESS} | usual_choices
        # An answer to one of the reader's questions can be a value that is not usually on offer.
        choices.setdefault(selected, repr(selected))
        label = label_of(option)
        option_box(document, option, label, choices, selected, placeholder=GUESS, width=BOX_WIDTH)


def _boxes_not_in_sidebar(document: Document) -> None:
    """Draw the boxes for the period and the weightings that this file is unlikely to need."""
    with suppress(InputError):
        if document.table().time_columns and not period_is_in_sidebar(document):
            period_box(document, width=BOX_WIDTH)
        for kind in KINDS:
            if kind != weighting_in_sidebar(document):
                weighting_box(document, kind, width=BOX_WIDTH)


def _header_box(document: Document) -> None:
    """Draw the box for the number of the line that holds the columns' names."""
    key = "reading_header"
    st.session_state[key] = document.file_options.get("header")
    st.number_input(
        label_of("header"),
        min_value=0,
        value=None,
        placeholder=GUESS,
        help="0 if there is no header.",
        key=key,
        on_change=lambda: document.set("header", st.session_state[key]),
        width=BOX_WIDTH,
    )


def preview(document: Document, has_problem: bool) -> None:
    """Draw the fold. If the document `has_problem`, it opens, once for each set of options.

    It stays open after the problem is corrected, until the visitor closes it.
    """
    key = "reading_options"

    def follow_visitor() -> None:
        document.preview_is_unfolded = st.session_state[key]

    if has_problem and not is_kept("unfolded_for", document.key):
        keep("unfolded_for", document.key, None)
        document.preview_is_unfolded = True
    st.session_state[key] = document.preview_is_unfolded
    with st.expander("Preview and reading options", key=key, on_change=follow_visitor):
        _first_rows(document)
        with st.container(horizontal=True):
            _format_boxes(document)
            _boxes_not_in_sidebar(document)
            _header_box(document)
