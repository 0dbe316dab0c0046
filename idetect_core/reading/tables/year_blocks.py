"""Give each row its year, where a year is written once for a block of rows.

2023              Year  Month  Sold
Nov   5     →     2023  Nov    5
Dec   7           2023  Dec    7
2024              2024  Jan    4
Jan   4
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pyarrow as pa

from idetect_core.errors import InputError
from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.dates import MONTHS, parse_stamp, part_of_year, unmarked
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import NUMERIC, kind_of
from idetect_core.reading.cells.vocabulary import is_time_name

# Blocks are first looked for in this many rows, which is enough for two years of days.
_HEAD_ROWS = 800
# A table in blocks has at most this many columns.
_MOST_COLUMNS = 100
# A heading's year stands within this many cells of the left.
_HEADING_CELLS = 2
# In a spaced table every word is a cell, and the year stands within this many.
_HEADING_WORDS = 4
# A row is data if there is a number among this many of its cells.
_CELLS_CHECKED = 20
# The years of neighbouring blocks are at most this far apart.
_LONGEST_STEP_IN_YEARS = 10
# At most this many rows of data may stand above the first year.
_MOST_ROWS_WITHOUT_YEAR = 3

# A year from 1600 to 2099, and any text without digits before and after it.
_ONE_YEAR = re.compile(r"(\D*?)((?:1[6-9]|20)\d\d)(\D*)")
# "Jan 31" or "31. Januar".
_DAY_OF_MONTH = re.compile(r"([a-z]{3,9})\.?[ -]\d\d?|\d\d?\.?[ -]([a-z]{3,9})\.?")

Row = list[str]
Block = list[int]
"""The positions in the grid of the rows of data under one year."""


def with_year_column(grid: Grid) -> Grid:
    """The grid with a first column of years in place of their headings; itself if it has none."""
    head = grid.take(slice(_HEAD_ROWS))
    if not len(grid) or head.widths.max() > _MOST_COLUMNS or _count_years(head) <= 1:
        return grid
    # The head is tried first, because going through a long grid row by row is slow.
    if not _rows_with_years(head) or not (rows := _rows_with_years(grid)):
        return grid
    widths = np.array([len(row) for row in rows.values()])
    cells = pa.array([cell for row in rows.values() for cell in row], TEXT)
    lines = grid.lines[list(rows)]
    return replace(grid, cells=cells, starts=np.cumsum(widths) - widths, widths=widths, lines=lines)


def _count_years(grid: Grid) -> int:
    """How many cells, among those that could be a heading, hold one year."""
    columns = map(grid.column, range(_HEADING_WORDS if grid.spaced else _HEADING_CELLS))
    return sum(bool(_ONE_YEAR.fullmatch(cell)) for column in columns for cell in column.to_pylist())


def _is_day_of_month(cell: str) -> bool:
    found = _DAY_OF_MONTH.fullmatch(cell.lower())
    return bool(found and (found[1] or found[2]) in MONTHS)


def _lacks_only_its_year(cell: str) -> bool:
    """True for "March", "Q3" and "Jan 31"."""
    return bool(part_of_year(unmarked(cell))) or _is_day_of_month(cell)


def _split_off_year(row: Row, width: int, labelled: bool, spaced: bool) -> tuple[str, Row]:
    """The year that a row announces, or ""; and the data that the row has beside that.

    `width` is that of a usual row. `labelled` says that most rows begin with a month or the like.
    """
    leading_cells = max(1, len(row) - width + 1) if spaced else 1
    if labelled and (found := _ONE_YEAR.fullmatch(" ".join(row[:leading_cells]))):
        before, year, after = found.groups()
        label = (before + after).strip(" :.,-")
        if _lacks_only_its_year(label):
            return year, [label, *row[leading_cells:]]
        return year, []  # Figures beside a bare year are its total.
    text = " ".join(filter(None, row))
    stands_alone = spaced or text == row[0] or (labelled and text in row)
    if stands_alone and (found := _ONE_YEAR.fullmatch(text)):
        date = parse_stamp(text)
        if date is None or date.period == "year":
            return found[2], []
    return "", row


def _is_data(row: Row, width: int) -> bool:
    """Whether a row begins with a month or the like, or has a number after its first cell."""
    values = row[1:] if width > 1 else row
    has_number = any(kind_of(cell) in NUMERIC for cell in values[:_CELLS_CHECKED])
    return has_number or _lacks_only_its_year(row[0])


def _rows_with_years(grid: Grid) -> dict[int, Row] | None:
    """The new rows, by their positions in the grid; None if the grid is not in blocks."""
    width = Counter(grid.widths.tolist()).most_common(1)[0][0]
    labelled = sum(map(_lacks_only_its_year, grid.column(0).to_pylist())) > len(grid) / 2
    rows: dict[int, Row] = {}
    year_of: dict[int, str] = {}  # For each row of data; "" above the first year.
    year = ""
    for index in range(len(grid)):
        announced, row = _split_off_year(grid.row(index), width, labelled, grid.spaced)
        year = announced or year
        if row:
            rows[index] = row
            if _is_data(row, width):
                year_of[index] = year
    blocks = [list(block) for year, block in groupby(year_of, lambda index: year_of[index]) if year]
    if not _are_years_of_one_table(blocks, rows, year_of, width):
        return None
    _refuse_months_past_december(grid, blocks, rows)
    other_rows = {index: row for index, row in rows.items() if index not in year_of}
    header = _header(grid, other_rows, blocks[0][0], width)
    above_blocks = [other_rows.get(block[0] - 1, []) for block in blocks[1:]]
    if any(len(row) == width and row != header for row in above_blocks):
        return None  # The blocks have different headers, and so are different tables.
    return {index: _new_row(row, year_of.get(index), header) for index, row in rows.items()}


def _header(grid: Grid, other_rows: dict[int, Row], first_data_row: int, width: int) -> Row:
    """The last of the `other_rows` above the data, if it names their columns; else nothing."""
    position = max((index for index in other_rows if index < first_data_row), default=None)
    if position is None or len(other_rows[position]) != width:
        return []
    names = other_rows[position]
    is_title = names[0] and not is_time_name(names[0]) and grid.after_gap(position + 1)
    return [] if is_title else names


def _new_row(row: Row, year: str | None, header: Row) -> Row:
    """A row of data with its year, the header with "Year", or any other row as a single cell."""
    if year:
        label = f"{row[0]} {year}" if _is_day_of_month(row[0]) else row[0]
        return [year, label, *row[1:]]
    return ["Year", *row] if row == header else [" ".join(row).strip()]


def _are_years_of_one_table(
    blocks: list[Block], rows: dict[int, Row], year_of: dict[int, str], width: int
) -> bool:
    """Whether the years run one way and head nearly all the data, which are not yearly."""
    steps = np.diff([int(year_of[block[0]]) for block in blocks])
    if not len(steps) or not (all(steps > 0) or all(steps < 0)):
        return False
    if abs(steps).max() > _LONGEST_STEP_IN_YEARS:
        return False
    rows_without_year = sum(not year for year in year_of.values())
    if rows_without_year > min(_MOST_ROWS_WITHOUT_YEAR, len(blocks[0]) - 1):
        return False
    if width == 1:
        # Among bare numbers, only a strict pattern sets years apart from values.
        are_equally_long = len(set(map(len, blocks[:-1]))) == 1
        return len(steps) > 1 and set(abs(steps)) == {1} and are_equally_long
    first_dates = (parse_stamp(rows[block[0]][0]) for block in blocks)
    return not any(date and date.period == "year" for date in first_dates)


def _refuse_months_past_december(grid: Grid, blocks: list[Block], rows: dict[int, Row]) -> None:
    """Refuse a block such as July to June, since either half may be the one in its year."""
    january = MONTHS["january"]
    december = MONTHS["december"]
    for block in blocks:
        months = [MONTHS.get(rows[index][0].lower().rstrip(".")) for index in block]
        if months[0] != january and (december, january) in pairwise(months):
            raise InputError(
                f"The months from line {grid.lines[block[0]]} on run past December under one "
                "year, so their own years are unclear; write each month with its year."
            )
