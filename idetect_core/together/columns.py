"""The user's table, checked once: its usable columns side by side, in time order.

A column that cannot be used is *left out*, with a reason that the notes give.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any
from zlib import crc32

import numpy as np
import pandas as pd

from idetect_core.analysis.intake import check_length
from idetect_core.data.arrays import LARGEST, as_floats
from idetect_core.data.checksums import scrambled
from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import Column, Observations
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.options import Options

if TYPE_CHECKING:
    from idetect_core.reading import Table

FEWEST_VALUES = 4
"""A column needs this many values, as one series does."""
DIGEST_BITS = 53
"""A row's digest has this many bits, which is as many as a float holds exactly."""
MOST_REASONS = 3
"""If no column can be used, the error gives the reasons of this many."""
NOT_A_TABLE = "Pass a DataFrame or a 2-D array with one series per column, or a dict of series."
"""The error for an input that is not a table."""


def series_of(table: "Table", choices: dict[str, Any]) -> dict[str, pd.Series | InputError]:
    """All of a file's series by name, read with these `choices` of `Table.many`.

    Where the series are the file's columns, one that has no numbers stands there as an error, so
    that the notes can name it.
    """
    series = table.many(**choices)
    columns = list(table.preview(1).columns)
    if not set(series) <= set(columns):
        return series
    used = {*table.value_columns, *table.groups, *(choices.get("where") or ())}
    # A time that is made of several columns has all their names in its own.
    others = [
        name
        for name in columns
        if name not in used and not any(name in time for time in table.time_columns)
    ]
    return dict.fromkeys(others, InputError("no numbers")) | series


def _from_mapping(series: Mapping[Hashable, Any]) -> tuple[pd.DataFrame, dict[Hashable, str]]:
    """The series side by side, matched by their times, and the reasons why some were not read.

    `Table.many` gives an error in place of a series that it could not read.
    """
    unread = {name: str(each) for name, each in series.items() if isinstance(each, InputError)}
    try:
        readable = {name: to_pandas(each) for name, each in series.items() if name not in unread}
        frame = pd.DataFrame(readable)
    except (ValueError, TypeError):
        raise InputError(
            "The series cannot be laid side by side. Give them the same length, or times "
            "that do not repeat."
        ) from None
    return frame, {name: f"could not be read ({why.rstrip('.')})" for name, why in unread.items()}


def _as_frame(table: Any) -> tuple[pd.DataFrame, dict[Hashable, str]]:
    """Any table as a DataFrame with its times as the index, and the reasons for unread series."""
    frame, unread = _from_mapping(table) if isinstance(table, Mapping) else (to_pandas(table), {})
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    elif isinstance(frame, np.ndarray | list | tuple):
        try:
            frame = pd.DataFrame(frame, copy=False)
        except (ValueError, TypeError):
            raise InputError(NOT_A_TABLE) from None
    if not isinstance(frame, pd.DataFrame):
        raise InputError(NOT_A_TABLE)
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {repeated!r}. Give each series its own name.")
    dates = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    if len(dates) == 1 and frame.index.dtype.kind == "i" and frame.index.name is None:
        frame = frame.set_index(dates[0])
    return frame, unread


def _numbers(frame: pd.DataFrame) -> tuple[np.ndarray, dict[Hashable, str]]:
    """The values as floats, and a reason for each column that does not hold numbers, by name."""
    if all(isinstance(each, np.dtype) and each.kind in "biuf" for each in frame.dtypes):
        return frame.to_numpy(float), {}
    values = np.full(frame.shape, np.nan)
    others = {}
    for number, (name, column) in enumerate(frame.items()):
        try:
            values[:, number] = as_floats(column)
        except InputError:
            others[name] = "does not hold numbers"
    return values, others


