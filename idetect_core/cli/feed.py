"""Values, and perhaps their times, from lines of text that are still arriving."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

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

Reading = tuple[float, str | None]
"""A value, NaN if missing, and its time as written."""


def _numbered(stream: Iterable[bytes]) -> Iterator[tuple[int, str]]:
    """Each line as text without its ending, with its number from 1."""
    return enumerate((line.decode("utf-8-sig", "replace").strip(" \r\n") for line in stream), 1)


def _value(text: str) -> float | None:
    """A plain finite number, NaN for a mark of a missing value, or None for anything else."""
    try:
        value = math.nan if text.lower() in MISSING_MARKS else float(text.replace("−", "-"))
    except ValueError:
        return None
    return None if math.isinf(value) else value


def numbers(stream: Iterable[bytes]) -> Iterator[Reading]:
    """The values of a stream with one number a line. A first line of text is a header."""
    for number, text in _numbered(stream):
        if (value := _value(text.strip())) is not None:
            yield value, None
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


def _evident_time(names: list[str], cells: list[str], values: int) -> int | None:
    """The index of the column of times, judged by one row's `cells`; None if there is none.

    It is the first that holds a date or a clock time, or else the first that is named like a time.
    The column at index `values` is never taken.
    """
    dated = [i for i, cell in enumerate(cells) if kind_of(cell) in (Kind.DATE, Kind.CLOCK)]
    named = [i for i, name in enumerate(names) if is_time_name(name)]
    return next((i for i in dated + named if i != values), None)


class _Amounts:
    """Reads one column's cells as numbers, which may have a decimal comma or grouped digits.

    Unless the user gave the decimal mark, the first cell that can be read in only one way settles
    it for the cells that follow.
    """

    def __init__(self, name: str, convention: Convention) -> None:
        self.name = name
        self.convention = convention

    def read(self, cell: str) -> float | None:
        """The cell's number, NaN if it marks a missing value, or None if it is no finite number."""
        mark = self.convention.given or self.convention.proven
        if not mark:
            self.convention = replace(
                self.convention, proven=min(decimal_marks([cell]), default=None)
            )
        plain = "." not in cell or mark == "." or (not mark and self.convention.delimiter != ";")
        if plain and (value := _value(cell)) is not None:
            return value
        parsed = parse_numbers(pa.array([cell], TEXT), self.name, self.convention)
        return None if parsed.bad[0] or math.isinf(parsed.values[0]) else float(parsed.values[0])


def table_column(
    stream: Iterable[bytes],
    column: str,
    time: str | None,
    delimiter: str | None,
    decimal: str | None,
) -> Iterator[Reading]:
    """The values of one column of delimited text, each with its time as written.

    `column` and `time` are names or positions from 1. With no `time` the column of times is guessed
    from the first row, and "none" means that there is none. Empty lines, comments and repeats of
    the header are skipped.
    """
    lines: Iterator[tuple[int, str]]
    lines = ((n, text) for n, text in _numbered(stream) if text and not text.startswith("# "))
    top = next(lines, None)
    if not top:
        return
    _, first_line = top
    if delimiter:
        mark = named_delimiter(delimiter)
    else:
        mark = next((mark for mark in DELIMITER_NAMES if mark in first_line), ONE_COLUMN)
    if mark == SPACES and first_line == column:
        # The spaces are part of the only column's name.
        mark = ONE_COLUMN
    names = split_line(first_line, mark)
    width = len(names)
    # In a line of data, a cell may happen to equal the position that was asked for.
    named = column in names and not column.isdecimal()
    if not named and any(kind_of(cell) in DATA for cell in names):
        names = []
        lines = chain([top], lines)
    values = _position(column, names, width, "--column")
    times = None if time in (None, "none") else _position(str(time), names, width, "--time")
    amounts = _Amounts(column, Convention(decimal, None, mark))
    time_is_chosen = time is not None
    for number, text in lines:
        cells = split_line(text, mark)
        if cells == names:
            continue
        if any(cells[width:]) or len(cells) <= max(values, times or 0):
            raise InputError(
                f"Line {number} has {count(len(cells), 'cell')} where the table has {width}. "
                "Keep the separators of empty cells, and quote cells that hold one."
            )
        if not time_is_chosen:
            times = _evident_time(names[: len(cells)], cells, values)
            time_is_chosen = True
        if (value := amounts.read(cells[values])) is None:
            raise InputError(
                f"In line {number}, {quote(cells[values])} in column {quote(column)} is not a "
                "finite number. Leave a missing value empty, or write NA."
            )
        yield value, None if times is None else cells[times]
