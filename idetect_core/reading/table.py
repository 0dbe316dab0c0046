"""A parsed file, from which series are taken."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.errors import AmbiguousInputError, InputError, control
from idetect_core.reading.cells.arrays import as_text
from idetect_core.reading.cells.kinds import Kind
from idetect_core.reading.limits import within_memory
from idetect_core.reading.names import find_name, unique_names
from idetect_core.reading.series.assembly import assemble
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.preparing import prepare
from idetect_core.reading.series.rates import find_rate
from idetect_core.reading.series.request import Request, Where, settle_request
from idetect_core.reading.series.revising import FEWEST_RECORDS_PER_GROUP
from idetect_core.reading.tables.frame import NO_HEADER, Frame
from idetect_core.reading.tables.labels import split_by_labels
from idetect_core.reading.wording import WHERE, count, quote


class _Wanted(NamedTuple):
    """One of the series that `Table.many` is to make."""

    name: str
    rows: np.ndarray
    request: Request


class Table:
    """The table in a file. Made by `read_table`.

    Attributes
    ----------
    value_columns, time_columns : list of str
        What ``column`` and ``time`` can be, the evident choice first. A wide table has no value
        columns, and one time column that stands for its header.
    groups : dict
        The columns that tell the series of a long or wide table apart, with their values.
    sheets : list of str
        What ``sheet`` can be: the sheets of a workbook, or the tables of a file that has several.
    settings : dict
        The sheet, delimiter, decimal, encoding, header and dayfirst that were used, or None.
    """

    def __init__(
        self, frame: Frame, origin: str, settings: dict[str, Any], sheets: list[str]
    ) -> None:
        """`origin` says what the file was, such as "Comma-separated text (utf-8)"."""
        if frame.header == NO_HEADER:
            origin += ", no header"
        elif frame.header is not None:
            origin += f", header in {frame.place} {frame.header}"
        self._origin = origin
        self._frame = frame
        main, by_month = prepare(
            frame, settings["decimal"], settings["delimiter"], settings["dayfirst"]
        )
        self._main = main
        self._by_month = by_month

        self.sheets = sheets
        self.time_columns = list(main.roles.times)
        self.groups = {name: list(main.labels(name).values) for name in main.groups}
        self.value_columns: list[str] = []
        if by_month:
            self.value_columns += by_month.roles.values
        if not main.wide:
            self.value_columns += sorted(main.roles.values, key=lambda name: name in main.groups)
        # JSON and Parquet, which have no header line, have no decimal mark to tell of either.
        proven_mark = None if frame.header is None else main.convention.proven
        times = main.default_times()
        self.settings: dict[str, Any] = settings | {
            "header": frame.header,
            "decimal": main.convention.given or proven_mark,
            "dayfirst": None if times is None else times.dayfirst,
        }

    @property
    def is_timed(self) -> bool:
        """Whether there are values, and times that are more than labels."""
        roles = self._main.roles
        if not (roles.values and roles.times):
            return False
        return roles.kinds.get(roles.times[0]) is not Kind.TEXT

    @property
    def is_dated(self) -> bool:
        """Whether the rows have dates or years."""
        try:
            return bool(self.time_columns and self._main.arrivals(self.time_columns[0]))
        except AmbiguousInputError as question:
            return question.option == "dayfirst"

    @property
    def lists_transactions(self) -> bool:
        """Whether each row is an order, a ticket or the like, best counted by `record_period`."""
        return self._main.lists_transactions

    @property
    def record_period(self) -> str | None:
        """If the rows look like single records, such as orders, a fitting value of ``every``."""
        return self._main.record_period

    @property
    def measure_columns(self) -> list[str]:
        """The value columns, without identifiers, groups and others whose sum means nothing."""
        roles = self._main.roles
        idle = {*roles.bookkeeping, *roles.restating, *self.groups, self._main.time_for_periods}
        return [name for name in self.value_columns if name not in idle]

    @cached_property
    def rate_columns(self) -> tuple[str, str] | None:
        """The columns of successes and of trials, if two look like them."""
        return None if self._by_month else find_rate(self._main, self.measure_columns)

    def preview(self, rows: int = 8) -> pd.DataFrame:
        """The first rows, as text."""
        columns = self._frame.columns.items()
        return pd.DataFrame({name: as_text(cells[:rows]).to_pylist() for name, cells in columns})

    def series(
        self,
        column: str | None = None,
        time: str | None = None,
        where: Where = None,
        aggregate: str | None = None,
        *,
        every: str | None = None,
    ) -> pd.Series:
        """One series. The options and the result are those of `read_series`."""
        table = self._form_for(column)
        rows, request = settle_request(table, column, time, where, aggregate, every)
        return self._build(table, _Wanted(_name_of(table, rows, request), rows, request))

    def many(
        self,
        by: str | None = None,
        column: str | None = None,
        time: str | None = None,
        where: Where = None,
        aggregate: str | None = None,
        *,
        every: str | None = None,
    ) -> dict[str, pd.Series | InputError]:
        """Every series by name, with its refusal in place of one that cannot be read.

        These are the groups of the column ``by``; else those of a long table or the rows of a
        wide one; else the value columns. Wrong options, and a question about the order of day
        and month, are raised.
        """
        table = self._form_for(column)
        rows, request = settle_request(
            table, column, time, where, aggregate, every, all_columns=True
        )
        if request.time is not None:
            table.times(request.time)  # A question about them is raised once, and not per series.
        if by is None:
            groups = _groups_to_split(table, len(rows), request)
        else:
            groups = [find_name(by, table.label_columns, "column", control("by"))]
        if groups:
            wanted = _each_group(table, groups, rows, request)
        elif column is None and request.column and not table.wide:
            wanted = _each_column(table, rows, request)
        else:
            wanted = [_Wanted(_name_of(table, rows, request), rows, request)]
        found: dict[str, pd.Series | InputError] = {}
        for name, each in zip(unique_names(each.name for each in wanted), wanted, strict=True):
            try:
                found[name] = self._build(table, each._replace(name=name))
            except InputError as error:
                found[name] = error.with_traceback(None)
        return found

    def _form_for(self, column: str | None) -> ConvertedFrame:
        """The form with a row per month if that is what `column` asks for; else the main one."""
        if self._by_month and column in (None, self.value_columns[0]):
            return self._by_month
        return self._main

    def _build(self, table: ConvertedFrame, wanted: _Wanted) -> pd.Series:
        """The series with its name, and with ``attrs`` that say how it was read."""
        request = wanted.request
        with within_memory():
            series, notes = assemble(table, wanted.rows, request)
        what = _describe_values(table, request)
        if np.isnan(series.to_numpy()).all():
            raise InputError(f"All {what} are missing; change {control('column')} or {WHERE}.")
        mark = ", decimal comma" if self.settings["decimal"] == "," else ""
        size = count(len(series), request.every or "row")
        when = self._describe_times(table, request)
        series.name = wanted.name
        series.attrs["reading"] = f"{self._origin}{mark}; {size}: {what}, {when}."
        series.attrs["notes"] = tuple(notes)
        series.attrs["choices"] = _choices(table, request)
        return series

    def _describe_times(self, table: ConvertedFrame, request: Request) -> str:
        """Where the times came from, such as: times from "Date" (day first)."""
        if request.time is None:
            return "in row order"
        words = "times from " + ("the header" if table.wide else quote(request.time))
        dayfirst = self.settings["dayfirst"]
        if dayfirst is not None and request.time in self.time_columns[:1]:
            words += " (day first)" if dayfirst else " (month first)"
        return words


def _groups_to_split(table: ConvertedFrame, rows: int, request: Request) -> list[str]:
    """The groups of which the request has not picked one, among this many rows."""
    groups = [name for name in table.groups if name not in request.where]
    if request.every and table.record_period:
        # Customers tell apart the orders of one moment, but each has too few for a series.
        most_labels = rows / FEWEST_RECORDS_PER_GROUP
        return [name for name in groups if len(table.labels(name).values) <= most_labels]
    return groups


def _each_group(
    table: ConvertedFrame, groups: list[str], rows: np.ndarray, request: Request
) -> list[_Wanted]:
    """A series for each combination of labels that `rows` have in the columns `groups`."""
    if request.column:
        table.numbers(request.column)  # A question about them is raised once, and not per series.
    wanted = []
    for own_rows in split_by_labels(rows, [table.labels(name) for name in groups]):
        labels = {name: table.labels(name).at(own_rows[0]) for name in groups}
        name = " / ".join(label or "(blank)" for label in labels.values())
        wanted.append(_Wanted(name, own_rows, replace(request, where=request.where | labels)))
    return wanted


def _each_column(table: ConvertedFrame, rows: np.ndarray, request: Request) -> list[_Wanted]:
    """A series for each column that was measured, in file order; failing any, the default one."""
    roles = table.roles
    skipped = {request.time, *request.where, *roles.bookkeeping, *roles.restating}
    measured = [name for name in roles.values if name not in skipped] or [str(request.column)]
    names = [name for name in table.frame.columns if name in measured]
    return [_Wanted(name, rows, replace(request, column=name)) for name in names]


def _name_of(table: ConvertedFrame, rows: np.ndarray, request: Request) -> str:
    """A single series' name: its column, or in a wide table the labels of its row."""
    if request.column is None:
        return f"rows per {request.every}" if request.every else "rows"
    if not table.wide:
        return request.column
    labels = list(request.where.values())
    *label_columns, _time, _value = table.frame.columns
    if not labels and not table.groups and label_columns:
        labels = [table.frame.cell(label_columns[0], rows[0])]
    return " / ".join(filter(None, labels)) or request.column


def _describe_values(table: ConvertedFrame, request: Request) -> str:
    """What the series holds, such as: values from "sold" where "shop" is "north"."""
    if not request.column:
        what = "counts of rows"
    else:
        what = "values" if table.wide else f"values from {quote(request.column)}"
    picked = [f"{quote(name)} is {quote(label)}" for name, label in request.where.items()]
    return f"{what} where {' and '.join(picked)}" if picked else what


def _choices(table: ConvertedFrame, request: Request) -> dict[str, Any]:
    """The options with which `Table.series` would give this series again."""
    time = request.time
    if not time and (table.roles.times or (request.row_order and table.groups)):
        time = "none"
    choices: dict[str, Any] = {
        "column": None if table.wide else request.column,
        "time": time,
        "where": dict(request.where),
    }
    if request.aggregate:
        choices["aggregate"] = request.aggregate
    if request.every:
        choices["every"] = request.every
    return choices
