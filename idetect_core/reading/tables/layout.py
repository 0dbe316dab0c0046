"""Cut one table out of a grid: name its columns, and leave out what is not data."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from idetect_core.errors import InputError, control
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import as_mask, matches
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import NUMERIC, Kind, kind_of
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.body import (
    continues_the_times,
    end_of_data,
    first_data_row,
    is_leading_total,
)
from idetect_core.reading.tables.column_names import (
    complete_names,
    place_short_header,
    rejoin_words,
)
from idetect_core.reading.tables.frame import NO_HEADER, Frame
from idetect_core.reading.tables.header import find_header, names_in
from idetect_core.reading.tables.shape import Shape, find_shape
from idetect_core.reading.tables.wide_header import find_wide_header, period_columns
from idetect_core.reading.wording import count, quote

# A single line is a series if it has at least this many cells.
_FEWEST_CELLS_IN_A_LINE = 3
# This many of its cells are checked for dates, which would make it a header or a single row.
_CELLS_CHECKED_IN_A_LINE = 100
# Under a header that is known, fewer than this many rows can be more header, such as units.
_MOST_ROWS_OF_UNITS = 15
# Names are completed from at most this many other rows of a tall header.
_MOST_OTHER_HEADER_ROWS = 4
# This many comments among the data are dropped even if they are most of its rows.
_FEW_INTERRUPTIONS = 10
# In a spaced table of at least this many columns, a short row does not show which cell it lacks.
_FEWEST_COLUMNS_TO_SLIP = 3
# A code for missing values is looked for in this many rows above the data.
_ROWS_SEARCHED_ABOVE = 200
# It is also looked for in this many rows below them.
_ROWS_SEARCHED_BELOW = 20
# Of each such row, this many cells are read.
_CELLS_SEARCHED = 40
# Of their text, this many characters are read.
_CHARACTERS_SEARCHED = 300
# A note quotes from this many cells of the first row that was skipped.
_CELLS_QUOTED = 10

_NINES = r"(-9+(?:\.\d+)?|9{3,}(?:\.\d+)?)"
_ABSENT = r"(?:missing|no ?data|fill.?value)"
# "Missing values: -99.99", or "-999 = no data".
_DECLARATION = re.compile(
    rf"{_ABSENT}[^\d-]{{0,120}}{_NINES}\b|{_NINES}[^\d.;]{{1,25}}{_ABSENT}", re.I
)


class _Top(NamedTuple):
    """How a table begins. The numbers are positions in its grid."""

    header_row: int | None
    first_data_row: int
    shape: Shape


def lay_out(grid: Grid, header: int | None, place: str) -> Frame:
    """The table in a grid.

    `header` is the user's choice of the line with the names: `NO_HEADER` for none, and None to
    find it. `place` is what messages call a row of the grid: "line" or "row".
    """
    if not len(grid):
        raise InputError("The file or sheet is empty; choose one that holds a table.")
    if not header:
        grid = _one_line_as_column(grid)
    limits.check_shape(columns=int(grid.widths.max()))
    header_row, start, shape = _find_top(grid, header, place)
    names = [] if header_row is None else names_in(grid, header_row, start)
    periods = period_columns(names)
    if not periods and start < len(grid) - 1 and is_leading_total(grid, shape, start):
        start += 1
    end = end_of_data(grid, shape, start, wide=bool(periods))
    header_cells = [] if header_row is None else grid.row(header_row)
    body = _without_interruptions(grid.take(slice(start, end)), shape, header_cells)
    if header_row is not None and not periods:
        if grid.spaced:
            names = rejoin_words(names, shape.width)
        names = place_short_header(names, body, shape)
        if not header:
            names = complete_names(names, _other_header_rows(grid, header_row, start, len(names)))
    width = len(names) or shape.width
    _refuse_long_rows(body, width, shape, place)
    _refuse_short_spaced_rows(body, shape)
    limits.check_shape(len(body), width)
    names += [""] * (width - len(names))
    labels = unique_names(names)
    columns = {}
    unnamed = set()
    for index, (name, label) in enumerate(zip(names, labels, strict=True)):
        column = body.column(index)
        if name or pc.any(pc.not_equal(column, "")).as_py():
            columns[label] = column
            # pandas writes "Unnamed: 0" over an index that was saved and read again.
            if not name or re.fullmatch(r"Unnamed: \d+", label):
                unnamed.add(label)
    return Frame(
        columns,
        body.lines,
        place,
        header=NO_HEADER if header_row is None else int(grid.lines[header_row]),
        unnamed=frozenset(unnamed),
        periods={labels[index]: names[index].removeprefix("X") for index in periods},
        day_zero=grid.day_zero,
        missing_code=_declared_missing_code(grid, start, end),
        notes=_notes_on_skipped_rows(grid, len(body), header_row, range(start, end), place),
    )


def _one_line_as_column(grid: Grid) -> Grid:
    """If the grid is numbers typed on a single line, a grid with one of them in each row."""
    if len(grid) > 1 or grid.widths[0] < _FEWEST_CELLS_IN_A_LINE:
        return grid
    cells = pc.utf8_trim(grid.cells.slice(int(grid.starts[0]), int(grid.widths[0])), "[] ")
    if any(kind_of(cell) is Kind.DATE for cell in cells[:_CELLS_CHECKED_IN_A_LINE].to_pylist()):
        return grid
    ends_with_delimiter = cells[-1].as_py() == ""
    size = len(cells) - 1 if ends_with_delimiter else len(cells)
    limits.check_shape(rows=size)
    return Grid(cells, np.arange(size), np.ones(size, np.int64), np.full(size, grid.lines[0]))


def _find_top(grid: Grid, header: int | None, place: str) -> _Top:
    """Where the header and the data begin. A header that is given, or wide, is settled first."""
    header_row: int | None = None
    if header:
        header_row = int(np.searchsorted(grid.lines, header))
        if header_row >= len(grid) - 1 or grid.lines[header_row] != header:
            raise InputError(
                f"{place.capitalize()} {header} is blank or has no data below it; give "
                f"{control('header')} the {place} with the column names, or 0 for none."
            )
    elif header is None:
        header_row = find_wide_header(grid)
    if header_row is not None:
        below = grid.take(slice(header_row + 1, None))
        shape = find_shape(below)
        return _Top(header_row, header_row + 1 + _count_rows_of_units(below, shape), shape)
    shape = find_shape(grid)
    start = first_data_row(grid, shape)
    if header is None:
        header_row = find_header(grid, shape, start)
    earliest = 0 if header_row is None else header_row + 1
    while start > earliest and _is_imperfect_data(grid, shape, start - 1, header_row):
        start -= 1
    return _Top(header_row, start, shape)


def _is_imperfect_data(grid: Grid, shape: Shape, index: int, header_row: int | None) -> bool:
    """Whether a row just above the data belongs to them, though it has a flaw or no values."""
    if header_row is None and grid.after_gap(index + 1):
        return False
    row = grid.row(index, shape.width)
    if index - 1 == header_row:
        # Directly under the names, a row with values is data even if its time is mistyped.
        value_columns = [column for column in shape.data_columns if column != shape.key]
        if any(shape.fits(row[column], column) for column in value_columns):
            return True
        if shape.has_spoilt_number(row):
            return True
    return continues_the_times(grid, shape, index, table_lies="below") or shape.is_blank_record(row)


def _count_rows_of_units(below: Grid, shape: Shape) -> int:
    """How many rows under a known header are more header: units, or a row of "geo" and blanks."""
    for index in range(min(len(below), _MOST_ROWS_OF_UNITS)):
        row = below.row(index, shape.width)
        if shape.is_data(row) or shape.has_values(row) or shape.width == 1:
            return index
        if row[0] and shape.is_blank_record(row):
            return index
    return 0


def _other_header_rows(grid: Grid, header_row: int, start: int, width: int) -> list[list[str]]:
    """The rows of this `width` between the header and the data, and the one just above it."""
    positions = list(range(header_row + 1, start))
    if header_row > 0 and not grid.after_gap(header_row):
        positions.append(header_row - 1)
    nearest = positions[:_MOST_OTHER_HEADER_ROWS]
    return [grid.row(index) for index in nearest if grid.widths[index] == width]


def _without_interruptions(body: Grid, shape: Shape, header_cells: list[str]) -> Grid:
    """The body without comments, and without the copies of the header that joined files leave."""
    first_column = body.column(0)
    is_suspect = pc.starts_with(first_column, "#")
    if header_cells:
        is_suspect = pc.or_(is_suspect, pc.equal(first_column, header_cells[0]))
    suspects = np.flatnonzero(as_mask(is_suspect))
    if len(suspects) > max(_FEW_INTERRUPTIONS, len(body) / 2):
        return body
    keep = np.ones(len(body), bool)
    for index in suspects.tolist():
        row = body.row(index, shape.width)
        repeats_header = bool(header_cells) and row[: len(header_cells)] == header_cells
        has_comment_sign = row[0].startswith("#") and kind_of(row[0]) is not Kind.MISSING
        sign_is_in_a_label = shape.kinds[0] is Kind.TEXT and shape.has_values(row)
        if repeats_header or (has_comment_sign and not sign_is_in_a_label):
            keep[index] = False
    return body if keep.all() or not keep.any() else body.take(keep)


def _refuse_long_rows(body: Grid, width: int, shape: Shape, place: str) -> None:
    """Refuse a row with cells beyond the table's `width`: its others may have slipped."""
    long_rows = body.take(body.widths > width)
    if not len(long_rows):
        return
    last_kind = shape.kinds[-1]
    ends_in_numbers = last_kind in NUMERIC or (body.spaced and last_kind is Kind.MISSING)
    # After a last column of numbers, a remark without digits shows that nothing has slipped.
    worrying = r"\d" if shape.width == width and ends_in_numbers else "."
    worrying_before = np.cumsum(np.append(False, matches(body.cells, worrying)))
    row_ends = long_rows.starts + long_rows.widths
    slipped = np.flatnonzero(worrying_before[row_ends] > worrying_before[long_rows.starts + width])
    if len(slipped):
        first = slipped[0]
        raise InputError(
            f"{place.capitalize()} {long_rows.lines[first]} has {long_rows.widths[first]} cells "
            f"where the table has {count(width, 'column')}; put quotes around cells that "
            f"contain the separator, or set {control('delimiter')} or {control('header')}."
        )


