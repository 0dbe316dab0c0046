"""A parsed file, from which series are taken."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.data.reading.amounts import Convention
from idetect_core.data.reading.assembly import assemble
from idetect_core.data.reading.cells import Kind, column_kind, decimal_marks
from idetect_core.data.reading.choosing import Request, Where, choose
from idetect_core.data.reading.dates import MONTHS
from idetect_core.data.reading.event_time import with_event_time_first
from idetect_core.data.reading.frame import Frame, as_text, find_name, unique_names
from idetect_core.data.reading.groups import split
from idetect_core.data.reading.limits import within_memory
from idetect_core.data.reading.reshape import melt_months, melt_wide
from idetect_core.data.reading.roles import find_roles
from idetect_core.data.reading.summaries import without_summary_rows
from idetect_core.data.reading.tidying import tidy_times
from idetect_core.data.reading.trials import find_rate
from idetect_core.data.reading.view import View
from idetect_core.data.reading.vocabulary import is_time_name
from idetect_core.data.reading.weighing import weigh_roles
from idetect_core.data.reading.wording import WHERE, count, quote
from idetect_core.errors import AmbiguousInputError, InputError, control

_FEWEST_RECORDS = 20


def _runs_down(name: str, cells: list[str]) -> bool:
    """Whether the first column is the time, so that years in the header only name columns."""
    kind = column_kind(cells)
    months = bool(cells) and all(cell.lower() in MONTHS for cell in cells)
    return months or kind is Kind.DATE or (kind is Kind.NUMBER and is_time_name(name))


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
        if frame.header is not None:
            origin += f", header in {frame.place} {frame.header}" if frame.header else ", no header"
        self._frame, self._origin, self.sheets = frame, origin, sheets
        samples = {name: frame.sample(name) for name in frame.columns}
        marks = decimal_marks(cell for cells in list(samples.values())[:500] for cell in cells)
        proven = marks.pop() if len(marks) == 1 else frame.decimal
        convention = Convention(
            settings["decimal"], proven, settings["delimiter"], day_zero=frame.day_zero
        )
        dayfirst = settings["dayfirst"]
        self._monthly = None
        if frame.periods and not _runs_down(*next(iter(samples.items()))):
            flagged = any("\\" in name or ":" in samples[name] for name in frame.columns)
            self._view = View(*melt_wide(frame), replace(convention, flagged=flagged), dayfirst)
            self.value_columns = []
        else:
            frame = without_summary_rows(tidy_times(replace(frame, periods={})))
            samples = {name: frame.sample(name) for name in frame.columns}
            roles = with_event_time_first(frame, find_roles(frame, samples, convention), convention)
            self._view = View(frame, roles, convention, dayfirst)
            weigh_roles(self._view)
            self.value_columns = sorted(self._view.roles.values, key=self._view.groups.__contains__)
            if months := melt_months(frame, self._view.roles):
                self._monthly = View(*months, convention, dayfirst)
                self.value_columns.insert(0, self._monthly.roles.values[0])
        view = self._view
        self.time_columns = list(view.roles.times)
        self.groups = {name: list(view.labels(name).values) for name in view.groups}
        self.settings: dict[str, Any] = settings | {
            "header": frame.header,
            "decimal": convention.given or (None if frame.header is None else convention.proven),
            "dayfirst": self._dayfirst(),
        }

    @property
    def is_timed(self) -> bool:
        """Whether there are values, and times that are more than labels."""
        roles = self._view.roles
        return (
            bool(roles.values and roles.times) and roles.kinds.get(roles.times[0]) is not Kind.TEXT
        )

    @property
    def is_dated(self) -> bool:
        """Whether the rows have dates or years."""
        try:
            return bool(self.time_columns and self._view.arrivals(self.time_columns[0]))
        except AmbiguousInputError as question:
            return question.option == "dayfirst"

    @property
    def lists_transactions(self) -> bool:
        """Whether each row is an order, a ticket or the like, best counted by `record_period`."""
        return self._view.lists_transactions

    @property
    def record_period(self) -> str | None:
        """If the rows look like single records, such as orders, a fitting value of ``every``."""
        return self._view.record_period

    @property
    def measure_columns(self) -> list[str]:
        """The value columns, without identifiers, groups and others that it is idle to add up."""
        roles = self._view.roles
        idle = {*roles.counters, *roles.restating, *self.groups, self._view.stamps}
        return [name for name in self.value_columns if name not in idle]

    @cached_property
    def rate_columns(self) -> tuple[str, str] | None:
        """The columns of successes and of trials, if two look like them."""
        return find_rate(self._view, [] if self._monthly else self.measure_columns)

    def _dayfirst(self) -> bool | None:
        try:
            return self._view.times(self.time_columns[0]).dayfirst if self.time_columns else None
        except AmbiguousInputError:
            return None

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
        view = self._view_of(column)
        return self._build(view, *choose(view, column, time, where, aggregate, every))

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
        view = self._view_of(column)
        rows, request = choose(view, column, time, where, aggregate, every, all_columns=True)
        if request.time is not None:
            view.times(request.time)
        if by is None:
            names = [name for name in view.groups if name not in request.where]
            if every and self.record_period:
                # Customers tell apart the orders of one moment, but each has too few for a series.
                names = [
                    n for n in names if len(rows) >= _FEWEST_RECORDS * len(view.labels(n).values)
                ]
        else:
            names = [find_name(by, view.label_columns, "column", control("by"))]
        jobs = []
        if names:
            if request.column:
                view.numbers(request.column)
            labels = [view.labels(name) for name in names]
            for part in split(rows, labels):
                values = [label.values[label.codes[part[0]]] for label in labels]
                picked = request.where | dict(zip(names, values, strict=True))
                title = " / ".join(value or "(blank)" for value in values)
                jobs.append((title, part, replace(request, where=picked)))
        elif column is None and request.column and not view.wide:
            skipped = {request.time, *request.where, *view.roles.counters, *view.roles.restating}
            wanted = {*view.roles.values} - skipped or {request.column}
            jobs = [
                (n, rows, replace(request, column=n)) for n in view.frame.columns if n in wanted
            ]
        else:
            jobs = [(self._name(view, rows, request), rows, request)]
        found: dict[str, pd.Series | InputError] = {}
        for name, (_, part, job) in zip(unique_names(j[0] for j in jobs), jobs, strict=True):
            try:
                found[name] = self._build(view, part, job, name)
            except InputError as error:
                found[name] = error.with_traceback(None)
        return found

    def _view_of(self, column: str | None) -> View:
        monthly = self._monthly
        return monthly if monthly and column in (None, self.value_columns[0]) else self._view

    def _name(self, view: View, rows: np.ndarray, request: Request) -> str:
        if request.column is None:
            return f"rows per {request.every}" if request.every else "rows"
        if not view.wide:
            return request.column
        own = [view.frame.cell(name, rows[0]) for name in list(view.frame.columns)[:-2][:1]]
        picked = request.where.values() or ([] if view.groups else own)
        return " / ".join(filter(None, picked)) or request.column

    def _build(
        self, view: View, rows: np.ndarray, request: Request, name: str | None = None
    ) -> pd.Series:
        with within_memory():
            series, notes = assemble(view, rows, request)
        series.name = name or self._name(view, rows, request)
        picked = " and ".join(f"{quote(k)} is {quote(v)}" for k, v in request.where.items())
        what = "values" if view.wide else f"values from {quote(request.column)}"
        what = what if request.column else "counts of rows"
        what += f" where {picked}" if picked else ""
        if np.isnan(series.to_numpy()).all():
            raise InputError(f"All {what} are missing; change {control('column')} or {WHERE}.")
        when = "in row order"
        if request.time is not None:
            when = "times from " + ("the header" if view.wide else quote(request.time))
        order = {True: " (day first)", False: " (month first)", None: ""}[self.settings["dayfirst"]]
        when += order if [request.time] == self.time_columns[:1] else ""
        mark = ", decimal comma" if self.settings["decimal"] == "," else ""
        size = count(len(series), request.every or "row")
        combining = {"aggregate": request.aggregate, "every": request.every}
        series.attrs |= {
            "reading": f"{self._origin}{mark}; {size}: {what}, {when}.",
            "notes": tuple(notes),
            "choices": {
                "column": None if view.wide else request.column,
                "time": request.time
                or ("none" if view.roles.times or (request.row_order and view.groups) else None),
                "where": dict(request.where),
            }
            | {name: value for name, value in combining.items() if value},
        }
        return series
