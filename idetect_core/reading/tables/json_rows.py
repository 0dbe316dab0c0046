"""Make columns of a JSON list of lists, such as [[1706659200, 5], [1706745600, 7]]."""

from enum import IntEnum
from typing import Any

import numpy as np

from idetect_core.reading import limits
from idetect_core.reading.cells.dates import unix_ticks_per_second
from idetect_core.reading.cells.kinds import Kind, column_kind, kind_of
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.json_columns import Columns, cell_text

SHORT_LIST = 4
"""A list of at most this many items is a few fields of a record, and not a series."""
CELLS_JUDGED = 100
"""A JSON column is judged by this many of its first cells."""

# The differences of larger numbers could overflow.
_LARGEST_TIME = 1e300


class _TimeSigns(IntEnum):
    """How strongly a column without a name looks like the time."""

    NONE = 0
    WEAK = 1
    """Numbers that rise or fall throughout, or that have the size of Unix times."""
    FAIR = 2
    """Unix times in order."""
    STRONG = 3
    """Dates, or evenly spaced Unix times."""


def columns_of_rows(rows: list[list[Any]], given_names: list[str]) -> Columns:
    """The columns of `rows`, named by a first row of text, by `given_names`, or by their look."""
    width = max(map(len, rows))
    limits.check_shape(cells=len(rows) * width)
    columns = [row + [None] * (width - len(row)) for row in rows]
    names = given_names
    # A few long lists, the first of them times, are columns already.
    if width <= max(len(rows), SHORT_LIST) or _time_signs(rows[0]) is _TimeSigns.NONE:
        columns = [list(column) for column in zip(*columns, strict=True)]
        if len(rows) > 1 and all(kind_of(cell_text(cell)) is Kind.TEXT for cell in rows[0]):
            names = [cell_text(column[0]) for column in columns]
            columns = [column[1:] for column in columns]
    if len(names) != len(columns):
        names = _made_up_names(columns)
    return {(name,): cells for name, cells in zip(unique_names(names), columns, strict=True)}


def _made_up_names(columns: list[list[Any]]) -> list[str]:
    """Calls one of the first two columns "time", if it looks so. The other of a pair is "value"."""
    if len(columns) == 1:
        return ["value"]
    is_pair = len(columns) == 2
    names = ["value" if is_pair else ""] * len(columns)
    first, second = map(_time_signs, columns[:2])
    if second > max(first, _TimeSigns.WEAK):
        names[1] = "time"
    elif max(first, second) > _TimeSigns.NONE:
        names[0] = "time"
    return names


def _time_signs(cells: list[Any]) -> _TimeSigns:
    sample = [cell_text(cell) for cell in cells[:CELLS_JUDGED]]
    if column_kind(sample) is Kind.DATE:
        return _TimeSigns.STRONG
    try:
        numbers = np.array(sample, float)
    except ValueError:
        return _TimeSigns.NONE
    if not len(numbers) or not np.abs(numbers).max() < _LARGEST_TIME:
        return _TimeSigns.NONE
    steps = np.diff(numbers)
    in_order = (steps >= 0).all() or (steps <= 0).all()
    never_repeat = steps.all()
    if not unix_ticks_per_second(numbers.min(), numbers.max()):
        return _TimeSigns.WEAK if in_order and never_repeat else _TimeSigns.NONE
    if len(set(steps)) == 1 and never_repeat:
        return _TimeSigns.STRONG
    return _TimeSigns.FAIR if in_order else _TimeSigns.WEAK
