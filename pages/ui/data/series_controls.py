"""The sidebar's boxes that pick one series from a file: sheet, columns, group, period, controls."""

from typing import Any

import streamlit as st

from idetect_core.errors import InputError, label_of
from pages.ui.common.text import inert
from pages.ui.data.document import Document
from pages.ui.data.option_boxes import (
    AGGREGATES,
    option_box,
    period_box,
    period_is_in_sidebar,
    self_labelled,
    weighting_box,
    weighting_in_sidebar,
)


def _sheet_box(document: Document) -> None:
    """Draw the box for the sheet or table, if the file has several."""
    table = document.table()
    if len(table.sheets) > 1:
        sheets = self_labelled(table.sheets)
        option_box(document, "sheet", label_of("sheet"), sheets, table.settings["sheet"])


def _values_box(document: Document, used: dict[str, Any]) -> None:
    """Draw the box for the column of values, unless the series is a count of rows."""
    columns = self_labelled(document.table().value_columns)
    if columns and used.get("aggregate") != "count":
        hint = "The column to analyse."
        option_box(document, "column", label_of("column"), columns, used["column"], help=hint)


def _time_box(document: Document, used: dict[str, Any]) -> None:
    """Draw the box for the column of times, if the file has any."""
    columns = document.table().time_columns
    if columns:
        choices = self_labelled(columns) | {"none": "Row order"}
        selected = used["time"] or columns[0]
        hint = "The column that orders the rows."
        option_box(document, "time", label_of("time"), choices, selected, help=hint)


def _group_box(document: Document, index: int, column: str) -> None:
    """Draw the box for one group of `column`, which has this index among the columns of groups."""
    groups = document.table().groups[column]
    option = f"group_{index}"
    option_box(
        document,
        option,
        inert(column),
        {None: "All"} | {group: group or "(blank)" for group in groups},
        document.series_options.get("where", {}).get(column),
        placeholder="All",
        on_change=lambda: document.pick_group(column, st.session_state[f"reading_{option}"]),
    )


def _aggregate_box(document: Document, used: dict[str, Any]) -> None:
    """Draw the box for how to combine rows, if groups or a period can put several at one time."""
    given = document.series_options
    if document.table().groups or "aggregate" in given or "every" in given:
        choices: dict[Any, str] = AGGREGATES if "every" in given else {None: "Ask"} | AGGREGATES
        label = label_of("aggregate")
        option_box(document, "aggregate", label, choices, used.get("aggregate"), placeholder="Ask")


def _controls_box(document: Document) -> None:
    """Draw the box for the control series, if the file has any that could serve."""
    possible = document.possible_controls()
    if not possible:
        return
    key = "reading_controls"
    st.session_state[key] = document.control_names()
    st.multiselect(
        "Controls",
        possible,
        key=key,
        placeholder="None",
        help="Series that share this one's ups and downs but not its events: another region, the "
        "market, the temperature. Changes are found and measured in what they do not explain.",
        on_change=lambda: document.set("controls", st.session_state[key]),
    )


def series_controls(document: Document) -> None:
    """Draw all the boxes, set to the series options that are in effect.

    If the options give no series, the boxes that could correct them are still drawn. If the file is
    not even a table, nothing is.
    """
    try:
        table = document.table()
    except InputError:
        return
    _sheet_box(document)
    try:
        used = document.choices()
        has_series = document.series().name is not None
    except InputError:
        first_column = next(iter(table.value_columns), None)
        used = {"column": first_column, "time": None} | document.series_options
        has_series = False
    _values_box(document, used)
    with st.container(horizontal=True, key="pair"):
        _time_box(document, used)
        if has_series:
            weighting_box(document, weighting_in_sidebar(document))
    for index, column in enumerate(table.groups):
        _group_box(document, index, column)
    if period_is_in_sidebar(document):
        period_box(document)
    _aggregate_box(document, used)
    if has_series:
        _controls_box(document)