def _refuse_short_spaced_rows(body: Grid, shape: Shape) -> None:
    """Refuse a short row of a spaced table. The last may be short, as for an unfinished year."""
    if not body.spaced or shape.width < _FEWEST_COLUMNS_TO_SLIP:
        return
    short = np.flatnonzero(body.widths[:-1] < shape.width)
    if len(short):
        raise InputError(
            f"Line {body.lines[short[0]]} has {count(int(body.widths[short[0]]), 'cell')} where "
            f"others have {shape.width}, and spaces do not show which is absent; fill gaps with NA."
        )


def _declared_missing_code(grid: Grid, start: int, end: int) -> float | None:
    """The code for a missing value, from a line about it, or standing alone below the data."""
    if end < len(grid) and re.fullmatch(_NINES, " ".join(grid.row(end)).strip()):
        return float("".join(grid.row(end)))
    above = range(min(start, _ROWS_SEARCHED_ABOVE))
    below = range(end, min(end + _ROWS_SEARCHED_BELOW, len(grid)))
    for index in (*above, *below):
        text = " ".join(grid.first_cells(index, _CELLS_SEARCHED))[:_CHARACTERS_SEARCHED]
        if found := _DECLARATION.search(text):
            return float(found[1] or found[2])
    return None


def _notes_on_skipped_rows(
    grid: Grid, rows_kept: int, header_row: int | None, data_rows: range, place: str
) -> tuple[str, ...]:
    """What was skipped above, below and among the `data_rows`, of which `rows_kept` remain."""
    notes = []
    above = [index for index in range(data_rows.start) if index != header_row]
    below = range(data_rows.stop, len(grid))
    for rows, where in ((above, "above"), (below, "below")):
        if rows:
            text = " ".join(filter(None, grid.first_cells(rows[0], _CELLS_QUOTED)))
            notes.append(
                f"Skipped {count(len(rows), place)} {where} the data, "
                f"starting with {quote(text, 40)} in {place} {grid.lines[rows[0]]}."
            )
    if dropped := len(data_rows) - rows_kept:
        notes.append(f"Skipped {count(dropped, place)} of comments or repeated column names.")
    lines_spanned = int(grid.lines[data_rows.stop - 1] - grid.lines[data_rows.start]) + 1
    blank_lines = lines_spanned - len(data_rows)
    if blank_lines > 0 and grid.widths[data_rows.start] == 1:
        notes.append(f"Skipped {count(blank_lines, f'blank {place}')}; write NA to keep a gap.")
    return tuple(notes)
