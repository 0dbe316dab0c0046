"""Cut a grid that holds several tables, one below the other, into those tables."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from idetect_core.errors import InputError
from idetect_core.reading.cells.arrays import as_mask, matches
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, Kind, kind_of
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.tables.layout import lay_out
from idetect_core.reading.tables.shape import COLUMNS_JUDGED, is_comment
from idetect_core.reading.tables.type_rows import find_type_rows
from idetect_core.reading.tables.year_blocks import with_year_column

# Interruptions of the data beyond this many are messages in a log, or bad values.
_MOST_INTERRUPTIONS = 1000
# A table's names stand within this many rows above its data.
_TALLEST_HEADER = 4
# A table's title begins within this many rows above its words.
_TALLEST_TITLE = 10
# A table above the first has to have this many rows, or it only describes the one below.
_FEWEST_ROWS = 3
# This many rows show whether a first table is a list of settings.
_SETTINGS_CHECKED = 50
# A table is called after this many of its columns.
_COLUMNS_IN_A_NAME = 4
# If those do not tell the tables apart, it is called after this many rows of its title.
_TITLE_ROWS_IN_A_NAME = 3
# A table's name is cut to this many characters.
_LONGEST_NAME = 80
# A cell that is written in figures: it has a digit, and few letters, as in 2024-01-31T10:00Z.
_FIGURES = r"^[^\pL]*\d[^\pL]*(\pL[^\pL]+\pL?)?$"
# The same for ASCII text. Arrow compiles a pattern on every call, and this one 100 times as fast.
_FIGURES_IN_ASCII = r"^[^A-Za-z]*\d[^A-Za-z]*([A-Za-z][^A-Za-z]+[A-Za-z]?)?$"


class _Heading(NamedTuple):
    """The rows with which a table begins, as positions in the grid."""

    first_row: int
    """That of its title, or of its names if it has no title."""
    names_row: int
    data_row: int


def lay_out_stack(grid: Grid, header: int | None, place: str) -> dict[str, Frame | InputError]:
    """Each table of the grid by name, or its refusal. A table that is alone has the name "".

    `header` is the user's choice of the line with the names, and so of the table that it is in.
    `place` is what messages call a row of the grid: "line" or "row".
    """
    notes = []
    type_rows = find_type_rows(grid)
    if len(type_rows) and header not in grid.lines[type_rows]:
        notes.append(f"Skipped the types or widths in {place} {grid.lines[type_rows[0]]}.")
        grid = grid.without_rows(type_rows)
    with_years = with_year_column(grid)
    if with_years is not grid:
        notes.append("Each row's year was taken from the head of its block.")
    tables = _split_into_tables(with_years)
    if header and len(tables) > 1:
        first, *others = tables.values()
        begun = [first, *(table for table in others if table.lines[0] <= header)]
        tables = {"": begun[-1]}
    frames: dict[str, Frame | InputError] = {}
    for name, table in tables.items():
        try:
            frame = lay_out(table, header, place)
            frames[name] = replace(frame, notes=(*notes, *frame.notes))
        except InputError as error:
            frames[name] = error
    return frames


def _split_into_tables(grid: Grid) -> dict[str, Grid]:
    """The grid of each table, by a name made of its columns or, if those repeat, of its title."""
    headings = _find_headings(grid)
    if len(headings) <= 1:
        return {"": grid}
    names = [
        ", ".join(filter(None, grid.first_cells(heading.names_row, _COLUMNS_IN_A_NAME)))
        for heading in headings
    ]
    if len(set(names)) < len(names):
        names = [
            _title(grid, heading) or name for heading, name in zip(headings, names, strict=True)
        ]
    bounds = [*(heading.first_row for heading in headings), len(grid)]
    tables = [grid.take(slice(start, end)) for start, end in pairwise(bounds)]
    return dict(zip(unique_names(name[:_LONGEST_NAME] for name in names), tables, strict=True))


def _find_headings(grid: Grid) -> list[_Heading]:
    """Where each table begins: at a run of rows without figures that holds new names."""
    wordy = _rows_without_figures(grid)
    runs = np.split(wordy, np.flatnonzero(np.diff(wordy) > 1) + 1)
    headings: list[_Heading] = []
    for run in runs[:_MOST_INTERRUPTIONS]:
        if not len(run) or run[-1] + 1 == len(grid):
            continue
        data_row = int(run[-1]) + 1
        names_row = _find_names_row(grid, int(run[0]), data_row)
        if names_row is None:
            continue
        if not headings:
            headings.append(_Heading(0, names_row, data_row))
            continue
        last = headings[-1]
        heading = _Heading(_start_of_title(grid, last.data_row, int(run[0])), names_row, data_row)
        if not _starts_another_table(grid, last, heading):
            continue
        if len(headings) == 1 and _is_preamble(grid.take(slice(last.data_row, heading.first_row))):
            headings = [_Heading(0, names_row, data_row)]
        else:
            headings.append(heading)
    return headings


def _rows_without_figures(grid: Grid) -> np.ndarray:
    """The positions of the comments, and of the rows in which no cell is written in figures."""
    rows = np.arange(len(grid))
    comments = np.zeros(0, np.int64)
    for column in range(min(int(grid.widths.max(initial=0)), COLUMNS_JUDGED)):
        cells = grid.take(rows).column(column)
        if column == 0:
            comments = rows[as_mask(pc.starts_with(cells, "#"))]
        is_ascii = as_mask(pc.string_is_ascii(cells)).all()
        rows = rows[~matches(cells, _FIGURES_IN_ASCII if is_ascii else _FIGURES)]
    return np.union1d(rows, comments)


def _find_names_row(grid: Grid, start: int, data_row: int) -> int | None:
    """The top one of the last rows from `start` to `data_row` that can name its columns."""
    data = grid.first_cells(data_row, COLUMNS_JUDGED)
    found = None
    for index in range(data_row - 1, max(start, data_row - _TALLEST_HEADER) - 1, -1):
        if _can_name(grid.row(index, len(data)), data):
            found = index
        if found is not None and (found != index or grid.after_gap(index)):
            break
    return found


def _can_name(row: list[str], data: list[str]) -> bool:
    """Whether a row has a word over each figure in the row `data`. The first may have none."""
    columns = [index for index, cell in enumerate(data) if kind_of(cell) in DATA]
    filled = sum(map(bool, data))
    if not columns or filled <= 1 or is_comment(row):
        return False
    has_words = all(kind_of(row[column]) is Kind.TEXT for column in columns[1:] or columns)
    has_date = any(kind_of(cell) is Kind.DATE for cell in row[:COLUMNS_JUDGED])
    is_complete = sum(map(bool, row)) >= max(2, filled - 1)
    return has_words and is_complete and not has_date


def _starts_another_table(grid: Grid, last: _Heading, new: _Heading) -> bool:
    """Whether a `new` heading starts a table, rather than interrupt the `last` one.

    It does if it stands apart with new names, or if the same times or labels come again under it.
    """
    stands_apart = new.names_row > new.first_row or grid.after_gap(new.first_row)
    row = grid.row(new.data_row)
    came_before = _has_row_like(grid.take(slice(last.data_row, new.first_row)), row)
    first_cell_above = grid.row(new.first_row - 1)[0]
    if grid.row(new.names_row) == grid.row(last.names_row):
        # A page break may fall within a year or a day, which then goes on.
        goes_on = first_cell_above == row[0] and kind_of(row[0]) in DATA
        return stands_apart and came_before and not goes_on
    first_name = grid.row(new.names_row)[0]
    if kind_of(row[0]) in DATA and kind_of(first_name) is Kind.TEXT:
        return stands_apart or came_before
    return stands_apart and (not first_name or first_name != first_cell_above)


def _has_row_like(table: Grid, row: list[str]) -> bool:
    """Whether the table has a row with the same first cell, times and labels as `row`."""
    alike = np.ones(len(table), bool)
    for column, cell in enumerate(row[:COLUMNS_JUDGED]):
        if column == 0 or kind_of(cell) in (Kind.TEXT, Kind.DATE, Kind.CLOCK):
            alike &= as_mask(pc.equal(table.column(column), cell))
    return bool(alike.any())


def _is_preamble(table: Grid) -> bool:
    """Whether the rows are settings, each a name and a value, or a record or two of metadata."""
    rows = [table.row(index) for index in range(min(len(table), _SETTINGS_CHECKED))]
    are_settings = all(kind_of(row[0]) is Kind.TEXT and not any(row[2:]) for row in rows)
    return len(table) < _FEWEST_ROWS or are_settings


def _start_of_title(grid: Grid, last_data_row: int, start: int) -> int:
    """Where the heading begins whose rows without figures begin at `start`.

    Titles may hold figures, as "Station,12" does, and then go back to a blank line. The data of the
    table above begin at `last_data_row`.
    """
    if kind_of(grid.row(last_data_row)[0]) in DATA:
        for index in range(start, max(last_data_row, start - _TALLEST_TITLE), -1):
            if grid.after_gap(index):
                return index
            if kind_of(grid.row(index - 1)[0]) in DATA:
                break
    return start


def _title(grid: Grid, heading: _Heading) -> str:
    """The last rows of a table's title as one line, without ornaments."""
    first = max(heading.first_row, heading.names_row - _TITLE_ROWS_IN_A_NAME)
    rows = (" ".join(grid.row(index)).strip("#-=* ") for index in range(first, heading.names_row))
    return ", ".join(filter(None, rows))
