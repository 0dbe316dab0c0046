"""Values, and perhaps their times, from lines of text that are still arriving."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from idetect_core.cli.streams import note
from idetect_core.errors import InputError
from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.delimiter import DELIMITER_NAMES, named_delimiter
from idetect_core.reading.cells.kinds import DATA, MISSING_MARKS, Kind, decimal_marks, kind_of
from idetect_core.reading.cells.splitting import ONE_COLUMN, SPACES, split_line
from idetect_core.reading.cells.vocabulary import is_time_name
from idetect_core.reading.columns.numbers import Convention, parse_numbers
from idetect_core.reading.names import find_name
from idetect_core.reading.wording import count, quote

QUOTED_LENGTH = 40
"""The most characters of a line that a message quotes."""


class TimedValue(NamedTuple):
    """What one line of the stream holds."""

    value: float
    """NaN if it is missing."""
    time: str | None = None
    """As it was written, if the line has one."""


def _numbered(stream: Iterable[bytes]) -> Iterator[tuple[int, str]]:
    """Each line as text without its ending, with its number from 1."""
    texts = (line.decode("utf-8-sig", "replace").strip(" \r\n") for line in stream)
    return enumerate(texts, 1)


def _plain_number(text: str) -> float | None:
    """A plain finite number, NaN for a mark of a missing value, or None for anything else."""
    try:
        value = math.nan if text.lower() in MISSING_MARKS else float(text.replace("−", "-"))
    except ValueError:
        return None
    return None if math.isinf(value) else value


def numbers(stream: Iterable[bytes]) -> Iterator[TimedValue]:
    """The values of a stream with one number a line. A first line of text is a header."""
    for number, text in _numbered(stream):
        value = _plain_number(text.strip())
        if value is not None:
            yield TimedValue(value)
        elif number == 1:
            note(f"Took line 1, {text[:QUOTED_LENGTH]!r}, for a header.")
        else:
            raise InputError(
                f"Line {number} is not a finite number: {text[:QUOTED_LENGTH]!r}. Send one number "
                "a line, and an empty line or NA for a missing value; for a table, give --column."
            )


def _position(wanted: str, names: list[str], width: int, flag: str) -> int:
    """The index from 0 of the column that `flag` asks for, by name or by position from 1.

    `names` is the header, or empty if there is none, and `width` is the number of columns.
    """
    if wanted not in names and wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if not names:
        raise InputError(
            f"The first line is data, so no column is named {quote(wanted)}. Give {flag} a "
            f"position from 1 to {width}, or send the header too, as `tail -n +1 -f` does."
        )
    return names.index(find_name(wanted, names, "column", flag))


def _evident_time(names: list[str], cells: list[str], value_index: int) -> int | None:
    """The index of the column of times, judged by one row's `cells`; None if there is none.

    It is the first that holds a date or a clock time, or else the first that is named like a time.
    The column of values, at `value_index`, is never taken.
    """
    dated = [index for index, cell in enumerate(cells) if kind_of(cell) in (Kind.DATE, Kind.CLOCK)]
    named = [index for index, name in enumerate(names) if is_time_name(name)]
    return next((index for index in dated + named if index != value_index), None)


class _NumberReader:
    """Reads one column's cells as numbers, which may have a decimal comma or grouped digits.

    Unless the user gave the decimal mark, the first cell that can be read in only one way settles
    it for the cells that follow.
    """

    def __init__(self, name: str, convention: Convention) -> None:
        self.name = name
        self.convention = convention

    def read(self, cell: str) -> float | None:
        """The cell's number, NaN if it marks a missing value, or None if it is no finite number."""
        decimal_mark = self.convention.given or self.convention.proven
        if decimal_mark:
            point_is_decimal = decimal_mark == "."
        else:
            # Between semicolons, a point is more likely to group the thousands.
            point_is_decimal = self.convention.delimiter != ";"
            proven = min(decimal_marks([cell]), default=None)
            self.convention = replace(self.convention, proven=proven)
        if point_is_decimal or "." not in cell:
            # The usual case, which needs no arrays.
            value = _plain_number(cell)
            if value is not None:
                return value
        parsed = parse_numbers(pa.array([cell], TEXT), self.name, self.convention)
        if parsed.bad[0] or math.isinf(parsed.values[0]):
            return None
        return float(parsed.values[0])


def _delimiter(first_line: str, given: str | None, column: str) -> str:
    """The delimiter that was `given` by name, or else the first known one in the first line."""
    if given:
        delimiter = named_delimiter(given)
    else:
        delimiter = next((mark for mark in DELIMITER_NAMES if mark in first_line), ONE_COLUMN)
    if delimiter == SPACES and first_line == column:
        # The spaces are part of the only column's name.
        return ONE_COLUMN
    return delimiter


def _is_header(cells: list[str], column: str) -> bool:
    """Whether the first line's `cells` are names: one is the wanted `column`, or none is data."""
    # In a line of data, a cell may happen to equal the position that was asked for.
    if column in cells and not column.isdecimal():
        return True
    return not any(kind_of(cell) in DATA for cell in cells)


def table_column(
    stream: Iterable[bytes],
    column: str,
    time: str | None,
    delimiter: str | None,
    decimal: str | None,
) -> Iterator[TimedValue]:
    """The values of one column of delimited text, each with its time as written.

    `column` and `time` are names or positions from 1. With no `time` the column of times is guessed
    from the first row, and "none" means that there is none. Empty lines, comments and repeats of
    the header are skipped.
    """
    lines: Iterator[tuple[int, str]] = (
        (number, text) for number, text in _numbered(stream) if text and not text.startswith("# ")
    )
    first = next(lines, None)
    if not first:
        return
    _, first_line = first
    separator = _delimiter(first_line, delimiter, column)
    names = split_line(first_line, separator)
    width = len(names)
    if not _is_header(names, column):
        names = []
        lines = chain([first], lines)
    value_index = _position(column, names, width, "--column")
    time_index = None
    if time is not None and time != "none":
        time_index = _position(time, names, width, "--time")
    time_is_chosen = time is not None
    reader = _NumberReader(column, Convention(given=decimal, delimiter=separator))
    for number, text in lines:
        cells = split_line(text, separator)
        if cells == names:
            continue
        has_extra_cells = any(cells[width:])
        lacks_a_wanted_cell = len(cells) <= max(value_index, time_index or 0)
        if has_extra_cells or lacks_a_wanted_cell:
            raise InputError(
                f"Line {number} has {count(len(cells), 'cell')} where the table has {width}. "
                "Keep the separators of empty cells, and quote cells that hold one."
            )
        if not time_is_chosen:
            time_index = _evident_time(names[: len(cells)], cells, value_index)
            time_is_chosen = True
        value = reader.read(cells[value_index])
        if value is None:
            raise InputError(
                f"In line {number}, {quote(cells[value_index])} in column {quote(column)} is not a "
                "finite number. Leave a missing value empty, or write NA."
            )
        yield TimedValue(value, None if time_index is None else cells[time_index])
