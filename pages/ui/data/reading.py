"""Controls for reading a file: which series, and every guess open to override."""

import secrets
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
import streamlit as st

from idetect_core.cli.loading import check_combining, controls_in
from idetect_core.data.weighting import KINDS, GivenColumn, Kind
from idetect_core.errors import AmbiguousInputError, InputError, label_of, with_labels
from idetect_core.reading import Table, read_table
from idetect_core.reading.series.periods import PERIODS
from idetect_core.reading.weights import Weights, find_weights
from pages.ui.common.state import is_kept, keep, remember
from pages.ui.common.text import inert, refuse

GUESS = "Work it out"
"""The label of the choice that leaves a reading option to the reader."""
RAW_PREVIEW_BYTES = 600
"""So much of a file that cannot be read as a table is shown as text."""
ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030")
AGGREGATES = {"sum": "Sum", "mean": "Average", "count": "Count"}
WEIGHTING_HINTS = {
    "out_of": "For a rate: the column of visitors or trials that the values are a part of.",
    "exposure": "For a rate: the person-years, bed-days or population in which the values count "
    "events.",
    "standard_errors": "Those of the values. Rows with a smaller one weigh more.",
}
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
    weighted: dict[Any, tuple[Kind, str]] = field(default_factory=dict)
    """By a series' name: the keyword for its trials, exposure or standard errors, and their
    column."""
    split_by: str = ""
    """The column whose groups the visitor chose for the breakdown."""
    compared: dict[Any, list[str]] = field(default_factory=dict)
    """The names of the controls, by that of their series."""
    opened: bool = False
    """Whether the first view of the file has been settled, by `open` or by a link."""
    options_in_sight: bool = False
    """Whether the reading options are unfolded. They stay so while the visitor works in them."""
    token: str = field(default_factory=lambda: secrets.token_hex(4))

    @cached_property
    def checksum(self) -> str:
        """The CRC-32 of the contents, as eight hexadecimal digits."""
        return f"{zlib.crc32(self.content):08x}"

    def table(self) -> Table:
        """The contents as a table, read again only when the file's options change."""
        key = (self.token, dict(self.file_options))
        return remember("table", key, lambda: read_table(self.content, **self.file_options))

    def open(self) -> None:
        """Settle the first view. A file of orders or tickets opens on their number per period."""
        if self.opened:
            return
        with suppress(InputError):
            table = self.table()
            self.opened = True
            if table.lists_transactions and not self.series_options:
                self.series_options |= {"every": table.record_period, "aggregate": "count"}

    @property
    def key(self) -> str:
        """A text that differs whenever the document or any of its reading options does."""
        return repr((self.token, self.file_options, self.series_options))

    def series(self) -> pd.Series:
        """The series that the visitor's choices select from the table."""
        return remember("series", self.key, lambda: self.table().series(**self.series_options))

    def weighting_column(self, kind: Kind | None = None) -> str | None:
        """The name of the series' weighting column, if it has one, of this kind if one is given."""
        in_use, column = self.weighted.get(self.series().name, (None, None))
        return column if kind in (None, in_use) else None

    def weighting(self) -> GivenColumn | None:
        """The series' trials, exposure or standard errors, read as the series is."""
        if not (in_use := self.weighted.get(self.series().name)):
            return None
        kind, column = in_use
        check_combining(kind, self.series().attrs["choices"])
        options: dict[str, Any] = self.series_options | {"column": column}
        read = remember("weighting", (self.key, column), lambda: self.table().series(**options))
        return GivenColumn(kind, read)

    def suggested_weights(self) -> Weights | None:
        """A column whose name says that it holds standard errors or an exposure."""
        choices = self.series().attrs["choices"]
        return remember("weights", self.key, lambda: find_weights(self.table(), choices))

    def possible_controls(self) -> list[str]:
        """The other columns and, if one column holds the groups, the other groups."""
        table = self.table()
        series = self.series()
        used = series.attrs["choices"]
        taken = (used["column"], used["time"], self.weighting_column(), *table.groups)
        names = [name for name in table.value_columns if name not in taken]
        for column, own in (used.get("where") or {}).items():
            if list(table.groups) == [column]:
                names += [group for group in table.groups[column] if group and group != own]
        return list(dict.fromkeys(names))

    def control_names(self) -> list[str]:
        """The names of the controls chosen for this series, of those that are still possible."""
        possible = self.possible_controls()
        return [name for name in self.compared.get(self.series().name, ()) if name in possible]

    def controls(self) -> dict[str, pd.Series]:
        """The control series by name, each read as the series is."""
        choices = self.series().attrs["choices"]
        names = self.control_names()
        return remember(
            "controls", (self.key, names), lambda: controls_in(self.table(), choices, names)
        )

    def _columns(self) -> dict[str, list[str]]:
        """The choices, in order, of each option that the URL gives by number."""
        table = self.table()
        values = table.value_columns
        choices = {"column": values, "time": [*table.time_columns, "none"]}
        choices |= dict.fromkeys(KINDS, values)
        return choices | {"every": list(PERIODS), "aggregate": list(AGGREGATES)}

    def group_numbers(self) -> dict[str, str]:
        """The group that was picked in each column of groups, by its place there; 0 is all."""
        where = self.series_options.get("where") or {}
        with suppress(InputError):
            places = [
                list(values).index(where[column]) + 1 if where.get(column) in values else 0
                for column, values in self.table().groups.items()
            ]
            if any(places):
                return {"group": ",".join(map(str, places))}
        return {}

    def _pick_groups(self, numbers: str) -> None:
        """Choose the groups that `group_numbers` wrote. An unknown number means all groups."""
        self.set("where", None)
        groups = self.table().groups.items()
        for (column, values), number in zip(groups, numbers.split(","), strict=False):
            listed = {str(place): value for place, value in enumerate(values, 1)}
            self.pick_group(column, listed.get(number))

    def column_numbers(self) -> dict[str, str]:
        """The columns and period that were picked, each by its place in its box."""
        with suppress(InputError):
            picked = self.series_options | {kind: self.weighting_column(kind) for kind in KINDS}
            numbers = {
                option: str(names.index(str(picked[option])) + 1)
                for option, names in self._columns().items()
                if picked.get(option) in names
            }
            places = [self.possible_controls().index(name) + 1 for name in self.control_names()]
            return numbers | ({"controls": ",".join(map(str, places))} if places else {})
        return {}

    def pick_by_number(self, numbers: dict[str, str]) -> None:
        """Make the choices that `column_numbers` and `group_numbers` wrote into a URL."""
        self.opened = True
        with suppress(InputError):
            self._pick_groups(numbers.get("group", ""))
            for option, names in self._columns().items():
                listed = {str(place): name for place, name in enumerate(names, 1)}
                self.set(option, listed.get(numbers.get(option, "")))
            listed = {str(place): name for place, name in enumerate(self.possible_controls(), 1)}
            places = dict.fromkeys(numbers.get("controls", "").split(","))
            self.set("controls", [listed[place] for place in places if place in listed])

    def _set_weighting(self, kind: Kind, column: str | None) -> None:
        """A series has one weighting column at most, so a new one replaces any other."""
        if column:
            self.weighted[self.series().name] = kind, column
        elif self.weighting_column(kind):
            del self.weighted[self.series().name]

    def set(self, option: str, value: Any) -> None:
        """Set a reading option, or clear it with None, and drop the choices that it outdates."""
        if option == "controls":
            self.compared[self.series().name] = list(value)
            return
        for kind in KINDS:
            if option == kind:
                self._set_weighting(kind, value)
                return
        of_series = option in ("column", "time", "where", "aggregate", "every")
        options = self.series_options if of_series else self.file_options
        options.pop(option, None)
        if value is not None:
            options[option] = value
        if option in ("sheet", "header", "delimiter", "encoding"):
            # The columns may now be others.
            self.series_options.clear()
            self.weighted.clear()
            self.compared.clear()
            self.opened = False
        if option == "every" and value is None:
            self.series_options.pop("aggregate", None)
        if option == "sheet":
            self.file_options.pop("header", None)

    def pick_group(self, column: str, value: str | None) -> None:
        """Keep only the rows with this value in `column`, or all rows if it is None."""
        where = self.series_options.get("where", {}) | {column: value}
        self.set("where", {name: each for name, each in where.items() if each is not None} or None)


