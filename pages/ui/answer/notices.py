"""Two remarks under the chart: residual checks that failed, and other columns that changed too.

They are worked out once the chart is on screen.
"""

from time import monotonic

import streamlit as st

import idetect_core as idc
from idetect_core.errors import with_labels
from idetect_core.output.words.quantities import counted
from idetect_core.result import Result, answer_of
from pages.ui.answer import details
from pages.ui.common.shell import page
from pages.ui.common.state import assign, remember
from pages.ui.common.text import inert
from pages.ui.data.document import Document

MOST_VALUES = 200_000
"""The most values, over all of a file's other columns, that are searched for changes."""
MOST_SECONDS = 2.0
"""After so many seconds, the search of no further column is begun."""
MOST_NAMED = 3
"""The most columns that the remark names. It counts the rest."""


def failed_checks(result: Result) -> None:
    """If any residual check failed, draw a button that names it and opens the checks' tab."""
    failed = [check for check in details.checks_of(result) if not check.passed]
    if failed:
        st.button(
            f"Residual check failed: {', '.join(check.title.lower() for check in failed)}",
            key="failed_checks",
            help=inert(" ".join(with_labels(check.verdict) for check in failed)),
            on_click=assign,
            kwargs={"tab": details.CHECKS_TAB},
            type="tertiary",
            icon=":material/warning:",
        )


def _has_changed(document: Document, column: str) -> bool:
    """Whether `detect` finds an abrupt change in the column. False if it cannot be analysed."""
    try:
        answer = answer_of(idc.detect(document.series_with(column=column)))
        return bool((answer.evidence != "descriptive").any())
    except idc.InputError:
        return False


def _check_columns(document: Document, columns: list[str]) -> dict[str, bool]:
    """Whether each column has changed. Those beyond MOST_VALUES or MOST_SECONDS are left out."""
    most_columns = MOST_VALUES // len(document.series())
    deadline = monotonic() + MOST_SECONDS
    has_changed = {}
    for column in columns[:most_columns]:
        if monotonic() > deadline:
            break
        has_changed[column] = _has_changed(document, column)
    return has_changed


def _remark(changed: list[str], unchecked: int) -> str:
    """The link's text, for the names of the `changed` columns and the number not searched."""
    if not changed:
        return f"Check {counted(unchecked, 'more column')}"
    text = f"Also changed: {', '.join(changed[:MOST_NAMED])}"
    if len(changed) > MOST_NAMED:
        text += f" and {len(changed) - MOST_NAMED:,} more"
    if unchecked:
        text += f" ({unchecked:,} not checked)"
    return text


def other_columns(document: Document) -> None:
    """Say which of the file's other columns changed too, in a link to the Many series page."""
    controls = document.control_names()
    columns = [name for name in document.spare_columns() if name not in controls]
    if not columns or document.choices().get("aggregate") == "count":
        return
    checked = remember("others", (document.key, columns), lambda: _check_columns(document, columns))
    changed = [name for name, has_changed in checked.items() if has_changed]
    unchecked = len(columns) - len(checked)
    if changed or unchecked:
        label = inert(_remark(changed, unchecked))
        st.page_link(page("overview"), label=label, icon=":material/view_column:")
