"""Find the rows under a header that give each column's type or width, and are no data."""

import re

import numpy as np

from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, Kind, kind_of
from idetect_core.reading.tables.shape import COLUMNS_JUDGED

_TYPE_NAME = (
    r"(?:u?int|float|double|real|dec(?:imal)?|num(?:eric|ber)?|str(?:ing)?|n?(?:var)?char(?:acter)?"
    r"|chr|text|bool(?:ean)?|logical|lgl|dbl|fct|factor|category|object|long|short|integer|bigint"
    r"|smallint|date|time|datetime|timestamp|dttm|continuous|discrete|nominal|[iuf](?=\d))"
    r"\d{0,3}(?: ?[\[(][\w, ]{1,20}[\])])?"
)
# 15s and 10d (a width and a letter), F8.2 and A10 (Fortran, SPSS), %9.0g (C, Stata), and a rule.
_FORMAT_CODE = r"\d{1,3}[sdnfc]|[aifen]\d{1,3}(?:\.\d+)?|%-?[\d.]*[a-z]{1,2}|:?[-=]{3,}:?"
_DESCRIPTION = re.compile(rf"<?(?:{_TYPE_NAME})>?|{_FORMAT_CODE}", re.I)
_BARE_WIDTH = re.compile(r"[1-9]\d?")
# The header is looked for in this many rows from the top.
_ROWS_SEARCHED = 500
# A header has at most this many such rows: one of types and one of widths.
_MOST_TYPE_ROWS = 2
# The search ends after this many rows in a row that hold data.
_ROWS_OF_A_BODY = 30


def find_type_rows(grid: Grid) -> np.ndarray:
    """The positions of the rows of types or widths that stand between a header and its data."""
    rows_with_data = 0
    for top in range(min(len(grid) - 2, _ROWS_SEARCHED)):
        header = grid.first_cells(top, COLUMNS_JUDGED)
        if any(kind_of(cell) in DATA for cell in header):
            rows_with_data += 1
            if rows_with_data == _ROWS_OF_A_BODY:
                break
            continue
        rows_with_data = 0
        if sum(map(bool, header)) <= 1 or header[0].startswith("#"):
            continue
        for size in range(_MOST_TYPE_ROWS, 0, -1):
            below = top + size + 1
            rows = np.arange(top + 1, below)
            if below < len(grid) and all(
                _describes(grid, row, top, below) for row in rows.tolist()
            ):
                return rows
    return np.zeros(0, np.int64)


def _describes(grid: Grid, row: int, header_row: int, data_row: int) -> bool:
    """Whether `row` gives a type or width under each name, and is unlike the data below it."""
    if grid.widths[row] != grid.widths[header_row] or grid.after_gap(row):
        return False
    names = grid.first_cells(header_row, COLUMNS_JUDGED)
    cells = grid.first_cells(row, COLUMNS_JUDGED)
    if any(name and not cell for name, cell in zip(names, cells, strict=True)):
        return False
    filled = [cell for cell in cells if cell]
    data = [cell for cell in grid.first_cells(data_row, COLUMNS_JUDGED) if cell]
    kinds_below = set(map(kind_of, data))
    if all(map(_BARE_WIDTH.fullmatch, filled)):
        # Small whole numbers are widths only if one of them stands over a date.
        return Kind.DATE in kinds_below
    # "5s" is also a duration, and then has more durations below it.
    plain_data_below = bool(kinds_below & {Kind.DATE, Kind.NUMBER})
    return plain_data_below and all(map(_DESCRIPTION.fullmatch, filled))
