"""Controls for reading a file: which series, and every guess open to override."""

import secrets
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from idetect_core.data.reading import Table, read_table
from idetect_core.errors import AmbiguousInputError, InputError, label_of, with_labels
from pages.ui.state import remember
from pages.ui.text import inert, refuse

GUESS = "Work it out"
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030")
FILE_CHOICES: dict[str, dict[Any, str]] = {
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
    "encoding": {name: name for name in ENCODINGS},
}


@dataclass
class Document:
    """A file or pasted text, and what the visitor has said about reading it."""

    name: str
    content: bytes = field(repr=False)
    file_options: dict[str, Any] = field(default_factory=dict)
    series_options: dict[str, Any] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    def table(self) -> Table:
        key = (self.token, dict(self.file_options))
        return remember("table", key, lambda: read_table(self.content, **self.file_options))

    @property
    def key(self) -> str:
        return repr((self.token, self.file_options, self.series_options))

    def series(self) -> pd.Series:
        return remember("series", self.key, lambda: self.table().series(**self.series_options))

    def set(self, option: str, value: Any) -> None:
        of_series = option in ("column", "time", "where", "aggregate")
        options = self.series_options if of_series else self.file_options
        options.pop(option, None)
        if value is not None:
            options[option] = value
        if option in ("sheet", "header", "delimiter", "encoding"):
            # The columns may now be others.
            self.series_options.clear()
        if option == "sheet":
            self.file_options.pop("header", None)

    def pick_group(self, column: str, value: str | None) -> None:
        where = self.series_options.get("where", {}) | {column: value}
        self.set("where", {name: each for name, each in where.items() if each is not None} or None)


def _select(
    document: Document, option: str, label: str, choices: dict[Any, str], now: Any, **more: Any
) -> None:
    """A box that shows the document's state, which is the only copy."""
    key, values = f"reading_{option}", list(choices)
    st.session_state[key] = now if now in values else None
    more.setdefault("on_change", lambda: document.set(option, st.session_state[key]))
    st.selectbox(label, values, format_func=choices.__getitem__, key=key, **more)


def series_controls(document: Document) -> None:
    """The sheet or table, columns and group."""
    try:
        table = document.table()
    except InputError:
        return
    given = document.series_options
    if len(table.sheets) > 1:
        sheets = {name: name for name in table.sheets}
        _select(document, "sheet", label_of("sheet"), sheets, table.settings["sheet"])
    try:
        used = document.series().attrs["choices"]
    except InputError:
        used = {"column": next(iter(table.value_columns), None), "time": None} | given
    if table.value_columns:
        columns = {name: name for name in table.value_columns}
        _select(
            document,
            "column",
            label_of("column"),
            columns,
            used["column"],
            help="The column to analyse.",
        )
    if table.time_columns:
        times = {name: name for name in table.time_columns} | {"none": "Row order"}
        now = used["time"] or table.time_columns[0]
        _select(
            document, "time", label_of("time"), times, now, help="The column that orders the rows."
        )
    for index, (column, values) in enumerate(table.groups.items()):
        _select(
            document,
            f"group_{index}",
            inert(column),
            {None: "All"} | {value: value or "(blank)" for value in values},
            given.get("where", {}).get(column),
            placeholder="All",
            on_change=lambda i=index, c=column: document.pick_group(
                c, st.session_state[f"reading_group_{i}"]
            ),
        )
    if table.groups or "aggregate" in given:
        ways = {None: "Ask", "sum": "Sum", "mean": "Average"}
        _select(
            document,
            "aggregate",
            label_of("aggregate"),
            ways,
            given.get("aggregate"),
            placeholder="Ask",
        )


def ask(document: Document, error: InputError) -> None:
    """Put the reader's question to the visitor, or show its refusal."""
    if not isinstance(error, AmbiguousInputError) or not error.choices:
        refuse(InputError(with_labels(error)))
        return

    def answer() -> None:
        value = error.choices[st.session_state.pop("answer")][1]
        if isinstance(value, dict):
            value = document.series_options.get("where", {}) | value
        document.set(error.option, value)

    st.subheader(inert(with_labels(error.question)), anchor=False)
    st.selectbox(
        "Your answer",
        range(len(error.choices)),
        index=None,
        format_func=lambda index: error.choices[index][0],
        key="answer",
        on_change=answer,
        width=420,
    )


def preview(document: Document, expanded: bool) -> None:
    """The first rows, and the guesses about the file's format."""
    with st.expander("Preview and reading options", expanded):
        try:
            st.dataframe(document.table().preview(), hide_index=True)
        except InputError:
            start = document.content[:600].decode("utf-8", "replace")
            st.code(start if "\0" not in start else "(not text)", language=None)
        with st.container(horizontal=True):
            for option, choices in FILE_CHOICES.items():
                now = document.file_options.get(option)
                listed = (
                    {None: GUESS} | choices | ({} if now in (None, *choices) else {now: repr(now)})
                )
                _select(
                    document, option, label_of(option), listed, now, placeholder=GUESS, width=150
                )
            st.session_state["reading_header"] = document.file_options.get("header")
            st.number_input(
                label_of("header"),
                min_value=0,
                value=None,
                placeholder=GUESS,
                help="0 if there is no header.",
                key="reading_header",
                on_change=lambda: document.set("header", st.session_state["reading_header"]),
                width=150,
            )
