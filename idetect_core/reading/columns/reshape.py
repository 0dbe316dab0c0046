"""Turn tables with times across the top into long ones, so that the same code reads both.

A long table has a row for each value, with its time and the labels of its series beside it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.dates import MONTHS, parse_stamp
from idetect_core.reading.cells.kinds import NUMERIC, Kind
from idetect_core.reading.cells.vocabulary import is_category
from idetect_core.reading.columns.roles import Roles
from idetect_core.reading.columns.times import LATEST_YEAR
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.frame import NO_HEADER, Frame

_ALL_MONTHS = list(range(1, 13))
# The month that a column's name stands for: Jan, 1, 01 or M01.
_MONTH_OF_NAME = MONTHS | {
    form.format(month): month for form in ("{}", "{:02}", "m{:02}") for month in _ALL_MONTHS
}
_QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
# With no header, numbers before twelve others are believed to be years if they are above this.
_EARLIEST_UNNAMED_YEAR = 1600
_DIGITS_OF_A_YEAR = 4


class LongTable(NamedTuple):
    """A frame of labels, one column of times and one of values, with those roles."""

    frame: Frame
    roles: Roles


class _LabelColumn(NamedTuple):
    name: str
    text: pa.Array


def melt_wide(frame: Frame) -> LongTable:
    """The long form of a table that has a series in each row, and a column for each time."""
    labels = _label_columns(frame)
    times = list(frame.periods.values())
    are_years = all((date := parse_stamp(time)) and date.period == "year" for time in times)
    *label_names, time_name, value_name = unique_names(
        [*(label.name for label in labels), "Year" if are_years else "Time", "Value"]
    )
    rows = np.tile(np.arange(len(frame), dtype=np.int32), len(times))
    columns = {
        name: label.text.dictionary_encode().take(rows)
        for name, label in zip(label_names, labels, strict=True)
    }
    time_codes = np.repeat(np.arange(len(times), dtype=np.int32), len(frame))
    columns[time_name] = pa.DictionaryArray.from_arrays(time_codes, pa.array(times, TEXT))
    columns[value_name] = _end_to_end(frame, list(frame.periods))
    long = replace(frame, columns=columns, lines=frame.lines[rows])
    return LongTable(long, _roles(label_names, time_name, value_name))


def _roles(labels: list[str], time: str, value: str) -> Roles:
    kinds = dict.fromkeys(labels, Kind.TEXT) | {time: Kind.DATE, value: Kind.NUMBER}
    return Roles(kinds, times=[time], values=[value], recipes={}, bookkeeping=frozenset())


def _label_columns(frame: Frame) -> list[_LabelColumn]:
    """The columns of a wide table that say what each row is; its line number, if none does.

    Numbers after the times, such as a total or a change, are no labels.
    """
    labels: list[_LabelColumn] = []
    is_before_times = True
    for name in frame.columns:
        if name in frame.periods:
            is_before_times = False
        elif is_before_times or frame.kind(name) not in NUMERIC or is_category(name):
            labels += _unpack_labels(_LabelColumn(name, frame.text(name)))
    if len(frame) > 1 and all(len(label.text.unique()) == 1 for label in labels):
        labels.append(_LabelColumn(frame.place.capitalize(), pa.array(frame.lines).cast(TEXT)))
    return labels


def _unpack_labels(column: _LabelColumn) -> list[_LabelColumn]:
    r"""The labels that Eurostat packs into one column, named like ``unit,geo\time``; or itself."""
    if "\\" not in column.name:
        return [column]
    names = column.name.partition("\\")[0].split(",")
    cells = pc.split_pattern(column.text, ",")
    if not pc.all(pc.equal(pc.list_value_length(cells), len(names))).as_py():
        return [column]
    return [_LabelColumn(name, pc.list_element(cells, place)) for place, name in enumerate(names)]


def _end_to_end(frame: Frame, names: list[str]) -> pa.Array:
    """These columns as one, each below the last."""
    columns = [frame.columns[name] for name in names]
    if len({column.type for column in columns}) > 1:
        columns = [frame.text(name) for name in names]
    return pa.concat_arrays(columns)


def melt_months(frame: Frame, roles: Roles) -> LongTable | None:
    """The long form of a table with a row for each year and its months or quarters across it.

    None for any other table.
    """
    if not roles.times or roles.times[0] not in frame.columns:
        return None
    year = roles.times[0]
    across = _months_or_quarters(frame, roles)
    if not across:
        return None
    if not all(len(cell) == _DIGITS_OF_A_YEAR and cell.isdecimal() for cell in frame.sample(year)):
        return None
    are_quarters = len(across) == len(_QUARTERS)
    suffixes = _QUARTERS if are_quarters else [f"{month:02}" for month in _ALL_MONTHS]
    rows = np.tile(np.arange(len(frame)), len(across))
    labels = [name for name, kind in roles.kinds.items() if kind is Kind.TEXT]
    columns = {name: frame.columns[name].take(rows) for name in labels}
    dash = pa.scalar("-", TEXT)
    columns[year] = pa.concat_arrays(
        [
            pc.binary_join_element_wise(frame.text(year), pa.scalar(each, TEXT), dash)
            for each in suffixes
        ]
    )
    title = f"{across[0]} to {across[-1]}"
    if across[0] in frame.unnamed:
        title = "Jan to Dec"
        frame = frame.with_note("The twelve columns after the year were read as its months.")
    value = unique_names([*frame.columns, title])[-1]
    columns[value] = _end_to_end(frame, across)
    # Back in reading order: the months of the first year, then those of the next.
    order = np.argsort(rows, kind="stable")
    columns = {name: column.take(order) for name, column in columns.items()}
    long = replace(frame, columns=columns, lines=frame.lines[rows[order]])
    return LongTable(long, _roles(labels, year, value))


def _months_or_quarters(frame: Frame, roles: Roles) -> list[str]:
    """The columns for January to December or for the four quarters, if there are all of them."""
    names = list(frame.columns)
    month_of = {name: _MONTH_OF_NAME.get(name.lower().rstrip(".")) for name in names}
    months = [name for name in names if month_of[name]]
    if [month_of[name] for name in months] == _ALL_MONTHS:
        return months
    quarters = sorted((name for name in names if name.upper() in _QUARTERS), key=str.upper)
    if len(quarters) == len(_QUARTERS):
        return quarters
    # Without names: a year, twelve numbers and perhaps their mean or sum.
    after_year = names[names.index(roles.times[0]) + 1 :]
    if frame.header != NO_HEADER or len(after_year) - len(_ALL_MONTHS) not in (0, 1):
        return []
    years = frame.sample(roles.times[0])
    are_years = len(set(years)) == len(years) and all(
        year.isdecimal() and _EARLIEST_UNNAMED_YEAR < float(year) < LATEST_YEAR for year in years
    )
    are_numbers = all(roles.kinds[name] in NUMERIC for name in after_year)
    return after_year[: len(_ALL_MONTHS)] if are_years and are_numbers else []