def _select(
    document: Document, option: str, label: str, choices: dict[Any, str], now: Any, **more: Any
) -> None:
    """Draw a select box for a reading option, with `now` selected.

    `choices` maps each value to its label. The document holds the only copy of the choice: the box
    is set from it on every run, and writes to it on a change.
    """
    key = f"reading_{option}"
    values = list(choices)
    st.session_state[key] = now if now in values else None
    more.setdefault("on_change", lambda: document.set(option, st.session_state[key]))
    st.selectbox(label, values, format_func=choices.__getitem__, key=key, **more)


def series_controls(document: Document) -> None:
    """Draw the boxes that select a series: its sheet, columns, group, period and controls."""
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
        series_name = document.series().name
    except InputError:
        series_name = None
        used = {"column": next(iter(table.value_columns), None), "time": None} | given
    counting = used.get("aggregate") == "count"
    if table.value_columns and not counting:
        columns = {name: name for name in table.value_columns}
        _select(
            document,
            "column",
            label_of("column"),
            columns,
            used["column"],
            help="The column to analyse.",
        )
    with st.container(horizontal=True, key="pair"):
        if table.time_columns:
            times = {name: name for name in table.time_columns} | {"none": "Row order"}
            now = used["time"] or table.time_columns[0]
            hint = "The column that orders the rows."
            _select(document, "time", label_of("time"), times, now, help=hint)
        if series_name is not None:
            _weighting_box(document, _kind_in_sight(document))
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
    if _by_period(document):
        _period_box(document)
    if table.groups or {"aggregate", "every"} & given.keys():
        ways: dict[Any, str] = AGGREGATES if "every" in given else {None: "Ask"} | AGGREGATES
        now = used.get("aggregate")
        _select(document, "aggregate", label_of("aggregate"), ways, now, placeholder="Ask")
    if series_name is not None and (possible := document.possible_controls()):
        _controls_box(document, possible)


