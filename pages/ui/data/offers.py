"""One click to the series that a file most likely holds: its number of records, a rate, weighted
values, or the total of its groups."""

from typing import Any

import streamlit as st

from idetect_core.analysis.totals import names_a_rate
from idetect_core.errors import InputError
from idetect_core.reading.weights import Weights
from pages.ui.answer import breakdown
from pages.ui.common.state import remember
from pages.ui.common.text import inert
from pages.ui.data.document import Document


def _offer(document: Document, label: str, key: str, tab: str = "", **options: Any) -> None:
    """A button that sets these options of the document, and opens any `tab` under the chart."""

    def take() -> None:
        st.session_state["wanted_tab"] = tab
        for option, value in options.items():
            document.set(option, value)

    st.button(label, f"offer_{key}", on_click=take)


def _records(document: Document, every: str, column: str | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="offer"):
        st.markdown(":material/lightbulb: Each row looks like one record.", width="content")
        _offer(document, f"Count rows per {every}", "count", every=every, aggregate="count")
        if column:
            label = f"Total {inert(column)} per {every}"
            _offer(document, label, "sum", every=every, aggregate="sum", column=column)


def _other_views(document: Document, every: str, column: str | None) -> None:
    """Say why the rows are counted, and offer their values instead."""
    with st.container(horizontal=True, vertical_alignment="center", key="offer"):
        words = f":material/lightbulb: Each row is one record, so rows are counted per {every}."
        st.markdown(words, width="content")
        if column:
            name = inert(column)
            _offer(document, f"Total {name} per {every}", "sum", aggregate="sum", column=column)
            _offer(document, f"Average {name} per {every}", "mean", aggregate="mean", column=column)


def _rate(document: Document, successes: str, trials: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="offer"):
        st.markdown(":material/lightbulb: Two columns make a rate.", width="content")
        label = f"Analyse {inert(successes)} out of {inert(trials)}"
        _offer(document, label, "rate", column=successes, out_of=trials)


def _weights(document: Document, weights: Weights) -> None:
    """Whoever has such a column usually wants the table of trends, so the click opens that too."""
    column, values = inert(weights.column), inert(weights.values)
    if weights.kind == "standard_errors":
        words, label = f"“{column}” looks like standard errors.", f"Weight {values} by them"
    else:
        words, label = f"“{column}” looks like an exposure.", f"Analyse {values} per {column}"
    options = {"column": weights.values, weights.kind: weights.column}
    with st.container(horizontal=True, vertical_alignment="center", key="offer"):
        st.markdown(f":material/lightbulb: {words}", width="content")
        _offer(document, label, "weights", "Segments", **options)


def all_groups(document: Document) -> None:
    """Beside the question of which group to take: their total, if their values can be added up."""
    options: dict[str, Any] = document.series_options | {"aggregate": "sum"}
    try:
        total = remember("total", document.key, lambda: document.table().series(**options))
    except InputError:
        return
    if not names_a_rate(total.attrs["choices"]["column"]):
        _offer(document, "All groups, added up", "total", breakdown.TAB, aggregate="sum")


def show(document: Document, answered: bool) -> None:
    """Until it is taken up. ``answered`` says that the document gives a series as it stands."""
    try:
        table = document.table()
    except InputError:
        return
    given = document.series_options
    whole = given.get("aggregate") in (None, "sum")
    column = given.get("column") or next(iter(table.measure_columns), None)
    if table.record_period and "every" not in given:
        _records(document, table.record_period, column)
    elif table.lists_transactions and given.get("aggregate") == "count":
        _other_views(document, given["every"], column)
    elif answered and whole and not document.weighting_by_series:
        if weights := document.suggested_weights():
            _weights(document, weights)
        elif table.rate_columns:
            _rate(document, *table.rate_columns)