def _digests(names: list[Hashable], values: np.ndarray) -> np.ndarray:
    """A hash of each row, as a float, by which a saved analysis knows the row again.

    It is the sum of hashes of the row's values, each mixed with its column's name. So it depends on
    all the values, but not on the order of the columns.
    """
    sums = np.zeros(len(values), np.uint64)
    for name, column in zip(names, values.T, strict=True):
        salt = np.uint64(crc32(str(name).encode(errors="replace")))
        # Adding zero turns −0.0 into 0.0.
        bits = (column + 0.0).view(np.uint64) ^ salt
        sums += np.where(np.isnan(column), np.uint64(0), scrambled(bits))
    return (sums >> np.uint64(np.iinfo(sums.dtype).bits - DIGEST_BITS)).astype(float)


def _fault(values: np.ndarray) -> str | None:
    """Why a column cannot be used, as the rest of a sentence about it; None if it can."""
    present = values[~np.isnan(values)]
    if len(present) < FEWEST_VALUES:
        return "has too few values" if len(present) else "is empty"
    if np.abs(present).max() > LARGEST:
        return "has an infinite value"
    return "is constant" if present.min() == present.max() else None


@dataclass(frozen=True, eq=False)
class Columns:
    """The usable columns of a table."""

    names: tuple[Hashable, ...]
    """As the user gave them. A column's number is its index here."""
    values: np.ndarray
    """A row for each analysed row in which any column has a value."""
    data: Observations
    """Those rows, among the input's: their times, their order and their numbers. Its values are
    digests of the rows, by which a saved analysis knows them again."""
    left_out: dict[Hashable, str]
    """For each unusable column by name, the reason as the rest of a sentence: "is constant"."""

    @classmethod
    def of(cls, table: Any, options: Options) -> "Columns":
        """Put the rows in time order, apply `ignore` and `between`, and drop unusable columns."""
        frame, left_out = _as_frame(table)
        if len(frame) < FEWEST_VALUES and not (left_out and frame.empty):
            size = "1 row" if len(frame) == 1 else f"{len(frame)} rows"
            raise InputError(
                f"The table has {size}, which is too few: at least {FEWEST_VALUES} are needed."
            )
        values, not_numbers = _numbers(frame)
        names = list(frame.columns)
        if not names:
            raise _nothing_left(left_out)
        rows = Column(_digests(names, values), "the table", Timeline(frame.index, len(frame)), {})
        data = Observations.of(rows, None, False, ignore=options.ignore, between=options.between)
        values = data.observed(values if data.order is None else values[data.order])
        for name, column in zip(names, values.T, strict=True):
            fault = not_numbers.get(name) or _fault(column)
            if fault:
                left_out[name] = fault
        usable = [number for number, name in enumerate(names) if name not in left_out]
        if not usable:
            raise _nothing_left(left_out)
        # This copies, so that nothing depends on what the caller does to the table later.
        values = values[:, usable]
        present = ~np.isnan(values).all(axis=1)
        if not present.all():
            values = values[present]
            data = replace(data, rows=data.row_of(np.flatnonzero(present)))
        check_length(data, options)
        return cls(tuple(names[number] for number in usable), values, data, left_out)

    def rows(self, column: int) -> np.ndarray:
        """The rows in which the column with this number has a value."""
        return np.flatnonzero(~np.isnan(self.values[:, column]))

    def series(self, column: int) -> Observations:
        """The column with this number as one series, over all the table's rows."""
        values = np.full(len(self.data.values), np.nan)
        values[self.data.row_of(np.arange(len(self.values)))] = self.values[:, column]
        missing = np.isnan(values)
        present = np.flatnonzero(~missing) if missing.any() else None
        name = str(self.names[column])
        return replace(self.data, name=name, original=values, values=values, rows=present)


def _nothing_left(left_out: dict[Hashable, str]) -> InputError:
    """The error for a table with no usable column, which gives the first few reasons."""
    first = list(left_out.items())[:MOST_REASONS]
    reasons = "; ".join(f"{str(name)!r} {why}" for name, why in first)
    return InputError(f"No column can be analysed: {reasons or 'the table has none'}.")
