"""Asking the visitor, when a file can be read in several ways and the reader will not guess."""

import streamlit as st

from idetect_core.errors import AmbiguousInputError, InputError, with_labels
from pages.ui.common.text import inert, refuse
from pages.ui.data.document import Document


def ask(document: Document, error: InputError) -> None:
    """Put the question of an AmbiguousInputError to the visitor. Any other error is just shown.

    The answer sets the reading option that the error names.
    """
    if not isinstance(error, AmbiguousInputError) or not error.choices:
        refuse(InputError(with_labels(error)))
        return
    labels = [label for label, _ in error.choices]

    def take_answer() -> None:
        _, value = error.choices[st.session_state["answer"]]
        if isinstance(value, dict):
            # It picks a group in one column. Those picked in other columns stay.
            value = document.series_options.get("where", {}) | value
        document.set(error.option, value)

    st.subheader(inert(with_labels(error.question)), anchor=False)
    # One box serves every question, and the browser would go on showing the last answer in it.
    st.session_state["answer"] = None
    st.selectbox(
        "Your answer",
        range(len(labels)),
        index=None,
        format_func=labels.__getitem__,
        key="answer",
        on_change=take_answer,
        width=420,
    )
