"""Two remarks beside the answer, which are worked out once the chart is up."""

from contextlib import suppress
from time import monotonic
from typing import Any

import streamlit as st

import idetect_core as idc
from idetect_core.errors import with_labels
from idetect_core.result import Result, answer_of
from pages.ui.answer import details
from pages.ui.common.shell import page
from pages.ui.common.state import assign, remember
from pages.ui.common.text import inert
from pages.ui.data.reading import Document

MOST_VALUES, MOST_SECONDS = 200_000, 2.0
"""What is spent on the other columns of a file."""
MOST_NAMED = 3


def failed_checks(result: Result) -> None:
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
    """Whether the default finds a tested change, in as many columns as the budget allows."""
    found, deadline = {}, monotonic() + MOST_SECONDS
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
    series, table = document.series(), document.table()
    used = series.attrs["choices"]
    taken = (used["column"], used["time"], document.weighting_column(), *table.groups)
    names = [
        name for name in table.value_columns if name not in (*taken, *document.control_names())
    ]
    if not names or used.get("aggregate") == "count":
        return
    key = document.key, names
    found = remember("others", key, lambda: _changed(document, names, len(series)))
    changed, unseen = [name for name in found if found[name]], len(names) - len(found)
    if changed:
        listed = ", ".join(changed[:MOST_NAMED])
        more = len(changed) - MOST_NAMED
        text = f"Also changed: {listed}{f' and {more:,} more' * (more > 0)}"
        text += f" ({unseen:,} not checked)" * bool(unseen)
    elif unseen:
        text = f"Check {unseen:,} more column{'s' * (unseen > 1)}"
    else:
        return
    st.page_link(page("overview"), label=inert(text), icon=":material/view_column:")
