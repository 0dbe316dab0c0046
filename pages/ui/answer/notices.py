"""Two remarks beside the answer, which are worked out once the chart is up."""

from contextlib import suppress
from time import monotonic
from typing import Any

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
    if failed := [check for check in details.checks_of(result) if not check.passed]:
        st.button(
            f"Residual check failed: {', '.join(check.title.lower() for check in failed)}",
            "failed_checks",
            inert(" ".join(with_labels(check.verdict) for check in failed)),
            assign,
            kwargs={"tab": details.CHECKS},
            type="tertiary",
            icon=":material/warning:",
        )


def _changed(document: Document, names: list[str], rows: int) -> dict[str, bool]:
    """For each of the named columns, whether `detect` finds a change that is not descriptive.

    Each column has `rows` values. Those beyond MOST_VALUES or MOST_SECONDS are left out of the
    result, and one that cannot be analysed counts as unchanged.
    """
    found = {}
    deadline = monotonic() + MOST_SECONDS
    for name in names[: MOST_VALUES // rows]:
        if monotonic() > deadline:
            break
        found[name] = False
        with suppress(idc.InputError):
            options: dict[str, Any] = document.series_options | {"column": name}
            series = document.table().series(**options)
            found[name] = bool((answer_of(idc.detect(series)).evidence != "descriptive").any())
    return found


def other_columns(document: Document) -> None:
    """Say which of the file's other columns changed too, in a link to the Many series page."""
    series = document.series()
    table = document.table()
    used = series.attrs["choices"]
    taken = (used["column"], used["time"], document.weighting_column(), *table.groups)
    names = [
        name for name in table.value_columns if name not in (*taken, *document.control_names())
    ]
    if not names or used.get("aggregate") == "count":
        return
    key = document.key, names
    found = remember("others", key, lambda: _changed(document, names, len(series)))
    changed = [name for name in found if found[name]]
    unchecked = len(names) - len(found)
    if changed:
        text = f"Also changed: {', '.join(changed[:MOST_NAMED])}"
        if len(changed) > MOST_NAMED:
            text += f" and {len(changed) - MOST_NAMED:,} more"
        if unchecked:
            text += f" ({unchecked:,} not checked)"
    elif unchecked:
        text = f"Check {counted(unchecked, 'more column')}"
    else:
        return
    st.page_link(page("overview"), label=inert(text), icon=":material/view_column:")
