"""Select boxes for a document's reading options, shared by the sidebar and the preview."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from idetect_core.data.weighting import Kind
from idetect_core.errors import label_of
from idetect_core.reading.series.periods import PERIODS
from pages.ui.data.document import Document

AGGREGATES = {"sum": "Sum", "mean": "Average", "count": "Count"}
"""The ways to combine the rows of one time or period, with their labels."""
WEIGHTING_HINTS = {
    "out_of": "For a rate: the column of visitors or trials that the values are a part of.",
    "exposure": "For a rate: the person-years, bed-days or population in which the values count "
    "events.",
    "standard_errors": "Those of the values. Rows with a smaller one weigh more.",
}
"""The help beside the box for each kind of weighting column."""


def self_labelled(names: Iterable[str]) -> dict[Any, str]:
    """Choices for `option_box` whose labels are the values themselves."""
    return {name: name for name in names}


def option_box(
    document: Document,
    option: str,
    label: str,
    choices: dict[Any, str],
    selected: Any,
    **box_settings: Any,
) -> None:
    """Draw the select box for a reading option. Its key in the session is "reading_OPTION".

    `choices` maps each value to its label, and `box_settings` go to `st.selectbox`. The document
    holds the only copy of the choice: the box is set to `selected` on every run, and writes to the
    document on a change.
    """
    key = f"reading_{option}"
    values = list(choices)
    st.session_state[key] = selected if selected in values else None
    box_settings.setdefault("on_change", lambda: document.set(option, st.session_state[key]))
    st.selectbox(label, values, format_func=choices.__getitem__, key=key, **box_settings)


def weighting_in_sidebar(document: Document) -> Kind:
    """The kind of weighting whose box is in the sidebar. The other kinds' are in the preview.

    It is the kind in use, or else the one that the columns' names suggest, or else trials.
    """
    chosen = document.chosen_weighting()
    if chosen:
        return chosen.kind
    suggested = document.suggested_weights()
    return suggested.kind if suggested else "out_of"


def weighting_box(document: Document, kind: Kind, **box_settings: Any) -> None:
    """Draw the box for a column of trials, exposure or standard errors, if one could be chosen."""
    table = document.table()
    used = document.choices()
    taken = (used["column"], used["time"], *table.groups)
    others = [name for name in table.value_columns if name not in taken]
    selected = document.weighting_column(kind)
    counts_rows = used.get("aggregate") == "count"
    if not selected and (counts_rows or not others):
        return
    option_box(
        document,
        kind,
        "Std. errors" if kind == "standard_errors" else label_of(kind),
        {None: "None"} | self_labelled(others),
        selected,
        placeholder="None",
        help=WEIGHTING_HINTS[kind],
        **box_settings,
    )


def period_is_in_sidebar(document: Document) -> bool:
    """Whether the box for the period is in the sidebar, and not in the preview.

    It is if a period has been chosen, or if the rows look like single records, such as orders.
    """
    return "every" in document.series_options or bool(document.table().record_period)


def period_box(document: Document, **box_settings: Any) -> None:
    """Draw the box for the period, such as a day, by which rows are counted, added or averaged."""
    option_box(
        document,
        "every",
        label_of("every"),
        {None: "Row"} | {period: period.capitalize() for period in PERIODS},
        document.series_options.get("every"),
        placeholder="Row",
        help="Count, total or average rows by period.",
        **box_settings,
    )
