"""Read one sheet of an Excel or OpenDocument workbook into a grid."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading import limits
from idetect_core.data.reading.cells import DATA, kind_of, spread
from idetect_core.data.reading.frame import find_sheet
from idetect_core.data.reading.grid import DAY_ZERO_1900, DAY_ZERO_1904, TEXT, Grid
from idetect_core.errors import InputError

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
# The address of a cell with something in it, or of a row whose cells have no addresses. A cell
# with only a format closes at once.
_FILLED = re.compile(rb""" r=["']([A-Za-z]{0,9})(\d{1,12})["'][^<>]*(?<!/)>\s*<(?!/|[^<>]* r=)""")

# How each format says that its days are counted from 1904, by the part of the archive that says so.
_SAYS_1904 = {
    "xl/workbook.xml": re.compile(rb"""date1904\s*=\s*["'](1|true)"""),
    "content.xml": re.compile(rb"""<table:null-date[^>]*["']1904-01-01"""),
}
# In an .xls file, the DATEMODE record (number 0x22, of two bytes) with the value 1.
_XLS_SAYS_1904 = b"\x22\x00\x02\x00\x01\x00"
_XLS_SAYS_1900 = b"\x22\x00\x02\x00\x00\x00"
# Those settings stand within this many bytes of the start of their part.
_SETTINGS_BYTES = 1 << 20
# A time within this many microseconds of a whole second is off by rounding error alone.
_ROUNDING_ERROR = 50_000
# A column has true fractions of a second if more than this share of its times are further off.
_FRACTIONAL_SHARE = 0.1
_MICROSECONDS_PER_SECOND = 1_000_000


def read_workbook(data: bytes, sheet: str | int | None) -> tuple[Grid, str, list[str]]:
    """Return the cells of the sheet, its name, and the names of all sheets."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _check_size(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            found = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            names = [s.name for s in found]
            if sheet is None:
                visible = [s.name for s in found if s.visible == SheetVisibleEnum.Visible]
                chosen = _evident_sheet(book, visible or names)
            else:
                chosen = book.get_sheet_by_name(find_sheet(sheet, names))
            return replace(_grid(chosen), day_zero=_day_zero(data)), chosen.name, names
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # A panic in calamine's Rust code arrives as a BaseException.
    except BaseException as error:
        raise InputError(
            "The workbook is damaged, has a password or is another kind of document; "
            "save it again as .xlsx or CSV."
        ) from error


def _check_size(data: bytes) -> None:
    """Calamine allocates a sheet's whole rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if "worksheets/" not in name.lower():
                continue
            rows, columns, tail = 0, 0, b""
            with archive.open(name) as part:
                while piece := part.read(1 << 22):
                    text, tail = tail + piece, piece[-400:]
                    filled = _FILLED.findall(text)
                    rows = max(rows, max((int(number) for _, number in filled), default=0))
                    for letters in {letters for letters, _ in filled}:
                        places = enumerate(reversed(letters.upper()))
                        columns = max(columns, sum((c - 64) * 26**i for i, c in places))
            limits.check_shape(rows, columns)


def _day_zero(data: bytes) -> str:
    """The date from which the workbook counts days. Excel for the Mac used to start in 1904."""
    if not data.startswith(b"PK"):
        record = re.search(b"%b|%b" % (_XLS_SAYS_1900, _XLS_SAYS_1904), data)
        return DAY_ZERO_1904 if record and record[0] == _XLS_SAYS_1904 else DAY_ZERO_1900
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in _SAYS_1904.keys() & archive.namelist():
            with archive.open(name) as part:
                if _SAYS_1904[name].search(part.read(_SETTINGS_BYTES)):
                    return DAY_ZERO_1904
    return DAY_ZERO_1900


def _round_times(rows: list[list[Any]], column: int) -> None:
    """Round a column's times to the second, in place, unless their fractions are meant.

    A spreadsheet keeps a time as a fraction of a day, so a formula that adds an hour to the cell
    above comes to 22:59:59.999. Fractions are meant if many times have them, in lap times or in
    moments that rounding would merge.
    """
    timed = [row for row in rows if isinstance(row[column], datetime | time | timedelta)]
    cells = [row[column] for row in timed]
    fractions = np.array([_microseconds(cell) for cell in cells])
    if not fractions.any():
        return
    rounded = [_to_whole_second(cell) for cell in cells]
    errors = np.minimum(fractions, _MICROSECONDS_PER_SECOND - fractions)
    if (errors > _ROUNDING_ERROR).mean() > _FRACTIONAL_SHARE:
        are_moments = isinstance(cells[0], datetime)
        if not are_moments or len(set(rounded)) < len(set(cells)):
            return
    for row, cell in zip(timed, rounded, strict=True):
        row[column] = cell


def _microseconds(cell: datetime | time | timedelta) -> int:
    return cell.microseconds if isinstance(cell, timedelta) else cell.microsecond


def _to_whole_second(cell: datetime | time | timedelta) -> datetime | time | timedelta | str:
    """The nearest whole second. A time of day that reaches midnight becomes "24:00:00"."""
    if isinstance(cell, timedelta):
        return timedelta(seconds=round(cell.total_seconds()))
    moment = datetime.combine(date.min, cell) if isinstance(cell, time) else cell
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, datetime):
        return moment
    return moment.time() if moment.date() == date.min else "24:00:00"


def _evident_sheet(book: Any, names: list[str]) -> Any:
    """The first sheet with a fair amount of data, which passes over covers and contents pages."""
    scored = []
    for name in names:
        sheet = book.get_sheet_by_name(name)
        rows = islice(sheet.iter_rows(), 100) if sheet.height else []
        score = sum(kind_of(_text(cell).strip()) in DATA for row in rows for cell in row[:100])
        scored.append((score, sheet))
        if score >= 100:
            break
    enough = min(100, max(score for score, _ in scored)) / 4
    return next(sheet for score, sheet in scored if score >= enough)


def _grid(sheet: Any) -> Grid:
    limits.check_shape(sheet.height, sheet.width)
    rows = sheet.to_python(skip_empty_area=True)
    height, width = len(rows), len(rows[0]) if rows else 0
    top, left = sheet.start or (0, 0)
    # A label merged down several rows belongs to each of them.
    for (first, column), (last, other) in sheet.merged_cell_ranges or ():
        if column == other and 0 <= first - top < height and 0 <= column - left < width:
            label = rows[first - top][column - left]
            for row in rows[first - top + 1 : last - top + 1]:
                if any(isinstance(cell, float | int | time | timedelta) for cell in row):
                    row[column - left] = label
    sample = [rows[index] for index in spread(height, 200)]
    for column in range(width):
        if any(isinstance(row[column], date | time | timedelta) for row in sample):
            _round_times(rows, column)
    cells = pa.array((_text(cell) for row in rows for cell in row), TEXT, size=height * width)
    return Grid.without_blank_rows(
        pc.utf8_trim_whitespace(cells),
        np.arange(height) * width,
        np.full(height, width),
        np.arange(height) + top + 1,
    )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # One more zero keeps a true 1.234 from being taken for a thousand and more.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, date | time):
        return str(cell).removesuffix(" 00:00:00") if isinstance(cell, date) else str(cell)
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return str(cell)
