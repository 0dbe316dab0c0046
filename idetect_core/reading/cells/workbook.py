"""Read one sheet of an Excel or OpenDocument workbook into a grid of text cells."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import date, time, timedelta
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import TEXT, sample_positions
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, kind_of
from idetect_core.reading.cells.workbook_times import find_day_zero, round_times
from idetect_core.reading.names import find_sheet

# Sheets are compared by their top left corner, of this many rows and columns.
_CORNER_SIZE = 100
# A sheet with this many numbers and dates in that corner is a full table, and ends the search.
_FULL_TABLE_CELLS = 100
# The default is the first sheet with this share of the data of the fullest one.
_FAIR_SHARE = 0.25
# This many rows show whether a column holds times.
_ROWS_SAMPLED = 200
# A sheet's XML is scanned in pieces of this many bytes (4 MB).
_PIECE_BYTES = 1 << 22
# Each piece is scanned with this many bytes of the one before, so that no tag is cut in two.
_OVERLAP_BYTES = 400

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
# The address of a cell with something in it, or of a row whose cells have no addresses. A cell
# with only a format closes at once.
_FILLED_CELL = re.compile(
    rb""" r=["']([A-Za-z]{0,9})(\d{1,12})["'][^<>]*(?<!/)>\s*<(?!/|[^<>]* r=)"""
)


class Sheet(NamedTuple):
    """One sheet of a workbook."""

    grid: Grid
    name: str
    all_names: list[str]
    """The names of all the workbook's sheets."""


class _LoadedSheet(NamedTuple):
    """A sheet as calamine gives it."""

    cells: Any
    """Calamine's own object for the sheet."""
    merged: list[tuple[tuple[int, int], tuple[int, int]]]
    """The first and the last cell of each merged range, as a row and a column counted from 0."""


def read_workbook(data: bytes, sheet: str | int | None) -> Sheet:
    """The sheet of this name or position; by default the first visible one that holds a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
            names = [each.name for each in sheets]
            if sheet is None:
                visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
                chosen = _default_sheet(book, visible or names)
            else:
                chosen = _load_sheet(book, find_sheet(sheet, names))
            grid = replace(_grid_of(chosen), day_zero=find_day_zero(data))
            return Sheet(grid, chosen.cells.name, names)
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in calamine's Rust code arrives as a BaseException.
    except BaseException as error:
        raise InputError(
            "The workbook is damaged, has a password or is another kind of document; "
            "save it again as .xlsx or CSV."
        ) from error


def _check_size(data: bytes) -> None:
    """Refuse a zipped workbook that is over a limit, before calamine opens it.

    Calamine allocates a sheet's whole rectangle, so one far-off cell could exhaust the memory.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if "worksheets/" in name.lower():
                with archive.open(name) as xml:
                    limits.check_shape(*_last_row_and_column(xml))


def _last_row_and_column(xml: Any) -> tuple[int, int]:
    """How far down and to the right the filled cells of a sheet reach, from its open XML file."""
    last_row = 0
    last_column = 0
    overlap = b""
    while piece := xml.read(_PIECE_BYTES):
        addresses = _FILLED_CELL.findall(overlap + piece)
        overlap = piece[-_OVERLAP_BYTES:]
        last_row = max([last_row, *(int(row) for _, row in addresses)])
        last_column = max([last_column, *map(_column_number, {column for column, _ in addresses})])
    return last_row, last_column


def _column_number(letters: bytes) -> int:
    """A column's number from its letters: A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _load_sheet(book: Any, name: str) -> _LoadedSheet:
    """The sheet of this name. Calamine cannot tell the merged cells of an OpenDocument file."""
    from python_calamine import MergedCellsNotSupported

    try:
        cells = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        return _LoadedSheet(book.get_sheet_by_name(name, load_merged_cells=False), merged=[])
    return _LoadedSheet(cells, cells.merged_cell_ranges)


def _default_sheet(book: Any, names: list[str]) -> _LoadedSheet:
    """The first sheet with a fair amount of data, which passes over covers and contents pages."""
    sheets = []
    amounts = []
    for name in names:
        sheets.append(_load_sheet(book, name))
        amounts.append(_count_data_cells(sheets[-1].cells))
        if amounts[-1] >= _FULL_TABLE_CELLS:
            break
    enough = _FAIR_SHARE * min(_FULL_TABLE_CELLS, max(amounts))
    return next(sheet for sheet, amount in zip(sheets, amounts, strict=True) if amount >= enough)


def _count_data_cells(sheet: Any) -> int:
    """The number of numbers and dates in the top left corner of a sheet."""
    rows = islice(sheet.iter_rows(), _CORNER_SIZE) if sheet.height else []
    cells = (cell for row in rows for cell in row[:_CORNER_SIZE])
    return sum(kind_of(_as_text(cell).strip()) in DATA for cell in cells)


def _grid_of(loaded: _LoadedSheet) -> Grid:
    """A sheet's cells as text, with merged cells filled down and times rounded."""
    sheet = loaded.cells
    limits.check_shape(sheet.height, sheet.width)
    rows = sheet.to_python(skip_empty_area=True)
    height = len(rows)
    width = len(rows[0]) if rows else 0
    top, left = sheet.start or (0, 0)
    for (first_row, first_column), (last_row, last_column) in loaded.merged:
        is_inside = 0 <= first_row - top < height and 0 <= first_column - left < width
        if is_inside and first_column == last_column:
            _fill_down(rows[first_row - top : last_row - top + 1], first_column - left)
    sample = [rows[index] for index in sample_positions(height, _ROWS_SAMPLED)]
    for column in range(width):
        if any(isinstance(row[column], date | time | timedelta) for row in sample):
            round_times(rows, column)
    cells = pa.array((_as_text(cell) for row in rows for cell in row), TEXT, size=height * width)
    return Grid.without_blank_rows(
        pc.utf8_trim_whitespace(cells),
        starts=np.arange(height) * width,
        widths=np.full(height, width),
        lines=np.arange(height) + top + 1,
    )


def _fill_down(merged_rows: list[list[Any]], column: int) -> None:
    """Copy a cell that is merged over several rows to each of them that holds a value.

    The rows of a tall header hold none, and stay as they are.
    """
    for row in merged_rows[1:]:
        if any(isinstance(cell, float | int | time | timedelta) for cell in row):
            row[column] = merged_rows[0][column]


def _as_text(cell: object) -> str:
    """A cell as a text file would have it. A length of time becomes its seconds."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # One more zero keeps a true 1.234 from being taken for a thousand and more.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, date):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return str(cell)
