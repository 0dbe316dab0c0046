"""Find where the rows of data begin and end in a grid, between titles and footnotes."""

from typing import Literal

import pyarrow.compute as pc

from idetect_core.errors import InputError, control
from idetect_core.reading.cells.dates import DAY_OR_MONTH_FIRST, date_among_words, parse_stamp
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, NUMERIC, Kind
from idetect_core.reading.cells.vocabulary import is_time_name, is_total
from idetect_core.reading.tables.shape import MOST_TITLE_ROWS, Shape, is_comment

# A row with values is metadata if a new header follows within this many rows.
_ROWS_AFTER_METADATA = 3
# A bare date or year is a title if a new header follows within this many rows.
_ROWS_AFTER_TITLE = 19
# A header is new unless it repeats one of this many rows above it, as after a page break.
_ROWS_OF_A_PAGE = 25
# A time with a remark is compared with the plain times within this many rows of it.
_NEIGHBOURING_ROWS = 50
# A stub, such as the range of years above a spaced table, has at most this many cells.
_WIDEST_STUB = 2


def first_data_row(grid: Grid, shape: Shape) -> int:
    """The position of the first row that has the `shape` of the data and is no title."""
    reach = min(len(grid), MOST_TITLE_ROWS)
    for index in range(reach):
        row = grid.row(index, shape.width)
        if is_comment(row) or not shape.is_data(row) or _is_numbered_header(row):
            continue
        if _is_stub(grid, shape, index) or _is_stamped_header(grid, shape, index):
            continue
        if not _precedes_a_header(grid, shape, index):
            return index
    if any(kind in DATA for kind in shape.kinds) and len(grid) > reach:
        return 1
    raise InputError(
        "The file has no rows of numbers; check that it is the right file, "
        f"or set {control('delimiter')}."
    )


def _is_numbered_header(row: list[str]) -> bool:
    """Whether a row is the header that pandas gives an unnamed table: a blank, 0, 1, 2, …"""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _is_stamped_header(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a row is a time followed by names. A log puts the time before every line."""
    columns_of_numbers = sum(
        kind in NUMERIC for column, kind in enumerate(shape.kinds) if column != shape.key
    )
    if columns_of_numbers <= 1 or not (index == 0 or grid.after_gap(index)):
        return False
    return shape.count_text(grid.row(index, shape.width)) == columns_of_numbers


def _is_stub(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a line of a spaced table is far too short to be a row of it."""
    width = grid.widths[index]
    return grid.spaced and width <= _WIDEST_STUB and shape.width > 2 * (width + 1)


def _precedes_a_header(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a row that looks like data is a title or metadata, with the real header below it."""
    is_title = not shape.has_values(grid.row(index, shape.width)) and len(shape.data_columns) > 1
    reach = _ROWS_AFTER_TITLE if is_title else _ROWS_AFTER_METADATA
    # A header needs two rows of data below it.
    following = range(index + 1, min(index + reach + 1, len(grid) - 2))
    return any(
        (is_title or grid.after_gap(below)) and _is_new_header(grid, shape, below)
        for below in following
    )


def _is_new_header(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a row has a name over every column of data, and is no copy of a row above."""
    row = grid.row(index, shape.width)
    rows_above = range(max(0, index - _ROWS_OF_A_PAGE), index)
    return (
        shape.width > 1
        and not is_comment(row)
        and shape.count_text(row) == len(shape.data_columns)
        and grid.widths[index] == shape.width
        and not any(row == grid.row(above) for above in rows_above)
    )


def is_leading_total(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether the first row sums up the others: it has no time, but a word such as Total."""
    row = grid.row(index, shape.width)
    if shape.key is None or shape.fits(row[shape.key], shape.key):
        return False
    return any(map(is_total, row)) or is_time_name(row[shape.key])


def end_of_data(grid: Grid, shape: Shape, start: int, wide: bool) -> int:
    """The position after the last row of the data that begin at `start`.

    In a `wide` table a last row called Total is a series like the others, and is kept.
    """
    end = len(grid)
    while end > max(start + 1, len(grid) - MOST_TITLE_ROWS):
        last = end - 1
        is_total_row = not wide and _is_closing_total(grid, shape, start, last)
        if not is_total_row and _is_surely_data(grid, shape, last):
            break
        end = last
    # Rows that go straight on with a time are data, however odd their values.
    while end < len(grid) and not grid.after_gap(end) and shape.key is not None:
        row = grid.row(end, shape.width)
        if _is_stub(grid, shape, end):
            break
        if not (shape.fits(row[shape.key], shape.key) or shape.has_spoilt_number(row)):
            break
        end += 1
    return end


def _is_closing_total(grid: Grid, shape: Shape, start: int, index: int) -> bool:
    """Whether a row is the only one called Total. If there are more, they are a group."""
    for column, cell in enumerate(grid.row(index, shape.width)[:2]):
        if is_total(cell):
            above = grid.take(slice(start, index)).column(column)
            return not pc.any(pc.equal(above, cell)).as_py()
    return False


def _is_surely_data(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a row near the bottom is data, and no footnote."""
    row = grid.row(index, shape.width)
    if is_comment(row) or (_is_stub(grid, shape, index) and not shape.has_values(row)):
        return False
    if _looks_like_a_record(shape, row, int(grid.widths[index])):
        return True
    return continues_the_times(grid, shape, index, table_lies="above")


def _looks_like_a_record(shape: Shape, row: list[str], width: int) -> bool:
    """Whether a row of `width` cells is one of the table's, even with bad or absent values."""
    if shape.key is not None and not row[shape.key] and shape.kinds[shape.key] is Kind.DATE:
        return False
    if shape.is_data(row):
        return shape.has_values(row) or not shape.count_text(row)
    if shape.key is not None and shape.has_values(row):
        # A mistyped time is for the user to see; "Closing balance" is not a time at all.
        return row[shape.key][:1].isdigit()
    labels = [row[column] for column, kind in enumerate(shape.kinds) if kind is Kind.TEXT]
    if shape.count_text(row):
        return bool(labels) and all(labels) and width == shape.width and shape.key != 0
    has_missing_marks = any(row[column] for column in shape.data_columns)
    return has_missing_marks or sum(map(bool, labels)) > 1 or shape.width == 1


def continues_the_times(
    grid: Grid, shape: Shape, index: int, table_lies: Literal["above", "below"]
) -> bool:
    """Whether a row at the edge of the table has values and the next time, among other words.

    "Oct 2014 so far" does, after the row for September.
    """
    row = grid.row(index, shape.width)
    if shape.key is None or not shape.has_values(row):
        return False
    if not (time := date_among_words(row[shape.key])):
        return False
    if table_lies == "below":
        neighbours = range(index + 1, min(index + _NEIGHBOURING_ROWS, len(grid)))
    else:
        neighbours = range(index - 1, max(index - _NEIGHBOURING_ROWS, -1), -1)
    dates = (parse_stamp(grid.row(place, shape.width)[shape.key]) for place in neighbours)
    alike = [date for date in dates if date and date.period == time.period]
    if not alike:
        return False
    if time.period == DAY_OR_MONTH_FIRST:
        return True  # Such dates cannot be put in order yet.
    nearest = alike[0]
    furthest = alike[-1]
    return time > nearest >= furthest or time < nearest <= furthest
