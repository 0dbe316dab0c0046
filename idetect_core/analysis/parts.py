"""The parts of a total, such as its regions or products, checked and lined up with its rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis.totals import names_a_rate
from idetect_core.data.arrays import LARGEST, as_floats
from idetect_core.data.controls import named_columns
from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError, subject

REMAINDER = "(remainder)"
"""The name of the extra part that holds the series less the sum of the given parts."""
ROUNDING = 1e-9
"""A difference under this share of the series' largest value is taken for rounding error."""
SINGLE_ROUNDING = 2.0**-24
"""Rounding a value to single precision (float32) moves it by at most this share of its size."""
LEAST_SHARE_AMONG_PARTS = 0.95
"""A series is taken for a mean of its parts if it lies among them in this share of its rows."""
NEARBY_ROWS = 29
"""The usual remainder is a running median of so many rows, which is two weeks of daily ones on each
side."""
NO_ROW = -1
"""Stands for the row of a part that has none at a time of the series. pandas gives the same."""
WHY_NO_MEAN = (
    "A mean or a rate is not the sum of its parts: it also moves when their weights do. "
    "Break down the counts or amounts behind it instead."
)
"""The end of every error that refuses a mean or a rate."""


@dataclass(frozen=True)
class Parts:
    """Parts that add up to the series. If the given ones do not, the last is the remainder."""

    names: tuple[str, ...]
    values: np.ndarray
    """A row for each of the series' values that is analysed, and a column for each part."""
    has_remainder: bool
    short: tuple[str, ...]
    """The names of the parts that start after the series, or end before it."""
    zeroed: tuple[str, ...]
    """The names of those with gaps that count as zero."""
    interpolated: tuple[str, ...]
    """The names of those with gaps that were filled in from their neighbours."""


def _check_total(data: Observations) -> None:
    """Refuse a series that is known not to be a sum, or whose transform cannot be undone.

    `choices` are the options with which the series was read from a file, if it was.
    """
    choices = data.file_info.get("choices", {})
    if data.is_rate:
        raise InputError(f"The series is a rate, {data.value_name!r}. {WHY_NO_MEAN}")
    if choices.get("aggregate") == "mean":
        raise InputError(f"The series is a mean of several rows. {WHY_NO_MEAN}")
    if choices.get("aggregate") == "sum" and names_a_rate(choices.get("column")):
        raise InputError(f"By its name, {choices['column']!r} is a mean or a rate. {WHY_NO_MEAN}")
    if data.transform and not data.inverse:
        raise InputError(
            "A breakdown splits changes of the values themselves, and this analysis is of the "
            f"{data.label}. Drop {subject('transform')}."
        )


def _numbers(name: str, column: Any) -> np.ndarray:
    """The values of the part `name` as floats. Text, several columns and infinities are refused."""
    try:
        values = as_floats(column)
    except InputError:
        raise InputError(
            f"The part {name!r} must be one column of numbers. Give a table with the times as its "
            "index, and a column for each part."
        ) from None
    if np.any(np.abs(values) > LARGEST):
        raise InputError(f"The part {name!r} has an infinite value. Mend it, or leave it empty.")
    return values


def _kind_of_times(index: pd.Index) -> str:
    """What an index holds, in the words of an error message."""
    if isinstance(index, pd.DatetimeIndex):
        return f"dates {'without' if index.tz is None else 'with'} a time zone"
    if isinstance(index, pd.TimedeltaIndex):
        return "durations"
    if pd.api.types.is_numeric_dtype(index):
        return "numbers"
    return "text" if index.inferred_type == "string" else "labels"


