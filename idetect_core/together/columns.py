"""The user's table, checked once: its usable columns side by side, in time order."""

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


def series_of(table: "Table", choices: dict[str, Any]) -> dict[str, pd.Series | InputError]:
    """All of a file's series. Where they are its columns, those with no numbers are named too."""
    series = table.many(**choices)
    columns = list(table.preview(1).columns)
    if not set(series) <= set(columns):
        return series
    used = {*table.value_columns, *table.groups, *(choices.get("where") or ())}
    others = [n for n in columns if n not in used and not any(n in t for t in table.time_columns)]
    return dict.fromkeys(others, InputError("no numbers")) | series


def _from_mapping(series: Mapping[Hashable, Any]) -> tuple[pd.DataFrame, dict[Hashable, str]]:
    """The series side by side, matched by their times, and the reasons why some were not read.

    `Table.many` gives an error in place of a series that it could not read.
    """
    unread = {n: str(each) for n, each in series.items() if isinstance(each, InputError)}
    try:
        frame = pd.DataFrame({n: to_pandas(each) for n, each in series.items() if n not in unread})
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
    """The values as floats, and the columns that hold something else."""
    if all(isinstance(each, np.dtype) and each.kind in "biuf" for each in frame.dtypes):
        return frame.to_numpy(float), {}
    values = np.full(frame.shape, np.nan)
    others = {}
    for j, (name, column) in enumerate(frame.items()):
        try:
            values[:, j] = as_floats(column)
        except InputError:
            others[name] = "does not hold numbers"
    return values, others


def _digests(names: list[Hashable], values: np.ndarray) -> np.ndarray:
    """A number for each row, that depends on all its values but not on the columns' order."""
    sums = np.zeros(len(values), np.uint64)
    for name, column in zip(names, values.T, strict=True):
        salt = np.uint64(crc32(str(name).encode(errors="replace")))
        # Adding zero turns −0.0 into 0.0.
        bits = (column + 0.0).view(np.uint64) ^ salt
        sums += np.where(np.isnan(column), np.uint64(0), scrambled(bits))
    return (sums >> np.uint64(64 - DIGEST_BITS)).astype(float)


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
    values: np.ndarray
    """A row for each analysed row in which any column has a value."""
    data: Observations
    """Those rows, among the input's: their times, their order and their numbers. Its values are
    digests of the rows, by which a saved analysis knows them again."""
    left_out: dict[Hashable, str]
    """Why, by name, as the rest of a sentence about the column."""

    @classmethod
    def of(cls, table: Any, options: Options) -> "Columns":
        """Put the rows in time order, apply `ignore` and `between`, and drop unusable columns."""
        frame, left_out = _as_frame(table)
        if len(frame) < FEWEST_VALUES and not (left_out and frame.empty):
            size = "1 row" if len(frame) == 1 else f"{len(frame)} rows"
            raise InputError(
                f"The table has {size}, which is too few: at least {FEWEST_VALUES} are needed."
            )
        values, others = _numbers(frame)
        names = list(frame.columns)
        if not names:
            raise _nothing_left(left_out)
        rows = Column(_digests(names, values), "the table", Timeline(frame.index, len(frame)), {})
        data = Observations.of(rows, None, False, ignore=options.ignore, between=options.between)
        values = data.observed(values if data.order is None else values[data.order])
        for name, column in zip(names, values.T, strict=True):
            if fault := others.get(name) or _fault(column):
                left_out[name] = fault
        usable = [j for j, name in enumerate(names) if name not in left_out]
        if not usable:
            raise _nothing_left(left_out)
        # This copies, so that nothing depends on what the caller does to the table later.
        values = values[:, usable]
        present = ~np.isnan(values).all(axis=1)
        if not present.all():
            values = values[present]
            data = replace(data, rows=data.row_of(np.flatnonzero(present)))
        check_length(data, options)
        return cls(tuple(names[j] for j in usable), values, data, left_out)

    def rows(self, j: int) -> np.ndarray:
        """The rows in which the j-th column has a value."""
        return np.flatnonzero(~np.isnan(self.values[:, j]))

    def series(self, j: int) -> Observations:
        """One column, as a series on its own would be taken in."""
        values = np.full(len(self.data.values), np.nan)
        values[self.data.row_of(np.arange(len(self.values)))] = self.values[:, j]
        missing = np.isnan(values)
        present = np.flatnonzero(~missing) if missing.any() else None
        name = str(self.names[j])
        return replace(self.data, name=name, original=values, values=values, rows=present)


def _nothing_left(left_out: dict[Hashable, str]) -> InputError:
    first = list(left_out.items())[:MOST_REASONS]
    reasons = "; ".join(f"{str(name)!r} {why}" for name, why in first)
    return InputError(f"No column can be analysed: {reasons or 'the table has none'}.")
