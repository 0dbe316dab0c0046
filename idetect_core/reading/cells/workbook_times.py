"""Undo what a workbook does to times: rounding errors, and days that are counted from 1904."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from idetect_core.reading.cells.grid import DAY_ZERO_1900, DAY_ZERO_1904

# How each format says that its days are counted from 1904, by the part of the archive that says so.
_SAYS_1904 = {
    "xl/workbook.xml": re.compile(rb"""date1904\s*=\s*["'](1|true)"""),
    "content.xml": re.compile(rb"""<table:null-date[^>]*["']1904-01-01"""),
}
# In an .xls file, the DATEMODE record (number 0x22, of two bytes) with the value 1 or 0.
_XLS_SAYS_1904 = b"\x22\x00\x02\x00\x01\x00"
_XLS_SAYS_1900 = b"\x22\x00\x02\x00\x00\x00"
# Those settings stand within this many bytes of the start of their part.
_SETTINGS_BYTES = 1 << 20
# A time within this many microseconds of a whole second is off by rounding error alone.
_ROUNDING_ERROR = 50_000
# A column has true fractions of a second if more than this share of its times are further off.
_FRACTIONAL_SHARE = 0.1
_MICROSECONDS_PER_SECOND = 1_000_000


def find_day_zero(data: bytes) -> str:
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


def round_times(rows: list[list[Any]], column: int) -> None:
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