def _rows_in_part(index: pd.Index | None, length: int, name: str, data: Observations) -> np.ndarray:
    """For each row of the series in time order, the matching row of a part; or `NO_ROW`.

    The part has this `index` and `length`. Rows are matched by their times if both sides have
    times, and otherwise by their order in the input, whatever labels they have. A part is refused
    if its times match none of the series' and are of another kind, such as text against dates.
    """
    part_times = Timeline(index, length) if length else None
    by_place = np.arange(len(data.values)) if data.order is None else data.order
    if part_times is None or part_times.numbered or data.timeline.numbered:
        if length != len(data.values):
            raise InputError(
                f"The part {name!r} has {length:,} rows and the series {len(data.values):,}. "
                "Give them the same rows, or an index of times each."
            )
        return by_place
    times = data.timeline.index
    if length == len(times) and part_times.index[by_place].equals(times):
        return by_place
    if not (part_times.index.is_unique and times.is_unique):
        raise InputError(
            f"A time repeats in the part {name!r} or in the series, so their rows cannot be "
            "matched. Add up the rows of each time first."
        )
    rows = np.asarray(part_times.index.get_indexer(times))
    part_kind = _kind_of_times(part_times.index)
    series_kind = _kind_of_times(times)
    if part_kind != series_kind and np.all(rows == NO_ROW):
        raise InputError(
            f"The part {name!r} is indexed by {part_kind}, and the series by {series_kind}, so "
            "their rows cannot be matched. Give both the same kind of index: pd.to_datetime turns "
            "text into dates, and tz_localize adds or drops a time zone."
        )
    return rows


def _table(given: Any, data: Observations) -> tuple[list[str], np.ndarray]:
    """The parts' names, and their values at the series' analysed rows; NaN where missing."""
    given = to_pandas(given)
    is_table = isinstance(given, pd.DataFrame | Mapping | np.ndarray | list | tuple | pd.Series)
    columns = named_columns(given) if is_table else {}
    if not columns:
        raise InputError("Give the parts as a table or a dict, with a column for each.")
    names = list(columns)
    if not isinstance(given, pd.DataFrame | Mapping):
        # Columns without names were numbered as if they were control series.
        names = [re.sub(r"^control (?=\d+$)", "part ", name) for name in names]

    table = np.empty((len(data.observed(data.values)), len(names)), order="F")
    matched_index = None
    rows = np.empty(0, np.int64)
    for number, (name, column) in enumerate(zip(names, columns.values(), strict=True)):
        column = to_pandas(column)
        values = _numbers(name, column)
        index = column.index if isinstance(column, pd.Series) else None
        # The columns of one table share their index, which need be matched only once.
        if index is None or matched_index is None or not index.equals(matched_index):
            rows = data.observed(_rows_in_part(index, len(values), name, data))
            matched_index = index
        table[:, number] = np.where(rows == NO_ROW, np.nan, values[rows])
    if np.isnan(table).all():
        raise InputError(
            "The parts have no value at any time of the series. Take both from one table."
        )
    return names, table


