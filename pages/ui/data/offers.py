"""Buttons that lead in one click to the series that a file most likely holds.

That may be its number of records per period, a rate, weighted values, or the total of its groups.
"""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from idetect_core.analysis.totals import names_a_rate
from idetect_core.errors import InputError
from idetect_core.reading.weights import Weights
from pages.ui.answer import breakdown
from pages.ui.common.state import remember
from pages.ui.common.text import inert
from pages.ui.data.document import Document


def _button(document: Document, label: str, key: str, tab: str = "", **options: Any) -> None:
    """Draw a button that sets these `options` of the document, and opens any `tab`."""

    def take_offer() -> None:
        st.session_state["wanted_tab"] = tab
        for option, value in options.items():
            document.set(option, value)

    st.button(label, key=f"offer_{key}", on_click=take_offer)


def _row(reason: str) -> DeltaGenerator:
    """A row for the buttons, which begins with the `reason` for offering them, in Markdown."""
    row = st.container(horizontal=True, vertical_alignment="center", key="offer")
    row.markdown(f":material/lightbulb: {reason}", width="content")
    return row


def _offer_periods(document: Document, every: str, column: str | None) -> None:
    """For single records: offer their number per period `every`, and the total of any `column`."""
    with _row("Each row looks like one record."):
        _button(document, f"Count rows per {every}", "count", every=every, aggregate="count")
        if column:
            label = f"Total {inert(column)} per {every}"
            _button(document, label, "sum", every=every, aggregate="sum", column=column)


def _offer_values(document: Document, every: str, column: str | None) -> None:
    """For records that are being counted: say why, and offer any `column`'s total and average."""
    with _row(f"Each row is one record, so rows are counted per {every}."):
        if column:
            what = f"{inert(column)} per {every}"
            _button(document, f"Total {what}", "sum", aggregate="sum", column=column)
            _button(document, f"Average {what}", "mean", aggregate="mean", column=column)


def _offer_rate(document: Document, successes: str, trials: str) -> None:
    """Offer the rate of the column `successes` out of the column `trials`."""
    with _row("Two columns make a rate."):
        label = f"Analyse {inert(successes)} out of {inert(trials)}"
        _button(document, label, "rate", column=successes, out_of=trials)


def _offer_weights(document: Document, weights: Weights) -> None:
    """Offer to weight the values by a column of standard errors or of exposure.

    Whoever has such a column usually wants the table of trends, so the click opens that too.
    """
    column = inert(weights.column)
    values = inert(weights.values)
    if weights.kind == "standard_errors":
        reason = f"“{column}” looks like standard errors."
        label = f"Weight {values} by them"
    else:
        reason = f"“{column}” looks like an exposure."
        label = f"Analyse {values} per {column}"
    options = {"column": weights.values, weights.kind: weights.column}
    with _row(reason):
        _button(document, label, "weights", tab="Segments", **options)


def all_groups(document: Document) -> None:
    """Beside the question of which group to take, offer their total, unless they are rates."""
    try:
        total = remember("total", document.key, lambda: document.series_with(aggregate="sum"))
    except InputError:
        return
    if not names_a_rate(total.attrs["choices"]["column"]):
        _button(document, "All groups, added up", "total", tab=breakdown.TAB, aggregate="sum")


def _draw_offer(document: Document, has_series: bool) -> bool:
    """Draw the one offer that suits the document best. Returns False if none does."""
    try:
        table = document.table()
    except InputError:
        return False
    given = document.series_options
    column = given.get("column") or next(iter(table.measure_columns), None)
    can_be_weighted = (
        has_series and given.get("aggregate") in (None, "sum") and not document.weighting_by_series
    )
    if table.record_period and "every" not in given:
        _offer_periods(document, table.record_period, column)
    elif table.lists_transactions and given.get("aggregate") == "count":
        _offer_values(document, given["every"], column)
    elif can_be_weighted and (weights := document.suggested_weights()):
        _offer_weights(document, weights)
    elif can_be_weighted and table.rate_columns:
        _offer_rate(document, *table.rate_columns)
    else:
        return False
    return True


def show(document: Document | None, has_series: bool) -> None:
    """Draw an offer, until the visitor takes it up.

    `has_series` says that the document gives a series under the options that it has now.
    """
    if not (document and _draw_offer(document, has_series)):
        # Streamlit knows elements by their order. If the offer's coming and going moved all that
        # follows, the browser would build the chart anew.
        st.empty()
