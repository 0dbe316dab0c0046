"""Put a time together from several columns, such as Year, Month and Day, or Date and Time."""

import re
from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import TEXT, filled_down
from idetect_core.reading.cells.dates import part_of_year
from idetect_core.reading.tables.frame import Frame

Recipe = dict[str, str]
"""The column that holds each part of a time, from the coarsest part to the finest.

The parts are "date" and "clock", which are written out, and the numbers "year", "quarter", "month",
"week", "day", "yearday", "hour", "hhmm", "minute" and "second".
"""

NO_NUMBER = -1
"""What `part_number` gives for a cell that is none."""

# A running mean of three months, such as DJF, belongs to the middle one.
_SEASONS = {"djfmamjjasondj"[month - 1 : month + 2]: month for month in range(1, 13)}
# What is written before each part, in a time like 2024-01-31 10:00:00.
_SEPARATOR_BEFORE = {
    "quarter": "-Q",
    "month": "-",
    "week": "-W",
    "day": "-",
    "clock": " ",
    "hour": " ",
    "hhmm": " ",
    "minute": ":",
    "second": ":",
}
# A two-digit year up to this one is in the 2000s, and a later one in the 1900s.
_LAST_SHORT_YEAR_OF_2000S = 50
_LAST_SHORT_YEAR = 99


def part_number(cell: str) -> int:
    """A part of a time as a number, be it written 3, 03, 3.0, Mar, M03 or Q3; or `NO_NUMBER`."""
    if found := re.fullmatch(r"[mqw]?(\d{1,4})(\.0+)?", cell.lower(), re.A):
        return int(found[1])
    if part := part_of_year(cell):
        return part.number
    return _SEASONS.get(cell.lower(), NO_NUMBER)


def compose(frame: Frame, recipe: Recipe) -> pa.Array:
    """Each row's time as one text, from the columns in the `recipe`."""
    (first_part, first_name), *finer_parts = recipe.items()
    # A year or date is often written only in the row where it changes.
    time = filled_down(frame.text(first_name))
    if first_part == "year":
        time = _respell(time, _full_year)
    for part, name in finer_parts:
        text = frame.text(name)
        if part == "yearday":
            time = _date_of_yearday(time, _respell(text, "{:03}".format))
            continue
        if part == "hhmm":
            text = _respell(text, lambda number: f"{number // 100:02}:{number % 100:02}")
        elif part != "clock":
            text = _respell(text, "{:02}".format)
        time = _join(time, _SEPARATOR_BEFORE[part], text)
    if list(recipe)[-1] == "hour":
        time = _join(time, ":", pa.scalar("00", TEXT))
    return pc.ascii_trim_whitespace(time)


def _join(left: pa.Array, separator: str, right: pa.Array | pa.Scalar) -> pa.Array:
    return pc.binary_join_element_wise(left, right, pa.scalar(separator, TEXT))


def _full_year(year: int) -> str:
    if year <= _LAST_SHORT_YEAR_OF_2000S:
        return str(2000 + year)
    if year <= _LAST_SHORT_YEAR:
        return str(1900 + year)
    return str(year)


def _respell(text: pa.Array, spell: Callable[[int], str]) -> pa.Array:
    """The column with each cell's number written by `spell`. Other cells stay as they are."""
    encoded = text.dictionary_encode()
    spelt = []
    for cell in encoded.dictionary.to_pylist():
        number = part_number(cell)
        spelt.append(cell if number == NO_NUMBER else spell(number))
    return pa.array(spelt, TEXT).take(encoded.indices)


def _date_of_yearday(year: pa.Array, day: pa.Array) -> pa.Array:
    """Dates such as 2024-02-01 from 2024 and 032. If there is no such day, "2024-400" remains."""
    joined = _join(year, "-", day)
    days = pd.to_datetime(joined.to_pandas(), format="%Y-%j", errors="coerce")
    return pc.coalesce(pa.array(days).cast(pa.date32()).cast(TEXT), joined)