def _interpolated(table: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """In each gap, the straight line between the part's values on either side; elsewhere 0.

    `gaps` is a mask of the cells of `table`. The line is straight in row numbers, and not in time.
    """
    lines = np.zeros(table.shape)
    for number in np.flatnonzero(gaps.any(axis=0)):
        known = np.flatnonzero(~np.isnan(table[:, number]))
        unknown = np.flatnonzero(gaps[:, number])
        lines[unknown, number] = np.interp(unknown, known, table[known, number])
    return lines


def _rows_to_fill(
    gaps: np.ndarray, shortfall: np.ndarray, filling: np.ndarray, tolerance: float
) -> np.ndarray:
    """A mask of the rows in which the series has what the parts' gaps lack.

    `gaps` is a mask of the parts' cells. In each row, `shortfall` is the series less the values
    that are present, and `filling` is what interpolation would add to them.

    A row whose shortfall is within `tolerance` of zero is not filled. The others are judged in
    runs that have the same gaps, so that the remainder's noise averages out. A run is filled if its
    sum of shortfall − usual remainder is nearer to its sum of `filling` than to zero. The usual
    remainder is a running median of the shortfall in rows without gaps, interpolated between them.
    """
    # The first and the last row never have a gap.
    complete = np.flatnonzero(~gaps.any(axis=1))
    nearby = pd.Series(shortfall[complete]).rolling(NEARBY_ROWS, center=True, min_periods=1)
    excess = shortfall - np.interp(np.arange(len(gaps)), complete, nearby.median())

    falls_short = np.abs(shortfall) > tolerance
    begins_run = np.diff(np.column_stack((gaps, falls_short)), axis=0).any(axis=1)
    runs = np.append(0, np.cumsum(begins_run))
    is_nearer = np.abs(np.bincount(runs, excess - filling)) < np.abs(np.bincount(runs, excess))
    return np.asarray(falls_short & is_nearer[runs])


def _tolerance(values: np.ndarray, total: np.ndarray) -> float:
    """The largest difference between the series and the sum of its parts that rounding explains.

    It is `ROUNDING` × max |series| + `SINGLE_ROUNDING` × √k × S. The k columns are the parts'
    `values` and the series, and S adds up the largest absolute values of those that single
    precision holds exactly. They may have been rounded to it, and so may each step of their sum.
    """
    columns = np.column_stack((values, total))
    largest = np.abs(columns).max(axis=0)
    with np.errstate(over="ignore"):
        is_single = np.all(columns.astype(np.float32) == columns, axis=0)
    from_single = SINGLE_ROUNDING * np.sqrt(len(largest)) * largest[is_single].sum()
    return float(ROUNDING * largest[-1] + from_single)


def _refuse_if_no_sum(
    names: list[str], table: np.ndarray, total: np.ndarray, tolerance: float
) -> None:
    """For parts that do not add up: refuse them if the series is one of them, or their mean.

    It is taken for their mean if, in nearly every row, all parts are positive and it lies between
    the least and the greatest. So a mean of parts that can be negative is not recognised. A sum
    whose negative part was left out can look the same, so the error names both causes.
    """
    is_the_series = np.all(np.abs(table - total[:, None]) <= tolerance, axis=0)
    if is_the_series.any():
        name = names[int(is_the_series.argmax())]
        raise InputError(f"The part {name!r} is the series itself. Leave it out of the parts.")
    # A sum of positive parts lies above them all, and any weighted mean lies among them.
    lowest = np.fmin.reduce(table, axis=1)
    highest = np.fmax.reduce(table, axis=1)
    among_them = (lowest > 0) & (lowest <= total) & (total < highest)
    if among_them.mean() >= LEAST_SHARE_AMONG_PARTS:
        raise InputError(
            "The series lies among its parts, as their mean would. If it is a sum, then a negative "
            f"part, such as returns, was left out: add it to the parts. {WHY_NO_MEAN}"
        )


def _remainder_name(names: list[str]) -> str:
    """`REMAINDER`, or if a part has that name, the first free one from "(remainder 2)" on."""
    numbered = (f"(remainder {number})" for number in count(2))
    return next(name for name in chain([REMAINDER], numbered) if name not in names)


def parts_of(data: Observations, given: Any) -> Parts:
    """Check the parts of the series `data`, and fill in their missing values.

    A part is zero before its first value and after its last. The gaps in between are zero too, or
    are interpolated: whichever leaves the series less the parts nearer to what it is in the rows
    nearby. Any difference that is left becomes one more part, the remainder.
    """
    _check_total(data)
    names, table = _table(given, data)
    total = data.observed(data.original)

    present = ~np.isnan(table)
    has_started = np.logical_or.accumulate(present, axis=0)
    goes_on = np.logical_or.accumulate(present[::-1], axis=0)[::-1]
    running = has_started & goes_on
    gaps = running & ~present
    values = np.nan_to_num(table)
    tolerance = _tolerance(values, total)
    fillings = _interpolated(table, gaps)
    shortfall = total - values.sum(axis=1)
    is_filled = _rows_to_fill(gaps, shortfall, fillings.sum(axis=1), tolerance)
    values[is_filled] += fillings[is_filled]

    def named(cells: np.ndarray) -> tuple[str, ...]:
        """The names of the parts that have any of these cells, which are True or False."""
        return tuple(names[number] for number in np.flatnonzero(cells.any(axis=0)))

    remainder = total - values.sum(axis=1)
    has_remainder = bool(np.abs(remainder).max() > tolerance)
    if has_remainder:
        _refuse_if_no_sum(names, table, total, tolerance)
        values = np.column_stack((values, remainder))
    return Parts(
        names=(*names, _remainder_name(names)) if has_remainder else tuple(names),
        values=values,
        has_remainder=has_remainder,
        short=named(~running),
        zeroed=named(gaps[~is_filled]),
        interpolated=named(gaps[is_filled]),
    )