def _kind_in_sight(document: Document) -> Kind:
    """The kind of weighting whose box is in the sidebar. The others are among the reading options.

    It is the kind in use, or else the one that the columns' names suggest, or else trials.
    """
    if in_use := document.weighted.get(document.series().name):
        return in_use[0]
    suggested = document.suggested_weights()
    return suggested.kind if suggested else "out_of"


def _weighting_box(document: Document, kind: Kind, **more: Any) -> None:
    """A box for the column of trials, exposure or standard errors, if the file has one to spare."""
    table = document.table()
    used = document.series().attrs["choices"]
    taken = (used["column"], used["time"], *table.groups)
    others = {name: name for name in table.value_columns if name not in taken}
    now = document.weighting_column(kind)
    if now or (others and used.get("aggregate") != "count"):
        more |= {"placeholder": "None", "help": WEIGHTING_HINTS[kind]}
        label = "Std. errors" if kind == "standard_errors" else label_of(kind)
        _select(document, kind, label, {None: "None"} | others, now, **more)


def _controls_box(document: Document, possible: list[str]) -> None:
    """Draw the box in which control series are chosen among the `possible` names."""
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


def _by_period(document: Document) -> bool:
    """Whether the choice of a period belongs in sight, and not among the reading options."""
    return "every" in document.series_options or bool(document.table().record_period)


def _period_box(document: Document, **more: Any) -> None:
    """Draw the box for the period, such as a day, by which rows are counted, added or averaged."""
    periods = {None: "Row"} | {every: every.capitalize() for every in PERIODS}
    now = document.series_options.get("every")
    hint = "Count, total or average rows by period."
    _select(
        document, "every", label_of("every"), periods, now, placeholder="Row", help=hint, **more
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
    """The first rows, and the guesses about the file's format.

    `expanded` unfolds them for an error. They stay so once it is corrected, until the visitor folds
    them.
    """
    key = "reading_options"

    def follow_visitor() -> None:
        document.options_in_sight = st.session_state[key]

    if expanded and not is_kept("unfolded_for", document.key):
        keep("unfolded_for", document.key, None)
        document.options_in_sight = True
    st.session_state[key] = document.options_in_sight
    with st.expander("Preview and reading options", key=key, on_change=follow_visitor):
        try:
            st.dataframe(document.table().preview(), hide_index=True)
        except InputError:
            start = document.content[:RAW_PREVIEW_BYTES].decode("utf-8", "replace")
            st.code(start if "\0" not in start else "(not text)", language=None)
        with st.container(horizontal=True):
            for option, choices in FILE_CHOICES.items():
                now = document.file_options.get(option)
                listed = {None: GUESS} | choices
                if now not in listed:
                    listed[now] = repr(now)
                _select(
                    document, option, label_of(option), listed, now, placeholder=GUESS, width=150
                )
            with suppress(InputError):
                if document.table().time_columns and not _by_period(document):
                    _period_box(document, width=150)
                for kind in KINDS:
                    if kind != _kind_in_sight(document):
                        _weighting_box(document, kind, width=150)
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
